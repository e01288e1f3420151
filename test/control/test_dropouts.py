"""What the wearer gets after a dropout, a Stop or a restart, through both stages."""

import dataclasses

import numpy as np
import pytest

from control_rig import WORN, Rig
from gesture_ros.control.actuators import is_worn, load_actuators
from gesture_ros.control.controller import Activity
from gesture_ros.control.transitions import State
from gesture_ros.core.files import bundled

OPEN = 0.1


@pytest.fixture
def gripping(model):
    """A worn hand that squeezes an object."""
    rig = Rig(model.info, hand=WORN)
    rig.device.blocked_at["index_mcp"] = 0.7
    rig.rest_until_following()
    rig.feed("power", 0.7)
    assert rig.index > 1.3
    return rig


@pytest.fixture
def exoskeleton(model):
    """A closed one."""
    rig = Rig(model.info, hand=WORN, actuators="exoskeleton")
    rig.rest_until_following()
    rig.feed("power", 1)
    assert rig.index == pytest.approx(0.9)
    assert not rig.machine.is_safe_to_leave
    return rig


def lose_feedback(rig, seconds=0.3):
    rig.device.answers = False
    rig.silence(seconds)
    assert rig.setpoints is None
    rig.device.answers = True


def interrupt(rig, fault):
    if fault == "dropout":
        rig.silence(0.15)
    elif fault == "lost":
        lose_feedback(rig)
    else:
        rig.enable(False)
        rig.feed("rest", 0.5, effort=0)
        rig.enable(True)


def test_a_grip_keeps_its_force_through_dropouts(gripping):
    began = gripping.now
    for seconds in (0.15, 0.15, 0.15, 2):
        gripping.silence(seconds)
        assert gripping.state is State.HOLDING
        gripping.rest_until_following()
    assert gripping.trace(began).min() > 1.3
    assert np.ptp(gripping.trace(began)) == 0


@pytest.mark.parametrize("fault", ["dropout", "lost", "stop"])
def test_a_worn_hand_waits_for_rest_after_any_fault(gripping, fault):
    squeeze = gripping.index
    interrupt(gripping, fault)
    resumed = gripping.now
    gripping.feed("open", 2.2, effort=0.3)
    gripping.feed("rest", 0.2, effort=0)  # too short
    gripping.feed("open", 0.2, effort=0.3)
    assert gripping.controller.state is Activity.WAITING_FOR_REST
    gripping.rest_until_following()
    assert set(gripping.trace(resumed)) == {squeeze if fault == "dropout" else 0.7}
    gripping.feed("open", 0.7)
    assert gripping.index < 0.2


def test_silence_does_not_count_as_rest(gripping):
    gripping.feed("rest", 0.5, effort=0)
    assert gripping.controller.has_rested(gripping.now)
    gripping.silence(0.5)
    assert not gripping.controller.has_rested(gripping.now)
    assert gripping.controller.state is Activity.STALE
    gripping.feed("rest", 0.1, effort=0)
    assert not gripping.controller.has_rested(gripping.now)


def test_with_no_emg_a_worn_hand_waits_for_a_steady_decision(model):
    info = dataclasses.replace(
        model.info, channels={"acc": 36}, peaks={"acc": 1.0}, emg=None, filters=[], signature=None
    )
    rig = Rig(info, hand=WORN)
    for name in ["open", "power"] * 4:
        rig.feed(name, 0.2)
    assert State.FOLLOWING not in rig.states(0)
    rig.feed("power", 2)  # steady, but a movement
    assert State.FOLLOWING not in rig.states(0)
    rig.feed("rest", 0.4)
    assert rig.state is State.FOLLOWING


@pytest.mark.parametrize("mode", ["gesture", "angles"])
@pytest.mark.parametrize("has_rest", [True, False])
def test_a_weak_gesture_is_no_rest(model, mode, has_rest):
    names = [name if has_rest or name != "rest" else "wave" for name in model.info.class_names]
    rig = Rig(dataclasses.replace(model.info, class_names=names), hand=WORN, mode=mode)
    rig.play(lambda: [rig.gesture("power", effort=0.1), rig.pose(0.5)], 3)
    assert rig.state is State.WAITING_FOR_REST
    assert State.FOLLOWING not in rig.states(0)
    rig.play(lambda: [rig.gesture("rest" if has_rest else "power", effort=0), rig.pose(0)], 0.5)
    assert rig.state is State.FOLLOWING


@pytest.mark.parametrize(
    ("hand", "actuators", "worn"),
    [
        ("ros2_control", "exoskeleton", True),
        ("ros2_control:trajectory,controller=glove", "exoskeleton", True),
        ("ros2_control:forward,simulated=true", "exoskeleton", False),
        ("ros2_control", "full", False),
        ("kinematic", "exoskeleton", False),
        ("mujoco", "exoskeleton", False),
    ],
)
def test_an_exoskeleton_is_worn_unless_it_is_known_to_be_simulated(hand, actuators, worn):
    assert is_worn(hand, load_actuators(actuators, hand)) is worn


@pytest.mark.parametrize("worn", ["true", "false"])
def test_a_map_that_says_worn_gets_the_rest_gate(model, tmp_path, worn):
    path = tmp_path / "map.yaml"
    path.write_text(f"worn: {worn}\n" + bundled("config", "actuators", "full.yaml").read_text())
    rig = Rig(model.info, hand="ros2_control", actuators=str(path))
    rig.feed("power", 0.5)
    assert rig.index == pytest.approx(0.3 if worn == "true" else 1.25)
    rig.rest_until_following()
    rig.feed("power", 0.5)
    assert rig.index == pytest.approx(1.25)


@pytest.mark.parametrize("hand", ["kinematic", WORN])
def test_stop_halts_a_movement_at_once_and_lasts(model, hand):
    rig = Rig(model.info, hand=hand)
    rig.rest_until_following()
    rig.feed("power", 0.1)
    stopped_at, index = rig.now, rig.index
    rig.enable(False)
    rig.feed("rest", 0.7, effort=0)
    rig.feed("power", 0.3)
    assert set(rig.trace(stopped_at)) == {index}
    assert rig.controller.state is Activity.STOPPED


def test_an_exoskeleton_opens_on_stop_whatever_the_wearer_does(exoskeleton):
    exoskeleton.enable(False)
    exoskeleton.feed("power", 0.9)
    assert exoskeleton.index == OPEN
    assert exoskeleton.machine.is_safe_to_leave


def test_an_exoskeleton_opens_on_stale_input_and_stays_open(exoskeleton):
    exoskeleton.silence(1)
    opened_at = exoskeleton.now
    exoskeleton.feed("power", 0.3)
    exoskeleton.rest_until_following()
    assert set(exoskeleton.trace(opened_at - 0.02)) == {OPEN}


@pytest.mark.parametrize("meanwhile", ["no input", "input", "stop"])
def test_an_exoskeleton_opens_as_soon_as_it_answers_again(exoskeleton, meanwhile):
    lose_feedback(exoskeleton)
    if meanwhile == "stop":
        exoskeleton.enable(False)
    if meanwhile == "input":
        exoskeleton.feed("power", 0.85)
    else:
        exoskeleton.silence(0.85)
    assert exoskeleton.index == OPEN
    exoskeleton.enable(True)
    exoskeleton.rest_until_following()


@pytest.mark.parametrize("armed", [False, True])
def test_an_exoskeleton_opens_after_a_restart(exoskeleton, armed):
    exoskeleton.start_hand_node(armed=armed, was_driven=True)
    assert not exoskeleton.machine.is_safe_to_leave
    exoskeleton.feed("power", 0.9)
    assert exoskeleton.index == OPEN


def test_an_exoskeleton_that_was_never_driven_is_left_alone_until_stop(model):
    rig = Rig(model.info, hand=WORN, actuators="exoskeleton", armed=False)
    rig.feed("power", 0.3)
    assert all(setpoints is None for _, _, setpoints in rig.ticks)
    assert rig.machine.is_safe_to_leave
    rig.enable(False)
    rig.silence(0.5)
    assert rig.index == OPEN


def test_a_jammed_exoskeleton_is_not_safe_to_leave(exoskeleton):
    exoskeleton.device.write = lambda setpoints: None
    exoskeleton.enable(False)
    exoskeleton.silence(1)
    assert exoskeleton.index == OPEN
    assert not exoskeleton.machine.is_safe_to_leave


@pytest.mark.parametrize("hand", ["kinematic", WORN])
def test_a_restarted_hand_is_not_sent_back_to_the_old_setpoints(model, hand):
    rig = Rig(model.info, hand=hand)
    rig.rest_until_following()
    rig.feed("power", 0.5)
    rig.start_hand_node(armed=True, was_driven=True)
    rig.device.position["index_mcp"], restarted_at = 0.5, rig.now
    rig.silence(0.05)
    rig.rest_until_following()
    assert set(rig.trace(restarted_at)) == {0.5}
