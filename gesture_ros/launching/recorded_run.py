"""Takes from a bag what is needed to give its decisions again, and nothing else.

A bag is other people's data. So what is taken is named here, and each value is checked like a
user's own. No hand, port, path, safety limit or armed state is among them.
"""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from gesture_ros.core.outputs import DESCRIPTION_FILE, MODEL_FILE
from gesture_ros.core.settings import NODE_SETTINGS, SmoothingSettings
from gesture_ros.decoding.retuning import Retuning, schedule_text
from gesture_ros.recordings.formats.bags.run_description import file_beside, read_description

DECODING_SETTINGS = {"window": ["mask_dead"], "smoothing": SmoothingSettings.live_names()}
_BEFORE_ANY_SAMPLE = -1


def recorded_parameters(bag: Path, chosen: Collection[str]) -> dict[str, Any]:
    """By NODE.NAME: the bag's model and decoding settings, but for those already `chosen`.

    It is empty unless this is a bag that holds its model.
    """
    description = read_description(bag)
    if description is None or (model := file_beside(bag, MODEL_FILE)) is None:
        return {}

    def taken(node: str, values: dict[str, Any]) -> dict[str, Any]:
        names = [name for name in DECODING_SETTINGS[node] if f"{node}.{name}" not in chosen]
        picked = {name: values[name] for name in names if name in values}
        NODE_SETTINGS[node]().changed(picked, str(model.with_name(DESCRIPTION_FILE)))
        return picked

    parameters: dict[str, Any] = {"model": str(model.absolute())}
    for node in DECODING_SETTINGS:
        values = taken(node, description.parameters.get(node, {}))
        parameters |= {f"{node}.{name}": value for name, value in values.items()}
    retunings = []
    for change in description.changes:
        if change.node == "smoothing" and (values := taken("smoothing", change.values)):
            after = _BEFORE_ANY_SAMPLE if change.after_sample is None else change.after_sample
            retunings.append(Retuning(change.sensor_restarts, after, values))
    if "smoothing.retuning" not in chosen:
        parameters["smoothing.retuning"] = schedule_text(retunings)
    return parameters
