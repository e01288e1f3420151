"""The safety machine alone, under commands that no controller of ours would send."""

import math

import numpy as np
import pytest

from gesture_ros._released.stages import HandGuard
from gesture_ros.control.actuators import load_actuators
from gesture_ros.control.hand_report import HandReport
from gesture_ros.control.safety import SafetyMachine
from gesture_ros.control.stop_marker import StopMarker
from gesture_ros.control.timing import Timing
from gesture_ros.control.transitions import TRANSITIONS, Event, OnFault, State
from gesture_ros.core.errors import InputError
from gesture_ros.core.joints import REST_POSE
from gesture_ros.core.values import Angles

MAPS = {OnFault.HOLD: load_actuators("full"), OnFault.OPEN: load_actuators("exoskeleton")}
NEVER_IN = {OnFault.HOLD: State.RELEASING, OnFault.OPEN: State.HOLDING}
ROWS = [
    pytest.param(row, on_fault, id=f"{row.state.name}-{row.event.name}-{on_fault.name}")
    for row in TRANSITIONS
    for on_fault in OnFault
    if row.only_for in (None, on_fault) and row.state is not NEVER_IN[on_fault]
]


def index_at(angle):
    return Angles(0, ("index_mcp",), np.array([angle]))


class Bench:
    """Makes each event happen to a worn hand, through the machine's public methods."""

    def __init__(self, on_fault=OnFault.HOLD):
        self.machine = SafetyMachine(MAPS[on_fault], Timing(0.005, 0.1), worn=True, armed=False)
        self.machine.wearer_rested = False
        self.now, self.measured = 0.0, dict(REST_POSE)
        self.tick()

    @property
    def index(self):
        return self.machine.report().setpoints["index_mcp"]

    def tick(self, seconds=0.01):
        self.now += seconds
        return self.machine.step(self.measured, self.now)

    def command(self, angle, seconds):
        for _ in range(round(seconds / 0.01)):
            self.machine.process(index_at(angle), self.now)
            self.tick()

    def cause(self, event):
        if event in (Event.ARM, Event.STOP):
            self.machine.enable(event is Event.ARM)
        elif event in (Event.LOCK, Event.UNLOCK):
            assert self.machine.set_lock(event is Event.LOCK)
        elif event is Event.RESTED:
            self.machine.wearer_rested = True
            self.command(self.index, 0.35)
        elif event is Event.INPUT_STALE:
            self.tick(0.11)
        elif event is Event.INPUT_BACK:
            self.machine.process(index_at(self.index), self.now)
        elif event is Event.HAND_LOST:
            self.machine.step(None, self.now)
        else:
            self.tick()

    def reach(self, state):
        routes = {
            State.DISARMED: [Event.RESTED, Event.STOP],
            State.WAITING_FOR_REST: [],
            State.FOLLOWING: [Event.RESTED],
            State.HOLDING: [Event.INPUT_STALE],
            State.RELEASING: [Event.INPUT_STALE],
            State.LOST: [Event.HAND_LOST],
            State.LOCKED: [Event.RESTED, Event.LOCK],
        }
        for event in [Event.ARM, Event.INPUT_BACK, *routes[state]]:
            self.cause(event)
        assert self.machine.state is state
        return self


@pytest.mark.parametrize(("row", "on_fault"), ROWS)
def test_every_row_of_the_table(row, on_fault):
    bench = Bench(on_fault).reach(row.state)
    bench.measured["index_mcp"] = 0.77
    if row.state is not State.LOST:
        bench.tick(0)
    bench.cause(row.event)
    expected = row.next_state
    if row.event is Event.HAND_BACK and on_fault is OnFault.HOLD:
        expected = State.HOLDING  # no command has come yet, so the same tick finds input stale
    assert bench.machine.state is expected
    setpoints = bench.machine.report().setpoints
    assert (setpoints.get("index_mcp") == 0.77) == row.takes_measured


def test_each_row_is_exercised_and_no_two_answer_the_same_event():
    assert {case.values[0] for case in ROWS} == set(TRANSITIONS)
    keys = [(row.state, row.event, on_fault) for row, on_fault in (case.values for case in ROWS)]
    assert len(set(keys)) == len(keys)


@pytest.mark.parametrize("state", State)
def test_stop_works_in_every_state_and_outlasts_all_but_arm(state):
    """The rows above come from the table, so they cannot notice one that is missing."""
    bench = Bench(OnFault.OPEN if state is State.RELEASING else OnFault.HOLD).reach(state)
    bench.cause(Event.STOP)
    bench.machine.wearer_rested = True
    bench.command(0.3, 0.5)
    bench.cause(Event.HAND_LOST)
    bench.command(0.3, 0.5)
    assert bench.machine.state is State.DISARMED


def test_arming_starts_from_the_measured_position_and_forgets_the_last_command():
    bench = Bench().reach(State.FOLLOWING)
    bench.command(1.5, 0.1)
    bench.machine.enable(False)
    bench.measured["index_mcp"] = 0.1
    bench.tick()
    bench.machine.enable(True)
    assert {bench.tick()["index_mcp"] for _ in range(20)} == {0.1}


def test_arming_an_armed_hand_keeps_its_grip():
    bench = Bench().reach(State.FOLLOWING)
    bench.command(1.0, 0.3)
    bench.machine.enable(True)
    assert (bench.machine.state, bench.index) == (State.FOLLOWING, 1.0)


def batched_machine(commands):
    """A simulated hand that has just been sent these angles in one batch."""
    machine = SafetyMachine(MAPS[OnFault.HOLD], Timing(0.005, 0.1, 0.2), worn=False, armed=True)
    machine.step(REST_POSE, 0)
    for angle in commands:
        machine.process(index_at(angle), 0)
    return machine


def test_stop_discards_the_rest_of_a_batch():
    machine = batched_machine([1.5] * 40)
    machine.enable(False)
    machine.enable(True)
    machine.process(index_at(0.3), 0)
    assert machine.step(REST_POSE, 0.01)["index_mcp"] == 0.3


def test_no_command_waits_longer_than_a_batch():
    machine = batched_machine([0.3] * 400 + [0.35])
    assert machine.step(REST_POSE, 0.2)["index_mcp"] == 0.35


def test_a_late_tick_makes_no_jump():
    bench = Bench().reach(State.FOLLOWING)
    bench.machine.process(index_at(1.5), bench.now)
    assert bench.tick(0.1)["index_mcp"] == pytest.approx(0.3 + 4 * 0.05)


def test_a_gap_counts_although_no_tick_saw_it():
    bench = Bench().reach(State.FOLLOWING)
    bench.now += 1
    bench.command(1.5, 0.1)
    assert (bench.machine.state, bench.index) == (State.WAITING_FOR_REST, 0.3)


def test_word_of_rest_from_before_a_fault_does_not_open_the_gate():
    bench = Bench().reach(State.FOLLOWING)
    bench.cause(Event.INPUT_STALE)
    bench.command(0.3, 0.25)
    assert bench.machine.state is State.WAITING_FOR_REST


def test_a_resting_wearer_is_not_surprised_by_a_command_that_lies_elsewhere():
    bench = Bench().reach(State.WAITING_FOR_REST)
    bench.machine.wearer_rested = True
    bench.command(1.0, 3)
    assert (bench.machine.state, bench.index) == (State.WAITING_FOR_REST, 0.3)


def test_a_program_with_no_wearer_is_followed_after_two_seconds():
    bench = Bench().reach(State.WAITING_FOR_REST)
    bench.machine.wearer_rested = None
    bench.command(1.0, 1.9)
    assert bench.index == 0.3
    bench.command(1.0, 0.4)
    assert bench.index == 1.0


@pytest.mark.parametrize("angle", [math.nan, math.inf, 1e9])
def test_feedback_that_is_no_angle_never_becomes_a_setpoint(angle):
    bench = Bench().reach(State.LOST)
    bench.measured["index_mcp"] = angle
    assert bench.tick() is None
    assert bench.machine.state is State.LOST


def test_the_released_guard_stops_within_150_ms_of_the_last_command():
    guard = HandGuard(MAPS[OnFault.HOLD], 0.105, armed=True)
    guard.step(REST_POSE, 0)
    guard.process(index_at(1.5), 0)
    trace = [guard.step(REST_POSE, 0.02 * tick)["index_mcp"] for tick in range(1, 20)]
    assert trace[0] < trace[4] == trace[-1] < 1.5
    guard.reset()
    assert guard.step({"index_mcp": 0.1}, 1)["index_mcp"] == 0.1


def test_a_disarmed_guard_leaves_the_hand_alone_and_forgets_commands():
    guard = HandGuard(MAPS[OnFault.HOLD], 0.105, armed=False)
    guard.process(index_at(1.5), 0)
    assert guard.step(REST_POSE, 0) is None
    guard.enable(True)
    assert [guard.step({"index_mcp": 0.9}, now)["index_mcp"] for now in (0.01, 0.03)] == [0.9, 0.9]


def test_the_marker_tells_a_restarted_node_of_stop_and_arm(tmp_path):
    def after(write):
        write(StopMarker(str(tmp_path / "stop")))
        restarted = StopMarker(str(tmp_path / "stop"))
        return restarted.is_stopped, restarted.was_driven

    assert after(lambda marker: None) == (False, False)
    assert after(StopMarker.stop) == (True, True)
    assert after(StopMarker.arm) == (False, True)
    assert after(StopMarker.stop) == (True, True)
    assert after(StopMarker.drive) == (True, True)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[]",
        pytest.param("[" * 100_000, id="deeply nested"),
        '{"state": "Following", "setpoints": {}}',
        '{"state": "Dancing", "worn": true, "setpoints": {}}',
        '{"state": "Following", "worn": true, "setpoints": {"index_mcp": null}}',
        '{"state": "Following", "worn": true, "setpoints": {"index_mcp": NaN}}',
    ],
)
def test_a_broken_report_is_refused(text):
    with pytest.raises(InputError):
        HandReport.from_json(text)


def test_a_report_counts_as_worn_unless_it_says_false():
    assert HandReport.from_json('{"state": "Lost", "worn": null, "setpoints": {}}').worn
