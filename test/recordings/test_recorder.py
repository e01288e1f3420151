import errno
import functools
import threading

import numpy as np
import pytest
from rosbags.rosbag2 import Writer
from rosbags.rosbag2.storage_mcap import McapWriter

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.formats.bags.recorder import BagRecorder
from gesture_ros.recordings.formats.bags.storage import STRING
from gesture_ros.recordings.formats.bags.writer import BagWriter
from gesture_ros.recordings.loading import load
from support import wait_until

SAMPLES = 200


def raising(error):
    def fail(*_):
        raise error

    return fail


def add_samples(recorder, wearer):
    for block in wearer.blocks(10, 0, SAMPLES):
        recorder.add(functools.partial(BagWriter.write_block, block=block))


def assert_holds_the_samples(path, wearer):
    assert np.array_equal(load([str(path)]).signals["emg"], wearer.signals["emg"][:SAMPLES])


@pytest.fixture
def recorder(tmp_path):
    yield (recorder := BagRecorder(tmp_path / "bag"))
    recorder.close()


def test_closing_writes_all_that_was_waiting(recorder, wearer, tmp_path):
    add_samples(recorder, wearer)
    recorder.close()
    assert (recorder.fault, recorder.written, recorder.dropped) == ("", 20, 0)
    assert (tmp_path / "bag" / "metadata.yaml").is_file()
    assert_holds_the_samples(tmp_path / "bag", wearer)


@pytest.mark.parametrize(
    ("write", "reason"),
    [
        (raising(ValueError("two\nlines")), "ValueError: two lines"),
        (raising(MemoryError()), "MemoryError"),
        (raising(SystemExit()), "SystemExit"),
        (lambda bag: bag.write_bytes("/odd", "vendor/msg/Odd", 0, b""), "vendor/msg/Odd"),
        (lambda bag: bag.write_bytes("/text", STRING, 0, "not bytes"), "TypeError"),
    ],
)
def test_any_failed_write_shows_and_keeps_the_messages_before_it(
    recorder, wearer, tmp_path, write, reason
):
    add_samples(recorder, wearer)
    recorder.add(write)
    wait_until(lambda: recorder.fault)
    assert recorder.fault.startswith("recording stopped: ")
    assert reason in recorder.fault
    recorder.close()
    add_samples(recorder, wearer)
    assert (recorder.written, recorder.dropped) == (20, 21)
    assert_holds_the_samples(tmp_path / "bag", wearer)


def test_a_failed_flush_shows_though_letting_go_fails_too(recorder, monkeypatch):
    abort, has_let_go = Writer.abort, threading.Event()

    def abort_and_fail(writer):
        abort(writer)
        has_let_go.set()
        raise RuntimeError

    monkeypatch.setattr(Writer, "abort", abort_and_fail)
    monkeypatch.setattr(BagWriter, "flush", raising(OSError(errno.ENOSPC, "No space left")))
    wait_until(has_let_go.is_set)
    assert recorder.fault == "recording stopped: No space left"


def test_a_failure_to_finish_the_bag_shows_and_loses_nothing(
    recorder, wearer, tmp_path, monkeypatch
):
    monkeypatch.setattr(McapWriter, "close", raising(RuntimeError("no index")))
    add_samples(recorder, wearer)
    recorder.close()
    assert recorder.fault == "recording stopped: RuntimeError: no index"
    assert_holds_the_samples(tmp_path / "bag", wearer)


def test_a_rosbags_with_other_internals_is_refused_at_the_start(tmp_path, monkeypatch):
    monkeypatch.delattr(McapWriter, "close_chunk")
    with pytest.raises(InputError, match=r"cannot record with rosbags \d.*close_chunk"):
        BagRecorder(tmp_path / "bag")
    assert not (tmp_path / "bag").exists()
