"""Judges from the decisions whether the wearer means to move, or is at rest."""

import math

import numpy as np

from gesture_ros.control.timing import Timing
from gesture_ros.core.settings import ControllerSettings
from gesture_ros.core.values import Array, Gesture

_STEADY_RAD = 0.1


def is_clear(gesture: Gesture, settings: ControllerSettings) -> bool:
    """Whether the scores back the decided class.

    Smoothing repeats its last class while it is in doubt, so the class alone is no evidence. A
    publisher that gives no scores at all is taken at its word.
    """
    rivals = gesture.scores.tolist()
    score = rivals.pop(gesture.decided)
    best_rival = max(rivals, default=0.0)
    if score == best_rival == 0:
        return True
    return bool(score >= settings.min_confidence and score - best_rival >= settings.min_margin)


class RestDetector:
    """Tells when the wearer has rested, which a worn hand awaits so as not to start by surprise.

    Rest is a spell of low effort. For a model with no EMG, it is a spell of steady decisions.
    """

    def __init__(self, has_emg: bool) -> None:
        self._has_emg = has_emg
        self._since, self._seen_at = math.inf, -math.inf
        self._reference: Array | None = None

    def see_effort(self, is_low: bool, now: float, timing: Timing) -> None:
        if self._has_emg:
            self._see(is_low, now, timing)

    def see_decision(self, decision: Array, now: float, timing: Timing) -> None:
        if self._has_emg:
            return
        reference = self._reference
        is_steady = reference is not None and np.abs(decision - reference).max() <= _STEADY_RAD
        if not is_steady:
            self._reference = decision
        self._see(bool(is_steady), now, timing)

    def _see(self, is_resting: bool, now: float, timing: Timing) -> None:
        if not is_resting:
            self._since = math.inf
        elif self._since == math.inf or now - self._seen_at > timing.stale_s:  # silence is no rest
            self._since = now
        self._seen_at = now

    def has_rested(self, now: float, timing: Timing) -> bool:
        is_current = now - self._seen_at <= timing.stale_s
        return is_current and self._seen_at - self._since >= timing.REST_S
