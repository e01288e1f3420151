"""From trials to a model: a trial export, the training and the export."""

import time
from collections.abc import Sequence
from typing import NamedTuple

from gesture_ros.core.errors import InputError
from gesture_ros.core.plugins import NETWORKS, describe_error
from gesture_ros.core.progress import Report
from gesture_ros.decoding.model import Model
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import Trial
from gesture_training.fitting.describe import describe, modalities_for
from gesture_training.fitting.export import to_model, unchecked_model
from gesture_training.fitting.teaching import NO_TEACHING, Teaching
from gesture_training.fitting.trainer import train
from gesture_training.fitting.usable import usable
from gesture_training.networks.base import Network
from gesture_training.recipe import Recipe

_ONE_UPDATE = {"updates": 1, "updates_classes": 0, "patience": 0, "batch": 2}


class Trained(NamedTuple):
    """A model, and the seconds that it took without the exports."""

    model: Model
    train_s: float


def _try_network(
    recording: Recording, trials: Sequence[Trial], recipe: Recipe, device: str
) -> None:
    """Train for one update and export the result, so that a fault costs seconds, not an hour."""
    try:
        network = train(recording, trials, recipe.changed(_ONE_UPDATE), device=device, quiet=True)
    except InputError:
        raise
    except Exception as error:  # it comes from the user's code, whose traceback is chained on
        raise InputError(
            f"the network {recipe.network} cannot be trained: {describe_error(error)}"
        ) from error
    to_model(network, recording, trials)


def train_and_export(
    recording: Recording,
    trials: Sequence[Trial],
    recipe: Recipe,
    seed: int,
    device: str,
    report: Report | None,
) -> Trained:
    """Export before the training too, so that a fault in the export costs no training."""
    is_bundled = recipe.network in NETWORKS.bundled
    graph, export_s = b"", 0.0

    def export_untrained(network: Network) -> None:
        """A bundled network's graph does not depend on its training, and so serves again after."""
        nonlocal graph, export_s
        export_began = time.monotonic()
        graph = unchecked_model(network).content
        export_s = time.monotonic() - export_began

    if not is_bundled:
        _try_network(recording, trials, recipe, device)
    check = export_untrained if is_bundled else None
    began = time.monotonic()
    network = train(recording, trials, recipe, seed=seed, device=device, report=report, check=check)
    train_s = time.monotonic() - began - export_s
    return Trained(to_model(network, recording, trials, graph), train_s)


def fit_model(
    recording: Recording,
    trials: Sequence[Trial],
    recipe: Recipe,
    seed: int,
    device: str,
    report: Report | None,
    teaching: Teaching = NO_TEACHING,
) -> Model:
    """Train on these trials alone. `report` takes the place of the bar, and may raise."""
    recording, trials = usable(recording, trials, modalities_for(recipe, recording))
    if trials and not teaching.is_empty:  # so that a refusal comes before the training
        teaching.description(describe(recording, trials, recipe, seed))
    trained = train_and_export(recording, trials, recipe, seed, device, report)
    return teaching.given_to(trained.model)
