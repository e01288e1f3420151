"""A recipe: every setting of a network and its training, read from a YAML file."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gesture_ros.core.declared import Declared, setting
from gesture_ros.core.documents import parse_yaml
from gesture_ros.core.errors import InputError, unknown
from gesture_ros.core.files import named_or_path, read_yaml
from gesture_ros.core.plugins import NETWORKS

RECIPES = Path(__file__).with_name("recipes")
ADAPT_UPDATES = 200
_MAX_BASE_DEPTH = 8
_REST_BIAS_POWER = 0.2
_DEFAULT_NETWORK = "strided_lstm"


@dataclass(frozen=True)
class Recipe(Declared):
    """The settings of one training run. The model stores them, so that `adapt` can rebuild it."""

    name: str = setting("", "The name stored in the model. It defaults to the file's.")
    network: str = setting(
        "power_lstm",
        f"The architecture: {', '.join(NETWORKS.bundled)}, or a plug-in's name.",
    )
    modalities: str = setting("all", "all, imu, or a list of emg, acc, gyro and mag.")
    heads: str = setting(
        "auto", "auto is each that the data can teach.", choices=("auto", "gestures", "angles")
    )
    window_ms: float = setting(20.0, "Window length.", (0.1, 5000.0))
    slow_window_ms: float = setting(0.0, "If set, the window at 100 Hz or less.", (0.0, 5000.0))
    window_samples: int = setting(0, "If set, the window length in samples.", (0, 4096))
    hop_ms: float = setting(0.0, "Time between decisions. 0 is one window.", (0.0, 5000.0))
    bands: int = setting(5, "Frequency bands of the power front end on raw EMG.", (1, 12))
    hidden: int = setting(128, "State size of each LSTM. 0 is three times the channels.", (0, 2048))
    kernels: int = setting(24, "Kernels of each ConvLSTM.", (1, 256))
    dropout: float = setting(0.0, "Probability of dropping a unit.", (0.0, 0.9))
    inner_dropout: float = setting(0.0, "The same, between stacked LSTMs.", (0.0, 0.9))
    sequence_s: float = setting(1.0, "Length of a training sequence.", (0.01, 60.0))
    stride_s: float = setting(0.1, "Time between the starts of training sequences.", (0.001, 60.0))
    loss_on: str = setting(
        "every", "The windows that count in the loss.", choices=("every", "last")
    )
    batch: int = setting(32, "Sequences in one update.", (1, 10_000))
    updates: int = setting(0, "If set, this many updates instead of epochs.", (0, 10**7))
    updates_classes: int = setting(
        0, "If set, `updates` suits this many classes, and up to doubles for more.", (0, 10**5)
    )
    epochs: int = setting(20, "Passes over the training sequences.", (1, 10**5))
    patience: int = setting(
        0,
        "If set, train until validation has not improved for this many epochs, however long.",
        (0, 1000),
    )
    learning_rate: float = setting(0.001, "Adam's rate, or the peak of one cycle.", (1e-7, 1.0))
    one_cycle: bool = setting(False, "Use a one-cycle rate, and average the last weights.")
    weight_decay: float = setting(0.0, "Decoupled weight decay.", (0.0, 10.0))
    kernel_l2: float = setting(0.0, "Weight of the squared norm of ConvLSTM kernels.", (0.0, 10.0))
    clip: float = setting(0.0, "If set, the largest norm of the gradient.", (0.0, 1000.0))
    class_balance: float = setting(0.0, "0 weighs samples alike, and 1 classes.", (0.0, 1.0))
    rest_bias: float = setting(0.0, "Added to the rest logit after training.", (-10.0, 10.0))
    steadiness: float = setting(0.0, "Penalty on changes in the class scores.", (0.0, 100.0))
    angle_weight: float = setting(1.0, "Weight of the angle loss.", (0.0, 1000.0))
    huber_delta: float = setting(1.0, "Huber's delta, in the angles' own unit.", (1e-6, 1000.0))
    scaled_angles: bool = setting(False, "Take the angle loss in units of their spread instead.")
    egr: float = setting(0.0, "Weight of estimated gradient regularisation.", (0.0, 1000.0))
    splice: bool = setting(False, "Join cut and stretched trials in random order.")
    augment: float = setting(
        0.0, "Strength of the power networks' random gains and offsets.", (0.0, 5.0)
    )
    channel_dropout: float = setting(0.0, "Share of sequences with a masked electrode.", (0.0, 1.0))
    discriminant: float = setting(
        0.0,
        "Weight of a linear discriminant in a power network's scores, on EMG alone.",
        (0.0, 0.9),
    )
    bfloat16: bool = setting(True, "Train in bfloat16 on a processor that has it.")
    step_ms: float = setting(100.0, "The step in which strided_lstm is trained.", (1.0, 1000.0))
    minute_updates: int = setting(
        0,
        "If set and `updates` is not, the updates for a minute of data. They grow with its root.",
        (0, 10**6),
    )
    change_weight: float = setting(
        0.0, "Extra weight in the loss for the 240 ms after a change of class.", (0.0, 100.0)
    )
    cropping: float = setting(1.0, "Scales how often `splice` cuts a trial short.", (0.0, 2.5))
    rest_bias_minutes: float = setting(
        0.0,
        "If set, `rest_bias` suits this many minutes of data, and shrinks for less.",
        (0.0, 1e4),
    )

    def rest_bias_for(self, seconds: float) -> float:
        """The bias after fitting to this much data.

        From few repetitions a network is less sure of a new one, so the whole bias would make it
        miss gestures.
        """
        if not self.rest_bias_minutes:
            return self.rest_bias
        share = min(1.0, max(1.0, seconds / 60) / self.rest_bias_minutes)
        return self.rest_bias * math.pow(share, _REST_BIAS_POWER)

    @property
    def network_class(self) -> Any:
        """The `Network` subclass that it names, which needs torch."""
        return NETWORKS.load(self.network)


def _values(choice: str, default: str, depth: int = 0) -> dict[str, Any]:
    """A recipe's settings over those of its bases. `default` stands for the default recipe."""
    path = named_or_path(choice, RECIPES, ".yaml", "recipe")
    if path == RECIPES / "default.yaml":
        path = RECIPES / f"{default}.yaml"
    values = {"name": path.stem, **read_yaml(path)}
    base = values.pop("base", None)
    Recipe().changed(values, str(path))
    if base is None:
        return values
    if depth == _MAX_BASE_DEPTH:
        raise InputError(f"{path}: its base leads round in a circle")
    beside = path.parent / str(base)
    return _values(str(beside if beside.is_file() else base), default, depth + 1) | values


def parse_overrides(pairs: Sequence[str]) -> dict[str, Any]:
    """Turn `key=value` words into settings."""
    overrides = {}
    for pair in pairs:
        key, equals, text = pair.partition("=")
        if not equals:
            raise InputError(f"--set {pair}: expected KEY=VALUE")
        try:
            overrides[key] = parse_yaml(text)
        except InputError:
            overrides[key] = text
    Recipe().changed(overrides, "--set")
    return overrides


def load_recipe(choice: str, overrides: Mapping[str, Any] | None = None) -> Recipe:
    """A bundled recipe by name, or a file. `base:` in a file names another to start from."""
    values = {**_values(choice, "default"), **(overrides or {})}
    if values.get("network") != _DEFAULT_NETWORK:  # no other learns in so few updates
        values = {**_values(choice, "power-lstm"), "name": values["name"], **(overrides or {})}
    recipe = Recipe().changed(values)
    if recipe.network not in NETWORKS:
        raise InputError(unknown("network", recipe.network, NETWORKS.names()))
    return recipe
