"""The figures of reports and benchmarks."""

import base64
import io
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gesture_ros.core.files import whole_file
from gesture_ros.core.values import Array

_DPI = 110
_MAX_LABEL_LENGTH = 28
_MAX_NUMBERED_CLASSES = 30
_SHOWN_PERCENT = 0.5  # less would be written as 0
_DARK_PERCENT = 55  # above this, a cell is too dark for black text


def _literal(names: Sequence[str]) -> list[str]:
    """Keep Matplotlib from reading a name as a formula."""
    return [name[:_MAX_LABEL_LENGTH].replace("$", r"\$") for name in names]


def _axes(width: float, height: float) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, figure.add_subplot()


def confusion(counts: Array, names: Sequence[str]) -> Figure:
    """A matrix of the share of each true class that was decided as each class."""
    side = 3.5 + 0.28 * min(len(names), 60)
    figure, axes = _axes(side, side)
    shares = 100 * counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=100)
    axes.set_xticks(
        range(len(names)), _literal(names), rotation=60, ha="right", rotation_mode="anchor"
    )
    axes.set_yticks(range(len(names)), _literal(names))
    axes.set(xlabel="decided", ylabel="true")
    numbered = np.argwhere(shares >= _SHOWN_PERCENT) if len(names) <= _MAX_NUMBERED_CLASSES else ()
    for row, column in numbered:
        colour = "white" if shares[row, column] > _DARK_PERCENT else "black"
        axes.text(
            column,
            row,
            f"{shares[row, column]:.0f}",
            ha="center",
            va="center",
            color=colour,
            size=8,
        )
    return figure


def joint_errors(errors: Array, names: Sequence[str], unit: str) -> Figure:
    """A bar for each joint's mean error."""
    figure, axes = _axes(8, 3.4)
    axes.bar(range(len(names)), errors)
    axes.set_xticks(
        range(len(names)), _literal(names), rotation=60, ha="right", rotation_mode="anchor"
    )
    axes.set_ylabel(f"mean error, {unit}")
    return figure


def angle_traces(
    times: Array, true: Array, predicted: Array, names: Sequence[str], unit: str
) -> Figure:
    """The true and the decoded angle over time, in a panel for each joint."""
    figure = Figure(figsize=(8, 0.8 + 1.3 * len(names)), layout="constrained")
    panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    for joint, (axes, name) in enumerate(zip(panels, _literal(names), strict=True)):
        axes.plot(times, true[:, joint], color="0.2", linewidth=1, label="true")
        axes.plot(times, predicted[:, joint], color="tab:orange", linewidth=1, label="predicted")
        axes.set_ylabel(f"{name}\n{unit}", size=9)
    panels[-1].set_xlabel("seconds")
    panels[0].legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 1), frameon=False)
    return figure


def error_against_delay(
    curves: Mapping[str, Mapping[float, float]], levels: Mapping[str, float], unit: str
) -> Figure:
    """Each filter's error against the delay that it adds, with levels to compare."""
    figure, axes = _axes(8, 4)
    for name, curve in curves.items():
        axes.plot(list(curve), list(curve.values()), marker="o", label=name)
    for colour, (name, level) in enumerate(levels.items(), len(curves)):
        axes.axhline(level, linestyle="--", linewidth=1, color=f"C{colour}", label=name)
    axes.set(xlabel="delay, ms", ylabel=f"mean error, {unit}")
    axes.legend()
    return figure


def rest_wrong_against_f1(points: Mapping[float, tuple[float, float]], default: float) -> Figure:
    """`points` holds rest wrong and F1 for each value of the stillness setting."""
    figure, axes = _axes(8, 4)
    rest_wrong, f1 = zip(*points.values(), strict=True)
    axes.plot(rest_wrong, f1, marker="o", label="stillness, from -1 (eager) to 1 (still)")
    axes.plot(*points[default], "o", markersize=13, fillstyle="none", label="the default")
    for stillness, point in points.items():
        axes.annotate(f"{stillness:g}", point, (7, 7), textcoords="offset points", size=9)
    axes.margins(0.1, 0.15)
    axes.set_xlim(left=0)
    axes.set(xlabel="false activations at rest, %", ylabel="macro F1, %")
    axes.grid(alpha=0.3)
    axes.legend()
    return figure


def boxes(groups: Mapping[str, Sequence[float]], caption: str) -> Figure:
    """A box and its points for each group of figures."""
    figure, axes = _axes(max(5, 1.3 * len(groups)), 4.2)
    axes.boxplot([list(values) for values in groups.values()])
    for place, values in enumerate(groups.values(), 1):
        axes.plot([place] * len(values), values, ".", color="tab:blue", alpha=0.6)
    axes.set_xticks(range(1, len(groups) + 1), _literal(list(groups)), rotation=20, ha="right")
    axes.set_ylabel(caption)
    return figure


def _png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        figure.savefig(buffer, format="png", dpi=_DPI)
    return buffer.getvalue()


def as_data_url(figure: Figure) -> str:
    """The figure as a PNG that a page can embed."""
    return f"data:image/png;base64,{base64.b64encode(_png(figure)).decode()}"


def save(figure: Figure, path: Path) -> None:
    """Write the figure as a PNG, whole or not at all."""
    with whole_file(path) as scratch:
        scratch.write_bytes(_png(figure))
