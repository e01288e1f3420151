"""Recognises, with no `--pattern`, the usual ways of naming one file for each class."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from gesture_ros.core.documents import MALFORMED
from gesture_ros.core.errors import InputError, one_line
from gesture_ros.core.files import read_json
from gesture_ros.recordings.labels import is_rest_word
from gesture_ros.recordings.patterns import PathFacts, match_paths

_LIBEMG = [
    re.compile(r"/R_(?P<repetition>[0-9]+)_C_(?P<label>[0-9]+)(?:_emg)?\.csv$", re.IGNORECASE),
    re.compile(r"/C_(?P<label>[0-9]+)_R_(?P<repetition>[0-9]+)(?:_emg)?\.csv$", re.IGNORECASE),
]
_WORD = re.compile(r"[^\W\d_]+")
_PHRASE = r"[^\W\d_]+(?:[-_ ][^\W\d_]+)*"
_GESTURE = re.compile(
    r"fist|open|close|grip|grasp|pinch|point|flex|exten|pronat|supinat|rock|paper|scissors|wave",
    re.IGNORECASE,
)
_MAX_SHAPES = 400  # of paths that differ in more than their numbers


def _libemg_names(folder: Path) -> dict[int, str]:
    """LibEMG 1 and later write collection_details.json, and earlier versions metadata.json."""
    for path in (folder / "collection_details.json", folder / "metadata.json"):
        if not path.is_file():
            continue
        try:
            facts = read_json(path)
            if "class_map" in facts:
                return {int(label): str(name) for label, name in facts["class_map"].items()}
            entries = [e for e in facts.values() if isinstance(e, dict) and "class_name" in e]
            return {int(entry["class_idx"]): str(entry["class_name"]) for entry in entries}
        except (*MALFORMED, InputError) as error:
            cause = one_line(error).removeprefix(f"{path}: ")
            raise InputError(f"{path.name}: its class names cannot be read: {cause}") from error
    return {}


def with_libemg_names(found: dict[Path, PathFacts]) -> dict[Path, PathFacts]:
    """Name the numbered labels of LibEMG's files. A folder that names none takes the others'."""
    ours = [path for path in found if any(p.search(f"/{path.name}") for p in _LIBEMG)]
    names = {folder: _libemg_names(folder) for folder in dict.fromkeys(p.parent for p in ours)}
    shared = {label: name for own in names.values() for label, name in own.items()}
    named = dict(found)
    for path in ours:
        if found[path].label.isdecimal():
            name = (names[path.parent] or shared).get(int(found[path].label), "")
            named[path] = found[path]._replace(name=name)
    return named


def _as_regex(text: str) -> str:
    return "[0-9]+".join(map(re.escape, re.split("[0-9]+", text)))


def _candidates(shape: str) -> Iterator[str]:
    """For each run of words that may be this path's label, a pattern for the paths like it."""
    words = list(_WORD.finditer(shape.rpartition(".")[0]))
    for index, first in enumerate(words):
        for last in words[index : index + 4]:
            phrase = shape[first.start() : last.end()]
            if re.fullmatch(_PHRASE, phrase) and (is_rest_word(phrase) or _GESTURE.search(phrase)):
                before, after = shape[: first.start()], shape[last.end() :].split(phrase)
                tail = "(?P=label)".join(map(_as_regex, after))
                yield f"/{_as_regex(before)}(?P<label>{_PHRASE}){tail}$"


def _word_pattern(files: Sequence[Path]) -> re.Pattern[str] | None:
    """Words are labels only if rest or two gestures are among them, since people have names too."""
    paths = [os.path.normpath(file.absolute()) for file in files]
    root = os.path.commonpath(paths)
    shapes = sorted({re.sub("[0-9]+", "0", os.path.relpath(path, root)) for path in paths})
    if len(shapes) > _MAX_SHAPES:
        return None
    scores = {}
    for text in dict.fromkeys(text for shape in shapes for text in _candidates(shape)):
        pattern = re.compile(text)
        labels = [match["label"] for shape in shapes if (match := pattern.match(f"/{shape}"))]
        has_rest = any(map(is_rest_word, labels))
        if len(labels) > 1 and (has_rest or sum(bool(_GESTURE.search(w)) for w in labels) > 1):
            scores[text] = (has_rest, len(labels), "emg" in text.lower(), -len("".join(labels)))
    if not scores:
        return None
    return re.compile(f"^{re.escape(root.rstrip('/'))}{max(scores, key=scores.__getitem__)}")


def recognise(files: Sequence[Path]) -> dict[Path, PathFacts]:
    """The facts of the files that follow a known layout, or nothing if none does."""
    for pattern in _LIBEMG:
        if found := match_paths(pattern, files):
            return found
    if len(files) > 1 and (words := _word_pattern(files)):
        return match_paths(words, files)
    return {}
