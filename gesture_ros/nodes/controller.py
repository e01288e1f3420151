"""The controller node: decisions in, `hand/command` out."""

from collections.abc import Mapping
from typing import Any

from gesture_ros.control.controller import Controller
from gesture_ros.control.freshness import Freshness
from gesture_ros.core.settings import ControllerSettings
from gesture_ros.core.values import Angles, Gesture
from gesture_ros.decoding.model import read_info
from gesture_ros.nodes.plumbing.base import LATCHED, StageNode
from gesture_ros.nodes.plumbing.messages import FLAG, AnglesCodec, GestureCodec

_WATCH_S, _OPENING_WATCH_S = 0.1, 0.02


class ControllerNode(StageNode[ControllerSettings]):
    NAME = "controller"

    def __init__(self, overrides: Mapping[str, Any], namespace: str = "") -> None:
        super().__init__(ControllerSettings(), overrides, namespace)
        info = read_info(self.settings.model)
        self._stage = Controller(info, self.settings)
        limit_s = info.hop_s + self.settings.stale_after
        self._freshness = {Gesture: Freshness(limit_s), Angles: Freshness(limit_s)}
        self._commands = self.output("hand/command", AnglesCodec())
        self._reported_without_pose = 0
        self.listen("gesture/joy", GestureCodec(), self._on_decision)
        if self._stage.mode == "angles":
            self.listen("joint_angles", AnglesCodec(), self._on_decision)
        self.listen("joint_states", AnglesCodec(), self._stage.measure)
        self.listen("hand/ready", FLAG, lambda ready, _: self._stage.set_hand_ready(ready), LATCHED)
        # Holding needs no timer, since the hand moves only when a decision comes.
        self.every(
            _OPENING_WATCH_S if self._stage.actuators.opens_on_fault else _WATCH_S, self._watch
        )

    def _on_decision(self, decision: Gesture | Angles, now: float) -> None:
        if not self.is_fresh(self._freshness[type(decision)], decision.stamp_ns, now):
            return
        if command := self._stage.process(decision, now):
            self._commands.publish(command)
            self.count(command.stamp_ns)

    def _watch(self, now: float) -> None:
        if command := self._stage.watch(now):
            self._commands.publish(command)
        for name in self._stage.without_pose[self._reported_without_pose :]:
            self.get_logger().warning(
                f"no grip is named {name!r}, so the hand holds; add one with grips"
            )
        self._reported_without_pose = len(self._stage.without_pose)

    def state(self, now: float) -> str:
        return self._stage.state

    def problems(self, now: float) -> list[str]:
        return [] if self._stage.state == "moving" else [self._stage.state]

    def figures(self) -> Mapping[str, object]:
        return {
            "mode": self._stage.mode,
            "late_messages": sum(freshness.dropped for freshness in self._freshness.values()),
            "classes_without_pose": ", ".join(self._stage.without_pose),
        }
