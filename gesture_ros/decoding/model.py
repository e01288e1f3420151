"""The model file: one step of a network, and its description."""

import math
from pathlib import Path

import numpy as np

from gesture_ros.core.errors import InputError, one_line
from gesture_ros.core.files import bundled, named_or_path
from gesture_ros.core.values import Array
from gesture_ros.decoding import onnx_scan
from gesture_ros.decoding.model_info import FORMAT_VERSION, READABLE_VERSIONS, ModelInfo

VERSION_KEY, INFO_KEY, DIGEST_KEY = "gesture_ros.format", "gesture_ros.info", "gesture_ros.sha256"
INPUTS = ("window", "state")
_MAX_BYTES = 512 * 2**20
_MAX_STATE = 2**24


def output_names(info: ModelInfo) -> list[str]:
    return ["scores"] * bool(info.class_ids) + ["angles"] * bool(info.joints) + ["next_state"]


def model_path(choice: str) -> Path:
    return named_or_path(choice, bundled("models"), ".onnx", "model")


def _read(path: Path) -> tuple[bytes, ModelInfo]:
    try:
        if not 0 < path.stat().st_size <= _MAX_BYTES:
            raise InputError(f"it is empty or over {_MAX_BYTES >> 20} MiB")
        content = path.read_bytes()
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
        return content, ModelInfo.from_json(entries.get(INFO_KEY, ""), int(entries[VERSION_KEY]))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except InputError as error:
        raise InputError(f"{path}: not a usable model: {error}") from error


def read_info(choice: str) -> ModelInfo:
    """A model's description, without starting the runtime."""
    return _read(model_path(choice))[1]


class Model:
    """A model file loaded into ONNX Runtime."""

    def __init__(self, choice: str) -> None:
        import onnxruntime  # late, so that nodes which only read the description stay small

        path = model_path(choice)
        content, self.info = _read(path)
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
            raise InputError(f"{path}: not a usable model: {one_line(error)}") from error
        described = [(len(self.info.class_ids),), (len(self.info.joints),), self._state_shape]
        named = [output.name for output in self._session.get_outputs()]
        if [output.shape for output in trial] != described or named != self._outputs:
            raise InputError(f"{path}: not a usable model: its outputs differ from its description")

    def initial_state(self) -> Array:
        return np.zeros(self._state_shape, np.float32)

    def step(self, window: Array, state: Array) -> tuple[Array, Array, Array]:
        """Give scores, angles in the model's unit, and the next state. A missing head is empty."""
        *heads, state = self._session.run(self._outputs, {"window": window, "state": state})
        scores = heads[0] if self.info.class_ids else _NOTHING
        return scores, heads[-1] if self.info.joints else _NOTHING, state


_NOTHING = np.empty(0, np.float32)
