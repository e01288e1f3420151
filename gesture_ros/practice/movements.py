"""What each of a model's gestures does to the hand, as a wearer comes to know it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gesture_ros.control.actuators import load_actuators
from gesture_ros.control.assignment import actions_of
from gesture_ros.control.controller import resolve_mode
from gesture_ros.control.grips import load_grips, pose_named
from gesture_ros.core.errors import InputError
from gesture_ros.core.joints import REST_POSE
from gesture_ros.core.settings import ControllerSettings
from gesture_ros.core.values import Array
from gesture_ros.decoding.model_info import REST, ModelInfo

_EVERYDAY_GRIPS = ("open", "power", "pinch", "tripod", "point", "lateral")


class Posture(NamedTuple):
    """Angles for some of the actuators."""

    radians: Array
    driven: Array  # which actuators it sets

    def over(self, pose: Array) -> Array:
        """This posture, with the other actuators as they are in `pose`."""
        return np.where(self.driven, self.radians, pose)


def largest_gap(first: Array, second: Array) -> float:
    """The angle by which the worst joint differs, which is what a tolerance limits."""
    return float(np.abs(first - second).max())


class Movements:
    """The grips that a model can ask of this hand, and the way that the hand takes to each.

    A pose is an array with an angle for each of `names`. Coupled joints are left out, so that a
    finger's path is not counted twice. `gestures` stands in for a model that has no classes.
    """

    def __init__(
        self, info: ModelInfo, settings: ControllerSettings, gestures: Sequence[str] = ()
    ) -> None:
        self.holds_at_rest = resolve_mode(info, settings.mode) == "gesture"
        if self.holds_at_rest and settings.on_rest != "hold":
            raise InputError("practice needs on_rest=hold: a hand that relaxes leaves its target")
        self._goes_straight = settings.together or not self.holds_at_rest
        self._actuators = actuators = load_actuators(settings.actuators, settings.hand)
        own = np.array([name not in actuators.followers for name in actuators.names])
        self.names = tuple(name for name in actuators.names if name not in actuators.followers)
        self.speed = actuators.speed[own]
        self.rest_pose: Array = actuators.targets(REST_POSE)[0][own]
        self.gestures = [
            name
            for name in info.class_names or gestures or _EVERYDAY_GRIPS
            if name.casefold() != REST
        ]
        self.grips: dict[str, Posture] = {}
        poses = load_grips(settings.grips)
        # Angles follow the arm or the model's own poses, whatever the controller is assigned.
        actions = actions_of(info, poses, settings.assign if self.holds_at_rest else "")
        assigned = dict(zip(info.class_names, actions, strict=True))
        for name in self.gestures:
            if pose := assigned[name].pose if assigned else pose_named(name, poses):
                radians, driven = actuators.targets(pose)
                if not self.holds_at_rest:  # every decoded joint moves, whatever the grip names
                    driven = actuators.mapping(info.joint_names).driven
                self.grips[name] = Posture(radians[own], driven[own])

    def pose_of(self, joints: Mapping[str, float]) -> Array | None:
        """None for joints that are not this hand's: others may publish on `joint_states` too."""
        if self.names[0] not in joints:
            return None
        return np.array(
            [joints.get(*pair) for pair in zip(self.names, self.rest_pose, strict=True)]
        )

    def joints_of(self, pose: Array) -> dict[str, float]:
        """Every joint of the hand, for drawing it."""
        return self._actuators.whole_hand(dict(zip(self.names, pose.tolist(), strict=True)))

    def path(self, start: Array, gesture: str, shares: Array) -> Array:
        """The poses at these shares of the way from `start` to a grip, with one row for each.

        If `start` has a row for each of several poses, the result has such a table for each.
        """
        start = start[..., None, :]
        way = self.grips[gesture].over(start) - start
        if self._goes_straight:
            return np.asarray(start + shares[:, None] * way)
        # All actuators move at the same share of their own limits, so some arrive before others.
        longest_s = (np.abs(way) / self.speed).max(axis=-1, keepdims=True)
        reach = shares[:, None] * longest_s * self.speed
        return np.asarray(start + np.clip(way, -reach, reach))
