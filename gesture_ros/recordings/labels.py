"""Labels and repetitions, which are whole numbers with one for each sample."""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from gesture_ros.core.channel_names import folded
from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Array
from gesture_ros.decoding.model_info import REST
from gesture_ros.recordings.kinds import is_number

UNLABELLED = -1
_MAX_LABEL = 2**24  # labels travel as float32
_MISSING = ("", "nan", "<na>")  # as NumPy and pandas write it
_MOST_EXERCISES = 100
_MANY_RUNS, _SHUFFLED_RUN = 30, 3
_SORT_KEY = re.compile(r"^([a-z]|\d+)[ _.-]+", re.IGNORECASE)  # which puts z_rest last in a list
_PULSE_S = 0.05  # the longest that a trigger lasts
_PULSE_SHARE = 0.1  # and its largest share of the time until the next
_REST_WORDS = {
    *("rest", "resting", "atrest", "handrest", "resthand", "handatrest", "restposition"),
    *("relax", "relaxed", "relaxing", "relaxation", "handrelaxed", "relaxedhand"),
    *("nomotion", "nomovement", "nomove", "nogesture", "noaction", "noactivity", "nm"),
    *("neutral", "idle", "baseline", "inactive", "nothing", "none", "null"),
    *("repos", "reposo", "repouso", "riposo", "ruhe"),
}


def run_starts(*columns: Array) -> Array:
    """Row 0, and each row in which any of the columns changes."""
    changed = np.logical_or.reduce([column[1:] != column[:-1] for column in columns])
    return np.append(0, np.flatnonzero(changed) + 1)


def repetitions_from_runs(
    labels: Array, rest: int | None = 0, trial_starts: Sequence[int] = ()
) -> Array:
    """Number the runs of each label from 1. A run also ends with its trial.

    Rest gets 0, but a whole trial of it is counted, so that some can be held out.
    """
    edges = {0, *trial_starts, len(labels)} if trial_starts else set()
    starts = np.union1d(run_starts(labels), np.array(trial_starts, int)).tolist()
    seen: Counter[int] = Counter()
    numbers = []
    for label, run in zip(
        labels[starts].tolist(), itertools.pairwise([*starts, len(labels)]), strict=True
    ):
        is_counted = label >= 0 and (label != rest or edges.issuperset(run))
        seen[label] += is_counted
        numbers.append(seen[label] if is_counted else 0)
    return np.repeat(np.array(numbers, np.int32), np.diff(starts, append=len(labels)))


def true_runs(flags: Array) -> Array:
    """A row for each run of true values, with its start and its stop."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def look_shuffled(labels: Array) -> bool:
    """Whether the label changes every row or two, as no wearer's gesture does."""
    runs = np.diff(run_starts(labels))
    return len(runs) >= _MANY_RUNS and bool(np.median(runs) <= _SHUFFLED_RUN)


def held_from_pulses(labels: Array, rate: float) -> Array | None:
    """If the labels are a trigger's pulses, each of them held until the next."""
    starts = run_starts(labels)
    lengths, is_pulse = np.diff(starts, append=len(labels)), labels[starts] > 0
    onsets = starts[is_pulse]
    if len(set(labels[onsets].tolist())) < 2:
        return None
    longest = min(max(1, _PULSE_S * rate), _PULSE_SHARE * np.median(np.diff(onsets)))
    if lengths[is_pulse].max() > longest:
        return None
    marks = np.append(UNLABELLED, labels[onsets]).astype(np.int32)
    return np.repeat(marks, np.diff(onsets, prepend=0, append=len(labels)))


def _are_whole(values: Array) -> Array:
    return np.asarray((values >= UNLABELLED) & (values < _MAX_LABEL) & (values == np.floor(values)))


def whole_numbers(values: Array, what: str, missing: int | None = None) -> Array:
    """Labels or repetitions as int32. With `missing`, that takes the place of NaN."""
    if missing is not None and values.dtype.kind == "f":
        values = np.where(np.isnan(values), missing, values)
    if (wrong := ~_are_whole(values)).any():
        row = int(wrong.argmax())
        raise InputError(f"{what} must be whole numbers from 0, but sample {row} has {values[row]}")
    return values.astype(np.int32)


def label_key(name: str) -> str:
    """A name without its case and separators, so that No_Motion equals "no motion"."""
    return "".join(filter(str.isalnum, name.casefold()))


def is_rest_word(name: str) -> bool:
    """Whether this is one of the usual words for rest."""
    return label_key(name) in _REST_WORDS


def rest_among(classes: Mapping[int, str]) -> int | None:
    """The class named rest, or else the only one that has one of the usual words for it."""
    found = [label for label, name in classes.items() if name.casefold() == REST]
    found = found or [label for label, name in classes.items() if is_rest_word(name)]
    found = found or [k for k, name in classes.items() if is_rest_word(_SORT_KEY.sub("", name))]
    return found[0] if len(found) == 1 else None


def number_words(words: set[str]) -> dict[str, int]:
    """Rest is class 0, and other words count from 1 in alphabetical order."""
    numbers = {word: number for number, word in enumerate(sorted(words - {REST}), 1)}
    return {REST: 0, **numbers} if REST in words else numbers


def distinct_words(cells: Iterable[object]) -> tuple[list[str], Array]:
    """Each different cell as text, and for each cell its position among them."""
    positions: defaultdict[object, int] = defaultdict(itertools.count().__next__)
    indices = np.fromiter(map(positions.__getitem__, cells), np.intp)
    texts = [c.decode(errors="replace") if isinstance(c, bytes) else c for c in positions]
    return ["" if text is None else str(text).strip() for text in texts], indices


def class_name(word: str) -> str:
    """One spelling for any letter case and spacing. It is empty for what marks a missing label."""
    name = " ".join(folded(word).split())
    return "" if name in _MISSING else name


def number_labels(words: Sequence[str]) -> tuple[Array, dict[int, str]]:
    """The label that each text stands for, and the classes' names unless all texts are numbers."""
    names = list(map(class_name, words))
    # Python writes None for a missing label, but it is also a usual word for rest.
    if any(is_rest_word(name) for name in names if name != "none"):
        names = ["" if word == "None" else name for word, name in zip(words, names, strict=True)]
    if all(is_number(name) for name in names if name):
        texts = [name.replace(",", ".").replace("\u2212", "-") or "-1" for name in names]
        values = np.array(texts, float)
        if _are_whole(values).all():
            return values.astype(np.int32), {}
    numbers = number_words(set(names) - {""})
    labels = np.array([numbers.get(name, UNLABELLED) for name in names], np.int32)
    return labels, {number: name for name, number in numbers.items()}


def doubtful_label(words: Sequence[str], is_encoding_guessed: bool) -> tuple[int, str] | None:
    """Of a column of words, the position of the first that looks damaged, and why it does."""
    spellings: dict[str, str] = {}
    for position, word in enumerate(words):
        if not (name := class_name(word)):
            continue
        if (other := spellings.setdefault(re.sub(r"[\s_.,;:]", "", name), name)) != name:
            return position, f"the labels {name!r} and {other!r} look like one; spell them alike"
        if is_number(word):
            return position, f"the label {word!r} is a number among words"
        if is_encoding_guessed and not word.isascii():
            return position, "the label is not UTF-8; give --encoding, such as cp1252"
    return None


def numbered_through(labels: Array, exercises: Array) -> Array | None:
    """If each exercise counts its gestures from 1, let each go on where the last one ended."""
    groups = [(exercises == v) & (labels > 0) for v in np.unique(exercises)[:_MOST_EXERCISES]]
    groups = [group for group in groups if group.any()]
    if len(groups) < 2 or any(labels[group].min() != 1 for group in groups):
        return None
    through, offset = labels.copy(), 0
    for group in groups:
        through[group] += offset
        offset += int(labels[group].max())
    return through
