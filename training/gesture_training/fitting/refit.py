"""Adapts the default network in NumPy, by refitting the layers that read its features.

The model's own graph gives the features. The dense layer and the LSTM stay as they are, so nothing
that they have learnt wears away, however often a model is adapted.
"""

import dataclasses
from collections.abc import Sequence

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Array
from gesture_ros.decoding.model import Model
from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.recordings.labels import UNLABELLED
from gesture_ros.recordings.recording import Recording
from gesture_training.class_statistics import linear_discriminant
from gesture_training.fitting.adding import with_room_for
from gesture_training.fitting.later_day import Adaptation, LaterDay, prepare
from gesture_training.fitting.model_file import (
    WEARER_WEIGHTS,
    Weights,
    applied_rest_bias,
    stored_recipe,
    with_weights,
)
from gesture_training.fitting.splicing import Splicer, change_emphasis, class_weights
from gesture_training.frames import CHANNEL_GAIN, OVERALL_GAIN, Frames
from gesture_training.recipe import Recipe

_SEQUENCE_S = 3.0
_FITTED_S = (240.0, 900.0)  # the least and the most spliced data to fit to
_FITTED_PASSES = 2
_KEPT_EVERY = 3  # neighbouring frames say much the same
_BAND_GAIN = 0.2  # the spread of each band's own random gain, in log power
# How firmly each head is held to its old weights. One repetition is little to go on.
_CLASS_PULL, _ANGLE_PULL = 0.005, 0.02
_ANGLE_ROUNDS = 5


def _varied(windows: Array, info: ModelInfo, recipe: Recipe, random: np.random.Generator) -> Array:
    """One sequence with random gains, and now and then a masked electrode, as in training."""
    powers, pairs, _, channels = info.power_sections
    if not channels:
        return windows
    log_gains = random.normal(0, _BAND_GAIN, (powers // channels, channels))
    log_gains += random.normal(0, CHANNEL_GAIN, channels) + random.normal(0, OVERALL_GAIN)
    gains = np.exp(recipe.augment * log_gains)
    scales = np.ones(windows.shape[-1], np.float32)
    scales[:powers] = gains.ravel()
    scales[powers : powers + pairs] = np.sqrt(
        gains[0, info.pairs.first] * gains[0, info.pairs.second]
    )
    if channels > 1 and random.random() < recipe.channel_dropout:
        scales[-1 - random.integers(channels)] = 0
    return windows * scales


def _with_ones(features: Array) -> Array:
    """So that a layer's bias is one more row of its weights."""
    return np.hstack([features, np.ones_like(features[:, :1])])


def _softmax(logits: Array) -> Array:
    scores = np.exp(logits - logits.max(axis=1, keepdims=True))
    normalised: Array = scores / scores.sum(axis=1, keepdims=True)
    return normalised


def fit_classes(inputs: Array, classes: Array, weights: Array, old: Array, steps: int) -> Array:
    """Logistic regression that is pulled towards the `old` head of (inputs, classes).

    The loss never curves more than a fixed bound, so every step is a Newton step with one matrix
    (Böhning, 1992). Momentum makes up for the bound's caution.
    """
    weighted = (inputs * (weights / weights.sum())[:, None]).T.astype(np.float32)
    bound = 0.5 * weighted @ inputs + _CLASS_PULL * np.eye(len(old))
    inverse = np.linalg.inv(bound).astype(np.float32)
    targets = np.eye(old.shape[1], dtype=np.float32)[classes]
    head = previous = old
    for step in range(steps):
        ahead = head + step / (step + 3) * (head - previous)
        gradient = weighted @ (_softmax(inputs @ ahead) - targets) + _CLASS_PULL * (ahead - old)
        head, previous = ahead - inverse @ gradient, head
    return head


def fit_angles(inputs: Array, targets: Array, old: Array) -> Array:
    """Ridge regression that is pulled towards the `old` head of (inputs, joints).

    An unknown target counts as the old head's output. Frames that fit badly lose weight round by
    round, which brings it near the absolute error that training lowers.
    """
    errors = np.nan_to_num(targets - inputs @ old)
    weights, change = np.ones(len(inputs), np.float32), np.zeros_like(old)
    for _ in range(_ANGLE_ROUNDS):
        weighted = (inputs * (weights / weights.sum())[:, None]).T
        change = np.linalg.solve(
            weighted @ inputs + _ANGLE_PULL * np.eye(len(old)), weighted @ errors
        )
        sizes = np.abs(errors - inputs @ change).mean(axis=1, dtype=np.float32)
        weights = 1 / (sizes + 0.1 * sizes.mean() + 1e-12)
    return old + change


def _features_of_trials(model: Model, frames: Frames) -> tuple[Array, Array]:
    """What the heads and the dense layer see in each frame, as it was recorded."""
    for_heads, for_dense = zip(
        *(model._features(frames.inputs(trial)) for trial in frames.trials), strict=True
    )
    return _with_ones(np.vstack(for_heads)), np.vstack(for_dense)


def _spliced_features(
    model: Model, frames: Frames, recipe: Recipe, seed: int
) -> tuple[Array, Array, Array]:
    """What the heads see in spliced and varied sequences, with each row's frame and emphasis."""
    random, info = np.random.default_rng(seed), model.info
    seconds = np.clip(_FITTED_PASSES * frames.duration_s, *_FITTED_S)
    steps = max(1, round(_SEQUENCE_S / frames.step_s))
    splicer = Splicer(frames, info.rest_index, recipe.cropping, random)
    chosen = splicer.sequence(round(seconds / _SEQUENCE_S) * steps).reshape(-1, steps)
    emphasis = change_emphasis(frames.classes[chosen], frames.step_s, recipe.change_weight)
    windows = np.vstack([_varied(frames.inputs(part), info, recipe, random) for part in chosen])
    kept = slice(None, None, _KEPT_EVERY)
    return (
        _with_ones(model._features(windows)[0][kept]),
        chosen.ravel()[kept],
        emphasis.ravel()[kept],
    )


def _refit_last_layers(
    model: Model, weights: Weights, day: LaterDay, steps: int, seed: int
) -> None:
    """Change the heads and the discriminant among the weights, which are those of `model`."""
    info, frames, recipe = day.info, day.frames, stored_recipe(day.info)
    count, rest = len(info.class_ids), info.rest_index
    heads = np.vstack([weights["heads.weight"].T, weights["heads.bias"]])
    class_head, angle_head = heads[:, :count], heads[:, count:]
    as_recorded, dense_inputs = _features_of_trials(model, frames)
    inputs, chosen, emphasis = _spliced_features(model, frames, recipe, seed)
    if info.joints:
        spread, mean = weights["angle_spread"], weights["angle_mean"]
        old_angles = as_recorded @ angle_head * spread + mean
        frames.fill_angles(as_recorded @ class_head, old_angles, weights["memory.angles"])
        angle_head[:] = fit_angles(inputs, (frames.angles[chosen] - mean) / spread, angle_head)
    if rest is not None:  # fitting would undo the bias, so it comes off first
        class_head[-1, rest] -= applied_rest_bias(model.info)
    if count:
        known = frames.classes[chosen] != UNLABELLED
        classes = frames.classes[chosen][known]
        balance = class_weights(frames.classes, count, recipe.class_balance)[classes]
        weighed = balance * emphasis[known]
        class_head[:] = fit_classes(inputs[known], classes, weighed, class_head, steps)
    if rest is not None:
        class_head[-1, rest] += applied_rest_bias(info)
    weights["heads.weight"][:], weights["heads.bias"][:] = heads[:-1].T, heads[-1]
    if "discriminant.weight" in weights:
        emg = dense_inputs[:, : len(weights["standardise.mean"])]
        weights["discriminant.weight"][:], weights["discriminant.bias"][:] = linear_discriminant(
            emg, frames.classes, count, rest
        )


def _check_weights(model: Model, weights: Weights) -> None:
    """The runtime has checked those that the graph uses, but a file may lack the others."""
    classes, joints = len(model.info.class_ids), len(model.info.joints)
    shapes: dict[str, tuple[int, ...]] = {
        "heads.bias": (classes + joints,),
        "memory.mean": (classes, model.info.input_shape[1]),
        "memory.spread": (classes, model.info.input_shape[1]),
        "memory.angles": (classes, joints),
    }
    if model.info.sync_gesture:
        ring, units = (model.info.emg_count,), weights["dense.0.bias"].shape
        shapes |= dict(zip(WEARER_WEIGHTS, [units + ring, ring, ring], strict=True))
    for name, shape in shapes.items():
        if name not in weights or weights[name].shape != shape:
            raise InputError(f"{model.name}: its weights do not fit its description: {name}")


def refit(
    model: Model, weights: Weights, recording: Recording, steps: int, seed: int, add: Sequence[str]
) -> tuple[Model, Adaptation]:
    """A new model from a copy of the old one's weights, fitted to every trial of the recording.

    `add` names the recording's gestures that the model is to learn.
    """
    _check_weights(model, weights)
    info = with_room_for(add, model.info, weights, recording)
    day = prepare(info, weights, recording, info.window)
    name = f"{model.name}, adapted"
    turned = Model.from_bytes(with_weights(model.content, weights, day.info), name)
    if day.adaptation.is_sync_only:
        if add:
            raise InputError(
                f"{recording.name}: adding a gesture to a pretrained model needs its own gestures "
                f"too, and it lacks {', '.join(day.adaptation.left_out)}"
            )
        return turned, day.adaptation
    bias = stored_recipe(day.info).rest_bias_for(len(recording) / recording.rate)
    training = day.info.training | {"rest_bias": bias}
    # Heads that know one wearer also know which way up the band is, so no sync suits them again.
    info = dataclasses.replace(day.info, training=training, sync_gesture="")
    for unused in WEARER_WEIGHTS:
        weights.pop(unused, None)
    _refit_last_layers(turned, weights, day._replace(info=info), steps, seed)
    if not np.isfinite(weights["heads.weight"]).all():
        raise InputError(f"{recording.name}: refitting gave weights that are not finite")
    return Model.from_bytes(with_weights(model.content, weights, info), name), day.adaptation
