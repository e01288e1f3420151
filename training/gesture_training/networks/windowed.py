"""Xie and others' networks. Each sees one window and keeps no state."""

from torch import Tensor, nn

from gesture_ros.core.errors import InputError
from gesture_training.networks.base import Lstm, Network

_CNN_KERNELS, _CNN_LENGTH, _CNN_POOL = (8, 16), 5, 4


class ChannelCnn(Network):
    """Convolves each channel on its own along time. Only the dense layer mixes the channels."""

    sees_one_window = True

    def build(self) -> int:
        """Two convolutions with pooling, and a dense layer."""
        info = self.info
        channels, length = info.layout.width, info.window // _CNN_POOL ** len(_CNN_KERNELS)
        if not length:
            raise InputError(f"windows of {info.window} samples are too short for the CNN")
        self.layers, width = nn.Sequential(), channels
        for kernels in _CNN_KERNELS:
            convolution = nn.Conv1d(
                width, channels * kernels, _CNN_LENGTH, padding=_CNN_LENGTH // 2, groups=channels
            )
            self.layers.extend([convolution, nn.MaxPool1d(_CNN_POOL), nn.ReLU()])
            width = channels * kernels
        self.layers.extend([nn.Flatten(), nn.Linear(width * length, self.hidden), nn.ReLU()])
        return self.hidden

    def encode(self, windows: Tensor, state: list[Tensor]) -> tuple[Tensor, list[Tensor]]:
        """Each window's features, with no regard to the others."""
        features = self.layers(self.standardise(windows).flatten(0, 1).transpose(1, 2))
        return features.unflatten(0, windows.shape[:2]), state


class ConvRecurrent(Network):
    """Convolutions of length 2 that each double the channels, a dense layer, then LSTMs."""

    sees_one_window = True
    _depths = (1, 1)  # convolutions and LSTMs

    def build(self) -> int:
        """As many convolutions and LSTMs as the class has depth."""
        info, recipe = self.info, self.recipe
        convolutions, lstms = self._depths
        self.convolutions, width = nn.Sequential(), info.layout.width
        for _ in range(convolutions):
            padding = nn.ConstantPad1d((0, 1), 0)
            self.convolutions.extend([padding, nn.Conv1d(width, 2 * width, 2), nn.ReLU()])
            width *= 2
        self.dense = nn.Linear(width, self.hidden) if convolutions else nn.Identity()
        sizes = [self.hidden if convolutions else width] + [self.hidden] * (lstms - 1)
        self.lstms = nn.ModuleList(Lstm(size, self.hidden) for size in sizes)
        self.inner_dropout = nn.Dropout(recipe.inner_dropout)
        return self.hidden

    def encode(self, windows: Tensor, state: list[Tensor]) -> tuple[Tensor, list[Tensor]]:
        """Run along each window's samples from a blank state, and keep the last output."""
        values = self.standardise(windows).flatten(0, 1)
        values = self.dense(self.convolutions(values.transpose(1, 2)).transpose(1, 2))
        blank = windows.new_zeros(len(values), 1, self.hidden)
        for index, lstm in enumerate(self.lstms):
            values = lstm(self.inner_dropout(values) if index else values, blank, blank)[0]
        return values[:, -1].unflatten(0, windows.shape[:2]), state


class WindowLstm(ConvRecurrent):
    """One LSTM over the samples of a window."""

    _depths = (0, 1)


class DeepConvRecurrent(ConvRecurrent):
    """Three convolutions and three LSTMs."""

    _depths = (3, 3)
