"""Tells smoothing when the set of masked electrodes is in doubt, and when it has changed."""

from gesture_ros.core.evidence import Electrodes
from gesture_ros.core.values import Array

_SUSPECT_S = 0.7  # a mask that lasts longer is a change, even if no fault has been named
_TOLD_S = 0.3  # so that word of a change outlasts windows that are dropped as late
_FIRST_CHECKS_S = 0.5  # an electrode that is found faulty by then was so from the start


class MaskChanges:
    """Compares each hop's mask with the last one that was settled. Time is counted in hops."""

    def __init__(self, hop_s: float, emg_count: int) -> None:
        self._hop_s = hop_s
        self._settled = self._dead = bytes(emg_count)
        self._age_s = self._unsettled_s = self._untold_s = 0.0

    def see(self, masked: Array, dead: Array) -> None:
        """Call this at every hop, even while too many are masked for a window to come out."""
        mask, was_dead, self._dead = masked.tobytes(), self._dead, dead.tobytes()
        self._age_s += self._hop_s
        self._unsettled_s = 0.0 if mask == self._settled else self._unsettled_s + self._hop_s
        if self._dead != was_dead or self._unsettled_s > _SUSPECT_S:
            self._settled, self._unsettled_s = mask, 0.0
            if self._age_s > _FIRST_CHECKS_S:
                self._untold_s = _TOLD_S

    def tell(self) -> Electrodes:
        """What the next window is to carry."""
        if self._untold_s > 0:
            self._untold_s -= self._hop_s
            return Electrodes.CHANGED
        return Electrodes.SUSPECT if self._unsettled_s else Electrodes.STEADY
