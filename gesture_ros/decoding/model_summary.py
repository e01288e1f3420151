"""What the graph says of its model, as JSON on the latched topic `model_info`."""

import hashlib
import json
from pathlib import Path
from typing import NamedTuple

from gesture_ros.core.documents import MALFORMED, parse_json
from gesture_ros.core.errors import InputError
from gesture_ros.decoding.model import Model, read_content

MODEL_TOPIC = "model_info"


def model_summary(model: Model) -> str:
    """The model's file, its classes in the order of the scores, and its joints."""
    info = model.info
    return json.dumps(
        {
            "model": str(Path(model.name).absolute()),
            "sha256": hashlib.sha256(model.content).hexdigest(),
            "rate": info.rate,
            "classes": info.class_names,
            "class_ids": info.class_ids,
            "joints": info.joint_names,
            "inferred_angles": model.infers_angles,
        }
    )


class ModelSummary(NamedTuple):
    """The parts of that message which our own nodes and commands use."""

    path: str
    sha256: str
    classes: list[str]
    class_ids: list[int]

    @classmethod
    def from_json(cls, text: str) -> "ModelSummary":
        """Parse a message on `model_info`, or raise an InputError."""
        try:
            facts = parse_json(text)
            pairs = list(zip(facts["classes"], facts["class_ids"], strict=True))
            names, ids = [str(name) for name, _ in pairs], [int(label) for _, label in pairs]
            return cls(str(facts["model"]), str(facts["sha256"]), names, ids)
        except MALFORMED as error:
            raise InputError("expected model, sha256, classes and class_ids") from error

    def content(self) -> bytes:
        """The file, if it is a model and is still the one that the graph loaded."""
        content = read_content(self.path)
        if hashlib.sha256(content).hexdigest() != self.sha256:
            raise InputError(f"{self.path}: is not the file that the inference node loaded")
        return content
