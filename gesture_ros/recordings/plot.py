"""Draws a recording's signals over its labels, for `Recording.plot` and `info --plot`."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gesture_ros.core.files import whole_file
from gesture_ros.core.values import Array
from gesture_ros.recordings.labels import true_runs

if TYPE_CHECKING:
    from gesture_ros.recordings.recording import Recording

_COLUMNS = 1500  # about one a pixel
_MAX_CHANNELS = 16
_MAX_NAMED_CLASSES = 60


def _literal(text: str) -> str:
    """Keep Matplotlib from reading a name as a formula."""
    return text[:60].replace("$", r"\$")


def _draw_signal(axes: Axes, recording: Recording, name: str, starts: Array, times: Array) -> None:
    """Each column spans its samples' extremes, so that no spike is lost. Channels share a scale."""
    values, names = recording.signals[name], recording.channel_names[name]
    shown = values[:, :_MAX_CHANNELS]
    low, high = (
        np.nan_to_num(extreme.reduceat(shown, starts).astype(float), posinf=0, neginf=0)
        for extreme in (np.fmin, np.fmax)
    )
    middle = np.median((low + high) / 2, axis=0)
    spacing = float(np.max(np.percentile(high, 99.5, axis=0) - np.percentile(low, 0.5, axis=0)))
    for channel in range(shown.shape[1]):
        trace = np.column_stack([low[:, channel], high[:, channel]]).ravel() - middle[channel]
        axes.plot(times.repeat(2), trace / (spacing or 1) - channel, color="0.15", linewidth=0.5)
    numbers = range(shown.shape[1])
    axes.set_yticks(
        [-number for number in numbers], [_literal(names[n][-24:]) or str(n + 1) for n in numbers]
    )
    axes.set_ylim(-shown.shape[1], 1)
    count = f", first {_MAX_CHANNELS} of {values.shape[1]}" if shown.shape != values.shape else ""
    axes.set_ylabel(f"{name}{count}\n({spacing:.3g} apart)")


def _draw_labels(panels: list[Axes], recording: Recording, labels: Array, edges: Array) -> None:
    """A row for each class in the first panel, and the same colours behind the signals."""
    for row, label in enumerate(recording.classes):
        is_rest = label == recording.rest_label
        colour = "0.6" if is_rest else colormaps["tab10"]((0, 1, 2, 3, 4, 5, 6, 8, 9)[row % 9])
        spans = [(begin, end - begin) for begin, end in edges[true_runs(labels == label)].tolist()]
        panels[0].broken_barh(spans, (-row - 0.4, 0.8), facecolor=colour)
        if not is_rest:
            for axes in panels[1:]:
                axes.broken_barh(spans, (-_MAX_CHANNELS, 2 * _MAX_CHANNELS), fc=colour, alpha=0.2)
    if len(recording.classes) <= _MAX_NAMED_CLASSES:
        names = [_literal(f"{name} ({label})") for label, name in recording.classes.items()]
        panels[0].set_yticks([-row for row in range(len(names))], names)


def draw(recording: Recording, figure: Figure) -> Figure:
    """Size an empty figure to fit, and fill it."""
    starts = np.unique(np.linspace(0, len(recording), _COLUMNS, endpoint=False).astype(int))
    edges = np.append(starts, len(recording)) / recording.rate
    heights = [0.8 + 0.3 * min(v.shape[1], _MAX_CHANNELS) for v in recording.signals.values()]
    if recording.classes:
        heights.insert(0, 0.3 + 0.18 * min(len(recording.classes), _MAX_NAMED_CLASSES))
    figure.set_size_inches(14, sum(heights) + 1)
    figure.set_layout_engine("constrained")
    grid = figure.add_gridspec(len(heights), height_ratios=heights)
    panels = [figure.add_subplot(grid[row]) for row in range(len(heights))]
    signal_panels = panels[-len(recording.signals) :]
    for axes, name in zip(signal_panels, recording.signals, strict=True):
        _draw_signal(axes, recording, name, starts, edges[:-1])
    if recording.labels is not None and recording.classes:
        _draw_labels(panels, recording, recording.labels[starts], edges)
    for axes in panels:
        axes.set_xlim(0, edges[-1])
        axes.label_outer()
    panels[0].set_title(f"{_literal(recording.name)}: {recording.layout}")
    panels[-1].set_xlabel("seconds")
    return figure


def save_plot(recording: Recording, path: Path) -> None:
    """Write the picture, in the format that the path's suffix names."""
    figure = draw(recording, Figure())
    with whole_file(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(scratch, format=path.suffix[1:].lower(), dpi=110)
