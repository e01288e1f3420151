"""The hand moves when the wearer means it, and only then."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from control_rig import WORN, Rig
from gesture_ros.control.controller import Activity, Controller
from gesture_ros.core.errors import InputError
from gesture_ros.core.settings import ControllerSettings, SmoothingSettings
from gesture_ros.core.values import Angles, Gesture
from gesture_ros.decoding.smoothing import GestureSmoother

ANY_ANGLE = st.floats() | st.floats(-3, 3)


def following(info, **options):
    rig = Rig(info, **options)
    rig.rest_until_following()
    return rig


def alone(info, **options):
    """A controller with no hand node, and a simulated hand that is beyond its limits."""
    controller = Controller(info, ControllerSettings(ramp=0, **options))
    names = controller.actuators.names
    controller.measure(Angles(0, names, np.full(len(names), -9.0)), 0.0)
    return controller


def test_doubt_after_a_flicker_of_open_keeps_the_grip(model):
    rig = following(model.info, hand=WORN)
    smoother = GestureSmoother(model.info, SmoothingSettings())
    flicker, doubt = rig.gesture("open", 0), rig.gesture("rest", 0, rest=0.65, open=0.35)
    rig.play(lambda: [smoother.process(rig.gesture("power"))], 1)
    gripping = rig.index
    assert gripping > 1.3
    rig.play(lambda: [smoother.process(flicker)], 0.02)
    rig.play(lambda: [smoother.process(doubt)], 2)
    assert rig.index == pytest.approx(gripping, abs=0.08)  # 20 ms at full speed
    assert np.ptp(rig.trace(rig.now - 1.95)) == 0


@pytest.mark.parametrize(
    "scores",
    [
        {"rest": 0.65, "open": 0.35},
        {"open": 0.55, "power": 0.45},
        {"open": 0.35, "rest": 0.1, "power": 0.1},
    ],
    ids=["outvoted", "a narrow lead", "a low score"],
)
def test_doubt_holds_the_hand_at_any_effort(model, scores):
    rig = following(model.info)
    rig.feed("open", 0.5, **scores)
    assert np.ptp(rig.trace(0)) == 0


def test_effort_inside_the_dead_band_moves_nothing(model):
    rig = following(model.info)
    for effort in (0, 0.01, 0.02):
        rig.feed("power", 0.3, effort)
    assert np.ptp(rig.trace(0)) == 0


def test_a_weak_but_clear_gesture_closes_the_hand(model):
    rig = following(model.info, hand=WORN)
    rig.feed("power", 2, effort=0.05, power=0.7, rest=0.3)
    assert rig.index > 1.3


@pytest.mark.parametrize(("effort", "pace"), [(0.05, 0.24), (0.5, 0.6), (1, 1)])
def test_grip_speed_follows_effort(model, effort, pace):
    rig = following(model.info)
    rig.feed("power", 0.15, effort)
    assert np.diff(rig.trace(rig.now - 0.1)) == pytest.approx(pace * 4 * 0.01)


@pytest.mark.parametrize(("on_rest", "expected"), [("hold", 1.25), ("relax", 0.3)])
def test_rest_holds_or_relaxes_the_grip(model, on_rest, expected):
    rig = Rig(model.info, on_rest=on_rest)
    rig.feed("power", 0.5)
    assert rig.index == pytest.approx(1.25)
    rig.feed("rest", 1.5, effort=0)
    assert rig.index == pytest.approx(expected)


def test_a_wrist_gesture_keeps_the_grip_and_an_unknown_class_holds(model):
    names = ["rest", "power", "pronation", "juggle", "a", "b", "c"]
    rig = Rig(dataclasses.replace(model.info, class_names=names))
    rig.feed("power", 1)
    gripping = rig.setpoints
    assert gripping["index_dip"] == pytest.approx(0.67 * gripping["index_pip"])
    rig.feed("pronation", 1)
    rig.feed("juggle", 0.2)
    assert rig.setpoints == {**gripping, "wrist_rotation": 1.4}
    assert rig.controller.without_pose == ["juggle"]


def test_decoded_angles_neither_tremble_nor_creep_at_rest(model):
    rig, random = following_angles(model.info), np.random.default_rng(0)
    rest, began = rig.gesture("rest", 0.01), rig.now
    rig.play(lambda: [rest, rig.pose(random.normal(0.3 + 0.2 * (rig.now - began), 0.05))], 2)
    assert np.ptp(rig.trace(0)) == 0


def test_decoded_angles_are_followed_back_to_rest_and_then_stand(model):
    rig, random = following_angles(model.info), np.random.default_rng(0)
    rig.play(lambda: [rig.gesture("power", 0.5), rig.pose(1.0)], 0.5)
    assert rig.index == pytest.approx(1.0)
    rig.play(lambda: [rig.gesture("rest", 0), rig.pose(random.uniform(0.28, 0.32))], 1)
    assert rig.index == pytest.approx(0.3, abs=0.06)
    assert np.diff(rig.trace(rig.now - 0.9)).max() <= 0  # the noise never turns it round
    settled_at = rig.now
    rig.play(lambda: [rig.gesture("rest", 0), rig.pose(0.6)], 0.5)
    assert np.ptp(rig.trace(settled_at - 0.1)) == 0


def following_angles(info):
    rig = Rig(info, mode="angles", hand=WORN, actuators="full")
    rig.play(lambda: [rig.gesture("rest", 0), rig.pose(0.3)], 0.7)
    assert rig.controller.state is Activity.MOVING
    return rig


def test_a_burst_of_decisions_commands_no_more_than_the_clock_allows(model):
    controller = alone(model.info)
    power = Gesture(1, 1, np.zeros(7), model.info.class_names.index("power"))
    commands = [controller.process(power, 1.0) for _ in range(500)]
    moved = commands[-1].radians - controller.actuators.lower
    assert (moved / controller.actuators.speed).max() == pytest.approx(0.035)


def test_with_no_hand_node_a_worn_hand_gets_no_command(model):
    controller = alone(model.info, hand=WORN)
    assert not any(controller.process(Gesture(1, 1, np.zeros(7), 2), now) for now in range(5))


@settings(max_examples=30)
@given(
    st.sampled_from(["full", "prosthesis", "exoskeleton"]),
    st.lists(st.tuples(st.floats(0, 0.3), ANY_ANGLE, st.integers(0, 6), st.floats()), max_size=30),
    st.sampled_from(["gesture", "angles"]),
)
def test_commands_stay_finite_and_inside_all_limits(model, actuators, inputs, mode):
    controller = alone(model.info, actuators=actuators, mode=mode)
    limits, now = controller.actuators, 0.0
    previous = limits.lower
    for wait, angle, decided, effort in inputs:
        now += wait
        if mode == "gesture":
            decision, is_valid = Gesture(1, effort, np.zeros(7), decided), 0 <= effort <= 1
        else:
            decision = Angles(1, model.info.joint_names, np.full(23, angle))
            is_valid = abs(angle) < 1e3
        if not is_valid:
            with pytest.raises(InputError):
                controller.process(decision, now)
            continue
        radians = controller.process(decision, now).radians
        assert np.all((limits.lower <= radians) & (radians <= limits.upper))
        assert np.all(np.abs(radians - previous) <= limits.speed * model.info.hop_s + 1e-12)
        previous = radians
