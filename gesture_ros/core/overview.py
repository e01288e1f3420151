"""Puts what the nodes report into words, for their logs and for `gesture-ros status` alike."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from gesture_ros.core.settings import NODE_SETTINGS
from gesture_ros.core.status import ERROR, Fault, Problem, Status

_OVER_AFTER_S = 1.0  # so that a fault which comes and goes is told of once
_ADVICE = {
    Fault.CLOCK: "start or resume the simulator or the player",
    Fault.DEVICE: "check its power and its connection",
    Fault.SIGNAL: "check the sensor and its electrodes",
    Fault.LATE_INPUT: "the computer or the link is too busy",
}


def introduction(node: str, values: Mapping[str, str]) -> tuple[str, str] | None:
    """A caption and a text for what this node works with, from its values on /diagnostics."""
    if node == "sensor":
        label = " (simulated data, not a person's)" if values.get("simulated") == "True" else ""
        return "source", values.get("source", "") + label
    if node == "inference":
        return "model", values.get("model", "")
    if node == "controller":
        label = (
            " (inferred from gestures, not measured)"
            if values.get("inferred_angles") == "True"
            else ""
        )
        return "mode", values.get("mode", "") + label
    if node == "hand":
        kind = "worn" if values.get("worn") == "True" else "not worn"
        return "hand", f"{values.get('hand', '')} ({kind})"
    if node == "recorder":
        return "bag", values.get("bag", "")
    if node == "dashboard":
        return "dashboard", values.get("url", "")
    return None


def with_advice(fault: Fault | None, text: str) -> str:
    """Add what to do, unless the text has a second clause that says so itself."""
    if fault not in _ADVICE or "; " in text:
        return text
    return f"{text}; {_ADVICE[fault]}"


class GraphStatus(NamedTuple):
    """What the nodes of one namespace last said, by name, and those that have said nothing."""

    namespace: str
    statuses: Mapping[str, Status]
    silent: list[str]

    def _in_order(self) -> list[Status]:
        return [self.statuses[node] for node in NODE_SETTINGS if node in self.statuses]

    def _troubled(self) -> list[Status]:
        """The nodes that have a fault, with a cause before what it leads to."""
        return sorted((s for s in self._in_order() if s.fault), key=lambda s: s.fault or 0)

    def _value(self, node: str, key: str) -> str | None:
        return self.statuses[node].values.get(key) if node in self.statuses else None

    def rows(self) -> list[tuple[str, str]]:
        """What `gesture-ros status` prints."""
        rows = [("namespace", self.namespace or "/")]
        rows += filter(None, (introduction(s.short_name, s.values) for s in self._in_order()))
        if state := self._value("hand", "safety_state"):
            rows.append(("safety state", f"{state}: {self._value('hand', 'state')}"))
        if self._value("smoothing", "rejecting"):
            rows.append(("decoder", self._value("smoothing", "state") or ""))
        for status in self._in_order():
            if tuning := status.values.get("tuning"):
                rows.append(("settings", f"{status.short_name}: {tuning}"))
        if self.silent:
            rows.append(("not reporting", ", ".join(self.silent)))
        for status in self._troubled():
            text = f"{status.short_name}: {with_advice(status.fault, status.message)}"
            rows.append(("ERROR" if status.level == ERROR else "warning", text))
        return rows if self.silent or self._troubled() else [*rows, ("faults", "none")]

    def facts(self) -> dict[str, Any]:
        """The same for programs, with every node's own values. What no node has told is None."""
        switches = {"True": True, "False": False, None: None}
        return {
            "namespace": self.namespace or "/",
            "source": self._value("sensor", "source"),
            "simulated": switches.get(self._value("sensor", "simulated")),
            "model": self._value("inference", "model"),
            "mode": self._value("controller", "mode"),
            "hand": self._value("hand", "hand"),
            "worn": switches.get(self._value("hand", "worn")),
            "safety_state": self._value("hand", "safety_state"),
            "rejecting": self._value("smoothing", "rejecting"),
            "bag": self._value("recorder", "bag"),
            "dashboard": self._value("dashboard", "url"),
            "faults": [
                {"node": s.short_name, "fault": s.values["fault"], "message": s.message}
                for s in self._troubled()
            ],
            "not_reporting": self.silent,
            "nodes": {
                s.short_name: {"level": s.level, "message": s.message, **s.values}
                for s in self._in_order()
            },
        }


class FaultChanges(NamedTuple):
    """The problems that have begun, and those that have ended, since the last look."""

    begun: list[Problem]
    ended: list[Problem]


class FaultJournal:
    """Turns a node's problems, which it lists ten times a second, into beginnings and ends."""

    def __init__(self) -> None:
        self._told: dict[tuple[Fault, str], Problem] = {}
        self._seen_at: dict[tuple[Fault, str], float] = {}

    def update(self, problems: Iterable[Problem], now: float) -> FaultChanges:
        """Which faults have begun and ended. Figures that change in a text make no new one."""
        changes, present = FaultChanges([], []), set()
        for problem in problems:
            key = (problem.fault, re.sub(r"\d+", "", problem.text))  # a figure in it may drift
            if key not in self._told:
                self._told[key] = problem
                changes.begun.append(problem)
            self._seen_at[key] = now
            present.add(problem.fault)
        for key, problem in list(self._told.items()):
            # A device that is still away may give another reason at each try.
            goes_on = problem.fault is Fault.DEVICE and Fault.DEVICE in present
            if not goes_on and now - self._seen_at[key] > _OVER_AFTER_S:
                del self._seen_at[key]
                changes.ended.append(self._told.pop(key))
        return changes
