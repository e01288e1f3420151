"""Adapts any network by training it further, in torch."""

import dataclasses

import numpy as np
import torch

from gesture_ros.core.progress import Report
from gesture_ros.decoding.model import Model
from gesture_ros.decoding.model_info import ModelInfo
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import trials_of
from gesture_training.fitting.export import to_model
from gesture_training.fitting.later_day import Adaptation, prepare
from gesture_training.fitting.model_file import applied_rest_bias, stored_recipe
from gesture_training.fitting.trainer import frame_stride, optimise, trial_outputs
from gesture_training.fitting.weights import weight_arrays
from gesture_training.frames import Frames
from gesture_training.networks.base import Network
from gesture_training.recipe import Recipe

_BATCH = 16
_STEADINESS_SHARE = 0.25  # the full penalty slows the move to new decisions, in so short a fit


def _fit(network: Network, frames: Frames, recipe: Recipe, seed: int, report: Report) -> None:
    rest, bias = network.info.rest_index, applied_rest_bias(network.info)
    torch.manual_seed(seed)
    torch.set_flush_denormal(True)  # as in training
    try:
        # Fitting would undo the lean towards rest, so it comes off first and goes back on after.
        if rest is not None:
            network.heads.bias.data[rest] -= bias
        optimise(network, frames, recipe, seed, torch.device("cpu"), report)
        if rest is not None:
            network.heads.bias.data[rest] += bias
    finally:
        torch.set_flush_denormal(False)


def _short_recipe(info: ModelInfo, updates: int) -> Recipe:
    recipe = stored_recipe(info)
    return recipe.changed(
        {
            "updates": updates,
            "updates_classes": 0,
            "patience": 0,
            "batch": min(recipe.batch, _BATCH),
            "steadiness": _STEADINESS_SHARE * recipe.steadiness,
            "one_cycle": True,
            "splice": not recipe.network_class.sees_one_window,
        }
    )


def fine_tune(
    model: Model, network: Network, recording: Recording, updates: int, seed: int, report: Report
) -> tuple[Model, Adaptation]:
    """Fit the model's network to every trial of the recording, and give a new model of it."""
    recipe, weights = _short_recipe(network.info, updates), weight_arrays(network)
    day = prepare(network.info, weights, recording, frame_stride(network.info, recipe))
    network.info = day.info
    if day.info.joints:
        logits, angles = map(np.vstack, trial_outputs(network, day.frames))
        day.frames.fill_angles(logits, angles, weights["memory.angles"])
    _fit(network, day.frames, recipe, seed, report)
    signals_only = dataclasses.replace(recording, labels=None, angles=None)
    return to_model(network, signals_only, trials_of(recording), model.content), day.adaptation
