"""Tells when the gesture that locks and unlocks the hand was made on purpose."""

import math

_HELD_S = 1.5
_HELD_EFFORT = 0.5  # about 70 % of what the gesture gave in training
_BRIEF_S = 0.12  # each of two must last this long
_APART_S = (0.15, 2.0)  # the rest between them; a shorter one is a flicker within one gesture
_QUIET_S = 0.5  # with no other gesture before it, and at rest after it has acted
_STRAY_S = 0.1  # as it rises and falls, a gesture passes through others for this long


class LockGesture:
    """It must be held firmly, or made twice in a row. Time is counted in decisions."""

    def __init__(self, hop_s: float) -> None:
        self._hop_s = hop_s
        self._quiet_s = self._apart_s = math.inf
        self._made_s = self._firm_s = self._other_s = 0.0
        self._has_made_one = self._has_acted = False

    def see_rest(self) -> None:
        """Take a decision for rest, or one that is in doubt."""
        self._quiet_s += self._hop_s
        self._apart_s += self._hop_s
        if self._apart_s >= _APART_S[0]:
            self._has_made_one |= self._made_s >= _BRIEF_S and not self._has_acted
            self._made_s = self._firm_s = self._other_s = 0.0
        self._has_made_one &= self._apart_s <= _APART_S[1]
        self._has_acted &= self._apart_s < _QUIET_S

    def see_other(self) -> None:
        """Take a decision for another gesture."""
        self._other_s += self._hop_s
        if self._other_s > _STRAY_S:
            self._quiet_s = self._made_s = self._firm_s = 0.0
            self._has_made_one = False

    def see_lock(self, effort: float) -> bool:
        """Take a decision for this gesture, and say whether it completes the signal."""
        self._apart_s = 0.0
        if self._has_acted or self._quiet_s < _QUIET_S:
            return False
        self._made_s += self._hop_s
        self._firm_s += self._hop_s * (effort >= _HELD_EFFORT)
        if self._firm_s >= _HELD_S or (self._has_made_one and self._made_s >= _BRIEF_S):
            self._has_acted, self._has_made_one = True, False
            return True
        return False
