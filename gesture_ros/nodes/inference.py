"""The inference node: `windows` in, `gesture/raw` and `joint_angles/raw` out."""

from collections.abc import Mapping
from typing import Any

from gesture_ros.control.freshness import Freshness
from gesture_ros.core.settings import InferenceSettings
from gesture_ros.core.values import Window
from gesture_ros.decoding.inference import Decoder
from gesture_ros.decoding.model import Model
from gesture_ros.nodes.plumbing.base import StageNode
from gesture_ros.nodes.plumbing.messages import AnglesCodec, GestureCodec, WindowCodec


class InferenceNode(StageNode[InferenceSettings]):
    NAME = "inference"

    def __init__(self, overrides: Mapping[str, Any], namespace: str = "") -> None:
        super().__init__(InferenceSettings(), overrides, namespace)
        model = Model(self.settings.model)
        self._stage = Decoder(model)
        self._freshness = Freshness(model.info.hop_s + self.settings.stale_after)
        self._gestures = self.output("gesture/raw", GestureCodec())
        self._angles = self.output("joint_angles/raw", AnglesCodec())
        self.needed = [self._gestures, self._angles]
        self.listen("windows", WindowCodec(), self._on_window)

    def _on_window(self, window: Window, now: float) -> None:
        if not self.is_fresh(self._freshness, window.stamp_ns, now):
            return
        gesture, angles = self._stage.process(window)
        self._gestures.publish(gesture)
        if angles:
            self._angles.publish(angles)
        self.count(window.stamp_ns)

    def problems(self, now: float) -> list[str]:
        return ["no fresh input on windows"] if self._freshness.is_stale(now) else []

    def figures(self) -> Mapping[str, object]:
        return {"late_messages": self._freshness.dropped, "state_resets": self._stage.resets}
