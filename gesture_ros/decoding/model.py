"""The model file: one step of a network, and its description."""

import math
from pathlib import Path

import numpy as np

from gesture_ros.core.arguments import PathLike, path_text
from gesture_ros.core.errors import InputError, one_line
from gesture_ros.core.files import bundled, check_output, named_or_path, whole_file
from gesture_ros.core.values import Array
from gesture_ros.decoding import onnx_scan
from gesture_ros.decoding.model_info import FORMAT_VERSION, READABLE_VERSIONS, ModelInfo

VERSION_KEY, INFO_KEY, DIGEST_KEY = "gesture_ros.format", "gesture_ros.info", "gesture_ros.sha256"
INPUTS = ("window", "state")
_MAX_BYTES = 512 * 2**20
_MAX_STATE = 2**24


def output_names(info: ModelInfo) -> list[str]:
    names = []
    if info.class_ids:
        names.append("scores")
    if info.joints:
        names.append("angles")
    return [*names, "next_state"]


def model_path(choice: str) -> Path:
    return named_or_path(choice, bundled("models"), ".onnx", "model")


def _read(path: Path) -> bytes:
    try:
        if not 0 < path.stat().st_size <= _MAX_BYTES:
            raise InputError(
                f"{path}: not a usable model: it is empty or over {_MAX_BYTES >> 20} MiB"
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def _checked_info(content: bytes, name: str) -> ModelInfo:
    """The description in a model file, once the file has proved whole and safe to run."""
    try:
        entries = onnx_scan.metadata(content)
        if VERSION_KEY not in entries:
            raise InputError("it is cut short or was not made by `gesture-ros train`")
        if entries[VERSION_KEY] not in map(str, READABLE_VERSIONS):
            raise InputError(
                f"it has format version {one_line(entries[VERSION_KEY])}, and this release reads "
                f"up to version {FORMAT_VERSION}; upgrade gesture_ros"
            )
        onnx_scan.check_self_contained(content)
        if entries.get(DIGEST_KEY) != onnx_scan.graph_digest(content):
            raise InputError("it is damaged: its weights do not match their checksum")
        return ModelInfo.from_json(entries.get(INFO_KEY, ""), int(entries[VERSION_KEY]))
    except InputError as error:
        raise InputError(f"{name}: not a usable model: {error}") from error


def read_info(choice: str) -> ModelInfo:
    """A model's description, without starting the runtime."""
    path = model_path(choice)
    return _checked_info(_read(path), str(path))


class Model:
    """A trained decoder: the network, and all that is needed to prepare its input.

    It runs in ONNX Runtime, so using it needs no torch. It never changes and keeps no state, so
    several decoders can share one. Get one from `gesture_ros.load_model` or from training.
    """

    def __init__(self, choice: str) -> None:
        path = model_path(choice)
        self._start(_read(path), str(path))

    @classmethod
    def from_bytes(cls, content: bytes, name: str) -> "Model":
        """A model that is in no file yet. `name` stands for it in messages."""
        model = cls.__new__(cls)
        model._start(content, name)
        return model

    def _start(self, content: bytes, name: str) -> None:
        import onnxruntime  # late, so that nodes which only read the description stay small

        self.content, self.name = content, name
        self.info = _checked_info(content, name)
        self._outputs = output_names(self.info)
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 4
        try:
            self._session = onnxruntime.InferenceSession(content, options, ["CPUExecutionProvider"])
            self._state_shape = tuple(self._session.get_inputs()[1].shape)
            if math.prod(self._state_shape) > _MAX_STATE:
                raise InputError("its state is too large")
            trial = self.step(np.zeros(self.info.input_shape, np.float32), self.initial_state())
        except Exception as error:  # the runtime's errors share no other base
            raise InputError(f"{name}: not a usable model: {one_line(error)}") from error
        described = [(len(self.info.class_ids),), (len(self.info.joints),), self._state_shape]
        named = [output.name for output in self._session.get_outputs()]
        if [output.shape for output in trial] != described or named != self._outputs:
            raise InputError(f"{name}: not a usable model: its outputs differ from its description")

    def __repr__(self) -> str:
        outputs = f"{len(self.classes)} classes, {len(self.joints)} joints"
        return f"<Model for {self.info.layout}: {outputs}>"

    @property
    def rate(self) -> float:
        """The sample rate that the model needs, in Hz."""
        return self.info.rate

    @property
    def channels(self) -> dict[str, int]:
        """The channel count of each signal that the model needs."""
        return dict(self.info.channels)

    @property
    def classes(self) -> dict[int, str]:
        """The name of each label, in the order of the scores."""
        return dict(zip(self.info.class_ids, self.info.class_names, strict=True))

    @property
    def joints(self) -> tuple[str, ...]:
        """The name that each angle had in the training data."""
        return tuple(joint.column for joint in self.info.joints)

    @property
    def angle_unit(self) -> str:
        """The unit of the training data's angles: rad, deg or counts."""
        return self.info.angle_unit

    def save(self, path: PathLike) -> None:
        """Write the file that the commands and nodes take. It is written whole or not at all."""
        target = Path(path_text(path, "the file to save to")).expanduser()
        check_output(target, [])
        with whole_file(target) as scratch:
            scratch.write_bytes(self.content)

    def from_radians(self, radians: Array) -> Array:
        """The hand's joint angles, back in the unit of the training data."""
        scale, offset = self.info.joint_mapping
        angles: Array = (radians - offset) / scale
        return angles

    def initial_state(self) -> Array:
        return np.zeros(self._state_shape, np.float32)

    def step(self, window: Array, state: Array) -> tuple[Array, Array, Array]:
        """Give scores, angles in the model's unit, and the next state. A missing head is empty."""
        *heads, state = self._session.run(self._outputs, {"window": window, "state": state})
        scores = heads[0] if self.info.class_ids else _NOTHING
        return scores, heads[-1] if self.info.joints else _NOTHING, state


_NOTHING = np.empty(0, np.float32)
