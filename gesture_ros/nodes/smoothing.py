"""The smoothing node: raw decisions in, `gesture/joy`, `gesture` and `joint_angles` out."""

import importlib.util
import math
from collections.abc import Mapping
from typing import Any

from gesture_ros.control.timing import Timing
from gesture_ros.core.settings import SmoothingSettings
from gesture_ros.core.status import Fault, Problem
from gesture_ros.core.values import Angles, Gesture
from gesture_ros.decoding.model import read_info
from gesture_ros.decoding.smoothing import AngleSmoother, GestureSmoother
from gesture_ros.nodes.runtime.base import LATCHED, StageNode
from gesture_ros.nodes.runtime.messages import TEXT, AnglesCodec, GestureCodec, LabelCodec


class SmoothingNode(StageNode[SmoothingSettings]):
    """Runs both smoothers, and publishes the gesture's name whenever it changes."""

    NAME = "smoothing"

    def __init__(self, overrides: Mapping[str, Any], namespace: str = "") -> None:
        super().__init__(SmoothingSettings(), overrides, namespace)
        self._info = read_info(self.settings.model)
        self._gesture_stage = GestureSmoother(self._info, self.settings)
        self._angle_stage = AngleSmoother(self._info, self.settings)
        self._gestures = self.output("gesture/joy", GestureCodec())
        self._angles = self.output("joint_angles", AnglesCodec())
        self._names = [self.output("gesture", TEXT, LATCHED)]
        if importlib.util.find_spec("visualization_msgs"):  # without it there is no RViz either
            self._names.append(self.output("gesture/marker", LabelCodec(), LATCHED))
        self.needed = [self._gestures]
        self.gesture, self._heard_at = "", -math.inf
        self.listen("gesture/raw", GestureCodec(), self._on_gesture)
        self.listen("joint_angles/raw", AnglesCodec(), self._on_angles)

    def reconfigure(self, settings: SmoothingSettings) -> None:
        super().reconfigure(settings)
        self._gesture_stage.configure(settings)
        self._angle_stage.configure(settings)

    def _on_gesture(self, raw: Gesture, now: float) -> None:
        gesture = self._gesture_stage.process(raw)
        self.count(gesture.stamp_ns)
        self._gestures.publish(gesture)
        if (
            gesture.decided >= 0
            and (name := self._info.class_names[gesture.decided]) != self.gesture
        ):
            self.gesture = name
            for output in self._names:
                output.publish(name)
        self._heard_at = now

    def _on_angles(self, raw: Angles, now: float) -> None:
        self._angles.publish(self._angle_stage.process(raw))

    def state(self, now: float) -> str:
        return "running" if self.handled else "waiting for input on gesture/raw"

    def problems(self, now: float) -> list[Problem]:
        timing = Timing(self._info.hop_s, self.settings.stale_after)
        if self.handled and now - self._heard_at > timing.silent_s:
            return [Problem(Fault.NO_INPUT, "no input on gesture/raw")]
        return []

    def figures(self) -> Mapping[str, object]:
        return {
            "gesture": self.gesture,
            "gesture_delay_ms": round(1000 * self._gesture_stage.delay_s, 1),
            "angle_filter": self._angle_stage.filter,
            "angle_delay_ms": round(1000 * self._angle_stage.delay_s, 1),
        }
