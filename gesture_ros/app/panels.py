"""The page's HTML panels. Every name that comes from outside is escaped."""

import re
from collections.abc import Iterable, Sequence
from html import escape

import numpy as np

from gesture_ros.app.stop_buttons import Notice
from gesture_ros.app.true_label import Truth
from gesture_ros.core.status import ERROR, OK, WARN, Status
from gesture_ros.core.values import Array
from gesture_ros.core.wording import as_started

_BLUE, _GREY, _GREEN, _AMBER = "#4d9fff", "#6b7280", "#40c057", "#fab005"
_RED = "#fa5252"
_LEVEL_COLOURS = {OK: _GREEN, WARN: _AMBER, ERROR: _RED}
_LEVEL_MARKS = {OK: "&#9679;", WARN: "&#9650;", ERROR: "&#10006;"}
_TRACE_WIDTH, _TRACE_HEIGHT, _TRACE_BINS = 320, 170, 100
_MAX_BARS = 8
_LONG_NAME = 15  # characters, beyond which a large name leaves no room for the true label


def _panel(name: str, body: str) -> str:
    return f'<div id="{name}" style="padding:2px 12px 8px;font-size:13px">{body}</div>'


def _prose(text: str) -> str:
    """A message that was written for the terminal, with its `commands` set as code."""
    style = "background:#8884;border-radius:3px;padding:1px 4px;display:inline-block"
    return re.sub(r"`([^`]+)`", rf'<code style="{style}">\1</code>', escape(text))


def decision(title: str, detail: str, truth: Truth | None, decided: int | None) -> str:
    """The decided class, and beside it the true one if the source has labels."""
    size = 17 if truth and len(title) > _LONG_NAME else 28
    row = f'<b id="gesture" style="font-size:{size}px;display:block">{escape(title)}</b>'
    if truth:
        if truth.position is None:
            caption, mark, colour = "true label, not in the model", "", "inherit"
        elif truth.position == decided:
            caption, mark, colour = "true label", "= ", _GREEN
        else:
            caption, mark, colour = "true label", "&ne; ", _AMBER
        # Long names are cut short, since a second line would make the panels below jump.
        row += (
            f'<div id="truth" style="text-align:right;min-width:0;line-height:1.3">{caption}'
            f'<div style="color:{colour};font-size:15px;font-weight:700;overflow:hidden;'
            f'text-overflow:ellipsis;white-space:nowrap">{mark}{escape(truth.name)}</div></div>'
        )
    style = "display:flex;justify-content:space-between;align-items:center;gap:12px;min-height:44px"
    return _panel("headline", f'<div style="{style}">{row}</div>{escape(detail)}')


def stop_notice(notice: Notice) -> str:
    """The banner below the Stop button."""
    colour = _RED if notice is Notice.UNCONFIRMED else _AMBER
    if notice is Notice.NONE:
        return _panel("stop", "")
    style = f"color:{colour};font-size:15px;font-weight:700;border-left:4px solid;padding:4px 8px"
    return _panel("stop", f'<div style="{style}">{_prose(as_started(notice.value))}</div>')


def score_bars(names: Sequence[str], scores: Array, decided: int) -> str:
    """The highest scores, in the order of the classes."""
    rows = (
        f'<div style="display:flex;align-items:center;height:17px">'
        f'<span style="width:45%;overflow:hidden;white-space:nowrap">{escape(names[k])}</span>'
        f'<span style="height:9px;border-radius:3px;width:{1 + 54 * scores[k]:.0f}%;'
        f'background:{_BLUE if k == decided else _GREY}"></span></div>'
        for k in np.sort(np.argsort(-scores)[:_MAX_BARS])
    )
    return _panel("scores", "".join(rows))


def traces(emg: Array, full_scale: float) -> str:
    """A lane for each channel. Each bin shows its extremes, so that no burst is missed."""
    size = max(1, len(emg) // _TRACE_BINS)
    bins = np.nan_to_num(emg[len(emg) % size :], posinf=0, neginf=0).reshape(-1, size, emg.shape[1])
    bins = bins - np.median(bins[:, 0], axis=0)
    extremes = np.stack([bins.max(axis=1), bins.min(axis=1)], axis=1).reshape(-1, emg.shape[1])
    lane = max(_TRACE_HEIGHT / emg.shape[1], 4)
    heights = lane * (np.arange(emg.shape[1]) + 0.5 - np.clip(extremes / full_scale, -0.7, 0.7))
    across = np.linspace(0, 4 * _TRACE_WIDTH, len(heights))
    lines = (
        f'<polyline points="{" ".join(map(str, points.ravel().tolist()))}"/>'
        for points in (np.column_stack([across, 4 * column]).astype(int) for column in heights.T)
    )
    box = f"0 0 {4 * _TRACE_WIDTH} {4 * lane * emg.shape[1]:.0f}"
    style = f'fill="none" stroke="{_BLUE}" stroke-width="3"'
    return _panel("traces", f'EMG<svg viewBox="{box}" width="100%" {style}>{"".join(lines)}</svg>')


def warning(cause: Status | None) -> str:
    """Why the hand stands, or the gravest problem, since the list of nodes may be out of sight."""
    if cause is None:
        return ""
    colour = _BLUE if cause.level == OK else _LEVEL_COLOURS.get(cause.level, _GREY)
    style = f"color:{colour};border-left:4px solid;padding:2px 8px"
    text = f"<b>{escape(cause.short_name)}:</b> {_prose(cause.message)}"
    return _panel("warning", f'<div style="{style}">{text}</div>')


def node_states(statuses: Iterable[Status]) -> str:
    """A row for each node, with a mark for its level."""
    rows = []
    for status in statuses:
        colour, mark = _LEVEL_COLOURS.get(status.level, _GREY), _LEVEL_MARKS.get(status.level, "?")
        rows.append(
            f'<span style="color:{colour}">{mark}</span><b>{escape(status.short_name)}</b>'
            f"<span>{_prose(status.message)}</span>"
        )
    style = "display:grid;grid-template-columns:14px auto 1fr;gap:0 6px;overflow-wrap:anywhere"
    return _panel("nodes", f'<div style="{style}">{"".join(rows)}</div>')
