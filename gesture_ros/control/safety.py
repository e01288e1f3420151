"""The safety machine: the only thing that gives a hand its setpoints."""

import math
from collections.abc import Mapping

import numpy as np

from gesture_ros.control.actuators import ActuatorMap
from gesture_ros.control.batching import CommandPacer
from gesture_ros.control.hand_report import HandReport
from gesture_ros.control.lock import Lock
from gesture_ros.control.timing import Timing
from gesture_ros.control.transitions import Event, Motion, OnFault, State, motion_in, table_for
from gesture_ros.core.errors import InputError
from gesture_ros.core.joints import REST_POSE
from gesture_ros.core.values import Angles, Array, plausible

_AGREEMENT_RAD = 0.02
_OPEN_ENOUGH_RAD = 0.05


class SafetyMachine:
    """Turns commands, Stop and the hand's feedback into setpoints. It trusts no command.

    `transitions.py` says which event leads where. This class only decides when an event has
    happened, and moves the setpoints as the state says. It reads no clock, so that every timing
    rule can be proved on a simulated one.

    `was_driven` says that an earlier process drove this device and may have left it closed, and
    `lock` that it left it locked.
    """

    def __init__(
        self,
        actuators: ActuatorMap,
        timing: Timing,
        *,
        worn: bool,
        armed: bool,
        was_driven: bool = False,
        lock: Lock | None = None,
    ) -> None:
        self.timing = timing
        self.state = State.LOST if armed else State.DISARMED
        self.wearer_rested: bool | None = None  # None until a controller has said
        self.starts = 0  # how often the setpoints have started from where the hand is
        self._actuators, self._worn, self._was_driven = actuators, worn, was_driven
        self._on_fault = OnFault.OPEN if actuators.opens_on_fault else OnFault.HOLD
        self._table = table_for(self._on_fault)
        self._rest_pose = actuators.targets(REST_POSE)[0]
        self._measured: Mapping[str, float] | None = None
        self._setpoint: Array | None = None
        self._pacer = CommandPacer()
        self._commanded_at = self._stepped_at = self._entered_at = -math.inf
        self._must_finish_opening = False
        # It stays in force while the hand is lost, or has yet to be armed after a restart.
        self.lock = lock if self._on_fault is OnFault.HOLD else None

    @property
    def armed(self) -> bool:
        """Whether no Stop is in force. An armed hand may still be waiting."""
        return self.state is not State.DISARMED

    @property
    def ready(self) -> bool:
        """Whether it is armed, and has a position to start from."""
        return self.armed and self._setpoint is not None

    @property
    def is_untouched(self) -> bool:
        """Never armed or stopped, so that the device is as we found it."""
        return not self._was_driven

    @property
    def is_safe_to_leave(self) -> bool:
        """False until a device that has to open is measured to be open."""
        if self._on_fault is OnFault.HOLD or self.is_untouched:
            return True
        if self._measured is None or not self._setpoint_is_open():
            return False
        opened = self._actuators.opened
        error = self._actuators.pick(self._measured, opened) - opened
        return bool(np.abs(error).max() <= _OPEN_ENOUGH_RAD)

    def report(self) -> HandReport:
        """What the controller and the dashboard are told."""
        return HandReport(self.state, self._worn, self._named_setpoints() or {})

    def is_stale(self, now: float) -> bool:
        """Whether the last command is too old to follow."""
        return now - self._commanded_at > self.timing.stale_s

    def enable(self, armed: bool) -> None:
        """Arm, or Stop."""
        if armed:
            self._fire(Event.ARM, self._stepped_at)
            if self._measured is None:
                self._fire(Event.HAND_LOST, self._stepped_at)
        else:
            self._was_driven = True  # a Stop opens such a device, whoever closed it
            self.lock = None
            self._fire(Event.STOP, self._stepped_at)

    def set_lock(self, locked: bool) -> bool:
        """Lock or unlock, and say whether that holds now. Only a hand that is driven can lock."""
        self._fire(Event.LOCK if locked else Event.UNLOCK, self._stepped_at)
        if not locked:
            self.lock = None
        elif self.state is State.LOCKED and self.lock is None:
            self._note_lock()
        return locked == (self.lock is not None)

    def _note_lock(self) -> None:
        setpoints, measured = self._named_setpoints() or {}, self._measured or {}
        self.lock = Lock(
            setpoints, {name: measured[name] for name in setpoints if name in measured}
        )

    def process(self, command: Angles, now: float) -> None:
        """Take a command. One that names other joints or is not finite is an InputError."""
        names = self._actuators.names
        if command.names != names and (not command.names or not set(command.names) <= set(names)):
            raise InputError(f"expected some of the joints {', '.join(names)}")
        if len(command.radians) != len(command.names):
            raise InputError("expected one position for each joint name")
        if not plausible(command.radians):
            raise InputError("a position is not finite, or huge")
        if not self.ready:
            return
        if self.is_stale(now):  # a gap counts even if this process was frozen right through it
            self._fire(Event.INPUT_STALE, now)
        self._commanded_at = now
        if not self._must_finish_opening:
            self._fire(Event.INPUT_BACK, now)
        if self.state is State.WAITING_FOR_REST and self._may_follow(command, now):
            self._fire(Event.RESTED, now)
        if self.state is State.FOLLOWING:
            self._pacer.add(command, now, self.timing)

    def step(self, measured: Mapping[str, float] | None, now: float) -> dict[str, float] | None:
        """The next setpoints. None leaves a hand alone that is lost or was never armed."""
        seconds = min(now - self._stepped_at, self.timing.MAX_STEP_S)
        if measured is not None and not plausible(np.array([*measured.values()])):
            measured = None  # such feedback must never become a setpoint
        self._measured, self._stepped_at = measured, now
        if measured is None:
            self._fire(Event.HAND_LOST, now)
            self._setpoint = None
            return None
        if self.state is State.LOST:
            self._fire(Event.HAND_BACK, now)
            seconds = 0.0  # its first setpoints are exactly where it stands
        if self.is_stale(now):
            self._fire(Event.INPUT_STALE, now)
        if self.lock and self.state is State.LOCKED and not self.lock.is_like(measured):
            self._note_lock()  # the fingers have come to rest on the object, or it has given way
        motion = motion_in(self.state, self._on_fault)
        if self._setpoint is None:
            if motion is Motion.OPEN and self._was_driven:  # disarmed, and it answers again
                self._take_measured()
        elif motion is Motion.FOLLOW:
            target = self._target(self._pacer.current(now), self._setpoint)
            self._setpoint = self._actuators.approach(self._setpoint, target, seconds)
        elif motion is Motion.OPEN:
            opened = self._actuators.opened
            self._setpoint = self._actuators.approach(self._setpoint, opened, seconds)
            self._must_finish_opening &= not self._setpoint_is_open()
        return self._named_setpoints()

    def _fire(self, event: Event, now: float) -> None:
        transition = self._table.get((self.state, event))
        if transition is None:
            return
        self.state, self._entered_at = transition.next_state, now
        self._pacer = CommandPacer()  # no command outlives the state that it came in
        if transition.takes_measured:
            self._commanded_at = -math.inf
            # An exoskeleton that comes back opens fully before it follows again, because it may
            # have closed on the wearer's hand while it was out of reach.
            self._must_finish_opening = self.state is State.RELEASING and self._was_driven
            self._take_measured()
        if self._on_fault is OnFault.OPEN and self.state is not State.LOCKED:
            self.lock = None
        elif self.lock and transition.takes_measured:
            self._lock_again(self.lock, now)

    def _lock_again(self, lock: Lock, now: float) -> None:
        if self._measured is not None and self._setpoint is not None:
            if lock.is_like(self._measured):  # elsewhere, the old setpoints would move it unasked
                self._setpoint = self._actuators.clip(
                    self._actuators.pick(lock.setpoints, self._setpoint)
                )
            self._fire(Event.LOCK, now)

    def _take_measured(self) -> None:
        if self._measured is not None:
            self._setpoint = self._actuators.pick(self._measured, self._rest_pose)
            self._was_driven = True
            self.starts += 1

    def _may_follow(self, command: Angles, now: float) -> bool:
        if not self._worn:
            return True
        waited_s = now - self._entered_at
        if self.wearer_rested is None:
            return waited_s >= self.timing.NO_WEARER_S
        # The hand waits REST_S even if the wearer is said to have rested, because that report may
        # date from before the fault.
        has_rested = self.wearer_rested and waited_s >= self.timing.REST_S
        return has_rested and self._command_agrees(command)

    def _command_agrees(self, command: Angles) -> bool:
        """Whether the controller starts from our setpoints, so that following moves nothing."""
        assert self._setpoint is not None
        difference = self._target(command, self._setpoint) - self._actuators.clip(self._setpoint)
        return bool(np.abs(difference).max() <= _AGREEMENT_RAD)

    def _target(self, command: Angles, setpoint: Array) -> Array:
        radians = command.radians
        if command.names != self._actuators.names:
            radians = self._actuators.pick(command.by_name(), setpoint)
        return self._actuators.clip(radians)

    def _setpoint_is_open(self) -> bool:
        return self._setpoint is not None and np.array_equal(self._setpoint, self._actuators.opened)

    def _named_setpoints(self) -> dict[str, float] | None:
        if self._setpoint is None:
            return None
        return dict(zip(self._actuators.names, self._setpoint.tolist(), strict=True))
