"""The decoding stages chained with no ROS, exactly as the nodes chain them."""

from collections.abc import Iterable, Iterator

from gesture_ros.core.settings import SmoothingSettings, WindowSettings
from gesture_ros.core.values import Angles, Block, Gesture
from gesture_ros.decoding.inference import NetworkRunner
from gesture_ros.decoding.model import Model
from gesture_ros.decoding.smoothing import AngleSmoother, GestureSmoother
from gesture_ros.decoding.windowing import Windower


class StageChain:
    """Runs the window, inference and smoothing stages one after the other.

    `predict`, `evaluate` and `StreamDecoder` all decode through this, so that what is measured
    offline is what the wearer gets.
    """

    def __init__(
        self,
        model: Model,
        smoothing: SmoothingSettings | None,
        window: WindowSettings | None = None,
    ) -> None:
        """With no smoothing settings, the network's own output comes through."""
        self.windower = Windower(model.info, window or WindowSettings())
        self._network = NetworkRunner(model)
        self._gestures = GestureSmoother(model.info, smoothing) if smoothing else None
        self._angles = AngleSmoother(model.info, smoothing) if smoothing else None

    def process(self, blocks: Iterable[Block]) -> Iterator[tuple[Gesture, Angles | None]]:
        """The decisions that these blocks complete, each with its angles if there are any."""
        for block in blocks:
            for topic in self.windower.aligner.sequencers:
                for window in self.windower.process(topic, block):
                    gesture, angles = self._network.process(window)
                    if self._gestures:
                        gesture = self._gestures.process(gesture, window.sample)
                    if self._angles and angles:
                        angles = self._angles.process(angles, window.sample)
                    yield gesture, angles
