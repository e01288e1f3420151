"""The decoding stages chained with no ROS, exactly as the nodes chain them."""

from collections.abc import Iterable, Iterator

import numpy as np

from gesture_ros.core.settings import SmoothingSettings, WindowSettings
from gesture_ros.core.values import Angles, Block, Gesture
from gesture_ros.decoding.inference import Decoder
from gesture_ros.decoding.model import Model
from gesture_ros.decoding.smoothing import AngleSmoother, GestureSmoother
from gesture_ros.decoding.windowing import Windower


class Pipeline:
    def __init__(
        self,
        model: Model,
        smoothing: SmoothingSettings | None,
        window: WindowSettings | None = None,
    ) -> None:
        """With no smoothing settings, the network's own output comes through."""
        self.windower = Windower(model.info, window or WindowSettings())
        self._decoder = Decoder(model)
        self._gestures = GestureSmoother(model.info, smoothing) if smoothing else None
        self._angles = AngleSmoother(model.info, smoothing) if smoothing else None

    def process(self, blocks: Iterable[Block]) -> Iterator[tuple[Gesture, Angles | None]]:
        for block in blocks:
            for topic in self.windower.aligner.sequencers:
                for window in self.windower.process(topic, block):
                    effort = float(np.float32(window.effort))  # as it would cross a topic
                    gesture, angles = self._decoder.process(window._replace(effort=effort))
                    if self._gestures:
                        gesture = self._gestures.process(gesture)
                    if self._angles and angles:
                        angles = self._angles.process(angles)
                    yield gesture, angles
