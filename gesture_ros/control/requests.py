"""How Stop and arm are asked for, so that an arm never overrides a later Stop.

A service call cannot say when it was asked for, nor which of two hand nodes answered. So these
travel as JSON on `hand/request` and `hand/reply`. Arming takes two steps, and no common clock:

1. ASK. The hand node replies with its clock, and the time of its last Stop. From those, the asker
   works out whether that Stop came before its own user asked.
2. ARM, with that reading of the clock as a ticket. Any Stop since then makes the ticket void.
"""

import json
import math
from typing import Literal, NamedTuple, TypeVar, get_type_hints

from gesture_ros.core.documents import parse_json
from gesture_ros.core.errors import InputError

STOP, ASK, ARM = "stop", "ask", "arm"
RESUME = "resume"  # as ARM, but a worn hand refuses it
OVERTAKEN = "a Stop came after this was asked for"
TICKET_S = 1.0  # so that an arm which waited in a queue does not act after its asker has given up


class Request(NamedTuple):
    """One message on `hand/request`. It is repeated, with rising numbers, until answered."""

    sender: str
    number: int
    action: str
    hand: str = ""  # the one hand node that may take an arm
    ticket: float = 0.0


class Reply(NamedTuple):
    """One message on `hand/reply`. Its times are on the hand node's steady clock."""

    sender: str
    number: int
    action: str
    hand: str
    success: bool
    message: str
    clock: float
    stopped_at: float


_Message = TypeVar("_Message", Request, Reply)
NEVER = -1e18  # JSON has no infinity


def to_json(message: Request | Reply) -> str:
    """The text of a request or a reply."""
    return json.dumps(message._asdict())


def from_json(kind: type[_Message], text: str) -> _Message:
    """The checked message. Anyone can publish on these topics."""
    values = parse_json(text)
    fields = get_type_hints(kind)
    if not isinstance(values, dict):
        raise InputError("it is not a JSON object")
    for name, field_type in fields.items():
        value = values.get(name)
        if type(value) is not field_type or (isinstance(value, float) and not math.isfinite(value)):
            raise InputError(f"{name} is missing, or is not of type {field_type.__name__}")
    return kind(*(values[name] for name in fields))


def order_of_stop(
    reply: Reply, asked_at: float, sent_at: float, heard_at: float
) -> Literal["before", "after", "unknown"]:
    """Whether the hand's last Stop came before or after the user asked, on the asker's clock.

    The hand node read its clock at some time between the sending of the ASK and its reply.
    """
    age_s = reply.clock - reply.stopped_at
    if heard_at - age_s < asked_at:
        return "before"
    return "after" if sent_at - age_s >= asked_at else "unknown"


def is_valid_ticket(ticket: float, stopped_at: float, now: float) -> bool:
    """Whether an arm with this ticket may still act."""
    return stopped_at < ticket <= now < ticket + TICKET_S
