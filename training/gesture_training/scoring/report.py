"""An evaluation as one self-contained HTML page."""

from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from gesture_ros.core.files import whole_file
from gesture_ros.core.settings import SmoothingSettings
from gesture_training import metrics
from gesture_training.scoring import activity, denoising, plots
from gesture_training.scoring.evaluation import Evaluation, stillness_curve

_TRACED_JOINTS, _TRACED_S = 5, 60
_STILLNESS_VALUES = (-1.0, -0.5, -0.25, 0.0, 0.25, 0.5, 1.0)
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 900px; margin: 2em auto; padding: 0 1em }
table { border-collapse: collapse } img { max-width: 100% }
td, th { padding: 2px 24px 2px 0; border-bottom: 1px solid #ddd; text-align: left }
"""


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    return f"<table>{line(header, 'th')}{''.join(line(row, 'td') for row in rows)}</table>"


def _section(title: str, text: str, figure: Figure) -> str:
    return f'<h2>{title}</h2><p>{text}</p><img alt="{title}" src="{plots.as_data_url(figure)}">'


def _stillness(raw: Evaluation) -> list[str]:
    default = SmoothingSettings().stillness
    curve = stillness_curve(raw, sorted({*_STILLNESS_VALUES, default}))
    points = {value: (figures["rest_wrong"], figures["f1"]) for value, figures in curve.items()}
    text = (
        "The live setting <code>stillness</code> trades sensitivity against false activations. "
        "Up and to the left is better."
    )
    names = [n for n in ("f1", "rest_wrong", "release_ms", "response_ms") if n in raw.figures]
    rows = [(f"{value:g}", *(f"{curve[value][name]:.1f}" for name in names)) for value in curve]
    return [
        _section(
            "False activations against F1", text, plots.rest_wrong_against_f1(points, default)
        ),
        _table(("stillness", *(metrics.CAPTIONS[name] for name in names)), rows),
    ]


def _gestures(evaluation: Evaluation) -> list[str]:
    matrix = plots.confusion(evaluation.confusion, evaluation.info.class_names)
    return [
        _section(
            "Confusion matrix", "Each row is a true class, in percent of its samples.", matrix
        ),
        _table(("class", "right, %", "most often taken for"), evaluation.class_rows()),
    ]


def _activity(evaluation: Evaluation) -> list[str]:
    text = "No gesture is meant in these recordings. Each is decoded from a blank state."
    return [
        f"<h2>Everyday activity</h2><p>{text}</p>",
        _table(activity.HEADER, (one.cells() for one in evaluation.activity)),
    ]


def _angles(evaluation: Evaluation, raw: Evaluation) -> list[str]:
    info, true, unit = evaluation.info, evaluation.true_angles, evaluation.info.angle_unit
    errors = plots.joint_errors(
        metrics.joint_errors(true, evaluation.angles), info.joint_names, unit
    )
    liveliest = np.sort(np.argsort(-evaluation.angles.std(axis=0))[:_TRACED_JOINTS])
    early = evaluation.window_times_s < _TRACED_S
    names = [info.joint_names[joint] for joint in liveliest]
    traces = plots.angle_traces(
        evaluation.window_times_s[early],
        true[early][:, liveliest],
        evaluation.angles[early][:, liveliest],
        names,
        unit,
    )
    curves = {
        name: {
            500 * (length - 1) * info.hop_s: metrics.mean_error(
                true, denoising.median(raw.angles, length, causal)
            )
            for length in denoising.median_lengths(info.hop_s, 0.5)
        }
        for name, causal in (("centred median", False), ("causal median", True))
    }
    delay = plots.error_against_delay(
        curves, {"live smoothing": evaluation.figures["angle_error"]}, unit
    )
    lag = "A centred median needs the future. The causal one is what a wearer would get."
    return [
        _section("Error for each joint", "The mean absolute error over all windows.", errors),
        _section(
            "True and predicted angles", "The joints that move most, in the first minute.", traces
        ),
        _section("Error against delay", lag, delay),
    ]


def write_report(path: Path, title: str, evaluation: Evaluation, raw: Evaluation | None) -> None:
    """`raw` is the same evaluation without smoothing. The curves are drawn from it."""
    parts = [
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{escape(title)}</title>',
        f"<style>{_STYLE}</style><h1>{escape(title)}</h1><p>{escape(evaluation.heading)}.",
        "The trials are shuffled, joined and decoded as one stream, with the live smoothing.</p>",
        *(f"<p><b>Note:</b> {escape(warning)}</p>" for warning in evaluation.warnings),
        _table(("figure", "value"), evaluation.figure_rows()),
        *(_activity(evaluation) if evaluation.activity else ()),
        *(_stillness(raw) if raw and "rest_wrong" in raw.figures else ()),
        *(_gestures(evaluation) if "accuracy" in evaluation.figures else ()),
        *(_angles(evaluation, raw) if raw and "angle_error" in raw.figures else ()),
        "</html>",
    ]
    with whole_file(path) as scratch:
        scratch.write_text("\n".join(parts), encoding="utf-8")
