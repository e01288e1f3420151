"""The controller node: decisions in, `hand/command` out."""

import functools
from collections.abc import Mapping
from typing import Any

from std_srvs.srv import SetBool

from gesture_ros.control.controller import Activity, Controller
from gesture_ros.core.settings import ControllerSettings
from gesture_ros.core.status import OK, Fault, Problem
from gesture_ros.core.values import Angles, Gesture
from gesture_ros.decoding.model import read_info
from gesture_ros.nodes.runtime.base import LATCHED, StageNode
from gesture_ros.nodes.runtime.enabling import LOCK_SERVICE
from gesture_ros.nodes.runtime.inputs import FreshInputs
from gesture_ros.nodes.runtime.messages import (
    FLAG,
    AnglesCodec,
    GestureCodec,
    HandReportCodec,
    JointStatesCodec,
)
from gesture_ros.nodes.runtime.rivals import rival_problems

_WATCH_S = 0.1


class ControllerNode(StageNode[ControllerSettings]):
    """Runs the `Controller` on fresh decisions, and tells the hand when the wearer has rested."""

    NAME = "controller"

    def __init__(self, overrides: Mapping[str, Any], namespace: str = "") -> None:
        super().__init__(ControllerSettings(), overrides, namespace)
        self._info = read_info(self.settings.model)
        self._stage = stage = Controller(self._info, self.settings)
        self._commands = self.output("hand/command", AnglesCodec(), urgent=True)
        self._rested_flag = self.output("wearer/rested", FLAG, LATCHED)
        self._has_rested = False
        self._rested_flag.publish(self._has_rested)
        self._lock = self.create_client(SetBool, LOCK_SERVICE)
        self._reported_without_pose = 0
        self._rivals: list[Problem] = []
        codecs = {"joint_angles": AnglesCodec()} if stage.mode == "angles" else {}
        decisions = {**codecs, "gesture/joy": GestureCodec()}
        self._inputs = FreshInputs(self, stage.timing, *decisions)
        for topic, codec in decisions.items():
            self.listen(topic, codec, functools.partial(self._on_decision, topic))
        self.listen("hand/state", HandReportCodec(), lambda r, _: stage.hear_hand(r), LATCHED)
        self.listen("joint_states", JointStatesCodec(), stage.measure)
        self.listen("hand/ready", FLAG, lambda ready, _: stage.set_hand_ready(ready), LATCHED)
        self.every(_WATCH_S, self._watch)

    def reconfigure(self, settings: ControllerSettings) -> None:
        """Pass live settings on to the stage."""
        self._stage.configure(settings)
        super().reconfigure(settings)

    def _on_decision(self, topic: str, decision: Gesture | Angles, now: float) -> None:
        if self._rivals or not self._inputs.accept(topic, decision.stamp_ns, now):
            return
        self._stage.timing = self._inputs.timing
        if command := self._stage.process(decision, now):
            self._commands.publish(command)
            self.count(command.stamp_ns)
        self._tell_of_rest(now)
        if (wish := self._stage.take_lock_wish()) is not None:
            self._ask_for_lock(wish)

    def _ask_for_lock(self, locked: bool) -> None:
        """It is asked only once, so that it cannot act long after the gesture."""
        self.log(OK, f"the wearer's gesture asks to {'lock' if locked else 'unlock'} the hand")
        if self._lock.service_is_ready():
            self._lock.call_async(SetBool.Request(data=locked))

    def _tell_of_rest(self, now: float) -> None:
        if self._stage.has_rested(now) != self._has_rested:
            self._has_rested = not self._has_rested
            self._rested_flag.publish(self._has_rested)

    def _watch(self, now: float) -> None:
        had_rivals, self._rivals = bool(self._rivals), rival_problems(self)
        if had_rivals and not self._rivals:  # the hand node may have heard the other one last
            self._rested_flag.publish(self._has_rested)
        self._stage.watch(now)
        self._tell_of_rest(now)
        for name in self._stage.without_pose[self._reported_without_pose :]:
            self.get_logger().warning(
                f"no grip is named {name!r}, so the hand holds; add one with grips, or use assign"
            )
        self._reported_without_pose = len(self._stage.without_pose)

    def state(self, now: float) -> str:
        """What the controller is doing, or waiting for."""
        return self._stage.state.value

    def problems(self, now: float) -> list[Problem]:
        """A second controller, or input that has gone stale."""
        if self._rivals:
            return self._rivals
        if self._stage.state is Activity.STALE:
            return [Problem(Fault.NO_INPUT, self.state(now))]
        return []

    def figures(self) -> Mapping[str, object]:
        """The mode, the classes that move nothing, and the input's timing."""
        return {
            "mode": self._stage.mode,
            "inferred_angles": self._stage.mode == "angles" and bool(self._info.inferred_poses),
            "classes_without_pose": ", ".join(self._stage.without_pose),
            **self._inputs.figures(),
        }
