"""Batches, stalls and backlogs between the sensor and the hand, through both stages."""

import numpy as np
import pytest

from control_rig import TICK_S, WORN, Rig, backlog, batches
from gesture_ros.control.transitions import State


@pytest.mark.parametrize("effort", [1, 0.3])
@pytest.mark.parametrize("jitter", [0, 0.25])
@pytest.mark.parametrize("batch_ms", [5, 20, 50, 110, 200])
def test_batches_give_smooth_movement_at_the_speed_asked_for(model, batch_ms, jitter, effort):
    rig = Rig(model.info, hand=WORN)
    rig.link = batches(batch_ms / 1000, jitter)
    rig.feed("rest", 2, effort=0)
    began = rig.now
    rig.feed("power", 1.5, effort)
    assert rig.states(began) == {State.FOLLOWING}
    trace = rig.trace(began)
    assert trace[-1] > 1.3
    share = (trace - trace[0]) / (trace[-1] - trace[0])
    steps = np.diff(trace[(share > 0.15) & (share < 0.85)])
    limit = rig.actuators.speed[rig.actuators.names.index("index_mcp")]
    speeds = steps / TICK_S / (limit * (0.2 + 0.8 * effort))
    assert speeds.mean() == pytest.approx(1, abs=0.03)
    assert speeds.min() > 0.9
    assert speeds.max() < 1.6  # a tick may take in three hops


@pytest.mark.parametrize("batch_s", [0.05, 0.2])
def test_the_stale_limit_allows_for_a_batch_and_no_more(model, batch_s):
    rig = Rig(model.info)
    rig.link = batches(batch_s)
    rig.feed("rest", 2, effort=0)
    assert rig.machine.timing.stale_s == pytest.approx(batch_s + 0.1, abs=0.006)
    rig.silence(batch_s + 0.12)
    assert rig.state is State.HOLDING


@pytest.mark.parametrize("loses_samples", [False, True])
@pytest.mark.parametrize(
    ("stalls", "between_s"),
    [([], 0), ([0.3], 0.1), ([0.08] * 5, 0.3), ([0.25] * 3, 0.4), ([0.3] * 3, 0.2), ([1, 1], 0.1)],
)
def test_a_steady_source_holds_within_150_ms_after_odd_stalls(
    model, stalls, between_s, loses_samples
):
    rig = Rig(model.info)
    rig.feed("rest", 2, effort=0)
    for seconds in stalls:
        if loses_samples:
            rig.silence(seconds)
        else:
            rig.link = backlog(rig.now, seconds, drain_speed=1000)
            rig.feed("rest", seconds, effort=0)
        rig.feed("rest", between_s, effort=0)
    rig.feed("power", 0.05)
    assert rig.state is State.FOLLOWING
    rig.silence(0.15)
    assert rig.state is State.HOLDING


def test_the_limit_shrinks_again_when_the_batches_end(model):
    rig = Rig(model.info)
    rig.link = batches(0.2)
    rig.feed("rest", 2, effort=0)
    rig.link = lambda sampled_at: sampled_at
    rig.feed("rest", 1.5, effort=0)
    rig.silence(0.15)
    assert rig.state is State.HOLDING


@pytest.mark.parametrize("batch_s", [0.005, 0.1])
@pytest.mark.parametrize("hand", ["kinematic", WORN])
def test_a_live_backlog_is_never_acted_on(model, hand, batch_s):
    rig = Rig(model.info, hand=hand)
    batched, stalled = batches(batch_s), backlog(1.5, stall_s=2, drain_speed=1.5)
    rig.link = lambda sampled_at: batched(stalled(sampled_at))
    rig.feed("rest", 1.5, effort=0)
    for name in ["power", "rest"] * 5:  # the link is behind for 6 s
        rig.feed(name, 0.5, effort=float(name == "power"))
    rig.feed("rest", 2, effort=0)
    assert np.ptp(rig.trace(0)) == 0
    assert max(rig.command_ages) < batch_s + 0.11
    rig.feed("power", 0.8)
    assert rig.index > 1.2


@pytest.mark.parametrize(
    "link",
    [lambda at: at * 2, lambda at: at * 10, lambda at: at + 2 * (at > 0.1)],
    ids=["half speed", "a tenth", "paused"],
)
def test_a_slow_or_paused_player_moves_the_hand(model, link):
    rig = Rig(model.info, is_live=False)
    rig.link = link
    rig.feed("power", 0.5)
    rig.silence(link(0.5))
    assert rig.index == pytest.approx(1.25)
