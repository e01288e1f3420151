"""Stands in for what a short recording lacks, so that adapting on it forgets nothing."""

from collections.abc import Sequence

import numpy as np

from gesture_ros.core.values import Array
from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.recordings.labels import UNLABELLED
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import Trial
from gesture_training.class_statistics import ClassMemories
from gesture_training.frames import Frames

_STAND_INS = 2  # for each gesture that was left out
_TINY = 1e-30


class RehearsalFrames(Frames):
    """A recording's frames, and made-up trials of the gestures that it leaves out.

    A made-up trial is a recorded one whose movement has been rescaled, column by column, to what
    the network remembers of the missing gesture. It keeps a real trial's timing and noise.
    """

    def __init__(
        self, recording: Recording, trials: Sequence[Trial], info: ModelInfo, stride: int
    ) -> None:
        super().__init__(recording, trials, info, stride)
        self._recorded = np.arange(len(self))  # the recorded frame behind each frame
        self._change = np.zeros(len(self), int)  # each frame's row of the scales and offsets
        self._scales = np.ones((1, info.input_shape[1]), np.float32)
        self._offsets = np.zeros_like(self._scales)
        if not self.angles.shape[1]:
            self.angles = np.full((len(self), len(info.joints)), np.nan, np.float32)

    def inputs(self, frames: Array) -> Array:
        """The recorded input behind each frame, changed where the frame is a made-up one."""
        change = self._change[frames][..., None]
        recorded = super().inputs(self._recorded[frames])
        inputs: Array = recorded * self._scales[change] + self._offsets[change]
        return inputs

    def add_gestures(self, missing: Sequence[int], memory: ClassMemories) -> None:
        """`memory` must already describe the recorded classes as they are in this recording."""
        donors = [
            (trial, index)
            for trial in self.trials
            for index in np.unique(self.classes[trial]).tolist()
            if index not in (UNLABELLED, self._info.rest_index)
        ]
        for number, wanted in enumerate(np.repeat(missing, _STAND_INS).tolist()):
            trial, given = donors[number % len(donors)]
            self._add_change(given, wanted, memory)
            moving = self.classes[trial] == given
            self.trials.append(len(self) + np.arange(len(trial)))
            self.rows = np.append(self.rows, self.rows[trial])
            self._recorded = np.append(self._recorded, trial)
            self._change = np.append(self._change, moving * (len(self._scales) - 1))
            self.classes = np.append(self.classes, np.where(moving, wanted, self.classes[trial]))
            self.angles = np.vstack([self.angles, np.full_like(self.angles[trial], np.nan)])

    def _add_change(self, given: int, wanted: int, memory: ClassMemories) -> None:
        mean, spread = memory.mean, memory.spread
        varies = spread[given] > _TINY
        scale = np.where(varies, spread[wanted] / np.maximum(spread[given], _TINY), 1)
        offset = mean[wanted] - scale * mean[given]
        if self._info.front_end == "power":  # a power must stay positive
            powers = slice(self._info.power_sections[0])
            scale[powers] = (mean[wanted, powers] + _TINY) / (mean[given, powers] + _TINY)
            scale[powers][~varies[powers]] = 1
            offset[powers] = 0
        self._scales = np.vstack([self._scales, scale], dtype=np.float32)
        self._offsets = np.vstack([self._offsets, offset], dtype=np.float32)

    def fill_angles(self, logits: Array, predicted: Array, usual: Array) -> None:
        """Give the angle head a target wherever the recording has none.

        It takes the old network's outputs for all frames, and each class's usual angles. The target
        is that output where the network still knows the gesture. Where it does not, its angles are
        as wrong as its class, and the gesture's usual posture is the better guess.
        """
        guess = predicted.copy()
        if self._info.class_ids:
            wrong = (self.classes != UNLABELLED) & (logits.argmax(-1) != self.classes)
            guess[wrong] = usual[self.classes[wrong]]
        self.angles = np.where(np.isfinite(self.angles), self.angles, guess).astype(np.float32)
