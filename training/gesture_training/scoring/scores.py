"""The result of `gesture_training.evaluate`."""

from collections.abc import Sequence
from pathlib import Path

from gesture_ros.core.arguments import PathLike, path_text
from gesture_ros.core.errors import require
from gesture_ros.core.notebook import summary_html
from gesture_ros.core.outputs import REPORT
from gesture_ros.core.settings import SmoothingSettings
from gesture_ros.decoding.model import Model
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import Trial, trained_on
from gesture_training.scoring.evaluation import evaluate


class Scores:
    """How well a model decodes some repetitions. It prints the table of `gesture-ros evaluate`.

    docs/training.md defines the metrics. One that does not apply is None, such as `angle_error`
    for data without angles.
    """

    def __init__(
        self,
        model: Model,
        recording: Recording,
        trials: Sequence[Trial],
        smoothing: SmoothingSettings | None = None,
        activity: Sequence[Recording] = (),
    ) -> None:
        self._model, self._trials = model, trials
        self._evaluation = evaluate(
            model, recording, trials, smoothing=smoothing, activity=activity
        )
        self.figures = self._evaluation.figures  # those that apply, by name

        self.f1 = self.figures.get("f1")  # this and the next three are in percent
        self.rest_wrong = self.figures.get("rest_wrong")
        self.balanced_accuracy = self.figures.get("balanced_accuracy")
        self.accuracy = self.figures.get("accuracy")
        self.response_ms = self.figures.get("response_ms")
        self.release_ms = self.figures.get("release_ms")
        self.switches = self.figures.get("switches")
        self.false_activations = self.figures.get("false_activations")
        self.activity_wrong = self.figures.get("activity_wrong")  # in percent
        self.activity_starts = self.figures.get("activity_starts")  # a minute
        self.angle_error = self.figures.get("angle_error")

        self.confusion = self._evaluation.confusion  # samples, as (true class, decided class)
        self.repetitions = self._evaluation.repetitions
        self.held_out = not trained_on(model.info, self._evaluation.recording, trials)
        self.warnings = self._evaluation.warnings

    def _rows(self) -> list[tuple[str, str]]:
        rows = self._evaluation.figure_rows()
        if len(self._evaluation.activity) > 1:
            for name, _, percent, starts, _ in (one.cells() for one in self._evaluation.activity):
                rows.append((f"  {name}", f"{percent} %, {starts} a minute"))
        return rows

    def _repr_html_(self) -> str:
        warnings = [("warning", text) for text in self.warnings]
        return summary_html(f"Scores on {self._evaluation.heading}", [*self._rows(), *warnings])

    def __repr__(self) -> str:
        rows = self._rows()
        width = max(len(caption) for caption, _ in rows)
        lines = [f"{caption:<{width}}  {value}" for caption, value in rows]
        return "\n".join([self._evaluation.heading, *lines])

    def save_report(self, path: PathLike) -> None:
        """Write one HTML page with the figures and their plots."""
        target = Path(path_text(path, "the report")).expanduser()
        require("train", "matplotlib")
        REPORT.check(target, [self._model.name])
        from gesture_training.scoring.report import write_report

        scored = self._evaluation
        raw = evaluate(
            self._model, scored.recording, self._trials, smoothed=False, smoothing=scored.smoothing
        )
        write_report(target, Path(self._model.name).name, scored, raw)
