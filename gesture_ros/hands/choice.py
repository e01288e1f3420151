"""Turns a --hand into a hand."""

from gesture_ros.control.actuators import ActuatorMap
from gesture_ros.core.plugins import HANDS
from gesture_ros.core.settings import HandSettings
from gesture_ros.hands.base import Hand, HandSetup
from gesture_ros.hands.guarded import GuardedHand


def open_hand(settings: HandSettings, actuators: ActuatorMap, namespace: str = "/") -> Hand:
    """Open the hand that is given as NAME:SPEC. Anyone else's driver is guarded."""
    name, _, spec = settings.hand.partition(":")
    kind = HANDS.load(name)
    with HANDS.blaming(name):
        if hasattr(kind, "from_spec"):
            hand: Hand = kind.from_spec(spec, HandSetup(actuators, settings.side, namespace))
        else:  # a script may add a plain function
            hand = kind(spec)
        if HANDS.is_plugin(name) or HANDS.is_added(name):
            return GuardedHand(name, hand, actuators.names)
    return hand
