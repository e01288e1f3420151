"""Moves a torch network's weights into a model file, and back."""

import dataclasses

import torch
from torch import Tensor

from gesture_ros.core.errors import InputError, one_line
from gesture_ros.core.plugins import NETWORKS
from gesture_ros.decoding.model import Model
from gesture_training.fitting.model_file import Weights, read_weights, stored_recipe
from gesture_training.networks import build_network
from gesture_training.networks.base import Network


def stored_weights(network: Network) -> dict[str, Tensor]:
    """All that training sets. Whole-number buffers are indices, which the description gives."""
    return {
        name: values for name, values in network.state_dict().items() if values.is_floating_point()
    }


def weight_arrays(network: Network) -> Weights:
    """The same as arrays. They share the network's memory, so changing one changes the network."""
    return {name: values.numpy() for name, values in stored_weights(network).items()}


def network_in(model: Model, name: str | None = None) -> Network:
    """The trainable network in a model.

    `name` is that of the network, where this process knows it by another than the model does.
    """
    info, stored = model.info, read_weights(model)
    recipe = stored_recipe(info)
    if name:
        recipe = recipe.changed({"network": name})
        training = info.training | {"recipe": dataclasses.asdict(recipe)}
        info = dataclasses.replace(info, training=training)
    if recipe.network not in NETWORKS:
        raise InputError(
            f"{model.name}: adapting needs the code of its network, {recipe.network}; install that "
            "plug-in, or call gesture_training.adapt with network=TheClass"
        )
    network = build_network(info, recipe)
    weights = network.state_dict()
    try:
        for name in stored_weights(network):
            weights[name] = torch.from_numpy(stored[name])
        network.load_state_dict(weights)
    except (KeyError, RuntimeError) as error:
        cause = one_line(error)
        raise InputError(f"{model.name}: its weights do not fit its recipe: {cause}") from error
    return network.eval()
