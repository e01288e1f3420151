"""The inference stage: one step of the network for each window."""

import math

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import MAX_SCORE, Angles, Gesture, Window, count_difference
from gesture_ros.decoding.alignment import SHORT_GAP_S
from gesture_ros.decoding.model import Model
from gesture_ros.decoding.model_info import ModelInfo


def follows_on(info: ModelInfo, sample: int, previous: int) -> bool:
    """Whether a window is close enough behind the previous one for its past to still count."""
    return 0 < count_difference(sample, previous) <= info.hop + SHORT_GAP_S * info.rate


class NetworkRunner:
    """The inference stage: steps the network, and carries its state from window to window.

    The state resets when the sample count does not move forward, when more than 100 ms are
    missing, and when the network gives a value that is not finite.
    """

    def __init__(self, model: Model) -> None:
        self._model, self._info = model, model.info
        self.resets = 0
        self.reset()

    def reset(self) -> None:
        """Start from the network's initial state."""
        self._state = self._model.initial_state()
        self._last_sample: int | None = None

    def process(self, window: Window) -> tuple[Gesture, Angles | None]:
        """The class scores of one window, and its angles if the model has joints."""
        info = self._info
        if window.values.shape != info.input_shape:
            raise InputError(f"the model needs {info.input_shape}, not {window.values.shape}")
        is_finite = np.count_nonzero(np.isfinite(window.values)) == window.values.size
        if not (is_finite and 0 <= window.effort <= 1):
            raise InputError("the window holds a value that is not finite or out of range")
        if self._last_sample is not None and not follows_on(info, window.sample, self._last_sample):
            self.resets += 1
            self.reset()
        scores, values, self._state = self._model.step(window.values, self._state)
        self._last_sample = window.sample
        # A bad value in the state reaches the outputs, so checking these is enough.
        listed = scores.tolist()
        if not math.isfinite(sum(listed) + sum(values.tolist())):
            self.resets += 1
            self.reset()
            raise InputError("the network gave a value that is not finite; its state was reset")
        if listed and not 0 <= min(listed) <= max(listed) <= MAX_SCORE:
            raise InputError("the network gave scores outside 0 to 1")
        decided = listed.index(max(listed)) if listed else -1
        gesture = Gesture(window.stamp_ns, window.effort, scores, decided)
        if not info.joints:
            return gesture, None
        scale, offset = info.joint_mapping
        return gesture, Angles(window.stamp_ns, info.joint_names, values * scale + offset)
