"""Looks after a simulated object: lowers its stand once it is gripped, and puts it back."""

import math
from collections.abc import Sequence

from gesture_ros.core.joints import FINGERS, REST_POSE
from gesture_ros.hands.base import Positions

STAND_SPEED = 0.4  # in m/s, as the world's stands have it
_STAND_TRAVEL_M = 0.145  # into the table
_FINGER_JOINTS = tuple(f"{finger}_{joint}" for finger in FINGERS for joint in ("mcp", "pip"))
_FIRM_RAD = 0.6  # by which all those joints together fall short of their targets, in a firm grip
_SLACK_RAD = 0.2  # a hand that is closed this much more than at rest still leaves room
_AWAY_M = 0.008  # further than this, the next grip may miss the object
_GRIP_S = 0.4  # for the fingers to finish closing
_RAISE_S, _PUT_BACK_S = 1.5, 2.0  # long enough to see it fall, and for the stand to rise


def _is_squeezing(joints: Positions, targets: Positions) -> bool:
    return sum(targets[name] - joints[name] for name in _FINGER_JOINTS) > _FIRM_RAD


def _leaves_room(joints: Positions) -> bool:
    closing = (*_FINGER_JOINTS, "thumb_rotation", "wrist_flexion")
    is_open = all(joints[name] < REST_POSE[name] + _SLACK_RAD for name in closing)
    return is_open and abs(joints["wrist_rotation"]) < _SLACK_RAD


class _Lasting:
    """How long something has been so without a break."""

    def __init__(self) -> None:
        self._since = math.inf

    def seconds(self, is_so: bool, now: float) -> float:
        self._since = min(self._since, now) if is_so else math.inf
        return now - self._since


class Attendant:
    """The forearm is fixed and cannot lift, so the stand sinks to leave the hand the weight.

    Attributes:
        stand_height: Where the stand should be, in metres from its top position.
    """

    def __init__(self, place: Sequence[float]) -> None:
        self._place = place
        self._gripped, self._room, self._away = _Lasting(), _Lasting(), _Lasting()
        self._has_looked = self._may_have_touched = False
        self.stand_height = 0.0

    def look(
        self, position: Sequence[float] | None, joints: Positions, targets: Positions, now: float
    ) -> bool:
        """Whether to put the object back now. It has no position while it is not in the world."""
        has_room = _leaves_room(joints)
        if self._gripped.seconds(_is_squeezing(joints, targets), now) >= _GRIP_S:
            self.stand_height = -_STAND_TRAVEL_M
        if self._room.seconds(has_room, now) >= _RAISE_S:
            self.stand_height = 0.0
        # One that moves by itself, as it settles in a user's world, is left alone.
        self._may_have_touched |= not has_room
        is_away = position is None or (
            self._may_have_touched and math.dist(position, self._place) > _AWAY_M
        )
        is_due = self._away.seconds(is_away and has_room, now) >= _PUT_BACK_S
        is_first = position is None and not self._has_looked
        self._has_looked = True
        if is_due:
            self._away, self._may_have_touched = _Lasting(), False
        return is_due or is_first


def object_figures(position: Sequence[float] | None) -> dict[str, str]:
    """For the diagnostics: where the object is in the world, in metres."""
    return {"object_position": " ".join(f"{value:.3f}" for value in position)} if position else {}
