"""The architectures, one file a paper."""

from gesture_ros.decoding.model_info import ModelInfo
from gesture_training.networks.base import Network
from gesture_training.networks.convlstm import StackedConvLstm
from gesture_training.networks.forked import ForkedRnn, PlainLstm
from gesture_training.networks.power import PowerLstm
from gesture_training.networks.windowed import ChannelCnn, ConvRecurrent
from gesture_training.recipe import Recipe

_NETWORKS: dict[str, type[Network]] = {
    "power_lstm": PowerLstm,
    "lstm": PlainLstm,
    "forked": ForkedRnn,
    "convlstm": StackedConvLstm,
    "cnn": ChannelCnn,
    **dict.fromkeys(("window_lstm", "crnn", "crnn3"), ConvRecurrent),
}


def build_network(info: ModelInfo, recipe: Recipe) -> Network:
    return _NETWORKS[recipe.network](info, recipe)
