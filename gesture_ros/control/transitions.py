"""The safety machine's table. The machine, its tests and the safety page all read it."""

import enum
from typing import NamedTuple

from gesture_ros.core import status


class State(enum.Enum):
    """Where the safety machine stands. Only in FOLLOWING does a command move the hand."""

    DISARMED = "Disarmed"
    WAITING_FOR_REST = "WaitingForRest"
    FOLLOWING = status.FOLLOWING
    HOLDING = "Holding"
    RELEASING = "Releasing"
    LOST = "Lost"
    LOCKED = "Locked"


class Event(enum.Enum):
    """What can change the state. Each value is the wording on the safety page."""

    ARM = "arm"
    STOP = "Stop"
    RESTED = "the wearer has rested"
    INPUT_STALE = "input is stale"
    INPUT_BACK = "input is back"
    HAND_LOST = "the hand is silent"
    HAND_BACK = "the hand answers"
    LOCK = "lock"
    UNLOCK = "unlock"


class Motion(enum.Enum):
    """What the setpoints do in a state."""

    STAY = "stay"
    FOLLOW = "follow fresh commands, within the limits"
    OPEN = "open"
    NONE = "none are sent"


class OnFault(enum.Enum):
    """What is safe for a device on a fault: a prosthesis holds, and an exoskeleton opens."""

    HOLD = "hold"
    OPEN = "open"


class Transition(NamedTuple):
    """One row of the table: in `state`, `event` leads to `next_state`."""

    state: State
    event: Event
    next_state: State
    only_for: OnFault | None = None
    takes_measured: bool = False  # the setpoints start again from where the hand is


_LOCKABLE = (State.WAITING_FOR_REST, State.FOLLOWING, State.HOLDING)
_DRIVING = (*_LOCKABLE, State.RELEASING, State.LOCKED)

# An event that is not listed for a state changes nothing.
TRANSITIONS = (
    Transition(State.DISARMED, Event.ARM, State.WAITING_FOR_REST, takes_measured=True),
    Transition(State.WAITING_FOR_REST, Event.RESTED, State.FOLLOWING),
    Transition(State.WAITING_FOR_REST, Event.INPUT_STALE, State.HOLDING, OnFault.HOLD),
    Transition(State.WAITING_FOR_REST, Event.INPUT_STALE, State.RELEASING, OnFault.OPEN),
    Transition(State.FOLLOWING, Event.INPUT_STALE, State.HOLDING, OnFault.HOLD),
    Transition(State.FOLLOWING, Event.INPUT_STALE, State.RELEASING, OnFault.OPEN),
    Transition(State.HOLDING, Event.INPUT_BACK, State.WAITING_FOR_REST, OnFault.HOLD),
    Transition(State.RELEASING, Event.INPUT_BACK, State.WAITING_FOR_REST, OnFault.OPEN),
    Transition(
        State.LOST, Event.HAND_BACK, State.WAITING_FOR_REST, OnFault.HOLD, takes_measured=True
    ),
    Transition(State.LOST, Event.HAND_BACK, State.RELEASING, OnFault.OPEN, takes_measured=True),
    *(Transition(state, Event.LOCK, State.LOCKED) for state in _LOCKABLE),
    Transition(State.LOCKED, Event.UNLOCK, State.WAITING_FOR_REST),
    Transition(State.LOCKED, Event.INPUT_STALE, State.RELEASING, OnFault.OPEN),
    *(Transition(state, Event.HAND_LOST, State.LOST) for state in _DRIVING),
    *(Transition(state, Event.STOP, State.DISARMED) for state in (*_DRIVING, State.LOST)),
)

_MOTIONS = {
    State.DISARMED: Motion.STAY,
    State.WAITING_FOR_REST: Motion.STAY,
    State.FOLLOWING: Motion.FOLLOW,
    State.HOLDING: Motion.STAY,
    State.RELEASING: Motion.OPEN,
    State.LOST: Motion.NONE,
    State.LOCKED: Motion.STAY,
}


def table_for(on_fault: OnFault) -> dict[tuple[State, Event], Transition]:
    """The transitions of a device that holds or opens on a fault, by state and event."""
    rows = (row for row in TRANSITIONS if row.only_for in (None, on_fault))
    return {(row.state, row.event): row for row in rows}


def motion_in(state: State, on_fault: OnFault) -> Motion:
    """What the setpoints do in this state."""
    if state is State.DISARMED and on_fault is OnFault.OPEN:
        return Motion.OPEN
    return _MOTIONS[state]
