"""Figures for a stream of decisions against its truth. Every sample counts."""

from typing import Any

import numpy as np

from gesture_ros.core.values import Array
from gesture_ros.recordings.labels import UNLABELLED, run_starts

_STANDING_S = 0.1


def newest_decision(rows: Array, length: int) -> Array:
    """For each sample, the newest decision made by then. Before the first, the first stands."""
    newest: Array = np.maximum(np.searchsorted(rows, np.arange(length), side="right") - 1, 0)
    return newest


def confusion(truth: Array, decided: Array, classes: int) -> Array:
    """Counts of (true, decided)."""
    known = truth != UNLABELLED
    cells = np.bincount(truth[known] * classes + decided[known], minlength=classes**2)
    return cells.reshape(classes, classes)


def macro_f1(counts: Array) -> float:
    """The mean F1, from 0 to 1, of the classes that truly occur in a confusion matrix."""
    true, decided = counts.sum(axis=1), counts.sum(axis=0)
    occurs = true > 0
    return float(np.mean(2 * np.diag(counts)[occurs] / (true + decided)[occurs]))


def _delays_s(
    truth: Array, decided: Array, rest: int | None, rate: float
) -> tuple[list[float], list[float]]:
    """Responses and releases: from a run's start to a right decision that stands.

    A run that is never decided rightly counts with its whole length.
    """
    standing = max(1, round(_STANDING_S * rate))
    starts = run_starts(truth)
    responses: list[float] = []
    releases: list[float] = []
    for start, stop in zip(starts, [*starts[1:], len(truth)], strict=True):
        if truth[start] == UNLABELLED or stop - start < standing:
            continue
        right = np.append(0, np.cumsum(decided[start:stop] == truth[start]))
        stands = right[standing:] - right[:-standing] == standing
        delay = float(stands.argmax() if stands.any() else stop - start) / rate
        if truth[start] != rest:
            responses.append(delay)
        elif start:  # the rest that opens a stream releases nothing
            releases.append(delay)
    return responses, releases


def gesture_figures(
    truth: Array, decided: Array, classes: int, rest: int | None, rate: float
) -> dict[str, float]:
    """Each figure that applies to these true and decided classes, by name."""
    counts = confusion(truth, decided, classes)
    sizes = counts.sum(axis=1)
    if not sizes.any():
        return {}
    responses, releases = _delays_s(truth, decided, rest, rate)
    figures: dict[str, Any] = {"f1": 100 * macro_f1(counts)}
    if rest is not None and sizes[rest]:
        figures["rest_wrong"] = 100 * (1 - counts[rest, rest] / sizes[rest])
    if releases:
        figures["release_ms"] = 1000 * np.median(releases)
    figures["balanced_accuracy"] = 100 * np.mean(np.diag(counts)[sizes > 0] / sizes[sizes > 0])
    figures["accuracy"] = 100 * np.trace(counts) / sizes.sum()
    if changes := np.count_nonzero(np.diff(truth)):
        figures["switches"] = np.count_nonzero(np.diff(decided)) / changes
    if responses:
        figures["response_ms"] = 1000 * np.median(responses)
    if rest is not None and sizes[rest]:
        woke = (decided[:-1] == rest) & (decided[1:] != rest) & (truth[1:] == rest)
        figures["false_activations"] = np.count_nonzero(woke) / (sizes[rest] / rate / 60)
    return {name: float(value) for name, value in figures.items()}


def joint_errors(true: Array, predicted: Array) -> Array:
    """The mean absolute error of each joint, where its truth is known; NaN if it never is."""
    known = np.isfinite(true)
    total = np.abs(np.where(known, true - predicted, 0)).sum(axis=0, dtype=float)
    return np.where(known.any(axis=0), total / np.maximum(known.sum(axis=0), 1), np.nan)


def mean_error(true: Array, predicted: Array) -> float:
    """The mean of the joints' errors, or NaN if no angle is known."""
    errors = joint_errors(true, predicted)
    return float(np.nanmean(errors)) if np.isfinite(errors).any() else np.nan


def jitter(angles: Array) -> float:
    """The mean absolute step between decisions."""
    return float(np.abs(np.diff(angles, axis=0)).mean())


CAPTIONS = {
    "f1": "macro F1, %",
    "rest_wrong": "false activations at rest, %",
    "release_ms": "release, ms",
    "balanced_accuracy": "balanced accuracy, %",
    "accuracy": "accuracy, %",
    "switches": "switches for each true change",
    "response_ms": "response, ms",
    "false_activations": "false activations a minute at rest",
    "activity_wrong": "false activations in activity, %",
    "activity_starts": "false activations a minute in activity",
    "angle_error": "mean angle error",
}
