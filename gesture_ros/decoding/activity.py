"""Tells from the last seconds whether the wearer is busy with something other than gestures.

A moment of typing can look just like a gesture, and a gesture on a later day can look unfamiliar.
What tells them apart is how they go on: a gesture rises from rest and is decoded steadily, whereas
activity keeps the muscles working while the decisions waver. docs/stillness.md says how the
numbers here were chosen.
"""

import math

import numpy as np

from gesture_ros.core.evidence import Evidence
from gesture_ros.core.values import Array
from gesture_ros.decoding.model_info import ModelInfo

_STEP_S = 0.02  # the memory is slow, and need not be brought up to date for every window
# Efforts are measured against that of the model's median gesture.
_MOVING_EFFORT = 0.11  # below this the wearer is at rest
_EFFORT_FLOOR = 0.045  # added before the logarithm

# The log odds that a moment of movement is activity.
_PRIOR = 3.6
_PER_STEADY_SCORE = -6.1  # the best gesture's score, averaged over `_STEADY_S`
_PER_STRENGTH = -1.5  # the log of the effort over that gesture's usual one
_PER_BLEND, _PER_TAUGHT = 2.5, 5.0
_WHILE_BUSY, _WHILE_BUSY_IN_GESTURE = 10.6, 7.8  # so that only rest or a very clear gesture ends it
_STEADY_S = 0.3

# The memory of being busy runs from 0 to 1, with these time constants.
_RISE_S, _FALL_AT_REST_S, _FALL_IN_MOVEMENT_S = 2.3, 0.9, 2.1
_FALL_IN_GESTURE_S = 0.08  # a busy wearer who has got a clear gesture through is busy no more
_BUSY_ABOVE, _FREE_BELOW = 0.33, 0.1

# While the wearer is busy, a new gesture must stand out: its strength and its rise over the recent
# effort, both as logarithms, must add up to `_STANDS_OUT`. Each unit short costs these log odds.
_STANDS_OUT, _PER_UNIT_SHORT = 2.1, 10.0
_RECENT_RISE_S, _RECENT_FALL_S = 1.0, 0.17  # so that a short pause is enough
_SHARE_BEFORE_BUSY = 0.55  # of that cost, at the memory's threshold; it grows with the square
_TAUGHT_WHILE_BUSY = 1.4

# A gesture that has lasted this long is trusted from then on, through lapses of up to that long.
_HELD_S, _LAPSE_S = 1.2, 0.25


class ActivityGate:
    """Says by how much to distrust a gesture. A model needs to be one that `can_ignore_activity`.

    Attributes:
        is_busy: Whether the wearer is taken to be doing something else.
    """

    def __init__(self, info: ModelInfo) -> None:
        self._rest = info.rest_index or 0
        self._windows, self._windows_per_step = 0, max(1, round(_STEP_S / info.hop_s))
        self._step_s = self._windows_per_step * info.hop_s
        known = [effort for effort in info.usual_efforts if effort is not None]
        self._median_effort = float(np.median(known))
        self._usual = [self._level(effort or self._median_effort) for effort in info.usual_efforts]
        self._steady = [0.0] * len(info.class_ids)
        self._recent = self._level(0.0)
        self._memory, self.is_busy = 0.0, False
        self._latest, self._latest_s, self._lapse_s = self._rest, 0.0, 0.0  # the latest gesture

    def _level(self, effort: float) -> float:
        return math.log(effort / self._median_effort + _EFFORT_FLOOR)

    def _gain(self, time_constant_s: float) -> float:
        return 1 - math.exp(-self._step_s / time_constant_s)

    def see(self, scores: Array, accepted: int, effort: float, evidence: Evidence) -> None:
        """Take one window, and the class that was accepted before it."""
        self._windows += 1
        if self._windows % self._windows_per_step:
            return
        gestures, gain = scores.tolist(), self._gain(_STEADY_S)
        gestures[self._rest] = -1.0
        self._steady = [
            old + gain * (new - old) for old, new in zip(self._steady, gestures, strict=True)
        ]
        level, is_in_gesture = self._level(effort), accepted != self._rest
        if level < self._recent:
            self._recent += self._gain(_RECENT_FALL_S) * (level - self._recent)
        elif not is_in_gesture:  # the next gesture need not stand out from this one
            self._recent += self._gain(_RECENT_RISE_S) * (level - self._recent)
        if effort > _MOVING_EFFORT * self._median_effort:
            strength = level - self._usual[gestures.index(max(gestures))]
            self._remember_movement(strength, is_in_gesture, evidence)
        else:
            self._memory -= self._gain(_FALL_AT_REST_S) * self._memory
        self.is_busy = self._memory > (_FREE_BELOW if self.is_busy else _BUSY_ABOVE)
        self._time_gesture(accepted)

    def _taught(self, evidence: Evidence) -> float:
        """A gesture that is decoded steadily is one, though a moved band makes it look taught."""
        return evidence.taught * max(0.0, 1 - max(self._steady))

    def _remember_movement(self, strength: float, is_in_gesture: bool, evidence: Evidence) -> None:
        log_odds = _PRIOR + _PER_STEADY_SCORE * max(self._steady) + _PER_STRENGTH * strength
        log_odds += _PER_BLEND * evidence.blend + _PER_TAUGHT * self._taught(evidence)
        fall_s = _FALL_IN_MOVEMENT_S
        if self.is_busy and is_in_gesture:
            log_odds, fall_s = log_odds + _WHILE_BUSY_IN_GESTURE, _FALL_IN_GESTURE_S
        elif self.is_busy:
            log_odds += _WHILE_BUSY
        chance = 1 / (1 + math.exp(-log_odds))
        rise = chance * self._gain(_RISE_S) * (1 - self._memory)
        self._memory += rise - (1 - chance) * self._gain(fall_s) * self._memory

    def _is_held(self, gesture: int) -> bool:
        return gesture == self._latest and self._latest_s > _HELD_S and self._lapse_s <= _LAPSE_S

    def _time_gesture(self, accepted: int) -> None:
        if accepted == self._rest or (accepted != self._latest and self._is_held(self._latest)):
            self._lapse_s += self._step_s
            return
        if accepted != self._latest or self._lapse_s > _LAPSE_S:
            self._latest, self._latest_s = accepted, 0.0
        self._latest_s, self._lapse_s = self._latest_s + self._step_s, 0.0

    def distrust(self, gesture: int, accepted: int, effort: float, evidence: Evidence) -> float:
        """The log odds to move from the gestures to rest, when this one scores best."""
        if self._is_held(gesture):
            return 0.0
        taught = self._taught(evidence)
        if gesture == accepted:  # the memory never ends a gesture
            return taught
        level = self._level(effort)
        short = _STANDS_OUT - (level - self._usual[gesture]) - (level - self._recent)
        cost = max(0.0, _PER_UNIT_SHORT * short + _TAUGHT_WHILE_BUSY * taught)
        share = 1.0 if self.is_busy else _SHARE_BEFORE_BUSY * (self._memory / _BUSY_ABOVE) ** 2
        return taught + share * cost
