"""The architectures, one file for each paper, and the look-up that also finds other people's."""

from gesture_ros.core.errors import InputError
from gesture_ros.core.plugins import NETWORKS
from gesture_ros.decoding.model_info import ModelInfo
from gesture_training.networks.base import Network
from gesture_training.recipe import Recipe


def build_network(info: ModelInfo, recipe: Recipe) -> Network:
    """A new, untrained network of the kind that the recipe names."""
    network: Network = NETWORKS.create(recipe.network, info, recipe)
    if not hasattr(network, "heads"):
        name = type(network).__name__
        raise InputError(f"{name} must implement build, and return the number of features")
    return network


def network_name(network: type[Network] | str) -> str:
    """The name by which a recipe finds this class, from now until the process ends.

    The name is only ever looked up, never imported, so a model file cannot make us run code.
    """
    if isinstance(network, str):
        return network
    if isinstance(network, Network):
        raise InputError(f"network must be the class {type(network).__name__}, not an instance")
    if not (isinstance(network, type) and issubclass(network, Network)):
        shown = getattr(network, "__name__", type(network).__name__)
        raise InputError(f"network must be a subclass of gesture_training.Network, not {shown}")
    name = f"{network.__module__}.{network.__qualname__}"
    NETWORKS.registered[name] = network
    return name
