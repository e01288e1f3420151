"""Names a stream's true label as the model names its classes."""

from typing import NamedTuple

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Block
from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.recordings.formats.bags.stream_info import parse_stream_info
from gesture_ros.recordings.labels import UNLABELLED, whole_numbers
from gesture_ros.recordings.matching import true_classes
from gesture_ros.recordings.recording import Recording

_STALE_S = 2.5


class Truth(NamedTuple):
    """A label's name, and its position among the model's classes if it has one."""

    name: str
    position: int | None  # among the model's classes; None if the model lacks this one


class TrueLabel:
    """Follows the topics `stream_info` and `truth`."""

    def __init__(self, info: ModelInfo) -> None:
        self._info = info
        self._class_names: dict[int, str] | None = None
        self._are_words = False
        self._label, self._heard_at = UNLABELLED, 0.0

    def hear_stream_info(self, text: str, now: float) -> None:
        """Learn what the source calls its labels."""
        facts = parse_stream_info(text)
        self._class_names, self._are_words = facts["class_names"], facts["labels_are_words"]

    def hear_truth(self, block: Block, now: float) -> None:
        """Keep a block's last label."""
        if (labels := block.fields.get("label")) is None:  # a source may have only angles
            return
        if not labels.size:
            raise InputError("it holds no label")
        self._label, self._heard_at = int(whole_numbers(labels[-1], "labels")[0]), now

    def newest(self, now: float) -> Truth | None:
        """None unless the source is sending labels, and has said what they mean."""
        if self._class_names is None or self._label == UNLABELLED or not self._info.class_ids:
            return None
        if now - self._heard_at > _STALE_S:
            return None
        # One sample of each label stands for the recording, so that `evaluate`'s rule applies.
        labels = np.array([self._label, *self._class_names])
        signals = {"emg": np.zeros((len(labels), 1))}
        source = Recording(
            "",
            self._info.rate,
            signals,
            labels,
            class_names=self._class_names,
            labels_are_words=self._are_words,
        )
        position = int(true_classes(source, self._info, np.array([0]))[0][0])
        if position == UNLABELLED:
            return Truth(source.classes[self._label], None)
        return Truth(self._info.class_names[position], position)
