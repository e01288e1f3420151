"""Turns a --hand into a hand."""

from collections.abc import Callable

from gesture_ros.control.actuators import ActuatorMap
from gesture_ros.core.errors import InputError, require, unknown
from gesture_ros.core.joints import REST_POSE
from gesture_ros.core.plugins import HANDS, SIMULATED_HANDS
from gesture_ros.core.settings import HandSettings
from gesture_ros.hands.base import Hand
from gesture_ros.hands.firmata import FirmataHand
from gesture_ros.hands.guarded import GuardedHand
from gesture_ros.hands.kinematic import KinematicHand
from gesture_ros.hands.ros2_control import Ros2ControlHand

# The bundled devices by name. A script may add its own here, and they count as worn.
DEVICES: dict[str, Callable[[str], Hand]] = HANDS.registered
for _name in HANDS.bundled:
    DEVICES[_name] = HANDS.load(_name)


def open_hand(settings: HandSettings, actuators: ActuatorMap) -> Hand:
    """Open a simulated hand, or a device given as NAME:SPEC."""
    kind, _, spec = settings.hand.partition(":")
    start = dict(zip(actuators.names, actuators.targets(REST_POSE)[0].tolist(), strict=True))
    if DEVICES.get(kind) is FirmataHand:  # its pins and pulses are in the map
        return FirmataHand(spec, actuators)
    if kind in DEVICES:
        return DEVICES[kind](spec)
    if HANDS.is_plugin(kind):
        driver = HANDS.create(kind, spec)
        with HANDS.blaming(kind):
            return GuardedHand(kind, driver, actuators.names)
    if kind == "ros2_control":
        return Ros2ControlHand(spec, actuators.names)
    if settings.hand == "kinematic":
        return KinematicHand(start)
    if settings.hand == "mujoco":
        require("sim")
        from gesture_ros.hands.mujoco_hand import MujocoHand, hand_spec

        return MujocoHand(hand_spec(settings.side).compile(), start)
    known = list(SIMULATED_HANDS)
    for name in HANDS.names():
        known.append(f"{name}:PORT" if name in DEVICES else name)
    raise InputError(unknown("hand", settings.hand, known))
