"""Tries someone else's network before training it, so that a fault costs seconds, not an hour."""

from collections.abc import Sequence

from gesture_ros.core.errors import InputError
from gesture_ros.core.plugins import NETWORKS, describe_error
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import Trial
from gesture_training.fitting.export import to_model
from gesture_training.fitting.trainer import train
from gesture_training.recipe import Recipe

_ONE_UPDATE = {"updates": 1, "updates_classes": 0, "patience": 0, "batch": 2}


def check_network(
    recording: Recording, trials: Sequence[Trial], recipe: Recipe, device: str
) -> None:
    """Train for one update and export the result. The bundled networks need no such trial."""
    if recipe.network in NETWORKS.bundled:
        return
    try:
        network = train(recording, trials, recipe.changed(_ONE_UPDATE), device=device, quiet=True)
    except InputError:
        raise
    except Exception as error:  # it comes from the user's code, whose traceback is chained on
        raise InputError(
            f"the network {recipe.network} cannot be trained: {describe_error(error)}"
        ) from error
    to_model(network, recording, trials)
