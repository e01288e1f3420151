"""The inference node: `windows` in, `gesture/raw` and `joint_angles/raw` out."""

from collections.abc import Mapping
from typing import Any

from gesture_ros.control.timing import Timing
from gesture_ros.core.evidence import evidence_of
from gesture_ros.core.settings import InferenceSettings
from gesture_ros.core.status import Fault, Problem
from gesture_ros.core.values import Window
from gesture_ros.decoding.inference import NetworkRunner
from gesture_ros.decoding.model import Model
from gesture_ros.decoding.model_summary import MODEL_TOPIC, model_summary
from gesture_ros.nodes.runtime.base import LATCHED, StageNode
from gesture_ros.nodes.runtime.inputs import FreshInputs
from gesture_ros.nodes.runtime.messages import TEXT, AnglesCodec, GestureCodec, WindowCodec, counted
from gesture_ros.nodes.runtime.playback import ProgressReporter


class InferenceNode(StageNode[InferenceSettings]):
    """Steps the network once per window. It drops a live source's late windows, to keep up."""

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
        self._progress = ProgressReporter(self, ["windows"])
        self._model_name = model.name
        self.output(MODEL_TOPIC, TEXT, LATCHED).publish(model_summary(model))
        self.listen("windows", WindowCodec(), self._on_window)

    def _on_window(self, window: Window, now: float) -> None:
        self._progress.heard("windows", window.stamp_ns)
        # The controller and the hand judge each decision's age for themselves.
        if self._progress.source_waits or not self.settings.drop_late:
            self._inputs.take_as_fresh("windows", now)
        elif not self._inputs.accept("windows", window.stamp_ns, now):
            return
        gesture, angles = self._stage.process(window)
        self.count(window.stamp_ns)
        self._progress.sent("gesture/raw", window.stamp_ns)
        self._gestures.publish(counted(gesture, window.sample, evidence_of(window)))
        if angles:
            self._progress.sent("joint_angles/raw", window.stamp_ns)
            self._angles.publish(counted(angles, window.sample))

    def state(self, now: float) -> str:
        """Whether windows have begun to come."""
        return "running" if self._inputs.has_begun else "waiting for input on windows"

    def problems(self, now: float) -> list[Problem]:
        """Windows that have stopped coming, or come too late."""
        if self._inputs.has_begun and self._inputs.is_stale(now):
            return [Problem(Fault.NO_INPUT, "no fresh input on windows")]
        return []

    def figures(self) -> Mapping[str, object]:
        """The model, how often its state was reset, and the input's timing."""
        return {
            "model": self._model_name,
            "state_resets": self._stage.resets,
            **self._inputs.figures(),
        }
