"""What a node says about itself."""

import enum
from collections.abc import Iterable
from typing import NamedTuple

OK, WARN, ERROR = 0, 1, 2  # DiagnosticStatus's levels
FOLLOWING = "Following"  # the one safety state in which the hand moves with the wearer


class Fault(enum.IntEnum):
    """The kinds of problem. A cause comes before the problems that it leads to."""

    CLOCK = enum.auto()  # simulated time does not run
    RIVAL = enum.auto()  # a second hand node or controller runs in the namespace
    DEVICE = enum.auto()  # a sensor or a hand is gone, or reports a fault
    SIGNAL = enum.auto()  # the signal cannot be decoded
    RECORDING = enum.auto()
    LATE_INPUT = enum.auto()
    NO_INPUT = enum.auto()
    DEGRADED = enum.auto()  # something is wrong, but the hand still works

    @property
    def level(self) -> int:
        """Its level on /diagnostics."""
        return WARN if self is Fault.DEGRADED else ERROR


class Problem(NamedTuple):
    """Something that is wrong in a node. Code looks only at the fault; the text is for people."""

    fault: Fault
    text: str


class Status(NamedTuple):
    """One node's entry on /diagnostics, which the status line and the dashboard show."""

    name: str  # the node's full name
    level: int
    message: str
    values: dict[str, str]

    @property
    def short_name(self) -> str:
        """The node's name without its namespace."""
        return self.name.rpartition("/")[2]

    @property
    def namespace(self) -> str:
        """It is empty for the root."""
        return self.name.rpartition("/")[0]

    @property
    def fault(self) -> Fault | None:
        """The gravest fault that the node reports, if any."""
        return Fault.__members__.get(self.values.get("fault", ""))

    def is_beside(self, other: "Status") -> bool:
        """Whether the two nodes share a namespace."""
        return self.namespace == other.namespace


def root_cause(statuses: Iterable[Status]) -> Status | None:
    """Of the nodes along the path, in its order, the one whose problem explains the others'."""
    troubled = [status for status in statuses if status.fault]
    return min(troubled, key=lambda status: status.fault or 0, default=None)


def why_standing(statuses: Iterable[Status]) -> Status | None:
    """The node that best tells a wearer why the hand does not follow, or else one with a fault."""
    by_node = {status.short_name: status for status in statuses}
    cause, hand, smoothing = (
        root_cause(by_node.values()),
        by_node.get("hand"),
        by_node.get("smoothing"),
    )
    if cause and cause.level == ERROR:
        return cause
    if hand and hand.values.get("safety_state") != FOLLOWING:
        return hand
    rejecting = smoothing.values.get("rejecting") if smoothing else None
    # After a change of electrodes, the fault that names the electrode says more.
    return smoothing if rejecting == "activity" or (rejecting and not cause) else cause
