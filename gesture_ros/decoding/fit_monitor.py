"""Compares the live EMG with the model's signature: has the band turned, and does it still fit?"""

from collections import deque

import numpy as np

from gesture_ros.core.values import Array
from gesture_ros.decoding.armband import TurnFinder, blend_for, turned
from gesture_ros.decoding.model_info import EmgLevels
from gesture_ros.decoding.signature import Gaussians, Signature

# The remedy comes first, because a narrow terminal cuts the status line short.
MISFIT_WARNING = "run `calibrate --from MODEL`: the signal is unlike what the model learnt"
_MOVING_EFFORT = 0.15
_STRANGE_DISTANCE = 1.7  # squared, for each channel; 0.6 is usual in the model's own sitting
_JUDGED_SPANS = 150
_MISFIT_SPANS, _FIT_AGAIN_SPANS = 80, 35  # how many of the judged spans are strange


def describe_turns(turns: list[float]) -> str:
    """As shown to the user, such as `+0.75`, or `+0.75, -1` for two bands."""
    return ", ".join(f"{turn:+g}" if turn else "0" for turn in turns)


class FitMonitor:
    """Follows a turned armband, and notices when the signal is no longer what the model learnt.

    It judges movements only, because rest shows little but each electrode's own noise. What
    is like one of the `activities` is no gesture, and says nothing of the fit.
    """

    def __init__(
        self,
        signature: Signature,
        levels: EmgLevels,
        rings: list[list[int]],
        activities: Gaussians | None = None,
    ) -> None:
        self._floor, self._gaussians, self._rings = signature.floor, signature.gaussians(), rings
        self._moving_level = levels.rest + _MOVING_EFFORT * (levels.strong - levels.rest)
        self._finders = [TurnFinder(ring, self._gaussians) for ring in rings]
        self._known = self._gaussians.joined(activities) if activities else self._gaussians
        self._live = np.ones(len(levels.mean), bool)
        self._strange: deque[bool] = deque(maxlen=_JUDGED_SPANS)
        self.turns = [0.0] * len(rings)
        self.is_misfit = False
        self._expect()

    def _expect(self) -> None:
        blend = blend_for(self._rings, self.turns, len(self._live))
        self._scorer = turned(self._known, blend).scorer(self._live)

    def update(self, amplitudes: Array, live: Array) -> None:
        """Take in one span's amplitudes. Only the `live` channels count."""
        if not live.any() or amplitudes[live].mean() < self._moving_level:
            return
        if (live != self._live).any():
            self._live = live
            self._expect()
            for finder in self._finders:
                finder.use_channels(live)
        logs = np.log(amplitudes + self._floor)
        for finder in self._finders:
            finder.update(logs)
        if (turns := [finder.turn for finder in self._finders]) != self.turns:
            self.turns = turns
            self._expect()
        is_near = self._scorer.distances(logs) <= _STRANGE_DISTANCE * live.sum()
        is_class = is_near[: len(self._gaussians.means)].any()
        if is_near.any() and not is_class:
            return
        self._strange.append(not is_class)
        self.is_misfit = sum(self._strange) >= (
            _FIT_AGAIN_SPANS if self.is_misfit else _MISFIT_SPANS
        )
