"""The model file: one step of a network, and its description."""

import math
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gesture_ros.core.arguments import PathLike, chosen_smoothing, path_text
from gesture_ros.core.errors import InputError, one_line, some_of
from gesture_ros.core.files import bundled, named_or_path
from gesture_ros.core.notebook import summary_html
from gesture_ros.core.outputs import write_model
from gesture_ros.core.python_wording import names_arguments, warn_of
from gesture_ros.core.values import Array
from gesture_ros.decoding import onnx_scan
from gesture_ros.decoding.model_info import FORMAT_VERSION, READABLE_VERSIONS, ModelInfo

if TYPE_CHECKING:
    from gesture_ros.recordings.recording import Recording

VERSION_KEY, INFO_KEY, DIGEST_KEY = "gesture_ros.format", "gesture_ros.info", "gesture_ros.sha256"
INPUTS = ("window", "state")
FEATURES = ("head_inputs", "dense_inputs")  # what a model with `gives_features` also outputs
_MAX_BYTES = 512 * 2**20
_MAX_STATE = 2**24


def output_names(info: ModelInfo) -> list[str]:
    """The outputs that a model with this description must have, in order."""
    names = []
    if info.class_ids:
        names.append("scores")
    if info.joints:
        names.append("angles")
    return [*names, "next_state", *(FEATURES if info.gives_features else ())]


def model_path(choice: str) -> Path:
    """The file that a path or a bundled model's name stands for."""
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


def read_content(choice: str) -> bytes:
    """A model's bytes, once they have proved to be a model."""
    path = model_path(choice)
    content = _read(path)
    _checked_info(content, str(path))
    return content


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
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 4
        try:
            self._session = onnxruntime.InferenceSession(content, options, ["CPUExecutionProvider"])
            self._state_shape = tuple(self._session.get_inputs()[1].shape)
            if math.prod(self._state_shape) > _MAX_STATE:
                raise InputError("its state is too large")
            self._window = np.zeros(self.info.input_shape, np.float32)
            self._state = self.initial_state()
            trial = self._session.run(None, {"window": self._window, "state": self._state})
        except Exception as error:  # the runtime's errors share no other base
            raise InputError(f"{name}: not a usable model: {one_line(error)}") from error
        self._scores = np.zeros(len(self.info.class_ids), np.float32)
        self._angles = np.zeros(len(self.info.joints), np.float32)
        self._next_state = self.initial_state()
        arrays = {"scores": self._scores, "angles": self._angles, "next_state": self._next_state}
        outputs = {key: arrays[key] for key in output_names(self.info) if key in arrays}
        found = dict(zip((out.name for out in self._session.get_outputs()), trial, strict=True))
        if list(found) != output_names(self.info) or any(
            (np.shape(found[key]), getattr(found[key], "dtype", None)) != (own.shape, own.dtype)
            for key, own in outputs.items()
        ):
            raise InputError(f"{name}: not a usable model: its outputs differ from its description")
        # With its arrays bound once, the runtime checks and allocates much less for each step.
        self._binding, self._lock = self._session.io_binding(), threading.Lock()
        wrap = onnxruntime.OrtValue.ortvalue_from_numpy
        self._binding.bind_ortvalue_input("window", wrap(self._window))
        self._binding.bind_ortvalue_input("state", wrap(self._state))
        for key, values in outputs.items():
            self._binding.bind_ortvalue_output(key, wrap(values))

    def __repr__(self) -> str:
        outputs = f"{len(self.classes)} classes, {len(self.joints)} joints"
        return f"<Model for {self.info.layout}: {outputs}>"

    def __reduce__(self) -> tuple[object, ...]:
        return type(self).from_bytes, (self.content, self.name)  # the runtime cannot be pickled

    def _repr_html_(self) -> str:
        info, training = self.info, self.info.training
        flat = (info.montage.called(one.modality, one.column) for one in info.flat_channels)
        joints = self.joints and f"{some_of(self.joints)}, in {self.angle_unit}"
        rows = [
            ("rate", f"{self.rate:g} Hz, with a decision every {1000 * info.hop_s:.3g} ms"),
            *info.montage.rows(),
            ("ignores", ", ".join(flat)),
            ("classes", some_of(info.class_names, 12)),
            ("inferred joints" if self.infers_angles else "joints", joints or ""),
            ("trained on", str(training.get("data", ""))),
            ("adapted on", some_of(training.get("adapted_on", ()))),
        ]
        return summary_html(f"Model {Path(self.name).name}", rows)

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
        """The name that each angle had in the training data, or that of each inferred one."""
        return tuple(joint.column for joint in self.info.decoded_joints)

    @property
    def angle_unit(self) -> str:
        """The unit of the training data's angles: rad, deg or counts."""
        return "rad" if self.infers_angles else self.info.angle_unit

    @property
    def infers_angles(self) -> bool:
        """Whether its angles are its gestures' grips scaled by effort, and were never measured."""
        return bool(self.info.inferred_poses)

    def save(self, path: PathLike) -> Path | None:
        """Write the file that the commands and nodes take. It is written whole or not at all.

        A model that was there is kept beside it, and its new path is returned. Any other kind of
        file is not replaced.
        """
        return write_model(Path(path_text(path, "the file to save to")).expanduser(), self.content)

    @names_arguments
    def predict(self, recording: "Recording", *, smoothing: bool = True, **settings: Any) -> Array:
        """Decode a recording into the table that `gesture-ros predict` writes, a row a window.

        It is a NumPy record array: take a column as `table["gesture"]`, or all of it as
        `pandas.DataFrame(table)`. The keywords are those of `StreamDecoder`.
        """
        from gesture_ros.recordings import prediction  # late, since recordings build on models

        table, notes = prediction.predict(self, recording, chosen_smoothing(smoothing, settings))
        warn_of(notes)
        return table

    def from_radians(self, radians: Array) -> Array:
        """The hand's joint angles, back in the unit of the training data."""
        scale, offset = self.info.joint_mapping
        angles: Array = (radians - offset) / scale
        return angles

    def initial_state(self) -> Array:
        """The network's state before its first window."""
        return np.zeros(self._state_shape, np.float32)

    def step(self, window: Array, state: Array) -> tuple[Array, Array, Array]:
        """Give scores, angles in the model's unit, and the next state. A missing head is empty."""
        if (window.shape, state.shape) != (self._window.shape, self._state_shape):
            raise InputError(
                f"a step needs a window of {self._window.shape} and a state of "
                f"{self._state_shape}, not {window.shape} and {state.shape}"
            )
        with self._lock:  # decoders on other threads may share this model
            self._window[:], self._state[:] = window, state
            self._session.run_with_iobinding(self._binding)
            return self._scores.copy(), self._angles.copy(), self._next_state.copy()

    def _features(self, windows: Array) -> list[Array]:
        """Each of `FEATURES`, a row a window, for windows that follow on without overlapping."""
        state, steps = self.initial_state(), []
        for window in windows:
            inputs = {"window": window, "state": state}
            next_state, *features = self._session.run(["next_state", *FEATURES], inputs)
            state[0] = next_state[-1]  # these windows all belong to one of the staggered rows
            steps.append(features)
        return [np.vstack(rows) for rows in zip(*steps, strict=True)]
