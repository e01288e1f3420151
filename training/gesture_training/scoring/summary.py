"""A benchmark's results as a table, a CSV file and a plot."""

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gesture_ros.core.csv_text import as_text
from gesture_ros.core.files import whole_file
from gesture_ros.core.outputs import PICTURE, starting_with
from gesture_training.metrics import CAPTIONS
from gesture_training.scoring import plots
from gesture_training.scoring.scheduling import Result

Rows = list[list[str]]


def _grouped(results: Sequence[Result]) -> dict[str, list[dict[str, float]]]:
    groups: dict[str, list[dict[str, float]]] = {}
    for result in results:
        name = ", ".join(filter(None, (result["variant"], result["group"])))
        groups.setdefault(name, []).append(result["figures"])
    return groups


def markdown_table(rows: Rows) -> str:
    """The rows as a table whose columns line up, with the first as its header."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [[cell.ljust(width) for cell, width in zip(row, widths, strict=True)] for row in rows]
    lines.insert(1, ["-" * width for width in widths])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _figure_table(results: Sequence[Result], plot: Path) -> Rows:
    """Means over subjects, with the median of the leading figure."""
    groups = _grouped(results)
    captions = CAPTIONS | {
        "last_second": "accuracy in the last second, %",
        "train_s": "training, s",
        "best_epoch": "best epoch",
    }
    captions["angle_error"] += f", {results[0]['angle_unit']}"
    names = [name for name in captions if any(name in result["figures"] for result in results)]
    rows = [["recipe", "n", *(captions[name] for name in names), f"median {captions[names[0]]}"]]
    leading = {}
    for group, figures in groups.items():
        columns = [[f[name] for f in figures if name in f] for name in names]
        leading[group] = columns[0]
        means = [f"{np.mean(values):.2f}" if values else "-" for values in columns]
        rows.append(
            [
                group,
                str(len(figures)),
                *means,
                f"{np.median(columns[0]):.2f}" if columns[0] else "-",
            ]
        )
    plots.save(plots.boxes(leading, captions[names[0]]), plot)
    return rows


def _smoothing_table(results: Sequence[Result], plot: Path) -> Rows:
    """Each smoother's setting is chosen on the validation repetition, and its test error shown."""
    means = {
        group: {key: float(np.mean([f[key] for f in figures])) for key in figures[0]}
        for group, figures in _grouped(results).items()
    }
    plain, unit = means.pop("plain"), results[0]["angle_unit"]

    def curve(part: str, kind: str) -> dict[float, float]:
        return {float(k.split()[2]): v for k, v in plain.items() if k.startswith(f"{part} {kind} ")}

    def row(name: str, error: float, delay: str, jitter: float | None = None) -> list[str]:
        ratio = f"{error / plain['test plain 0']:.3f}"
        return [name, f"{error:.3f}", ratio, delay, "-" if jitter is None else f"{jitter:.3f}"]

    def best(kind: str) -> float:
        settings = {
            setting: error for setting, error in curve("validation", kind).items() if setting
        }
        return min(settings, key=lambda setting: settings[setting])

    delay, beta = best("median"), best("tv")
    levels = {"TV denoising": curve("test", "tv")[beta]}
    rows = [
        ["method", f"error, {unit}", "ratio to plain", "delay, ms", f"jitter, {unit}"],
        row("plain", plain["test plain 0"], "0", plain["test jitter 0"]),
        row("centred median", curve("test", "median")[delay], f"{delay:g}"),
        row("the same median, causal", curve("test", "causal")[delay], "in the error"),
        row(
            f"best causal median, lag {best('causal'):g} ms",
            curve("test", "causal")[best("causal")],
            "in the error",
        ),
        row(f"TV denoising, beta {beta:g}", levels["TV denoising"], "whole trial"),
    ]
    for name, figures in means.items():
        levels[name] = figures["test plain 0"]
        rows.append(row(name, figures["test plain 0"], "0", figures["test jitter 0"]))
    curves = {"centred median": curve("test", "median"), "causal median": curve("test", "causal")}
    plots.save(plots.error_against_delay(curves, levels, unit), plot)
    return rows


def check_replaceable(folder: Path, inputs: Sequence[str]) -> None:
    """Refuse a folder in which `summarise` would replace a file that it did not write."""
    starting_with("a benchmark's table", b"| recipe", b"| method").check(
        folder / "table.md", inputs
    )
    starting_with("a benchmark's results", b"recipe,subject").check(folder / "results.csv", inputs)
    PICTURE.check(folder / "plot.png", inputs)


def summarise(results: Sequence[Result], folder: Path, smoothing: bool) -> str:
    """Write table.md, results.csv and plot.png, and give the table."""
    table = markdown_table(
        (_smoothing_table if smoothing else _figure_table)(results, folder / "plot.png")
    )
    if any(result["simulated"] for result in results):
        table += "\nThese figures include simulated data, which say nothing of accuracy.\n"
    with whole_file(folder / "table.md") as scratch:
        scratch.write_text(table, encoding="utf-8")
    names = list(dict.fromkeys(name for result in results for name in result["figures"]))
    with (
        whole_file(folder / "results.csv") as scratch,
        scratch.open("w", newline="", encoding="utf-8") as file,
    ):
        lines = csv.writer(file)
        lines.writerow(["recipe", "subject", *names])
        for result in results:
            figures = [result["figures"].get(name, "") for name in names]
            lines.writerow([as_text(result["variant"]), as_text(result["subject"]), *figures])
    return table
