"""Adapts a model to a short recording from a later day, in the way that its network allows."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from gesture_ros.core.errors import InputError, require
from gesture_ros.core.progress import Report, ignore
from gesture_ros.decoding.model import Model
from gesture_ros.recordings.matching import doubts_on_classes, match_to_model
from gesture_ros.recordings.recording import Recording
from gesture_training.fitting.adding import check_can_add
from gesture_training.fitting.later_day import Adaptation
from gesture_training.fitting.model_file import read_weights, stored_recipe
from gesture_training.fitting.refit import refit
from gesture_training.fitting.teaching import NO_TEACHING, Teaching
from gesture_training.recipe import ADAPT_UPDATES

if TYPE_CHECKING:
    from gesture_training.networks.base import Network


def _torch_network(model: Model, name: str | None) -> "Network":
    try:
        require("train", "torch", "onnx")
    except InputError as error:
        raise InputError(
            f"{model.name}: only a model of this release's default network adapts without "
            f"PyTorch, and {error}"
        ) from None
    from gesture_training.fitting.weights import network_in

    return network_in(model, name)


def check_adaptable(model: Model, add: Sequence[str] = ()) -> None:
    """Refuse a model that `adapt_model` would refuse whatever the recording."""
    read_weights(model)
    stored_recipe(model.info)
    check_can_add(model, add)
    if not model.info.gives_features:
        _torch_network(model, None)


def adapt_model(
    model: Model,
    recording: Recording,
    *,
    updates: int = ADAPT_UPDATES,
    seed: int = 0,
    network: str | None = None,
    report: Report = ignore,
    teaching: Teaching = NO_TEACHING,
    add: Sequence[str] = (),
) -> tuple[Model, Adaptation]:
    """A new model that is fitted to every trial of the recording.

    `network` names the model's network, where this process knows it by another than the model does.
    `add` names the recording's gestures that the model lacks, and is to learn.
    """
    if updates < 1:
        raise InputError(f"adapting needs at least one update, not {updates}")
    weights = read_weights(model)  # a model that has none is refused before torch is asked for
    check_can_add(model, add)
    recording, notes = match_to_model(recording, model.info)
    notes += doubts_on_classes(recording, model.info)
    if model.info.gives_features:
        adapted, adaptation = refit(model, weights, recording, updates, seed, add)
    else:
        torch_network = _torch_network(model, network)
        from gesture_training.fitting.fine_tuning import fine_tune

        teaching.description(model.info)  # so that a refusal comes before the fitting
        adapted, adaptation = fine_tune(model, torch_network, recording, updates, seed, report)
    return teaching.given_to(adapted), adaptation._replace(notes=[*notes, *adaptation.notes])
