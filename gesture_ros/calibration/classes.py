"""Which gestures a calibration cues, under which labels, and how often."""

from gesture_ros.core.errors import InputError
from gesture_ros.decoding.model_info import REST, ModelInfo

GESTURES = "open,power,pinch,tripod,point,lateral"
REPETITIONS = 5
_MOST_REPETITIONS = 100


def _gestures(text: str) -> list[str]:
    names = [name.strip() for name in text.split(",")]
    names = [name for name in names if name.casefold() != REST]
    if not names or not all(names) or len(set(names)) < len(names):
        raise InputError("--gestures needs names other than rest, each once")
    return names


def classes_to_cue(gestures: str | None, old: ModelInfo | None) -> dict[int, str]:
    """The label and the name of rest, and then of each gesture. `old` is the model to adapt."""
    if old is None or old.rest_index is None:
        return dict(enumerate([REST, *_gestures(GESTURES if gestures is None else gestures)]))
    rest = old.class_names[old.rest_index]
    known = [name for name in old.class_names if name != rest]
    names = known if gestures is None else _gestures(gestures)
    if unknown := [name for name in names if name not in known]:
        raise InputError(f"the model has no gesture {unknown[0]}; it has {', '.join(known)}")
    if not old.training.get("matched_by_number"):
        return dict(enumerate([rest, *names]))
    # The bag gets the model's own numbers, so that `adapt` and `evaluate` match them rightly.
    labels = dict(zip(old.class_names, old.class_ids, strict=True))
    if labels[rest] != 0:
        raise InputError(f"cues need rest to be class 0, but the model's is {labels[rest]}")
    return {labels[name]: name for name in [rest, *names]}


def repetitions_to_cue(given: int | None, is_adapting: bool) -> int:
    """A new model needs one repetition to train on and one to be scored on."""
    fewest, usual = (1, 1) if is_adapting else (2, REPETITIONS)
    repetitions = usual if given is None else given
    if not fewest <= repetitions <= _MOST_REPETITIONS:
        raise InputError(f"--repetitions must be {fewest} to {_MOST_REPETITIONS}")
    return repetitions
