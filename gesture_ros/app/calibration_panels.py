"""The page's panels during a calibration. Every name that comes from outside is escaped."""

from collections.abc import Sequence
from html import escape

from gesture_ros.app.panels import _AMBER, _BLUE, _GREEN, _GREY, _panel

_ROW = "display:flex;justify-content:space-between;gap:12px"


def _bar(caption: str, value: str, share: float, colour: str, mark: str = "") -> str:
    return (
        f'<div style="{_ROW}"><span>{escape(caption)}</span><span>{escape(value)}</span></div>'
        '<div style="position:relative;height:10px;border-radius:3px;background:#8883">'
        f'<div style="height:100%;border-radius:3px;width:{100 * share:.0f}%;'
        f'background:{colour}"></div>{mark}</div>'
    )


def cue(title: str, detail: str, is_gesture: bool, notice: str) -> str:
    """The notice keeps its line while it is empty, so that the panels below do not jump."""
    colour = _GREEN if is_gesture else "inherit"
    return _panel(
        "headline",
        f'<div id="gesture" style="font-size:28px;font-weight:700;color:{colour}">'
        f'{escape(title)}</div><div id="detail" style="font-size:16px">{escape(detail)}</div>'
        f'<div id="notice" style="color:{_AMBER}">{escape(notice)}&nbsp;</div>',
    )


def progress(finished: int, total: int, seconds_left: float) -> str:
    """A bar of the cues that are done, with the time that is left."""
    minutes, seconds = divmod(round(seconds_left), 60)
    caption, left = f"{finished} of {total} cues done", f"{minutes}:{seconds:02} left"
    return _panel("progress", _bar(caption, left, finished / total, _BLUE))


def effort(level: float, needed: float) -> str:
    """A bar with a mark at the level that a gesture must pass."""
    mark = (
        '<div style="position:absolute;top:-2px;height:14px;width:2px;background:currentColor;'
        f'left:{100 * needed:.0f}%"></div>'
    )
    word, colour = ("active", _GREEN) if level >= needed else ("relaxed", _GREY)
    return _panel("effort", _bar("Effort", word, level, colour, mark))


def electrodes(faults: Sequence[str]) -> str:
    """A badge for each channel, and the advice for each kind of fault. No text means good."""
    badges = "".join(
        f'<span style="min-width:22px;text-align:center;border-radius:3px;color:#000;'
        f'background:{_AMBER if fault else _GREEN}">{number}{"!" if fault else ""}</span>'
        for number, fault in enumerate(faults, 1)
    )
    advice = ""
    for fault in dict.fromkeys(filter(None, faults)):
        numbers = ", ".join(str(k) for k, own in enumerate(faults, 1) if own == fault)
        advice += f'<div style="color:{_AMBER}"><b>{numbers}</b> {escape(fault)}</div>'
    good = f"{faults.count('')} of {len(faults)} good"
    return _panel(
        "electrodes",
        f'<div style="{_ROW}"><span>Electrodes</span><span>{good}</span></div>'
        f'<div style="display:flex;flex-wrap:wrap;gap:3px">{badges}</div>{advice}',
    )
