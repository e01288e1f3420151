"""The virtual user's arm: a person's recorded signals, played for whichever gesture is asked."""

import dataclasses
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import COUNT_RANGE, NS, Array, Block, block_length
from gesture_ros.decoding.model_info import REST, ModelInfo
from gesture_ros.recordings.labels import UNLABELLED, run_starts
from gesture_ros.recordings.matching import as_model_reads, true_classes
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import Trial, trained_on, trials_of
from gesture_ros.sensors.paced import PacedSensor

VIRTUAL = "virtual"
_FADE_S = 0.1  # a muscle takes about this long to relax, and a sudden cut would look like a fault


def _held_out(recording: Recording, info: ModelInfo) -> tuple[list[Trial], str]:
    """The trials that the model was not trained on, and a sentence on how that is known."""
    trials = trials_of(recording)
    seen = set(trained_on(info, recording, trials))
    evidence = "which the model was not trained on"
    may_be_renamed = "fingerprints" not in info.training
    if not seen and (may_be_renamed or info.training.get("data") == recording.name):
        numbers = info.training.get("repetitions", ())
        seen = {trial for trial in trials if trial.repetition in numbers}
        evidence = "which are held out by number alone, since the model does not know its samples"
    unseen = [trial for trial in trials if trial not in seen]
    if not unseen:
        raise InputError(
            f"the model was trained on all of {recording.name}, so a virtual user would flatter "
            "it; train with --test-reps, or give another recording"
        )
    repetitions = ", ".join(map(str, sorted({trial.repetition for trial in unseen})))
    return unseen, f"the virtual user plays repetitions {repetitions}, {evidence}"


def _labels(recording: Recording, labels: Array, info: ModelInfo) -> dict[str, int | None]:
    """The data's label for rest and for each of the model's gestures, or None if it has none."""
    found: dict[str, int | None] = dict.fromkeys(info.class_names)
    if info.class_ids:
        rows = run_starts(labels)
        positions, _ = true_classes(recording, info, rows)
        for position, label in zip(positions.tolist(), labels[rows].tolist(), strict=True):
            if position != UNLABELLED:
                found[info.class_names[position]] = label
    else:
        found |= {name: label for label, name in recording.classes.items()}
    gestures = {name: label for name, label in found.items() if name.casefold() != REST}
    return {REST: recording.rest_label, **gestures}


class _Tape:
    """One gesture's recorded stretches, one after another without end."""

    def __init__(self, stretches: Sequence[range]) -> None:
        self._stretches = itertools.cycle(stretches)
        self._rows: Iterator[int] = iter(())

    def skip_to_next(self) -> None:
        self._rows = iter(next(self._stretches))

    def take(self, count: int) -> list[int]:
        rows = list(itertools.islice(self._rows, count))
        while len(rows) < count:
            self.skip_to_next()
            rows += itertools.islice(self._rows, count - len(rows))
        return rows


class VirtualArm:
    """Plays only what the model has not seen, and rests until `make` names a gesture.

    Each contraction is the next recorded one, from the start of its label, so that the decoder
    meets real onsets. Rest goes on from where it was left.
    """

    def __init__(self, recording: Recording, info: ModelInfo) -> None:
        recording = as_model_reads(recording, info)
        if recording.labels is None:
            raise InputError(f"a virtual user needs labels, and {recording.name} has none")
        trials, self.note = _held_out(recording, info)
        stretches: dict[int | None, list[range]] = {}
        for trial in trials:
            starts = trial.start + run_starts(recording.labels[trial.start : trial.stop])
            for start, stop in itertools.pairwise([*starts.tolist(), trial.stop]):
                stretches.setdefault(int(recording.labels[start]), []).append(range(start, stop))
        self.labels = _labels(recording, recording.labels, info)
        if missing := [name for name, label in self.labels.items() if label not in stretches]:
            raise InputError(
                f"a virtual user needs rest and each of the model's gestures, but what is held out "
                f"of {recording.name} lacks {', '.join(missing)}"
            )
        self.gestures = [name for name in self.labels if name != REST]
        self.played_s = 0.0
        self._recording = recording
        self._tapes = {name: _Tape(stretches[label]) for name, label in self.labels.items()}
        self._wanted = self._playing = self._fading = REST
        self._fade_length = self._faded = max(1, round(_FADE_S * recording.rate))

    def make(self, gesture: str | None) -> None:
        """None is rest."""
        self._wanted = gesture or REST

    def blocks(self) -> Iterator[Block]:
        """The arm's samples without end, each labelled with what is being played."""
        rate = self._recording.rate
        length = block_length(rate)
        for first in itertools.count(0, length):
            self.played_s = first / rate
            yield Block(
                first % COUNT_RANGE, round((first + length) * NS / rate), self._next(length)
            )

    def _next(self, length: int) -> dict[str, Array]:
        if self._wanted != self._playing and self._faded >= self._fade_length:
            self._fading, self._playing, self._faded = self._playing, self._wanted, 0
            if self._playing != REST:
                self._tapes[self._playing].skip_to_next()
        signals, rows = self._recording.signals, self._tapes[self._playing].take(length)
        fields = {name: values[rows] for name, values in signals.items()}
        if self._faded < self._fade_length:
            steps = np.arange(1, length + 1, dtype=np.float32)[:, None]
            weight = np.minimum((self._faded + steps) / self._fade_length, 1)
            rows = self._tapes[self._fading].take(length)
            for name, values in signals.items():
                fields[name] = weight * fields[name] + (1 - weight) * values[rows]
            self._faded += length
        fields["label"] = np.full((length, 1), self.labels[self._playing], np.float32)
        return fields


class VirtualSensor(PacedSensor):
    """`--source virtual:DATA`. Its `arm` moves only under `practice`, which shows it targets."""

    def __init__(self, recording: Recording, info: ModelInfo) -> None:
        self.arm = arm = VirtualArm(recording, info)
        name = f"a virtual user playing {recording.name}"
        super().__init__(name, recording.layout, arm.blocks(), speed=1.0)
        self.rings = recording.rings
        self.truth = dataclasses.replace(
            recording,
            class_names={label: name for name, label in arm.labels.items() if label is not None},
            angles=None,
            angle_columns=(),
            test_repetitions=(),
            notes=(*recording.notes, arm.note, "it rests unless `practice` shows it a target"),
        )
