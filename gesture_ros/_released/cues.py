"""The first release's cues, which are never repeated."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from gesture_ros.calibration.sequence import cue_order, labelled
from gesture_ros.core.values import Block
from gesture_ros.decoding.model_info import REST


class Cue(NamedTuple):
    """One instruction to the wearer, when it ends, and the gesture that comes next."""

    gesture: str
    repetition: int  # 0 for rest
    ends_s: float
    upcoming: str


class CueScript:
    """Cues each gesture once a repetition, in random order and with rest between them.

    Time is counted in samples, so the script waits while a device is silent. It never repeats a
    cue: `calibrate` uses a `CueSequence`, which does.
    """

    def __init__(
        self,
        gestures: Sequence[str],
        repetitions: int,
        hold_s: float,
        rest_s: float,
        rate: float,
        seed: int,
    ) -> None:
        self.classes, self._rate = [REST, *gestures], rate
        self._cues, time_s = [], 0.0
        for gesture, repetition in cue_order(gestures, repetitions, seed):
            self._cues.append(Cue(REST, 0, time_s + rest_s, gesture))
            time_s += rest_s + hold_s
            self._cues.append(Cue(gesture, repetition, time_s, REST))
        self._cues.append(Cue(REST, 0, time_s + rest_s, ""))
        self._elapsed_s = 0.0

    @property
    def cue(self) -> Cue | None:
        """None once the script has ended."""
        return self._cues[0] if self._cues else None

    @property
    def countdown(self) -> int:
        """The whole seconds until the present cue ends."""
        return math.ceil(self._cues[0].ends_s - self._elapsed_s - 1e-9)

    def label(self, block: Block) -> Block:
        """Add the present cue's label and repetition to a block, and move the script on."""
        gesture, repetition = REST, 0
        if self.cue:
            gesture, repetition = self.cue.gesture, self.cue.repetition
        self._elapsed_s += block.length / self._rate
        while self._cues and self._elapsed_s >= self._cues[0].ends_s - 1e-9:
            self._cues.pop(0)
        return labelled(block, self.classes.index(gesture), repetition)
