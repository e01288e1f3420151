"""Moves a network's weights into a model file, and back.

Each weight is an initializer under its name in torch. ONNX Runtime rearranges them once, when it
loads the file, so the step is no slower for it, and `adapt` can swap them with no new export.
"""

import dataclasses
import shlex
from pathlib import Path

import onnx
import torch
from onnx import numpy_helper
from torch import Tensor

from gesture_ros.core.errors import InputError, one_line
from gesture_ros.core.plugins import NETWORKS
from gesture_ros.decoding import onnx_scan
from gesture_ros.decoding.model import DIGEST_KEY, INFO_KEY, VERSION_KEY, Model
from gesture_ros.decoding.model_info import FORMAT_VERSION, REST, ModelInfo
from gesture_training.networks import build_network
from gesture_training.networks.base import Network
from gesture_training.recipe import RECIPES, Recipe

WEIGHT_PREFIX = "weights/"


def stored_weights(network: Network) -> dict[str, Tensor]:
    """All that training sets. Whole-number buffers are indices, which the description gives."""
    return {
        name: values for name, values in network.state_dict().items() if values.is_floating_point()
    }


def serialised(graph: onnx.ModelProto, network: Network) -> bytes:
    """A model file with the operators of `graph`, and the network's weights and description."""
    model = onnx.ModelProto()
    model.CopyFrom(graph)
    del model.graph.initializer[:]
    model.graph.initializer.extend(
        tensor for tensor in graph.graph.initializer if not tensor.name.startswith(WEIGHT_PREFIX)
    )
    model.graph.initializer.extend(
        numpy_helper.from_array(values.numpy(), WEIGHT_PREFIX + name)
        for name, values in stored_weights(network).items()
    )
    entries = {
        VERSION_KEY: str(FORMAT_VERSION),
        INFO_KEY: network.info.to_json(),
        DIGEST_KEY: onnx_scan.graph_digest(model.SerializeToString()),
    }
    onnx.helper.set_model_props(model, entries)
    return bytes(model.SerializeToString())


def stored_recipe(info: ModelInfo) -> Recipe:
    """The recipe that a model was trained with, or a refusal if it states none."""
    values = info.training.get("recipe")
    if not isinstance(values, dict):
        raise InputError("the model does not state its recipe, so it cannot be adapted")
    return Recipe().changed(values, "the model's recipe")


def _retraining_command(info: ModelInfo, output: str) -> str:
    words = ["gesture-ros", "train", str(info.training.get("data", "DATA")), "-o", output]
    recipe = stored_recipe(info)
    if recipe.name != "default" and (RECIPES / f"{recipe.name}.yaml").is_file():
        words += ["--recipe", recipe.name]
    if recipe.modalities != "all":
        words += ["--set", f"modalities={recipe.modalities}"]
    numbered = [f"class_{label}" if label else REST for label in info.class_ids]
    if info.training.get("matched_by_number") and info.class_names != numbered:
        words += ["--names", ",".join(info.class_names)]
    return shlex.join(words)


def read_network(choice: str) -> tuple[Network, onnx.ModelProto]:
    """`network_in` for a model file or a bundled model."""
    return network_in(Model(choice))


def network_in(model: Model, name: str | None = None) -> tuple[Network, onnx.ModelProto]:
    """The trainable network in a model, and the model's graph for `to_model` to reuse.

    `name` is that of the network, where this process knows it by another than the model does.
    """
    info, path = model.info, Path(model.name)
    graph = onnx.load_model_from_string(model.content)
    stored = {
        tensor.name.removeprefix(WEIGHT_PREFIX): tensor
        for tensor in graph.graph.initializer
        if tensor.name.startswith(WEIGHT_PREFIX)
    }
    if not stored:
        raise InputError(
            f"{path}: a format {info.format_version} model holds no weights to adapt; train it "
            f"again on its own data: {_retraining_command(info, f'{path.stem}_2.onnx')}"
        )
    recipe = stored_recipe(info)
    if name:
        recipe = recipe.changed({"network": name})
        training = info.training | {"recipe": dataclasses.asdict(recipe)}
        info = dataclasses.replace(info, training=training)
    if recipe.network not in NETWORKS:
        raise InputError(
            f"{path}: adapting needs the code of its network, {recipe.network}; install that "
            "plug-in, or call gesture_training.adapt with network=TheClass"
        )
    network = build_network(info, recipe)
    weights = network.state_dict()
    try:
        for name in stored_weights(network):
            weights[name] = torch.tensor(numpy_helper.to_array(stored[name]))
        network.load_state_dict(weights)
    except (KeyError, RuntimeError) as error:
        raise InputError(f"{path}: its weights do not fit its recipe: {one_line(error)}") from error
    return network.eval(), graph
