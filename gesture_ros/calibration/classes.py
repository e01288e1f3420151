"""Which gestures a calibration cues, under which labels, and how often."""

from collections.abc import Sequence

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.decoding.model_info import REST, ModelInfo

GESTURES = "open,power,pinch,tripod,point,lateral"
REPETITIONS, ADDING_REPETITIONS, REDO_REPETITIONS = 5, 3, 3
_MOST_REPETITIONS = 100


def _gestures(text: str) -> list[str]:
    names = [name.strip() for name in text.split(",")]
    names = [name for name in names if name.casefold() != REST]
    if not names or not all(names) or len(set(names)) < len(names):
        raise InputError("--gestures needs names other than rest, each once")
    return names


def _most_lopsided(old: ModelInfo, names: list[str]) -> str:
    """The gesture whose pattern differs most between the electrodes."""
    assert old.signature is not None
    spreads = dict(zip(old.signature.labels, np.std(old.signature.means, axis=1), strict=True))
    labels = dict(zip(old.class_names, old.class_ids, strict=True))
    return max(names, key=lambda name: spreads.get(labels[name], 0.0))


def _known_to_cue(gestures: str | None, old: ModelInfo, is_adding: bool) -> list[str]:
    """Those that were asked for, and any others that the fit needs."""
    known = old.gestures
    if gestures is None:
        return [old.sync_gesture] if old.needs_wearer and not is_adding else known
    names = _gestures(gestures)
    if unknown := [name for name in names if name not in known]:
        raise InputError(
            f"the model has no gesture {unknown[0]}; it has {', '.join(known)}, "
            "and --add names new ones"
        )
    if old.sync_gesture:  # a pretrained model takes that one, or else all
        return names if names == [old.sync_gesture] and not is_adding else known
    others = [name for name in known if name not in names]
    if old.rings and old.signature and len(names) == 1 and others:
        return [*names, _most_lopsided(old, others)]  # one gesture cannot tell a mirrored band
    return names


def classes_to_cue(
    gestures: str | None, old: ModelInfo | None, added: Sequence[str] = ()
) -> dict[int, str]:
    """The label and the name of rest, and then of each gesture. `old` is the model to adapt."""
    if old is None or old.rest_index is None:
        return dict(enumerate([REST, *_gestures(GESTURES if gestures is None else gestures)]))
    rest = old.class_names[old.rest_index]
    names = [rest, *_known_to_cue(gestures, old, bool(added)), *added]
    if not old.training.get("matched_by_number"):
        return dict(enumerate(names))
    # The bag gets the model's own numbers, so that `adapt` and `evaluate` match them rightly.
    labels = dict(zip(old.class_names, old.class_ids, strict=True))
    labels |= {name: label for label, name in enumerate(added, max(old.class_ids) + 1)}
    if labels[rest] != 0:
        raise InputError(f"cues need rest to be class 0, but the model's is {labels[rest]}")
    return {labels[name]: name for name in names}


def repetitions_to_cue(given: int | None, is_adapting: bool, is_adding: bool = False) -> int:
    """A new model needs one repetition to train on and one to be scored on."""
    fewest, usual = (1, ADDING_REPETITIONS if is_adding else 1) if is_adapting else (2, REPETITIONS)
    repetitions = usual if given is None else given
    if not fewest <= repetitions <= _MOST_REPETITIONS:
        raise InputError(f"--repetitions must be {fewest} to {_MOST_REPETITIONS}")
    return repetitions
