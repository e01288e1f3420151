"""Tells grasping from letting go. A grasp is made quickly, and letting go drops what is held."""

import numpy as np

from gesture_ros.control.actuators import ActuatorMap
from gesture_ros.core.joints import FINGERS, REST_POSE
from gesture_ros.core.values import USUAL_EFFORT, Array, Gesture
from gesture_ros.decoding.model_info import ModelInfo

_FINGER_JOINTS = [f"{finger}_{joint}" for finger in FINGERS for joint in ("mcp", "pip")]
_MARGIN_RAD = 0.1
# Evidence for letting go grows with the score between these two, and with the cube of the effort.
_DOUBTFUL_SCORE, _SURE_SCORE = 0.8, 0.97
_EVIDENCE_RATES = (0.2, 2.5)  # the least is what lets a weak or doubtful gesture open in the end
_FALL_FACTOR = 2  # evidence is lost this many times faster than it is gained
_OVER_AFTER_S = 0.1  # a gesture that is missing for less has only flickered


class GraspWatch:
    """Judges each gesture by what it would do to the fingers from where they are as it begins.

    Attributes:
        is_grasp: Whether the present gesture closes some finger, and opens none.
    """

    def __init__(self, actuators: ActuatorMap, info: ModelInfo) -> None:
        self._hop_s, self._usual_efforts = info.hop_s, info.usual_efforts
        self._fingers = actuators.mapping(_FINGER_JOINTS).driven
        self._opened = actuators.opened
        self._at_rest = self._closure(actuators.targets(REST_POSE)[0])
        self._gesture: int | None = None
        self._sure_s = self._missing_s = 0.0
        self.is_grasp = self._lets_go = False

    def _closure(self, positions: Array) -> Array:
        closure: Array = np.abs(positions - self._opened)[self._fingers]
        return closure

    def _begin(self, gesture: int, position: Array, targets: Array) -> None:
        before, after = self._closure(position), self._closure(targets)
        opens = after < before - _MARGIN_RAD
        self._lets_go = bool((opens & (before > self._at_rest + _MARGIN_RAD)).any())
        self.is_grasp = bool((after > before + _MARGIN_RAD).any() and not self._lets_go)
        self._gesture, self._sure_s = gesture, 0.0

    def _evidence_rate(self, gesture: Gesture) -> float:
        """It is 1 for a sure gesture that is made as in training."""
        score = gesture.scores.item(gesture.decided) or 1.0  # no scores: taken at its word
        rate = min(1.0, (score - _DOUBTFUL_SCORE) / (_SURE_SCORE - _DOUBTFUL_SCORE))
        if self._usual_efforts[gesture.decided]:
            rate *= (gesture.effort / USUAL_EFFORT) ** 3
        return min(max(rate, _EVIDENCE_RATES[0]), _EVIDENCE_RATES[1])

    def see_none(self) -> None:
        """Take a decision that asks for no grip."""
        self._sure_s = max(0.0, self._sure_s - _FALL_FACTOR * self._hop_s)
        self._missing_s += self._hop_s
        if self._missing_s > _OVER_AFTER_S:
            self._gesture = None

    def allows(self, gesture: Gesture, position: Array, targets: Array, let_go_s: float) -> bool:
        """Take a decision that would move the hand to these targets, and say whether it may."""
        if gesture.decided != self._gesture:
            self._begin(gesture.decided, position, targets)
        self._missing_s = 0.0
        self._sure_s += self._hop_s * self._evidence_rate(gesture)
        self._lets_go &= self._sure_s < let_go_s
        return not self._lets_go
