"""The lock holds the hand as it stands, and its gesture is hard to make by accident."""

import numpy as np
import pytest

from control_rig import WORN, Rig
from gesture_ros.control.lock import Lock
from gesture_ros.control.stop_marker import StopMarker
from gesture_ros.control.transitions import State

OBJECT_AT = 0.8


def locked_on_an_object(model, **options):
    rig = Rig(model.info, **{"hand": WORN} | options)
    rig.device.blocked_at["index_mcp"] = OBJECT_AT
    rig.rest_until_following()
    rig.feed("power", 1.5)
    assert rig.index > OBJECT_AT + 0.05
    assert rig.lock(True)
    return rig


@pytest.mark.parametrize("options", [{}, {"on_rest": "relax"}, {"hand": "kinematic"}])
def test_a_locked_hand_keeps_its_force_whatever_is_decoded(model, options):
    rig = locked_on_an_object(model, **options)
    gripping, began = rig.setpoints, rig.now
    rig.feed("open", 1)
    rig.feed("rest", 1, effort=0)
    rig.silence(1)
    rig.feed("pinch", 1)
    assert (rig.states(began), rig.setpoints) == ({State.LOCKED}, gripping)


def test_after_unlocking_a_worn_hand_waits_for_rest_and_goes_on_from_its_setpoints(model):
    rig = locked_on_an_object(model)
    began = rig.now
    rig.feed("open", 0.5)
    assert rig.lock(False)
    rig.feed("open", 1)
    rig.rest_until_following()
    assert np.ptp(rig.trace(began)) == 0
    rig.feed("open", 1)
    assert rig.index == 0


def test_stop_ends_the_lock_and_a_stopped_hand_cannot_be_locked(model):
    rig = locked_on_an_object(model)
    rig.enable(False)
    assert (rig.state, rig.lock(True), rig.machine.lock) == (State.DISARMED, False, None)
    rig.enable(True)
    rig.rest_until_following()


@pytest.mark.parametrize("fault", ["silence", "stop", "lost", "restart"])
def test_a_device_that_opens_on_a_fault_opens_although_it_is_locked(model, fault):
    rig = locked_on_an_object(model, actuators="exoskeleton")
    if fault == "stop":
        rig.enable(False)
    elif fault == "restart":
        rig.start_hand_node(armed=True, was_driven=True, lock=rig.machine.lock)
    elif fault == "lost":
        rig.device.answers = False
        rig.feed("rest", 0.05, effort=0)
        rig.device.answers = True
    if fault == "silence":
        rig.silence(1.5)
    else:
        rig.feed("rest", 1.5, effort=0)
    assert (rig.index, rig.machine.lock) == (0.1, None)


@pytest.mark.parametrize("stands_at", [OBJECT_AT, 0.2])
@pytest.mark.parametrize("fault", ["lost", "restart", "restart, disarmed"])
def test_the_lock_outlasts_a_fault_and_so_does_its_force_unless_the_hand_has_moved(
    model, fault, stands_at
):
    rig = locked_on_an_object(model)
    gripping, kept = rig.index, Lock.from_json(rig.machine.lock.to_json())
    rig.device.answers = False
    rig.feed("rest", 0.05, effort=0)
    rig.device.position["index_mcp"], rig.device.answers = stands_at, True
    if fault != "lost":
        rig.start_hand_node(armed=fault == "restart", was_driven=True, lock=kept)
        rig.feed("rest", 0.05, effort=0)
        rig.enable(True)
    rig.feed("rest", 1, effort=0)
    rig.feed("open", 1)
    assert rig.state is State.LOCKED
    assert rig.index == (gripping if stands_at == OBJECT_AT else stands_at)


def test_the_marker_keeps_a_lock_until_it_is_lifted_or_stopped(tmp_path):
    marker, lock = StopMarker(str(tmp_path / "stop")), Lock({"a": 1.0}, {"a": 0.5})
    marker.keep_lock(lock)
    assert marker.lock == lock
    marker.keep_lock(None)
    assert marker.lock is None
    marker.keep_lock(lock)
    marker.stop()
    assert marker.lock is None


@pytest.mark.parametrize(
    "content",
    [b"", b'{"setp', b"\xff\xfe", b"[]", b'{"setpoints": {"a": 1e9}, "measured": {"a": 0}}'],
)
def test_a_damaged_marker_is_still_a_lock_but_moves_nothing(tmp_path, content):
    (tmp_path / "stop.locked").write_bytes(content)
    assert StopMarker(str(tmp_path / "stop")).lock == Lock({}, {})


def after(model, script, **options):
    """The states through which a script of (class, seconds, effort) takes the hand."""
    rig = Rig(model.info, assign="point=lock", **options)
    began = rig.now
    for name, seconds, effort in [rest(0.7), *script, rest(0.1)]:
        decisions = [rig.gesture(name, effort), rig.pose(0.3)]
        rig.play(lambda decisions=decisions: decisions[: 1 + ("mode" in options)], seconds)
    is_locked = np.array([state is State.LOCKED for at, state, _ in rig.ticks if at > began])
    return np.count_nonzero(np.diff(is_locked, prepend=False))


def sign(seconds, effort=0.7):
    return "point", seconds, effort


def rest(seconds):
    return "rest", seconds, 0


SCRIPTS = {
    "held": ([sign(1.6)], 1),
    "twice": ([sign(0.3), rest(0.5), sign(0.3)], 1),
    "twice, by way of another": ([sign(0.3), ("open", 0.05, 0.3), rest(0.5), sign(0.3)], 1),
    "held on and on": ([sign(6)], 1),
    "three times": ([sign(0.3), rest(0.3)] * 3, 1),
    "and unlocked": ([sign(1.6), rest(1), sign(0.3), rest(0.5), sign(0.3)], 2),
    "once": ([sign(1)], 0),
    "held weakly": ([sign(4, effort=0.3)], 0),
    "once, with a flicker": ([sign(0.3), rest(0.05), sign(0.3)], 0),
    "two flickers": ([sign(0.05), rest(0.5), sign(0.05)], 0),
    "too far apart": ([sign(0.3), rest(2.5), sign(0.3)], 0),
    "with a grip between": ([sign(0.3), rest(0.2), ("power", 0.3, 0.7), rest(0.6), sign(0.3)], 0),
    "straight out of a grip": ([("power", 0.5, 0.7), sign(3)], 0),
}


@pytest.mark.parametrize(("script", "changes"), SCRIPTS.values(), ids=SCRIPTS)
def test_the_gesture_must_be_held_or_made_twice(model, script, changes):
    assert after(model, script) == changes


def test_the_gesture_locks_in_angles_mode_too(model):
    assert after(model, [sign(1.6)], mode="angles") == 1
