import numpy as np
import pytest

from gesture_ros.control.freshness import Freshness


def accepted(stamps, sent, work_s=0.0005):
    """Queue messages at a reader that needs `work_s` for each fresh one. Give each one's delay."""
    freshness, now, idle, delays = Freshness(0.105), 0.0, 0.0, []
    for stamp, arrival in zip(stamps, sent, strict=True):
        idle, now = idle + max(0, arrival - now), max(now, arrival)
        fresh = freshness.accept(round(stamp * 1e9), now, idle)
        delays.append(now - arrival if fresh else np.nan)
        now += work_s if fresh else 2e-5
    return np.array(delays)


TIMES = np.arange(1, 2001) * 0.005


@pytest.mark.parametrize("offset", [1e3, 1.5e9, 4e9])
@pytest.mark.parametrize("speed", [0.1, 0.5, 1, 4])
def test_any_clock_and_any_playing_speed_is_fresh(offset, speed):
    assert not np.isnan(accepted(TIMES + offset, TIMES / speed)).any()


@pytest.mark.parametrize("stamps", [TIMES, TIMES % 5 + 1], ids=["pause", "loop"])
def test_input_is_fresh_again_soon_after_a_pause_or_a_loop(stamps):
    assert np.isnan(accepted(stamps, TIMES + 30 * (TIMES >= 5))).sum() <= 10


def test_a_backlog_is_dropped():
    delays = accepted(TIMES, np.where((TIMES > 5) & (TIMES < 6), 6, TIMES))
    assert np.isnan(delays[1000:1190]).all()
    assert not np.isnan(delays[1200:]).any()


@pytest.mark.parametrize("work_s", [0.0055, 0.02, 0.08])
def test_a_slow_reader_keeps_its_delay_bounded(work_s):
    delays = accepted(TIMES, TIMES, work_s)
    assert np.nanmax(delays) <= 0.106
    assert not np.isnan(delays[-100:]).all()


def test_a_stopped_clock_is_not_fresh():
    assert np.isnan(accepted(np.minimum(TIMES, 1), TIMES)[230:]).all()
