"""The target test as the page sees it: JSON on `practice/target`, and the panel that shows it."""

from html import escape
from typing import Any, NamedTuple

import numpy as np

from gesture_ros.app.panels import _panel, _prose
from gesture_ros.core.documents import parse_json
from gesture_ros.core.errors import InputError
from gesture_ros.core.values import plausible

_MAX_NUMBER = 1e6


class ShownTarget(NamedTuple):
    """What the practice node wants the page to show."""

    name: str
    joints: dict[str, float]  # empty between trials
    seconds_left: float
    on_target: bool
    trial: int
    trials: int
    message: str


def _field(facts: dict[str, Any], key: str, kind: type) -> Any:
    if not isinstance(facts.get(key), kind):
        raise InputError(f"{key!r} is missing, or is not of type {kind.__name__}")
    return facts[key]


def read_target(text: str) -> ShownTarget:
    """Parse a message on `practice/target`, or raise an InputError."""
    facts = parse_json(text, parse_int=float)  # so that no number is too long to convert
    if not isinstance(facts, dict):
        raise InputError("it is not a JSON object")
    angles = _field(facts, "joints", dict)
    joints = {name: _field(angles, name, float) for name in angles}
    if not plausible(np.array(list(joints.values()))):
        raise InputError("a joint's angle is not finite, or huge")
    seconds, trial, trials = (_number(facts, key) for key in ("seconds_left", "trial", "trials"))
    name, message = (_field(facts, key, str) for key in ("name", "message"))
    on_target = _field(facts, "on_target", bool)
    return ShownTarget(name, joints, seconds, on_target, int(trial), int(trials), message)


def _number(facts: dict[str, Any], key: str) -> float:
    if not abs(number := _field(facts, key, float)) < _MAX_NUMBER:
        raise InputError(f"{key!r} is not finite, or huge")
    return float(max(number, 0))


def _sign(on_target: bool) -> str:
    """It changes its words, its symbol and its fill, and not only its colour."""
    if on_target:
        words, looks = "&#10004; ON TARGET", "background:#40c057;color:#000;border:2px solid"
    else:
        words, looks = "Match the orange hand", "color:#ffa94d;border:2px dashed"
    return (
        f'<div id="target-sign" style="{looks};border-radius:8px;margin:4px 0;padding:6px;'
        f'text-align:center;font-size:20px;font-weight:700">{words}</div>'
    )


def target_panel(target: ShownTarget) -> str:
    """The trial's number, the time that is left, and what to do."""
    top = f"<span>Target {target.trial} of {target.trials}</span>" if target.trial else ""
    if target.joints:
        top += f'<b id="time-left" style="font-size:26px">{target.seconds_left:.1f} s left</b>'
        body = f'<b id="target-name" style="font-size:20px">{escape(target.name)}</b>'
        body += _sign(target.on_target) + _prose(target.message)
    else:
        body = f'<div style="font-size:20px">{_prose(target.message)}</div>'
    row = "display:flex;justify-content:space-between;align-items:center;height:34px"
    # Its height is the same between trials, so that the panels under it keep still.
    box = "min-height:152px;border-bottom:1px solid #8884;font-size:14px"
    return _panel("target", f'<div style="{box}"><div style="{row}">{top}</div>{body}</div>')
