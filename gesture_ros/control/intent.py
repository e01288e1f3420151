"""Judges from the decisions whether the wearer means to move, or is at rest."""

import math

import numpy as np

from gesture_ros.control.timing import Timing
from gesture_ros.core.settings import ControllerSettings
from gesture_ros.core.values import Array, Gesture
from gesture_ros.decoding.model_info import ModelInfo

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


def is_withheld(gesture: Gesture) -> bool:
    """Whether smoothing has no decision to give, because an electrode is failing."""
    scores = gesture.scores.tolist()
    return gesture.effort == 0 and (not scores or 0 < min(scores) == max(scores))


class RestDetector:
    """Tells when the wearer has rested, which a worn hand awaits so as not to start by surprise.

    Rest is a spell in which no movement is decided, and effort is low. A model with no EMG has no
    effort, and its decisions must be steady instead.
    """

    def __init__(self, info: ModelInfo) -> None:
        self._has_emg, self._rest_index = info.emg is not None, info.rest_index
        self._since, self._seen_at = math.inf, -math.inf
        self._reference: Array | None = None
        self._decides_movement = False

    def see_gesture(
        self, gesture: Gesture, settings: ControllerSettings, now: float, timing: Timing
    ) -> None:
        """With EMG, rest is low effort with no movement decided."""
        if self._rest_index is not None:
            self._decides_movement = gesture.decided != self._rest_index
        elif self._has_emg:  # it cannot decide on rest, so any effort that moves the hand counts
            self._decides_movement = gesture.effort > settings.dead_band
        if self._has_emg:
            self._see(gesture.effort < settings.rest_effort, now, timing)

    def see_decision(self, decision: Array, now: float, timing: Timing) -> None:
        """With no EMG, rest is a decision that stays put."""
        if self._has_emg:
            return
        reference = self._reference
        is_steady = reference is not None and np.abs(decision - reference).max() <= _STEADY_RAD
        if not is_steady:
            self._reference = decision
        self._see(bool(is_steady), now, timing)

    def _see(self, is_quiet: bool, now: float, timing: Timing) -> None:
        if not is_quiet or self._decides_movement:
            self._since = math.inf
        elif self._since == math.inf or now - self._seen_at > timing.stale_s:  # silence is no rest
            self._since = now
        self._seen_at = now

    def has_rested(self, now: float, timing: Timing) -> bool:
        """Whether rest has lasted long enough, and is still being seen."""
        is_current = now - self._seen_at <= timing.stale_s
        return is_current and self._seen_at - self._since >= timing.REST_S
