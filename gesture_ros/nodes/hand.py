"""The hand node: `hand/command` in, `joint_states` out, and the `hand/enable` service."""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from std_srvs.srv import SetBool

from gesture_ros.control.actuators import is_real, load_actuators
from gesture_ros.control.freshness import Freshness
from gesture_ros.control.guard import HandGuard
from gesture_ros.core.settings import HandSettings
from gesture_ros.core.values import Angles
from gesture_ros.decoding.model import read_info
from gesture_ros.hands.choice import open_hand
from gesture_ros.hands.ros2_control import Ros2ControlHand
from gesture_ros.nodes.plumbing.base import LATCHED, StageNode
from gesture_ros.nodes.plumbing.messages import (
    FLAG,
    AnglesCodec,
    ForwardCommandCodec,
    TrajectoryCodec,
)


class HandNode(StageNode[HandSettings]):
    NAME = "hand"

    def __init__(self, overrides: Mapping[str, Any], namespace: str = "") -> None:
        super().__init__(HandSettings(), overrides, namespace)
        settings = self.settings
        limit_s = read_info(settings.model).hop_s + settings.stale_after
        self._actuators = load_actuators(settings.actuators, settings.hand)
        self._stop_marker = Path(settings.stop_marker) if settings.stop_marker else None
        armed = {"auto": not is_real(settings.hand), "armed": True}.get(settings.start_state, False)
        stopped = self._stop_marker is not None and self._stop_marker.exists()
        self._stage = HandGuard(self._actuators, limit_s, armed and not stopped)
        self._freshness = Freshness(limit_s)
        self._hand = open_hand(settings, self._actuators)
        self._joint_states = None
        if isinstance(self._hand, Ros2ControlHand):
            self._connect(self._hand)
        else:
            self._joint_states = self.output("joint_states", AnglesCodec())
        self._ready_flag = self.output("hand/ready", FLAG, LATCHED)
        self._was_ready: bool | None = None
        self.listen("hand/command", AnglesCodec(), self._on_command)
        self.create_service(SetBool, "hand/enable", self._on_enable)
        self.every(self._hand.tick_s, self._tick)

    def _connect(self, hand: Ros2ControlHand) -> None:
        codec = (
            ForwardCommandCodec() if hand.kind == "forward" else TrajectoryCodec(2 * hand.tick_s)
        )
        hand.send = self.output(hand.topic, codec).publish
        self.listen(
            "joint_states", AnglesCodec(), lambda joints, now: hand.measure(joints.by_name(), now)
        )

    def _on_command(self, command: Angles, now: float) -> None:
        if self.is_fresh(self._freshness, command.stamp_ns, now):
            self._stage.process(command, now)
            self.count(command.stamp_ns)

    def _on_enable(self, request: Any, response: Any) -> Any:
        self._stage.enable(request.data)
        self._announce()
        response.success, response.message = True, "armed" if request.data else "stopped"
        try:
            if self._stop_marker and request.data:
                self._stop_marker.unlink(missing_ok=True)
            elif self._stop_marker:
                self._stop_marker.touch()
        except OSError as error:
            response.message += f", but a restart will not know of it: {error.strerror}"
        return response

    def _announce(self) -> None:
        if self._stage.ready != self._was_ready:
            self._was_ready = self._stage.ready
            self._ready_flag.publish(self._was_ready)

    def _tick(self, now: float) -> None:
        measured = self._hand.read(now)
        joints = None if measured is None else self._actuators.whole_hand(measured)
        self._hand.write(self._stage.step(joints, now))
        if joints and self._joint_states:
            stamp_ns = self.ros_time_ns(time.monotonic_ns())
            self._joint_states.publish(
                Angles(stamp_ns, tuple(joints), np.array([*joints.values()]))
            )
        self._announce()

    def state(self, now: float) -> str:
        if not self._stage.armed:
            return "disarmed; call hand/enable to arm it"
        if self._stage.is_stale(now):
            return "no fresh command; " + ("open" if self._actuators.opens_on_fault else "holding")
        return "following"

    def problems(self, now: float) -> list[str]:
        state = self.state(now)
        return [*self._hand.problems(), *([] if state == "following" else [state])]

    def figures(self) -> Mapping[str, object]:
        return {"hand": self.settings.hand, "late_messages": self._freshness.dropped}

    def close(self) -> None:
        self._hand.close()
