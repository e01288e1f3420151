"""Moves a network's weights into a model file, and back.

Each weight is an initializer under its name in torch. ONNX Runtime rearranges them once, when it
loads the file, so the step is no slower for it, and `adapt` can swap them with no new export.
"""

import onnx
from onnx import numpy_helper
from torch import Tensor

from gesture_ros.decoding import onnx_scan
from gesture_ros.decoding.model import DIGEST_KEY, INFO_KEY, VERSION_KEY
from gesture_ros.decoding.model_info import FORMAT_VERSION
from gesture_training.networks.base import Network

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
