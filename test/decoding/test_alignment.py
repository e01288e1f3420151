import numpy as np
import pytest

from gesture_ros.core.values import Block
from gesture_ros.decoding.alignment import Sequencer


def block(first, source):
    return Block(first, 0, {"emg": np.full((10, 1), source, np.float32)})


def sources(sequencer, blocks):
    return [out.fields["emg"][0, 0] for one in blocks for out in sequencer.process(one)]


@pytest.mark.parametrize("ahead", [15, 20, 100, 200, 210, 10**6, -50])
def test_a_second_publisher_takes_over_only_after_30_ms_of_silence(ahead):
    sequencer = Sequencer(2000)
    both = [one for n in range(1000, 2000, 10) for one in (block(n, 1), block(n + ahead, 2))]
    assert sources(sequencer, both) == [1] * 100
    alone = [block(n + ahead, 2) for n in range(2000, 2100, 10)]
    assert sources(sequencer, alone[:4]) == []
    assert sources(sequencer, alone[4:]) == [2] * 11


def test_a_second_publishers_batch_is_no_silence():
    sequencer, now = Sequencer(2000), 5.0
    sequencer.clock = lambda: now
    batch = [block(n, 2) for n in range(100, 300, 10)]
    assert sources(sequencer, [block(0, 1), *batch, block(10, 1)]) == [1, 1]
    now += 0.04
    assert sources(sequencer, batch) == [2] * 20


def test_a_stream_whose_blocks_come_twice_is_taken_up_again_after_a_gap():
    doubled = [block(n, 2) for n in range(30, 130, 10) for _ in range(2)]
    assert sources(Sequencer(2000), [block(0, 1), *doubled]) == [1] + [2] * 10
