"""The controller stage: decisions in, limited actuator targets out."""

import math

import numpy as np

from gesture_ros.control.actuators import is_real, load_actuators
from gesture_ros.control.grips import grip_key, load_grips
from gesture_ros.core.errors import InputError
from gesture_ros.core.joints import REST_POSE
from gesture_ros.core.settings import ControllerSettings
from gesture_ros.core.values import NS, Angles, Array, Gesture, plausible
from gesture_ros.decoding.model_info import ModelInfo

_REST_S = 0.3
_STEADY_RAD = 0.1
_BURST_S = 0.03  # movement that may be saved up, since devices deliver samples in bursts
_FEEDBACK_S = 0.5
_FIRST_FEEDBACK_S = 1.0


def resolve_mode(info: ModelInfo, mode: str) -> str:
    if mode == "auto":
        return "gesture" if info.class_ids else "angles"
    if not (info.class_ids if mode == "gesture" else info.joints):
        lacking = "gesture classes" if mode == "gesture" else "joint angles"
        raise InputError(f"mode {mode} needs a model with {lacking}, and this one has none")
    return mode


class _RestGate:
    """Opens once effort has been low for a while or, with no EMG, the decision has been steady."""

    def __init__(self, has_emg: bool, rest_effort: float) -> None:
        self._has_emg, self._rest_effort = has_emg, rest_effort
        self.reset()

    def reset(self) -> None:
        self._since = math.inf
        self._reference: Array | None = None

    def see_effort(self, effort: float, now: float) -> None:
        if self._has_emg:
            self._since = min(self._since, now) if effort < self._rest_effort else math.inf

    def see_decision(self, decision: Array, now: float) -> None:
        if self._has_emg:
            return
        if self._reference is None or np.abs(decision - self._reference).max() > _STEADY_RAD:
            self._reference, self._since = decision, now

    def is_open(self, now: float) -> bool:
        return now - self._since >= _REST_S


class Controller:
    """Moves one hop's worth for each decision, and never faster than the steady clock allows."""

    def __init__(self, info: ModelInfo, settings: ControllerSettings) -> None:
        self._info, self._settings = info, settings
        self.mode = resolve_mode(info, settings.mode)
        self.actuators = load_actuators(settings.actuators, settings.hand)
        self.is_real = is_real(settings.hand)
        self._stale_s = info.hop_s + settings.stale_after
        self._gate = _RestGate(info.emg is not None, settings.rest_effort)
        self._rest = self.actuators.targets(REST_POSE)[0]
        grips = load_grips(settings.grips)
        poses = [grips.get(grip_key(name)) for name in info.class_names]
        if info.rest_index is not None:
            poses[info.rest_index] = REST_POSE if settings.on_rest == "relax" else None
        self._grips = [self.actuators.targets(pose) if pose else None for pose in poses]
        if self.mode == "angles":
            self._mapping = self.actuators.mapping(info.joint_names)
            if not self._mapping[2].any():
                raise InputError("none of the model's joints drives an actuator of this hand")
        self.without_pose: list[str] = []
        self._hand_ready = not self.is_real
        self._measured: Angles | None = None
        self._measured_at = self._moved_at = -math.inf
        self.reset()

    def reset(self) -> None:
        self._position: Array | None = None
        self._first_input: float | None = None
        self._input_at, self._stamp_ns, self._budget_s = -math.inf, 0, 0.0
        self._disengage("waiting for input")

    def _disengage(self, state: str) -> None:
        self._engaged, self.state = False, state
        self._gate.reset()

    def set_hand_ready(self, ready: bool) -> None:
        self._hand_ready = ready
        if not ready:
            self._position = self._measured = None
            self._disengage("stopped")

    def measure(self, joints: Angles, now: float) -> None:
        if self.actuators.names[0] in joints.names:  # others may publish on joint_states too
            self._measured, self._measured_at = joints, now

    def process(self, decision: Gesture | Angles, now: float) -> Angles | None:
        """Give a command, or None while the hand must hold."""
        if isinstance(decision, Gesture):
            return self._process_gesture(decision, now)
        if decision.names != self._info.joint_names or not plausible(decision.radians):
            raise InputError("the joint angles are not the model's, or are not finite or huge")
        if self.mode != "angles":
            return None
        self._note_input(decision.stamp_ns, now)
        self._gate.see_decision(decision.radians, now)
        if not self._engage(now):
            return None
        matrix, offset, driven = self._mapping
        target = self.actuators.clip(matrix @ decision.radians + offset)
        return self._move((target, driven), self._allowance(now, self._info.hop_s))

    def _process_gesture(self, gesture: Gesture, now: float) -> Angles | None:
        if not 0 <= gesture.effort <= 1 or len(gesture.scores) != len(self._grips):
            raise InputError("the effort is outside 0 to 1, or the classes are not the model's")
        self._gate.see_effort(gesture.effort, now)
        if self.mode != "gesture":
            return None
        self._note_input(gesture.stamp_ns, now)
        if not self._engaged:
            self._gate.see_decision(np.array([gesture.decided]), now)
        if not self._engage(now):
            return None
        grip, name = self._grips[gesture.decided], self._info.class_names[gesture.decided]
        if not grip and gesture.decided != self._info.rest_index and name not in self.without_pose:
            self.without_pose.append(name)
        pace = self._settings.min_speed + (1 - self._settings.min_speed) * gesture.effort
        return self._move(grip, pace * self._allowance(now, self._info.hop_s))

    def watch(self, now: float) -> Angles | None:
        """The watchdog. While input is stale it gives commands only to open such a device."""
        if self._first_input is None or not self._hand_ready:
            return None
        if now - self._input_at <= self._stale_s:
            return None
        opens = self.actuators.opens_on_fault
        self._disengage("input is stale; " + ("opening" if opens else "holding"))
        if not opens or self._position is None:
            return None
        target = (self.actuators.opened, np.ones(len(self._position), bool))
        command = self._move(target, self._allowance(now, _BURST_S))
        return command._replace(stamp_ns=self._stamp_ns + round((now - self._input_at) * NS))

    def _note_input(self, stamp_ns: int, now: float) -> None:
        if self._first_input is None:
            self._first_input = now
        elif now - self._input_at > self._stale_s and self._hand_ready:
            self._disengage("resuming")
        self._input_at, self._stamp_ns = now, stamp_ns

    def _engage(self, now: float) -> bool:
        has_feedback = self._measured is not None and now - self._measured_at < _FEEDBACK_S
        if not self._hand_ready or (self.is_real and not has_feedback):
            self._disengage("waiting for the hand" if self._hand_ready else "stopped")
            return False
        if self._engaged:
            return True
        if self.is_real and not self._gate.is_open(now):
            self.state = "waiting for the wearer to rest"
            return False
        # A simulated hand keeps its last command, and with it its grip force.
        if self._position is None or self.is_real or self.actuators.opens_on_fault:
            assert self._first_input is not None
            if self._measured and has_feedback:
                joints = self._measured.by_name()
                self._position = self.actuators.clip(self.actuators.pick(joints, self._rest))
            elif self._position is None:
                if now - self._first_input < _FIRST_FEEDBACK_S:
                    self.state = "waiting for the hand"
                    return False
                self._position = self._rest
        self._engaged, self.state, self._moved_at, self._budget_s = True, "moving", now, 0.0
        return True

    def _allowance(self, now: float, wanted_s: float) -> float:
        saved = min(self._budget_s + now - self._moved_at, self._info.hop_s + _BURST_S)
        seconds = max(0.0, min(wanted_s, saved))
        self._budget_s, self._moved_at = saved - seconds, now
        return seconds

    def _move(self, goal: tuple[Array, Array] | None, seconds: float) -> Angles:
        assert self._position is not None
        if goal:
            target = np.where(goal[1], goal[0], self._position)
            self._position = self.actuators.approach(self._position, target, seconds)
        return Angles(self._stamp_ns, self.actuators.names, self._position)
