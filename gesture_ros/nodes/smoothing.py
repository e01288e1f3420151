"""The smoothing node: raw decisions in, `gesture/joy`, `gesture` and `joint_angles` out."""

import importlib.util
import math
from collections.abc import Mapping
from typing import Any

from rclpy.parameter import Parameter

from gesture_ros.control.timing import Timing
from gesture_ros.core.evidence import evidence_of
from gesture_ros.core.settings import SmoothingNodeSettings
from gesture_ros.core.status import Fault, Problem
from gesture_ros.core.values import Angles, Gesture, count_difference
from gesture_ros.decoding.inferred_angles import AngleInferrer
from gesture_ros.decoding.model import read_info
from gesture_ros.decoding.retuning import RetuningSchedule
from gesture_ros.decoding.smoothing import AngleSmoother, GestureSmoother
from gesture_ros.nodes.runtime.base import LATCHED, StageNode
from gesture_ros.nodes.runtime.messages import TEXT, AnglesCodec, GestureCodec, LabelCodec, count_of
from gesture_ros.nodes.runtime.playback import ProgressReporter


class SmoothingNode(StageNode[SmoothingNodeSettings]):
    """Runs both smoothers, and publishes the gesture's name whenever it changes."""

    NAME = "smoothing"

    def __init__(self, overrides: Mapping[str, Any], namespace: str = "") -> None:
        super().__init__(SmoothingNodeSettings(), overrides, namespace)
        self._info = read_info(self.settings.model)
        self._gesture_stage = GestureSmoother(self._info, self.settings)
        self._angle_stage = AngleSmoother(self._info, self.settings)
        self._inferrer = AngleInferrer(self._info) if self._info.inferred_poses else None
        self._gestures = self.output("gesture/joy", GestureCodec())
        self._angles = self.output("joint_angles", AnglesCodec())
        self._names = [self.output("gesture", TEXT, LATCHED)]
        if importlib.util.find_spec("visualization_msgs"):  # without it there is no RViz either
            self._names.append(self.output("gesture/marker", LabelCodec(), LATCHED))
        self.needed = [self._gestures]
        self.gesture, self._heard_at = "", -math.inf
        self._schedule = RetuningSchedule(self.settings.retuning)
        self._progress = ProgressReporter(self, ["gesture/raw", "joint_angles/raw"])
        self.listen("gesture/raw", GestureCodec(), self._on_gesture)
        self.listen("joint_angles/raw", AnglesCodec(), self._on_angles)

    def reconfigure(self, settings: SmoothingNodeSettings) -> None:
        """Apply live settings from the next window on, so that a replay can do the same."""
        super().reconfigure(settings)
        self._gesture_stage.configure_after(self.newest_sample(), settings)
        self._angle_stage.configure_after(self.newest_sample(), settings)

    def newest_sample(self) -> int | None:
        """Gestures and angles come on two topics, of which either may be ahead."""
        gestures, angles = self._gesture_stage.last_sample, self._angle_stage.last_sample
        if gestures is None or angles is None:
            return gestures
        return angles if count_difference(angles, gestures) > 0 else gestures

    def _replay_retuning(self, sample: int | None) -> None:
        if sample is not None and (values := self._schedule.take_due(sample)):
            checked = self.settings.changed(values)
            self.set_parameters_atomically(
                [Parameter(name, value=getattr(checked, name)) for name in values]
            )

    def _on_gesture(self, raw: Gesture, now: float) -> None:
        self._progress.heard("gesture/raw", raw.stamp_ns)
        sample, last = count_of(raw), self._gesture_stage.last_sample
        if sample is not None and last is not None and count_difference(sample, last) <= 0:
            self._schedule.note_restart()
        self._replay_retuning(sample)
        gesture = self._gesture_stage.process(raw, sample, evidence_of(raw))
        self._progress.sent("gesture/joy", gesture.stamp_ns)
        self.count(gesture.stamp_ns)
        self._gestures.publish(gesture)
        if self._inferrer:
            self._angles.publish(self._inferrer.process(gesture))
            self._progress.sent("joint_angles", gesture.stamp_ns)
        if (
            gesture.decided >= 0
            and (name := self._info.class_names[gesture.decided]) != self.gesture
        ):
            self.gesture = name
            for output in self._names:
                output.publish(name)
        self._heard_at = now

    def _on_angles(self, raw: Angles, now: float) -> None:
        self._progress.heard("joint_angles/raw", raw.stamp_ns)
        self._replay_retuning(sample := count_of(raw))
        self._angles.publish(self._angle_stage.process(raw, sample))
        self._progress.sent("joint_angles", raw.stamp_ns)

    def state(self, now: float) -> str:
        """Why movements are being rejected, or else whether decisions have begun to come."""
        if rejection := self._gesture_stage.rejection:
            return rejection.value
        return "running" if self.handled else "waiting for input on gesture/raw"

    def problems(self, now: float) -> list[Problem]:
        """Decisions that have stopped coming."""
        timing = Timing(self._info.hop_s, self.settings.stale_after)
        if self.handled and now - self._heard_at > timing.silent_s:
            return [Problem(Fault.NO_INPUT, "no input on gesture/raw")]
        return []

    def figures(self) -> Mapping[str, object]:
        """The present gesture, what is being rejected, and the delay that each filter adds."""
        rejection = self._gesture_stage.rejection
        return {
            "gesture": self.gesture,
            "rejecting": rejection.name.lower() if rejection else "",
            "gesture_delay_ms": round(1000 * self._gesture_stage.delay_s, 1),
            "angle_filter": self._angle_stage.filter,
            "angle_delay_ms": round(1000 * self._angle_stage.delay_s, 1),
        }
