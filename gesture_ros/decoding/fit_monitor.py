"""Compares the live EMG with the model's signature: has the band turned, and does it still fit?"""

from collections import deque

import numpy as np

from gesture_ros.core.values import Array
from gesture_ros.decoding.armband import AS_TRAINED, Placement, TurnFinder, blend_for, turned
from gesture_ros.decoding.far_placement import FarPlacements
from gesture_ros.decoding.model_info import EmgLevels
from gesture_ros.decoding.signature import Gaussians, Signature

# The remedy comes first, because a narrow terminal cuts the status line short.
MISFIT_WARNING = "run `calibrate --from MODEL`: the signal is unlike what the model learnt"
PLACEMENT_WARNING = (
    "make each gesture once, or run `calibrate --from MODEL`: "
    "the armband seems to be upside down, on the other arm or rotated far"
)
_MOVING_EFFORT = 0.15
_STRANGE_DISTANCE = 1.7  # squared, for each channel; 0.6 is usual in the model's own sitting
_JUDGED_SPANS = 150
_MISFIT_SPANS, _FIT_AGAIN_SPANS = 80, 35  # how many of the judged spans are strange


class _Band:
    """Follows one ring's turn, and starts afresh wherever it proves to sit further off."""

    def __init__(self, ring: list[int], gaussians: Gaussians, is_borrowed: bool) -> None:
        self._ring, self._gaussians, self._is_borrowed = ring, gaussians, is_borrowed
        self._start_at(AS_TRAINED)

    def _start_at(self, base: Placement) -> None:
        self.near = TurnFinder(self._ring, self._gaussians, base)
        self.far = FarPlacements(self._ring, self._gaussians, base, self._is_borrowed)
        self._live = np.ones(self._gaussians.means.shape[1], bool)

    def update(self, logs: Array, live: Array) -> None:
        if (live != self._live).any():
            self._live = live
            self.near.use_channels(live)
            self.far.use_channels(live)
        self.far.update(logs, self.near.update(logs))
        if found := self.far.found:
            self._start_at(found)


class FitMonitor:
    """Follows a turned armband, and notices when the signal is no longer what the model learnt.

    It judges movements only, because rest shows little but each electrode's own noise. What
    is like one of the `activities` is no gesture, and says nothing of the fit.
    A signature `is_borrowed` if some of its gestures are other people's.
    """

    def __init__(
        self,
        signature: Signature,
        levels: EmgLevels,
        rings: list[list[int]],
        activities: Gaussians | None = None,
        is_borrowed: bool = False,
    ) -> None:
        self._floor, self._gaussians, self._rings = signature.floor, signature.gaussians(), rings
        self._moving_level = levels.rest + _MOVING_EFFORT * (levels.strong - levels.rest)
        self._bands = [_Band(ring, self._gaussians, is_borrowed) for ring in rings]
        self._known = self._gaussians.joined(activities) if activities else self._gaussians
        self._live = np.ones(len(levels.mean), bool)
        self._strange: deque[bool] = deque(maxlen=_JUDGED_SPANS)
        self.placements = [AS_TRAINED] * len(rings)
        self.is_misfit = self.doubts_placement = False
        self._expect()

    def _expect(self) -> None:
        blend = blend_for(self._rings, self.placements, len(self._live))
        self._scorer = turned(self._known, blend).scorer(self._live)

    def update(self, amplitudes: Array, live: Array) -> None:
        """Take in one span's amplitudes. Only the `live` channels count."""
        if not live.any() or amplitudes[live].mean() < self._moving_level:
            return
        if (live != self._live).any():
            self._live = live
            self._expect()
        logs = np.log(amplitudes + self._floor)
        for band in self._bands:
            band.update(logs, live)
        self.doubts_placement = any(band.far.is_in_doubt for band in self._bands)
        if (placements := [band.near.placement for band in self._bands]) != self.placements:
            self.placements = placements
            self._expect()
        is_near = self._scorer.distances(logs) <= _STRANGE_DISTANCE * live.sum()
        is_class = is_near[: len(self._gaussians.means)].any()
        if is_near.any() and not is_class:
            return
        self._strange.append(not is_class)
        self.is_misfit = sum(self._strange) >= (
            _FIT_AGAIN_SPANS if self.is_misfit else _MISFIT_SPANS
        )
