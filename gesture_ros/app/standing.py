"""Says in a wearer's words whether the hand follows, and why not."""

from collections.abc import Mapping
from typing import NamedTuple

from gesture_ros.control.transitions import State
from gesture_ros.core.overview import with_advice
from gesture_ros.core.status import ERROR, Fault, Status, why_standing
from gesture_ros.core.wording import as_started


class Standing(NamedTuple):
    """A heading, what to do about it, and the look of `panels.notice`."""

    title: str
    advice: str
    look: str


_STARTING = Standing("Starting", "the hand holds until the signal comes", "info")
_BY_STATE = {
    State.DISARMED.value: Standing("Disarmed", "the hand ignores you until you resume", "warn"),
    State.LOCKED.value: Standing(
        "Locked",
        "the hand keeps its grip; make the lock gesture, or run `gesture-ros unlock`",
        "warn",
    ),
    State.WAITING_FOR_REST.value: Standing(
        "Waiting for rest", "relax your arm for a moment, and the hand will follow", "info"
    ),
}
_WORN = Standing("Disarmed", "this page cannot arm a worn hand; run `gesture-ros arm`", "warn")


def standing(statuses: Mapping[str, Status]) -> Standing:
    """From what the nodes say, in the order of the path."""
    cause = why_standing(statuses.values())
    controller = statuses.get("controller")
    has_commanded = controller is not None and bool(controller.values.get("latency_ms"))
    if cause and cause.short_name == "hand" and cause.fault is Fault.NO_INPUT and not has_commanded:
        return _STARTING  # the hand node has outlasted one decoder, and the next has yet to begin
    if cause and cause.level == ERROR:
        text = with_advice(cause.fault, cause.message)
        return Standing("A fault: the hand does not follow", text, "bad")
    if "hand" not in statuses:
        return Standing("Waiting for the hand", "its node has yet to report", "info")
    if cause is None:
        return Standing(
            "The hand follows", "make a gesture to move it, and relax to stop it", "good"
        )
    if cause.short_name == "smoothing" and (rejecting := cause.values.get("rejecting")):
        if rejecting == "activity":
            advice = "the arm seems busy with something else; pause, or make a firm gesture"
            return Standing("Ignoring activity", advice, "info")
        return Standing("The hand waits", cause.values.get("state", ""), "warn")
    state = statuses["hand"].values.get("safety_state", "")
    if state == State.FOLLOWING.value:
        return Standing("The hand follows, but take care", cause.message, "warn")
    is_worn = statuses["hand"].values.get("worn") != "False"
    shown = _WORN if state == State.DISARMED.value and is_worn else _BY_STATE.get(state, _STARTING)
    return shown._replace(advice=as_started(shown.advice))
