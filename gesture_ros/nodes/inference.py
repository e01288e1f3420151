"""The inference node: `windows` in, `gesture/raw` and `joint_angles/raw` out."""

from collections.abc import Mapping
from typing import Any

from gesture_ros.control.timing import Timing
from gesture_ros.core.settings import InferenceSettings
from gesture_ros.core.status import Fault, Problem
from gesture_ros.core.values import Window
from gesture_ros.decoding.inference import NetworkRunner
from gesture_ros.decoding.model import Model
from gesture_ros.nodes.runtime.base import StageNode
from gesture_ros.nodes.runtime.inputs import FreshInputs
from gesture_ros.nodes.runtime.messages import AnglesCodec, GestureCodec, WindowCodec


class InferenceNode(StageNode[InferenceSettings]):
    """Steps the network once per window. It drops late windows, so as not to fall behind."""

    NAME = "inference"

    def __init__(self, overrides: Mapping[str, Any], namespace: str = "") -> None:
        super().__init__(InferenceSettings(), overrides, namespace)
        model = Model(self.settings.model)
        self._stage = NetworkRunner(model)
        timing = Timing(model.info.hop_s, self.settings.stale_after)
        self._inputs = FreshInputs(self, timing, "windows")
        self._gestures = self.output("gesture/raw", GestureCodec())
        self._angles = self.output("joint_angles/raw", AnglesCodec())
        self.needed = [self._gestures, self._angles]
        self.listen("windows", WindowCodec(), self._on_window)

    def _on_window(self, window: Window, now: float) -> None:
        if not self._inputs.accept("windows", window.stamp_ns, now):
            return
        gesture, angles = self._stage.process(window)
        self.count(window.stamp_ns)
        self._gestures.publish(gesture)
        if angles:
            self._angles.publish(angles)

    def state(self, now: float) -> str:
        return "running" if self._inputs.has_begun else "waiting for input on windows"

    def problems(self, now: float) -> list[Problem]:
        if self._inputs.has_begun and self._inputs.is_stale(now):
            return [Problem(Fault.NO_INPUT, "no fresh input on windows")]
        return []

    def figures(self) -> Mapping[str, object]:
        return {"state_resets": self._stage.resets, **self._inputs.figures()}
