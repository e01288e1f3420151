"""Turns a --hand into a hand."""

from collections.abc import Callable

from gesture_ros.control.actuators import ActuatorMap
from gesture_ros.core.errors import InputError, require, unknown
from gesture_ros.core.joints import REST_POSE
from gesture_ros.core.settings import HandSettings
from gesture_ros.hands.ability import AbilityHand
from gesture_ros.hands.base import Hand
from gesture_ros.hands.inspire import InspireHand
from gesture_ros.hands.kinematic import KinematicHand
from gesture_ros.hands.ros2_control import Ros2ControlHand

DEVICES: dict[str, Callable[[str], Hand]] = {"ability": AbilityHand, "inspire": InspireHand}


def open_hand(settings: HandSettings, actuators: ActuatorMap) -> Hand:
    kind, _, spec = settings.hand.partition(":")
    start = dict(zip(actuators.names, actuators.targets(REST_POSE)[0].tolist(), strict=True))
    if kind in DEVICES:
        return DEVICES[kind](spec)
    if kind == "ros2_control":
        return Ros2ControlHand(spec, actuators.names)
    if settings.hand == "kinematic":
        return KinematicHand(start)
    if settings.hand == "mujoco":
        require("sim")
        from gesture_ros.hands.mujoco_hand import MujocoHand, hand_spec

        return MujocoHand(hand_spec(settings.side).compile(), start)
    known = ["kinematic", "mujoco", "ros2_control", *(f"{name}:PORT" for name in DEVICES)]
    raise InputError(unknown("hand", settings.hand, known))
