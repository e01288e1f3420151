"""The decoding stages chained with no ROS, exactly as the nodes chain them."""

from collections.abc import Iterable, Iterator

from gesture_ros.core.evidence import NO_EVIDENCE, evidence_of
from gesture_ros.core.settings import SmoothingSettings, WindowSettings
from gesture_ros.core.values import Angles, Block, Gesture
from gesture_ros.decoding.inference import NetworkRunner
from gesture_ros.decoding.inferred_angles import AngleInferrer
from gesture_ros.decoding.model import Model
from gesture_ros.decoding.smoothing import AngleSmoother, GestureSmoother, Rejection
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
        self._inferrer = AngleInferrer(model.info) if model.infers_angles else None
        self.evidence = NO_EVIDENCE  # behind the newest decision

    @property
    def rejection(self) -> Rejection | None:
        """Why the wearer's movements are being rejected, if they are."""
        return self._gestures.rejection if self._gestures else None

    def process(self, blocks: Iterable[Block]) -> Iterator[tuple[Gesture, Angles | None]]:
        """The decisions that these blocks complete, each with its angles if there are any."""
        for block in blocks:
            for topic in self.windower.aligner.sequencers:
                for window in self.windower.process(topic, block):
                    gesture, angles = self._network.process(window)
                    self.evidence = evidence_of(window)
                    if self._gestures:
                        gesture = self._gestures.process(gesture, window.sample, self.evidence)
                    if self._angles and angles:
                        angles = self._angles.process(angles, window.sample)
                    elif self._inferrer:
                        angles = self._inferrer.process(gesture)
                    yield gesture, angles
