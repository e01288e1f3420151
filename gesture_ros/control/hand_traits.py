"""What a hand's class says about it. The controller and the hand node both ask, and so agree."""

from typing import NamedTuple

from gesture_ros.core.errors import InputError
from gesture_ros.core.plugins import HANDS


class HandTraits(NamedTuple):
    """As `Hand` describes them. The defaults are a real hand's, and so the safe ones."""

    worn: bool = True
    is_simulated: bool = False
    knows_position: bool = True
    default_actuators: str = "prosthesis"
    map_says_if_worn: bool = False


def traits_of(hand: str) -> HandTraits:
    """The traits of a hand that is given as NAME:SPEC. One that a script added is always worn."""
    name, _, spec = hand.partition(":")
    try:
        kind = HANDS.load(name)
    except (InputError, ImportError):  # the hand node reports this when it opens the hand
        return HandTraits()
    if not hasattr(kind, "is_simulated"):  # a script may add a plain function
        return HandTraits()
    worn = kind.worn is not False or HANDS.is_added(name)
    return HandTraits(
        worn,
        is_simulated=not worn and kind.is_simulated(spec),
        knows_position=kind.is_measured(spec),
        default_actuators=str(kind.default_actuators),
        map_says_if_worn=kind.map_says_if_worn,
    )
