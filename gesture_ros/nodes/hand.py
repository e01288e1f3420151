"""The hand node: `hand/command` in, `joint_states` out, and the services that stop and lock it."""

import math
import time
from collections.abc import Callable, Mapping
from typing import Any

from std_srvs.srv import SetBool

from gesture_ros.control.actuators import is_worn, load_actuators
from gesture_ros.control.hand_report import HandReport
from gesture_ros.control.hand_traits import traits_of
from gesture_ros.control.safety import SafetyMachine
from gesture_ros.control.stop_marker import StopMarker
from gesture_ros.control.timing import Timing
from gesture_ros.control.transitions import State
from gesture_ros.core.settings import HandSettings
from gesture_ros.core.status import ERROR, OK, WARN, Fault, Problem
from gesture_ros.core.values import Angles
from gesture_ros.decoding.model import read_info
from gesture_ros.hands.choice import check_fitted, open_hand
from gesture_ros.hands.guarded import GuardedHand
from gesture_ros.nodes.runtime.base import LATCHED, StageNode
from gesture_ros.nodes.runtime.enabling import LOCK_SERVICE, Outcome
from gesture_ros.nodes.runtime.hand_switch import HandSwitch
from gesture_ros.nodes.runtime.hand_topics import connect
from gesture_ros.nodes.runtime.inputs import FreshInputs
from gesture_ros.nodes.runtime.messages import FLAG, AnglesCodec, HandReportCodec
from gesture_ros.nodes.runtime.rivals import rival_problems

_REPORT_S = 0.1
_MESSAGES = {
    State.DISARMED: "disarmed; `gesture-ros arm` arms it",
    State.WAITING_FOR_REST: "waiting for the wearer to rest",
    State.FOLLOWING: "following",
    State.HOLDING: "no fresh command; holding",
    State.RELEASING: "no fresh command; opening",
    State.LOST: "waiting for the hand to answer",
    State.LOCKED: "locked; `gesture-ros unlock` unlocks it",
}
# The fault behind these states is logged in the words above.
_LOGGED_AS = {
    State.DISARMED: "the hand ignores the wearer; `gesture-ros arm` arms it",
    State.FOLLOWING: "the hand moves with the commands; `gesture-ros stop` stops it",
    State.HOLDING: "the hand stands still until commands come again",
    State.RELEASING: "the device opens until commands come again",
    State.LOCKED: "the hand keeps its grip, whatever is decoded; `gesture-ros unlock` unlocks it",
}


class HandNode(StageNode[HandSettings]):
    """Runs the safety machine between the commands and the hand, once a tick."""

    NAME = "hand"

    def __init__(self, overrides: Mapping[str, Any], namespace: str = "") -> None:
        super().__init__(HandSettings(), overrides, namespace)
        settings = self.settings
        info = read_info(settings.model)
        timing = Timing(info.hop_s, settings.stale_after)
        self._actuators = load_actuators(settings.actuators, settings.hand)
        check_fitted(info, settings, self._actuators)
        self._marker = StopMarker(settings.stop_marker)
        self._worn = worn = is_worn(settings.hand, self._actuators)
        armed = settings.start_state == "armed"
        if settings.start_state == "auto":
            armed = not worn
        if self._marker.was_driven and not traits_of(settings.hand).knows_position:
            armed = False  # after a restart nobody knows where it is, and it would jump
        self._machine = SafetyMachine(
            self._actuators,
            timing,
            worn=worn,
            armed=armed and not self._marker.is_stopped,
            was_driven=self._marker.was_driven,
            lock=self._marker.lock,
        )
        self._kept_lock = self._machine.lock
        self._mark(lambda: self._marker.keep_lock(self._kept_lock))
        # A node that restarts armed was not armed by the user, and must clear no error.
        self._newly_armed = self._machine.armed and self._machine.is_untouched
        if self._machine.armed:
            self._mark(self._marker.drive)
        self._hand = open_hand(settings, self._actuators, self.get_namespace())
        self._opened_at, self._has_answered = time.monotonic(), False
        self._ends_by: float | None = None
        self._starts = 0
        self._topics = connect(self, self._hand)
        self._ready_flag = self.output("hand/ready", FLAG, LATCHED)
        self._reports = self.output("hand/state", HandReportCodec(), LATCHED)
        self._last_report: HandReport | None = None
        self._reported_at = -math.inf
        self._inputs = FreshInputs(self, timing, "hand/command")
        self.listen("hand/command", AnglesCodec(), self._on_command)
        self.listen("wearer/rested", FLAG, self._on_rested, LATCHED)
        HandSwitch(self, self._switch, worn, self._marker.age_s)
        self.create_service(SetBool, LOCK_SERVICE, self._on_lock)
        self._rivals: list[Problem] = []
        self._logged_state: State | None = None
        self.every(_REPORT_S, self._look_for_rivals)
        self.every(self._hand.tick_s, self._tick)

    def _is_starting(self, now: float) -> bool:
        return not self._has_answered and now - self._opened_at < self._hand.startup_s

    def _on_command(self, command: Angles, now: float) -> None:
        if not self._rivals and self._inputs.accept("hand/command", command.stamp_ns, now):
            self._machine.timing = self._inputs.timing
            self._machine.process(command, now)
            self.count(command.stamp_ns)
            if self._last_report and self._last_report.state is not self._machine.state:
                self._announce(now)

    def _on_rested(self, has_rested: bool, now: float) -> None:
        self._machine.wearer_rested = has_rested

    def _look_for_rivals(self, now: float) -> None:
        had_rivals, self._rivals = bool(self._rivals), rival_problems(self)
        if had_rivals and not self._rivals:  # the controller may have heard the other one last
            self._last_report = None

    def _switch(self, armed: bool) -> Outcome:
        if armed and self._ends_by is not None:
            return Outcome(False, "the program is ending")
        if armed and (rivals := rival_problems(self)):
            return Outcome(False, rivals[0].text)
        self._announce(time.monotonic())  # so that the state which this ends has been told of
        self._machine.enable(armed)
        self._newly_armed = armed
        self._keep_lock()
        self._announce(time.monotonic())
        if armed:
            return Outcome(True, "armed" + self._mark(self._marker.arm))
        warning = self._mark(self._marker.stop)
        if isinstance(self._hand, GuardedHand) and self._hand.blockage:
            return Outcome(False, f"{self._hand.blockage}, and may yet move; cut its power")
        return Outcome(True, "stopped" + warning)

    def _on_lock(self, request: Any, response: Any) -> Any:
        self._announce(time.monotonic())
        response.success = self._machine.set_lock(request.data)
        self._announce(time.monotonic())
        if response.success:
            response.message = ("locked" if request.data else "unlocked") + self._keep_lock()
        else:
            response.message = _MESSAGES[self._machine.state]
        return response

    def _keep_lock(self) -> str:
        if self._machine.lock == self._kept_lock:
            return ""
        self._kept_lock = self._machine.lock
        return self._mark(lambda: self._marker.keep_lock(self._kept_lock))

    def _mark(self, write: Callable[[], None]) -> str:
        """Tell a restarted node, and give a warning if that failed."""
        try:
            write()
        except OSError as error:
            return f", but a restart will not know of it: {error.strerror}"
        return ""

    def _announce(self, now: float) -> None:
        """Report a new state at once, and moving setpoints now and then."""
        last, machine = self._last_report, self._machine
        if last and last.state is machine.state and now - self._reported_at < _REPORT_S:
            return
        report, self._reported_at = machine.report(), now
        if report != last:
            self._reports.publish(report)
        if last is None or last.is_ready != report.is_ready:
            self._ready_flag.publish(report.is_ready)
        self._last_report = report
        self._log_state(report.state, now)

    def _log_state(self, state: State, now: float) -> None:
        is_starting = state is State.LOST and self._is_starting(now)
        if state is self._logged_state or is_starting or self.is_ending:
            return
        self.introduce(now)
        self._logged_state, meaning = state, _MESSAGES[state]
        if state in (State.HOLDING, State.RELEASING) and not self._inputs.has_begun:
            meaning = "no command has come yet"
        elif state in _LOGGED_AS:
            meaning = _LOGGED_AS[state]
        self.log(WARN if state is State.DISARMED else OK, f"safety state {state.value}: {meaning}")

    def _tick(self, now: float) -> None:
        self._topics.look(now)
        measured = self._hand.read(now)
        if reason := self._hand.take_reason_to_stop():
            self.log(WARN, reason)
            self._switch(False)
        joints = None if measured is None else self._actuators.whole_hand(measured)
        setpoints = self._machine.step(joints, now)
        if self._starts != self._machine.starts:
            self._starts = self._machine.starts
            self._hand.on_new_start()
        self._hand.write(setpoints)
        self._keep_lock()
        if self._newly_armed and self._machine.ready:
            self._newly_armed = False
            self._hand.on_arm()
        if joints:
            self._has_answered = True
            self._topics.report(joints)
        self._announce(now)

    def state(self, now: float) -> str:
        """The safety state in words or, at the start, what the hand is waiting for."""
        if self._is_starting(now):
            return "; ".join(self._hand.problems()) or _MESSAGES[self._machine.state]
        return _MESSAGES[self._machine.state]

    def problems(self, now: float) -> list[Problem]:
        """A second hand node, the device's faults, and commands that have stopped."""
        problems = list(self._rivals)
        if self._is_starting(now):
            return problems
        problems += [Problem(Fault.DEVICE, text) for text in self._hand.problems()]
        if self._machine.state in (State.HOLDING, State.RELEASING) and self._inputs.has_begun:
            problems.append(Problem(Fault.NO_INPUT, self.state(now)))
        return problems

    def figures(self) -> Mapping[str, object]:
        """The hand, whether it is worn, its safety state and the input's timing."""
        return {
            "hand": self.settings.hand,
            "worn": self._worn,
            "safety_state": self._machine.state.value,
            **self._hand.figures(),
            **self._inputs.figures(),
        }

    def halt(self) -> None:
        """The end of the program is a Stop for a device that opens on one."""
        self._ends_by = time.monotonic() + self._actuators.travel_s + Timing.OPENING_MARGIN_S
        if self._actuators.opens_on_fault and not self._machine.is_untouched:
            self.log(OK, "opening the device before the program ends")
            self._machine.enable(False)

    def may_end(self, now: float) -> bool:
        """Once a device that has to open is open, or has had all the time that it needs."""
        if self._machine.is_safe_to_leave:
            return True
        if self._ends_by is None or now < self._ends_by:
            return False
        self.log(ERROR, "the device did not open; cut its power and open it by hand")
        return True

    def close(self) -> None:
        """Release the hand."""
        self._hand.close()
