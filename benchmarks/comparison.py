"""What the comparisons with LibEMG share: flags, kept results and the closing table."""

import argparse
import fcntl
import hashlib
import json
import shlex
import sys
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from decoders import LIBEMG_MODELS, Figures
from gesture_ros.core.errors import InputError
from gesture_ros.core.files import whole_file
from gesture_training.scoring.summary import markdown_table

Rows = dict[str, dict[str, Figures]]  # by condition, such as "adapted", and then by decoder
OURS = "ours"
_HIGHER_IS_BETTER = ("f1", "f1_after", "heard_soon", "balanced_accuracy")
_COLUMNS = {
    "f1": ("F1, %", 1),
    "rest_wrong": ("False activations, %", 1),
    "release_ms": ("Release, ms", 0),
    "response_ms": ("Response, ms", 0),
    "switches": ("Switches", 2),
    "balanced_accuracy": ("Balanced, %", 1),
    "angle_error": ("Glove error", 2),
    "f1_after": ("F1 after, %", 1),
    "known_wrong": ("In known activity, %", 2),
    "new_wrong": ("In new activity, %", 2),
    "starts": ("False activations a minute", 1),
    "heard_soon": ("Recognised after activity, %", 1),
    "fit_s": ("Fitting, core s", 0),
}


@dataclass(frozen=True)
class Task:
    """One decoder on one person. The person's parent folder names the data set."""

    person: Path
    settings: list[object]  # whatever else the result depends on
    score: Callable[[], Rows]

    def file_in(self, folder: Path) -> Path:
        key = json.dumps([str(self.person), self.settings]).encode()
        digest = hashlib.sha256(key).hexdigest()[:10]
        return folder / f"{self.person.parent.name}-{self.person.stem}-{digest}.json"


def parser_for(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("people", nargs="+", type=_existing, metavar="PERSON")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="FOLDER",
        help="results found here are reused, so take a new folder when the code has changed",
    )
    parser.add_argument(
        "--train-args", type=shlex.split, default=[], metavar="'FLAGS'", help="flags for train"
    )
    parser.add_argument("--libemg", metavar="PYTHON", help="also score LibEMG, in this Python")
    parser.add_argument("--skip-ours", action="store_true", help="score LibEMG alone")
    return parser


def _existing(name: str) -> Path:
    if not Path(name).exists():
        raise argparse.ArgumentTypeError(f"{name}: no such file or folder")
    return Path(name).resolve()


def mean_figures(rows: Sequence[Figures]) -> Figures:
    values = defaultdict(list)
    for row in rows:
        for name, value in row.items():
            values[name].append(value)
    return {name: float(np.mean(column)) for name, column in values.items()}


def _run_missing(tasks: Sequence[Task], folder: Path, wait: bool) -> None:
    for task in tasks:
        path = task.file_in(folder)
        with path.with_suffix(".lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:  # another process is at it
                continue
            if not path.exists():
                rows = task.score()
                with whole_file(path) as scratch:
                    scratch.write_text(json.dumps(rows, indent=1))
                print(f"wrote {path}", file=sys.stderr, flush=True)


def _best_cells(models: Sequence[Figures]) -> Figures:
    best = {}
    for name in _COLUMNS:
        if values := [figures[name] for figures in models if name in figures]:
            best[name] = max(values) if name in _HIGHER_IS_BETTER else min(values)
    return best


def table(results: Sequence[tuple[str, Rows]]) -> str:
    """Means over each data set's people. LibEMG gets the better of its models in each cell."""
    groups: dict[str, dict[str, list[Figures]]] = defaultdict(lambda: defaultdict(list))
    for data, rows in results:
        for condition, decoders in rows.items():
            for decoder, figures in decoders.items():
                groups[f"{data}, {condition}" if condition else data][decoder].append(figures)
    lines = []
    for group, people in groups.items():
        if OURS in people:
            lines.append((group, OURS, len(people[OURS]), mean_figures(people[OURS])))
        if peers := [people[name] for name in LIBEMG_MODELS if name in people]:
            best = _best_cells([mean_figures(peer) for peer in peers])
            lines.append((group, "LibEMG", len(peers[0]), best))
    shown = {name: how for name, how in _COLUMNS.items() if any(name in f for *_, f in lines)}
    text = [["Data", "Decoder", "People", *(caption for caption, _ in shown.values())]]
    for group, decoder, count, figures in lines:
        cells = [
            f"{figures[name]:.{decimals}f}" if name in figures else ""
            for name, (_, decimals) in shown.items()
        ]
        text.append([group, decoder, str(count), *cells])
    return markdown_table(text)


def compare(tasks: Sequence[Task], folder: Path) -> None:
    """Score what the folder lacks, sharing the work with any other run on it, and print all."""
    if not tasks:
        raise InputError("nothing is left to score; check --skip-ours, --libemg and --validation")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from error
    _run_missing(tasks, folder, wait=False)
    _run_missing(tasks, folder, wait=True)
    results = [(t.person.parent.name, json.loads(t.file_in(folder).read_text())) for t in tasks]
    print(table(results), end="")
