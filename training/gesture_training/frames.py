"""A recording's trials as numbered windows with their targets."""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Array
from gesture_ros.decoding.front_end import PowerFrontEnd
from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.recordings.labels import UNLABELLED
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import Trial

# How much gains differ between repetitions, as the spread of log power. Fitting imitates this.
CHANNEL_GAIN, OVERALL_GAIN = 0.16, 0.3
_CHUNK_VALUES = 2**22


class Frames:
    """Windows every `stride` samples within each trial. Targets belong to a window's last sample.

    Raw windows are cut only when asked for, so that a large recording is never copied.
    """

    def __init__(
        self, recording: Recording, trials: Sequence[Trial], info: ModelInfo, stride: int
    ) -> None:
        self._signals = [recording.signals[name] for name in info.channels]
        self._info, self.step_s = info, stride / info.rate
        ends = [np.arange(t.start + info.window - 1, t.stop, stride) for t in trials]
        ends = [rows for rows in ends if len(rows)]
        if not ends:
            raise InputError(f"{recording.name}: no trial is as long as {info.window} samples")
        self.rows = np.concatenate(ends)
        self.trials = np.split(np.arange(len(self.rows)), np.cumsum([len(e) for e in ends])[:-1])
        self.classes = np.full(len(self.rows), UNLABELLED)
        if recording.labels is not None:
            for index, label in enumerate(info.class_ids):
                self.classes[recording.labels[self.rows] == label] = index
        self.angles = np.empty((len(self.rows), 0), np.float32)
        if info.joints and recording.angles is not None:
            self.angles = recording.angles[self.rows].astype(np.float32)
        self._powers = self._power_rows() if info.front_end == "power" else None

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def duration_s(self) -> float:
        """The time that the frames cover."""
        return len(self) * self.step_s

    def _samples(self, frames: Array) -> Array:
        rows = self.rows[frames][..., None] + np.arange(1 - self._info.window, 1)
        return np.concatenate([values[rows] for values in self._signals], axis=-1)

    def _power_rows(self) -> Array:
        front_end = PowerFrontEnd(dataclasses.replace(self._info, hop=self._info.window))
        live = np.ones(self._info.emg_count, np.float32)
        powers = np.empty((len(self), *self._info.input_shape), np.float32)
        for trial in self.trials:
            front_end.reset()
            for frames in self._pieces(trial):
                for frame, samples in zip(frames, self._samples(frames).astype(float), strict=True):
                    powers[frame] = front_end.process(samples, live)
        return powers

    def _pieces(self, frames: Array) -> list[Array]:
        size = len(frames) * self._info.window * self._info.layout.width
        return [part for part in np.array_split(frames, size // _CHUNK_VALUES + 1) if len(part)]

    def inputs(self, frames: Array) -> Array:
        """The network's input for frame numbers of any shape: (..., rows, columns)."""
        return self._samples(frames) if self._powers is None else self._powers[frames]

    def sequences(self) -> Iterator[Array]:
        """All inputs, as sequences of moderate size."""
        for trial in self.trials:
            yield from map(self.inputs, self._pieces(trial))
