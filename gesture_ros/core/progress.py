"""How training says how far it is, and the bar that shows this in a terminal."""

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

_TERMINAL_S, _LOG_S = 0.2, 15  # between two drawings


class TrainingProgress(NamedTuple):
    """Updates done so far. The total is None where early stopping decides, until it has."""

    task: str
    done: int
    total: int | None


Report = Callable[[TrainingProgress], None]


def ignore(progress: TrainingProgress) -> None:
    """The report of a quiet training."""


class ProgressBar:
    """Draws each `TrainingProgress` that it is called with, on standard error."""

    def __init__(self) -> None:
        self._bar: Any = None

    def __call__(self, progress: TrainingProgress) -> None:
        """Move the bar, which appears with the first report."""
        if self._bar is None:
            from tqdm import tqdm

            interval_s = _TERMINAL_S if sys.stderr.isatty() else _LOG_S
            self._bar = tqdm(
                None, progress.task, progress.total, unit="update", mininterval=interval_s
            )
        self._bar.update(progress.done - self._bar.n)
        if progress.done == progress.total:
            self.close()

    def close(self) -> None:
        """End the bar's line, as must be done for a training that was cut short."""
        if self._bar is not None:
            self._bar.close()
            self._bar = None
