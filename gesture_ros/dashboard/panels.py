"""The page's HTML panels. Every name that comes from outside is escaped."""

from collections.abc import Iterable, Sequence
from html import escape

import numpy as np

from gesture_ros.core.status import ERROR, OK, WARN, Status
from gesture_ros.core.values import Array
from gesture_ros.core.wording import as_started
from gesture_ros.dashboard.stop_buttons import Notice

_BLUE, _GREY, _GREEN, _AMBER = "#4d9fff", "#6b7280", "#40c057", "#fab005"
_RED = "#fa5252"
_LEVEL_COLOURS = {OK: _GREEN, WARN: _AMBER, ERROR: _RED}
_TRACE_WIDTH, _TRACE_HEIGHT, _TRACE_BINS = 320, 170, 100
_MAX_BARS = 8


def _panel(name: str, body: str) -> str:
    return f'<div id="{name}" style="padding:2px 12px 8px;font-size:13px">{body}</div>'


def headline(title: str, detail: str) -> str:
    big = f'<div id="gesture" style="font-size:28px;font-weight:700">{escape(title)}</div>'
    return _panel("headline", f"{big}{escape(detail)}")


def stop_notice(notice: Notice) -> str:
    colour = _RED if notice is Notice.UNCONFIRMED else _AMBER
    return _panel("stop", f'<b style="color:{colour}">{escape(as_started(notice.value))}</b>')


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


def node_states(statuses: Iterable[Status]) -> str:
    rows = (
        f'<div><span style="color:{_LEVEL_COLOURS.get(status.level, _GREY)}">&#9679;</span> '
        f"<b>{escape(status.short_name)}</b> {escape(status.message)}</div>"
        for status in statuses
    )
    return _panel("nodes", "".join(rows))
