"""Scores a model on held-out trials, shuffled and joined into one stream."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from gesture_ros.core.declared import as_pairs
from gesture_ros.core.errors import InputError
from gesture_ros.core.settings import SmoothingSettings, WindowSettings
from gesture_ros.core.values import NS, Array, Block, Gesture
from gesture_ros.decoding.model import Model
from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.decoding.smoothing import GestureSmoother
from gesture_ros.recordings.labels import UNLABELLED
from gesture_ros.recordings.matching import doubts_on_classes, match_to_model, true_classes
from gesture_ros.recordings.prediction import BLOCK, Decisions, decode_blocks
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import Trial, trained_on
from gesture_training import metrics
from gesture_training.scoring.activity import ActivityScore, figures_of, score_activity


def shuffled_rows(trials: Sequence[Trial]) -> Array:
    """In recorded order, a stateful network could score by remembering the last repetition."""
    order = np.random.default_rng(0).permutation(len(trials))
    return np.concatenate([np.arange(trials[k].start, trials[k].stop) for k in order])


def _blocks(recording: Recording, rows: Array) -> Iterator[Block]:
    for first in range(0, len(rows), BLOCK):
        part = rows[first : first + BLOCK]
        stamp_ns = round((first + len(part) - 1) * NS / recording.rate)
        yield Block(first, stamp_ns, {name: v[part] for name, v in recording.signals.items()})


@dataclass(frozen=True)
class Evaluation:
    """The truth and the decisions behind the figures, kept so that reports can draw them."""

    info: ModelInfo
    recording: Recording
    repetitions: list[int]
    truth: Array  # a class for each sample
    decided: Array
    window_times_s: Array
    true_angles: Array  # one row a window
    angles: Array
    figures: dict[str, float]
    warnings: list[str]
    scores: Array | None = None  # one row a window
    smoothing: SmoothingSettings = field(default_factory=SmoothingSettings)
    decisions: Decisions | None = None
    activity: Sequence[ActivityScore] = ()

    @property
    def confusion(self) -> Array:
        """Sample counts of (true, decided)."""
        return metrics.confusion(self.truth, self.decided, len(self.info.class_ids))

    @property
    def heading(self) -> str:
        """What was scored, with any tuning, and a warning if it is simulated."""
        heading = f"{self.recording.name}, repetitions {', '.join(map(str, self.repetitions))}"
        if tuning := self.smoothing.tuning():
            heading += f", with {as_pairs(tuning)}"
        if self.recording.simulated:
            heading += " (simulated: these figures say nothing of accuracy)"
        return heading

    def _shares(self) -> dict[str, dict[str, float]]:
        """For each true class that occurs, the percentage decided as each class."""
        names = self.info.class_names
        return {
            name: dict(zip(names, (100 * counts / counts.sum()).tolist(), strict=True))
            for name, counts in zip(names, self.confusion, strict=True)
            if counts.any()
        }

    def confusions(self, least_percent: float) -> list[tuple[str, str, float]]:
        """The true class, the wrong decision and its percentage, worst first."""
        wrong = [
            (a, b, share) for a, row in self._shares().items() for b, share in row.items() if a != b
        ]
        return sorted(
            (entry for entry in wrong if entry[2] >= least_percent), key=lambda entry: -entry[2]
        )

    def class_rows(self) -> list[tuple[str, str, str]]:
        """Each class, the percentage decided rightly, and what it is most taken for."""
        worst = {a: f"{b} ({share:.0f} %)" for a, b, share in reversed(self.confusions(1))}
        return [
            (name, f"{row[name]:.1f}", worst.get(name, "")) for name, row in self._shares().items()
        ]

    def figure_rows(self) -> list[tuple[str, str]]:
        """Each figure's caption and value, as text."""
        units = {"angle_error": f", {self.info.angle_unit}"}
        return [
            (metrics.CAPTIONS[name] + units.get(name, ""), f"{value:.{3 if value < 1 else 2}f}")
            for name, value in self.figures.items()
        ]


def evaluate(
    model: Model,
    recording: Recording,
    trials: Sequence[Trial],
    smoothed: bool = True,
    window: WindowSettings | None = None,
    smoothing: SmoothingSettings | None = None,
    activity: Sequence[Recording] = (),
) -> Evaluation:
    """Decode the trials through the live stages, and compare each sample with its truth."""
    info = model.info
    recording, notes = match_to_model(recording, info)
    rows = shuffled_rows(trials)
    truth, foreign = true_classes(recording, info, rows)
    columns = tuple(joint.column for joint in info.joints)
    same_angles = (recording.angle_columns, recording.angle_unit) == (columns, info.angle_unit)
    angles = recording.angles if columns and same_angles else None
    if angles is None and (truth == UNLABELLED).all():
        raise InputError(f"{recording.name} has none of the model's classes or angles to compare")
    smoothing = smoothing or SmoothingSettings()
    decisions = decode_blocks(
        model, _blocks(recording, rows), smoothing if smoothed else None, window
    )
    at = np.minimum(np.rint(decisions.stamps_ns * (recording.rate / NS)).astype(int), len(rows) - 1)
    decided = decisions.classes[metrics.newest_decision(at, len(rows))]
    figures = metrics.gesture_figures(
        truth, decided, len(info.class_ids), info.rest_index, info.rate
    )
    true_angles = np.empty((len(at), 0)) if angles is None else angles[rows[at]]
    if angles is not None:
        figures["angle_error"] = metrics.mean_error(true_angles, decisions.angles)
    repetitions = sorted({trial.repetition for trial in trials})
    warnings = [*notes, *doubts_on_classes(recording, info), *decisions.warnings]
    if foreign:
        warnings.append(f"the model has no class for {', '.join(foreign)}; those are left out")
    scored = set(np.unique(truth).tolist()) - {UNLABELLED}
    lacking = [name for index, name in enumerate(info.class_names) if index not in scored]
    if scored and lacking:
        warnings.append(f"the scored repetitions lack {', '.join(lacking)}; no figure covers those")
    if seen := sorted({trial.repetition for trial in trained_on(info, recording, trials)}):
        warnings.append(f"the model was trained on repetitions {seen}, so this is not held out")
    activities = [score_activity(model, one, smoothing) for one in activity]
    for one in activities:
        warnings += [f"{one.name}: {warning}" for warning in one.warnings]
        if one.was_taught:
            warnings.append(f"the model was taught {one.name}, so that activity is not held out")
    return Evaluation(
        info,
        recording,
        repetitions,
        truth,
        decided,
        at / recording.rate,
        true_angles,
        decisions.angles,
        figures | figures_of(activities),
        warnings,
        decisions.scores,
        smoothing,
        decisions,
        activities,
    )


def stillness_curve(raw: Evaluation, values: Sequence[float]) -> dict[float, dict[str, float]]:
    """The figures at each value of the live `stillness`, from one run without smoothing."""
    assert raw.decisions is not None
    info, decisions, curve = raw.info, raw.decisions, {}
    rows = np.rint(raw.window_times_s * raw.recording.rate).astype(int)
    newest = metrics.newest_decision(rows, len(raw.truth))
    gestures = [
        Gesture(stamp_ns, effort, scores, int(scores.argmax()))
        for stamp_ns, effort, scores in zip(
            decisions.stamps_ns.tolist(), decisions.efforts, decisions.scores, strict=True
        )
    ]
    for stillness in values:
        smoother = GestureSmoother(info, raw.smoothing.changed({"stillness": stillness}))
        decided = np.array(
            [
                smoother.process(gesture, evidence=evidence).decided
                for gesture, evidence in zip(gestures, decisions.evidence, strict=True)
            ]
        )
        curve[stillness] = metrics.gesture_figures(
            raw.truth, decided[newest], len(info.class_ids), info.rest_index, info.rate
        )
    return curve
