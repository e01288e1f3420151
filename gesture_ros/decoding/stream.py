"""Decodes arrays as they arrive, for programs that use no ROS."""

import pickle
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gesture_ros.core.arguments import check_type, chosen_smoothing, float_copy
from gesture_ros.core.channel_names import Montage, frame_titles, is_frame
from gesture_ros.core.errors import InputError
from gesture_ros.core.values import COUNT_RANGE, NS, Angles, Array, Block, Gesture
from gesture_ros.core.wiring import wire
from gesture_ros.decoding.model import Model
from gesture_ros.decoding.pipeline import StageChain
from gesture_ros.decoding.smoothing import Rejection


@dataclass(frozen=True, eq=False)
class Decision:
    """What the decoder made of one window. A model without classes gives None for the gesture."""

    sample: int  # the window's newest sample, counted from 0 over everything pushed
    gesture_id: int | None  # the label that the gesture had in the training data
    gesture: str | None
    confidence: float | None  # the gesture's score, from 0 to 1
    effort: float  # from 0 at rest to 1; a gesture that is made as in training gives 0.7
    scores: Array  # in the order of `Model.classes`
    angles: Array  # in the order of `Model.joints`, and in `Model.angle_unit`


class StreamDecoder:
    """Turns blocks of samples into decisions, through the same stages as the live graph.

    How the samples are cut into blocks changes nothing, so the decisions are those that
    `gesture-ros predict` writes for the same samples. `smoothing=False` is its `--raw`, and
    other keywords set the smoothing node's parameters:

        decoder = StreamDecoder(model, stillness=0.5)
        for decision in decoder.push(emg=block):
            print(decision.sample, decision.gesture)
    """

    def __init__(self, model: Model, *, smoothing: bool = True, **settings: Any) -> None:
        check_type(model, Model, "model", "gesture_ros.load_model")
        self._model, self._smoothing = model, chosen_smoothing(smoothing, settings)
        self.reset()

    def __getstate__(self) -> bytes:
        # As bytes, so that even a shallow copy shares no state, and joblib maps no array read-only.
        return pickle.dumps(vars(self))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))

    def reset(self) -> None:
        """Forget the past and count from 0 again. Call it after a break in the samples."""
        self._stages = StageChain(self._model, self._smoothing)
        self._pushed = 0

    @property
    def warnings(self) -> list[str]:
        """What is wrong with the signal now, such as a dead electrode or a wrong unit."""
        windower = self._stages.windower
        faults = windower.electrode_faults().items()
        messages = [f"EMG channel {channel} is masked: {fault}" for channel, fault in faults]
        if windower.too_many_dead:
            messages.append("too many electrodes are dead, so no decisions are made")
        if windower.invalid_values:
            messages.append(f"{windower.invalid_values} values so far were not finite, or huge")
        return messages + [text for text in (windower.level_warning, windower.fit_warning) if text]

    @property
    def is_ignoring_activity(self) -> bool:
        """Whether the wearer is taken to be doing something else, which is decided as rest."""
        return self._stages.rejection is Rejection.ACTIVITY

    def push(
        self,
        emg: ArrayLike | None = None,
        *,
        acc: ArrayLike | None = None,
        gyro: ArrayLike | None = None,
        mag: ArrayLike | None = None,
    ) -> list[Decision]:
        """Take the next samples, each signal as (samples, channels), and give the new decisions.

        The samples must come at the model's rate. Signals that the model does not use are
        ignored, and a DataFrame's columns go by name. A refused block changes nothing.
        """
        given = {"emg": emg, "acc": acc, "gyro": gyro, "mag": mag}
        signals = {name: self._samples(name, given[name]) for name in self._model.channels}
        lengths = {name: len(values) for name, values in signals.items()}
        length = max(lengths.values())
        if min(lengths.values()) != length:
            raise InputError(f"the signals of one block must be equally long, not {lengths}")
        if not length:
            return []
        first_sample = self._pushed % COUNT_RANGE
        self._pushed += length
        block = Block(first_sample, round(self._pushed * NS / self._model.rate), signals)
        return [self._decision(*outputs) for outputs in self._stages.process([block])]

    def _samples(self, name: str, values: ArrayLike | None) -> Array:
        if values is None:
            raise InputError(f"the model needs {self._model.info.layout}, but {name} is missing")
        samples, channels = float_copy(values, name), self._model.channels[name]
        if is_frame(values):
            samples = self._by_name(name, frame_titles(values), samples)
        if samples.ndim == 1 and (channels == 1 or len(samples) in (0, channels)):
            return samples.reshape(-1, channels)  # one channel, no samples, or one sample
        if samples.ndim != 2 or samples.shape[1] != channels:
            hint = "; transpose it" if samples.ndim == 2 and len(samples) == channels else ""
            raise InputError(f"{name} must be (samples, {channels}), not {samples.shape}{hint}")
        return samples

    def _by_name(self, modality: str, titles: list[str], samples: Array) -> Array:
        montage = Montage.of_titles({modality: titles})
        try:
            wiring = wire(montage, self._model.info.montage, "the model")
        except InputError as error:
            raise InputError(f"{modality}: {error}") from None
        return wiring.apply({modality: samples})[modality]

    def _decision(self, gesture: Gesture, angles: Angles | None) -> Decision:
        info = self._model.info
        gesture_id = name = confidence = None
        if info.class_ids:
            gesture_id, name = info.class_ids[gesture.decided], info.class_names[gesture.decided]
            confidence = float(gesture.scores[gesture.decided])
        return Decision(
            sample=round(gesture.stamp_ns * info.rate / NS) - 1,
            gesture_id=gesture_id,
            gesture=name,
            confidence=confidence,
            effort=gesture.effort,
            scores=gesture.scores,
            angles=self._model.from_radians(angles.radians) if angles else np.empty(0),
        )
