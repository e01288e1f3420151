"""The practice node: `joint_states` in, `practice/target` out."""

import math

from gesture_ros.core.status import Status
from gesture_ros.core.values import Angles, Array
from gesture_ros.nodes.runtime.base import LATCHED, StageNode
from gesture_ros.nodes.runtime.messages import FLAG, TEXT, HandReportCodec, JointStatesCodec
from gesture_ros.practice.movements import Movements
from gesture_ros.practice.prompts import target_json
from gesture_ros.practice.protocol import TargetTest
from gesture_ros.practice.settings import PracticeSettings
from gesture_ros.practice.virtual_user import VirtualUser
from gesture_ros.sensors.virtual import VirtualArm

_SHOW_S = 0.1
_BROWSER_S = 5.0  # in which a browser can start, and open the page


class PracticeNode(StageNode[PracticeSettings]):
    """Runs a `TargetTest` on the measured hand. It has no way to command or to arm the hand.

    Only `practice` starts it, in the sensor node's process, so that a virtual user reaches its arm.

    Args:
        awaits_page: Whether to begin by itself once the dashboard has been served for a while, and
            nobody has opened it.
    """

    NAME = "practice"

    def __init__(
        self,
        test: TargetTest,
        movements: Movements,
        arm: VirtualArm | None,
        namespace: str = "",
        awaits_page: bool = False,
    ) -> None:
        super().__init__(test.settings, {}, namespace)
        self.test, self.movements, self._arm = test, movements, arm
        self.pose: Array = movements.rest_pose
        self._user = VirtualUser(movements, test.settings.tolerance_rad)
        self._targets = self.output("practice/target", TEXT, LATCHED)
        self._shown = ""
        self._is_halted = False
        self.listen("hand/state", HandReportCodec(), lambda r, _: test.hear_hand(r.state), LATCHED)
        self.listen("joint_states", JointStatesCodec(), self._on_joints)
        self.listen("practice/start", FLAG, self._on_start)
        self._awaits_page, self._served_since = awaits_page, math.inf
        self.hear_neighbours(self._hear_of)
        self.every(_SHOW_S, self._show)

    def _on_start(self, is_pressed: bool, now: float) -> None:
        if is_pressed:
            self.test.may_begin, self._awaits_page = True, False

    def _hear_of(self, status: Status, now: float) -> None:
        if not self._awaits_page or status.short_name != "dashboard":
            return
        self._served_since = min(self._served_since, now)
        if self.test.attempt or self.test.results:
            self._awaits_page = False
        elif status.values.get("watched") == "True":
            self.test.may_begin = self._awaits_page = False
        else:
            self.test.may_begin = now - self._served_since > _BROWSER_S

    def _on_joints(self, joints: Angles, now: float) -> None:
        pose = self.movements.pose_of(joints.by_name())
        if pose is None or self._is_halted:
            return
        self.pose = pose
        if self._arm:  # when a busy computer stalls the samples, the virtual user stalls with them
            now = self._arm.played_s
        self.test.see(pose, now)
        self.finished = self.test.is_over
        if self._arm:
            goal = self.test.attempt.goal if self.test.attempt else None
            self._arm.make(self._user.choose(pose, goal, now))

    def _show(self, now: float) -> None:
        text = target_json(self.test, self.movements, self._is_halted)
        if text != self._shown:
            self._shown = text
            self._targets.publish(text)

    def state(self, now: float) -> str:
        """How many trials are done."""
        return f"{len(self.test.results)} of {self.test.settings.trials} trials done"

    def halt(self) -> None:
        """A trial that is cut short is neither reached nor missed."""
        self._is_halted = True
        self.test.attempt = None
