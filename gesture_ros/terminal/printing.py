"""Prints results on standard output, and all else on standard error."""

import sys
from collections.abc import Iterable

from gesture_ros.core.progress import ProgressBar, TrainingProgress
from gesture_ros.sessions.events import Aside, Note, Report, Result, Rows


def note(*messages: str) -> None:
    """Say what was left out or looks wrong."""
    for message in messages:
        print(f"note: {message}", file=sys.stderr)


def print_rows(rows: Iterable[tuple[str, object]]) -> None:
    """Print captions and their values in two columns."""
    listed = list(rows)
    width = max((len(caption) for caption, _ in listed), default=0)
    for caption, value in listed:
        print(f"{caption:<{width}}  {value}")


class Printer:
    """The view that prints a session's lines and its progress. The other views extend it."""

    def __init__(self) -> None:
        self._bar = ProgressBar()

    def __call__(self, report: Report) -> None:
        """Print a report."""
        if isinstance(report, Result):
            print(report.text, flush=True)
        elif isinstance(report, Rows):
            print_rows(report.rows)
        elif isinstance(report, Note):
            note(report.text)
        elif isinstance(report, Aside):
            print(report.text, file=sys.stderr)
        elif isinstance(report, TrainingProgress):
            self._bar(report)

    def close(self) -> None:
        """Leave the terminal as it was found."""
        self._bar.close()
