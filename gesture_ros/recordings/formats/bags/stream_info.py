"""What a stream's samples do not say about themselves, as JSON on the `stream_info` topic."""

import json
from collections.abc import Sequence
from typing import Any

from gesture_ros.core.channel_names import Montage
from gesture_ros.core.documents import MALFORMED, parse_json
from gesture_ros.core.errors import InputError
from gesture_ros.core.wiring import Wiring
from gesture_ros.decoding.signature import Rings
from gesture_ros.recordings.recording import Recording

TOPIC = "stream_info"
_VERSION = 1
_BY_MODALITY = {"channel_names": str, "channel_units": str, "released_order": int}


def _stated(montage: Montage | None) -> dict[str, Any]:
    """The names and units that are known. Earlier releases pass over them."""
    return {key: known for key, known in montage.stated().items() if known} if montage else {}


def stream_info(
    rate: float, recording: Recording | None = None, rings: Rings = (), wiring: Wiring | None = None
) -> str:
    """The message for a stream that is live, or that plays this recording, perhaps rewired."""
    facts: dict[str, Any] = {"version": _VERSION, "rate": rate}
    if recording is not None:
        facts |= {
            "class_names": recording.class_names,
            "angle_columns": recording.angle_columns,
            "angle_unit": recording.angle_unit,
            "test_repetitions": recording.test_repetitions,
            "simulated": recording.simulated,
        }
        if recording.labels_are_words:
            facts["labels_are_words"] = True
        if not (wiring and wiring.columns):
            if recording.released_order:
                facts["released_order"] = recording.released_order
            rings = rings or recording.rings
    facts |= _stated(wiring.montage if wiring else recording._montage if recording else None)
    if rings:
        facts["rings"] = rings
    return json.dumps(facts)


def cued_stream_info(
    rate: float,
    classes: list[str] | dict[int, str],
    simulated: bool,
    rings: Rings = (),
    discarded: Sequence[int] = (),
    montage: Montage | None = None,
) -> str:
    """For labels that follow cues, and so lead the muscles.

    `discarded` holds the first stamp of each cue that must not be trained on. It changes as a
    calibration goes, so a bag holds several of these messages, and the last one counts.
    """
    names = classes if isinstance(classes, dict) else dict(enumerate(classes))
    return json.dumps(
        {
            "version": _VERSION,
            "rate": rate,
            "class_names": names,
            "simulated": simulated,
            "cued": True,
            "rings": rings,
            "discarded": list(discarded),
            **_stated(montage),
        }
    )


def parse_stream_info(text: str) -> dict[str, Any]:
    """The same facts. All but `cued` and `discarded` are fields of a Recording."""
    try:
        facts = parse_json(text)
    except InputError as error:
        raise InputError(f"its {TOPIC} topic cannot be read: {error}") from error
    try:
        if facts["version"] != _VERSION:
            raise InputError(
                f"it has format version {facts['version']}, and this release reads version "
                f"{_VERSION}; upgrade gesture_ros"
            )
        return {
            "rate": float(facts["rate"]),
            "class_names": {int(k): str(v) for k, v in facts.get("class_names", {}).items()},
            "angle_columns": tuple(map(str, facts.get("angle_columns", ()))),
            "angle_unit": str(facts.get("angle_unit", "")),
            "test_repetitions": tuple(map(int, facts.get("test_repetitions", ()))),
            "simulated": bool(facts.get("simulated")),
            "rings": tuple(tuple(map(int, ring)) for ring in facts.get("rings", ())),
            **{
                key: {name: tuple(map(kind, own)) for name, own in facts.get(key, {}).items()}
                for key, kind in _BY_MODALITY.items()
            },
            "labels_are_words": bool(facts.get("labels_are_words")),
            "cued": bool(facts.get("cued")),
            "discarded": tuple(map(int, facts.get("discarded", ()))),
        }
    except MALFORMED as error:
        raise InputError(f"its {TOPIC} topic cannot be read: {error!r}") from error
