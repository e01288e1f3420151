import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gesture_ros.control.actuators import load_actuators
from gesture_ros.control.controller import Controller
from gesture_ros.control.guard import HandGuard
from gesture_ros.core.errors import InputError
from gesture_ros.core.joints import REST_POSE
from gesture_ros.core.settings import ControllerSettings
from gesture_ros.core.values import Angles, Gesture

HOP = 0.005
MAPS = st.sampled_from(["full", "prosthesis", "exoskeleton"])
ANY_ANGLE = st.floats() | st.floats(-3, 3)


class Rig:
    """A controller on a clock that the test moves."""

    def __init__(self, info, **settings):
        self.info, self.now = info, 0.0
        self.stage = Controller(info, ControllerSettings(**settings))
        self.measured = dict(REST_POSE)

    def feed(self, name, effort=1.0, seconds=HOP):
        for _ in range(round(seconds / HOP)):
            self.now += HOP
            self.stage.measure(
                Angles(0, tuple(self.measured), np.array([*self.measured.values()])), self.now
            )
            gesture = Gesture(
                round(self.now * 1e9), effort, np.zeros(7), self.info.class_names.index(name)
            )
            command = self.stage.process(gesture, self.now)
        return command and dict(zip(command.names, command.radians, strict=True))


@given(
    MAPS,
    st.lists(st.tuples(st.floats(0, 0.3), ANY_ANGLE, st.integers(0, 6), st.floats()), max_size=60),
    st.booleans(),
)
def test_commands_stay_finite_and_inside_all_limits(model, actuators, inputs, by_gesture):
    rig = Rig(
        model.info, actuators=actuators, mode="gesture" if by_gesture else "angles", stale_after=0.2
    )
    limits, previous, now = rig.stage.actuators, None, 0.0
    rig.stage.measure(Angles(0, limits.names, np.full(len(limits.names), 9.0)), now)
    for wait, angle, decided, effort in inputs:
        now += wait
        decision = (
            Gesture(1, effort, np.zeros(7), decided)
            if by_gesture
            else Angles(1, model.info.joint_names, np.full(23, angle))
        )
        commands = [rig.stage.watch(now)]
        try:
            commands.append(rig.stage.process(decision, now))
        except InputError:
            assert not 0 <= effort <= 1 if by_gesture else not abs(angle) < 1e3
        for command in filter(None, commands):
            assert np.all((limits.lower <= command.radians) & (command.radians <= limits.upper))
            if previous is not None:
                assert np.all(np.abs(command.radians - previous) <= limits.speed * 0.03 + 1e-12)
            previous = command.radians
            rig.stage.measure(command, now)


def test_a_burst_of_decisions_moves_the_hand_no_faster_than_the_clock(model):
    rig = Rig(model.info)
    before = rig.feed("open", seconds=1)["index_mcp"]
    commands = [rig.stage.process(Gesture(1, 1, np.zeros(7), 2), rig.now) for _ in range(500)]
    assert 0 <= commands[-1].radians[commands[-1].names.index("index_mcp")] - before <= 4 * 0.035


def test_grip_speed_follows_effort(model):
    gentle, strong = (
        Rig(model.info).feed("power", effort, 0.105)["index_mcp"] - 0.3 for effort in (0, 1)
    )
    assert (gentle, strong) == pytest.approx((0.2 * 4 * 0.1, 4 * 0.1))


@pytest.mark.parametrize(("on_rest", "expected"), [("hold", 1.25), ("relax", 0.3)])
def test_rest_holds_or_relaxes_the_grip(model, on_rest, expected):
    rig = Rig(model.info, on_rest=on_rest)
    rig.feed("power", seconds=1)
    assert rig.feed("rest", 0, seconds=2)["index_mcp"] == pytest.approx(expected)


def test_a_wrist_gesture_keeps_the_grip_and_an_unknown_class_holds(model):
    names = ["rest", "power", "pronation", "juggle", "a", "b", "c"]
    rig = Rig(dataclasses.replace(model.info, class_names=names))
    gripping = rig.feed("power", seconds=1)
    assert gripping["index_dip"] == pytest.approx(0.67 * gripping["index_pip"])
    turned = rig.feed("pronation", seconds=1)
    assert turned == {**gripping, "wrist_rotation": 1.4}
    assert rig.feed("juggle", seconds=0.2) == turned
    assert rig.stage.without_pose == ["juggle"]


@pytest.mark.parametrize("actuators", ["full", "exoskeleton"])
def test_stale_input_holds_a_hand_and_opens_an_exoskeleton(model, actuators):
    rig = Rig(model.info, actuators=actuators)
    rig.feed("power", seconds=2)
    assert rig.stage.watch(rig.now + 0.1) is None
    commands = [rig.stage.watch(rig.now + 0.11 + 0.02 * step) for step in range(100)]
    assert "stale" in rig.stage.state
    if actuators == "full":
        assert not any(commands)
    else:
        assert commands[-1].radians == pytest.approx(0.1)


@pytest.mark.parametrize("fault", ["stale", "stopped"])
def test_a_real_hand_waits_for_rest_and_starts_from_where_it_is(model, fault):
    rig = Rig(model.info, hand="ability:x")
    assert rig.feed("rest", 0, seconds=1) is None
    rig.stage.set_hand_ready(True)
    assert rig.feed("rest", 0, seconds=0.4)
    assert rig.feed("power", seconds=1)["index_mcp"] > 1.3
    if fault == "stale":
        rig.now += 1
    else:
        rig.stage.set_hand_ready(False)
        rig.stage.set_hand_ready(True)
    rig.measured["index_mcp"] = 0.7
    assert rig.feed("open", 0.8, seconds=2) is None
    assert rig.feed("rest", 0, seconds=0.4)["index_mcp"] == 0.7


def test_with_no_emg_a_real_hand_waits_for_a_steady_decision(model):
    info = dataclasses.replace(
        model.info, channels={"acc": 36}, peaks={"acc": 1.0}, emg=None, filters=[]
    )
    rig = Rig(info, hand="inspire:x")
    rig.stage.set_hand_ready(True)
    assert not any(rig.feed(name, seconds=0.2) for name in ["open", "power"] * 4)
    assert rig.feed("power", seconds=0.2)


@given(MAPS, st.lists(st.tuples(st.floats(0, 0.2), ANY_ANGLE), max_size=60))
def test_the_guard_limits_any_command(actuators, inputs):
    limits = load_actuators(actuators)
    guard, now = HandGuard(limits, 0.105, armed=True), 0.0
    previous = np.array([*guard.step(REST_POSE, now).values()])
    for wait, angle in inputs:
        try:
            guard.process(Angles(0, ("index_mcp",), np.array([angle])), now)
        except InputError:
            assert not abs(angle) < 1e3
        now += wait
        setpoint = np.array([*guard.step(REST_POSE, now).values()])
        assert np.all((limits.lower <= setpoint) & (setpoint <= limits.upper))
        assert np.all(np.abs(setpoint - previous) <= limits.speed * wait + 1e-9)
        previous = setpoint


def test_the_guard_stops_within_150_ms_of_the_last_command():
    guard = HandGuard(load_actuators("full"), 0.105, armed=True)
    guard.step(REST_POSE, 0)
    guard.process(Angles(0, ("index_mcp",), np.array([1.5])), 0)
    trace = [guard.step(REST_POSE, 0.02 * tick)["index_mcp"] for tick in range(1, 20)]
    assert trace[0] < trace[4] == trace[-1] < 1.5


def test_a_disarmed_guard_leaves_the_hand_alone_and_forgets_commands():
    guard = HandGuard(load_actuators("full"), 0.105, armed=False)
    guard.process(Angles(0, ("index_mcp",), np.array([1.5])), 0)
    assert guard.step(REST_POSE, 0) is None
    guard.enable(True)
    assert [guard.step({"index_mcp": 0.9}, now)["index_mcp"] for now in (0.01, 0.03)] == [0.9, 0.9]
