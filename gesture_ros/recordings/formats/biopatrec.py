"""BioPatRec's recording sessions: a MAT file with the struct `recSession`."""

from pathlib import Path

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import check_rate
from gesture_ros.decoding.model_info import REST
from gesture_ros.recordings.channels import Channel, Contents
from gesture_ros.recordings.formats.base import ChannelFormat
from gesture_ros.recordings.formats.matlab import is_mat, open_mat, top_names
from gesture_ros.recordings.labels import UNLABELLED
from gesture_ros.recordings.recording import ReadOptions

# The rate, the seconds of contraction and of rest, the repetitions, the movements and the samples.
_FIELDS = ("sF", "cT", "rT", "nR", "mov", "tdata")


class BioPatRecFormat(ChannelFormat):
    """`tdata` is (samples, channels, movements). Each repetition is a contraction, then a rest."""

    suffixes = (".mat",)
    _is_folders_data = True

    def claims(self, path: Path) -> bool:
        """A MAT file with a `recSession`, unless it has Ninapro's `emg` too."""
        try:
            names = top_names(path) if is_mat(path) else []
        except InputError:
            return False  # the general MAT reader says what is wrong
        return "recSession" in names and "emg" not in names

    def contents(self, path: Path, options: ReadOptions) -> Contents:
        """The movements one after the other, labelled by the timing of the cues."""
        used = [f"recSession.{field}" for field in _FIELDS]
        with open_mat(path) as variables:
            if missing := [name for name in used if name not in variables]:
                raise InputError(f"BioPatRec's session lacks {', '.join(missing)}")
            *settings, movements, data = (variables[name].load() for name in used)
            rate, contraction_s, rest_s, count = (float(value.item()) for value in settings)
            data = np.atleast_3d(data).astype(np.float32)
        check_rate(rate)
        if data.shape[2:] != (len(movements),) or not (contraction_s > 0 and rest_s >= 0):
            raise InputError(
                f"recSession's tdata of {data.shape} does not fit its {len(movements)} movements "
                f"of {contraction_s:g} s, with {rest_s:g} s of rest"
            )
        names = [str(name).strip() for name in movements]
        names = [REST if name.casefold() == REST else name for name in names]
        numbers = {name: number for number, name in enumerate(dict.fromkeys([REST, *names]))}

        cycle, phase = np.divmod(np.arange(len(data)) + 0.5, (contraction_s + rest_s) * rate)
        active = phase < contraction_s * rate
        labels = np.concatenate([np.where(active, numbers[name], 0) for name in names])
        cycles = np.tile(cycle + 1, len(names))
        labels[cycles > count] = UNLABELLED

        unused = [n for n, v in variables.items() if n not in used and v.is_series]
        notes = ["the labels follow the cues, so they lead the muscles by the reaction time"]
        if unused:
            notes.append(f"variables not used: {', '.join(unused)}")
        emg = np.concatenate(list(data.transpose(2, 0, 1)))
        return Contents(
            "BioPatRec session",
            [Channel(values=values, prefix="recSession.tdata", role="emg") for values in emg.T],
            notes=notes,
            rate=rate,
            rate_source="recSession.sF",
            facts={
                "labels": labels.astype(np.int32),
                "repetitions": np.where(labels > 0, cycles, 0).astype(np.int32),
                "class_names": {number: name for name, number in numbers.items()},
                "labels_are_words": True,
            },
            roles={"recSession.mov": "label"},
            left_out=dict.fromkeys(unused, "no part of the signals or cues"),
        )
