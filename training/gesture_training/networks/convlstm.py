"""Koch and others' inhomogeneously stacked RNN, for a ring of sensors."""

import torch
from torch import Tensor, nn

from gesture_ros.core.errors import InputError
from gesture_training.networks.base import Lstm, Network


def pad_ring(images: Tensor) -> Tensor:
    """Pad (..., time, sensors) by one: symmetric in time, and cyclic around the arm."""
    images = torch.cat([images[..., :1, :], images, images[..., -1:, :]], dim=-2)
    return torch.cat([images[..., -1:], images, images[..., :1]], dim=-1)


class ConvLstm(nn.Module):
    """Gates are in the order input, forget, output, candidate."""

    def __init__(self, inputs: int, kernels: int) -> None:
        super().__init__()
        self.kernels = kernels
        self.gates = nn.Conv2d(inputs + kernels, 4 * kernels, 3)
        with torch.no_grad():
            self.gates.get_parameter("bias")[kernels : 2 * kernels] += 1

    def forward(
        self, images: Tensor, hidden: Tensor, cell: Tensor
    ) -> tuple[Tensor, Tensor, Tensor]:
        """The feature maps of all steps, and the state after the last."""
        shape = (len(images), self.kernels, *images.shape[-2:])
        hidden, cell, outputs = hidden.reshape(shape), cell.reshape(shape), []
        for image in images.unbind(1):
            gates = self.gates(pad_ring(torch.cat([image, hidden], dim=1)))
            opened, candidate = gates.split([3 * self.kernels, self.kernels], dim=1)
            take, keep, give = opened.sigmoid().chunk(3, dim=1)
            cell = take * candidate.tanh() + keep * cell
            hidden = give * cell.tanh()
            outputs.append(hidden)
        return torch.stack(outputs, dim=1), hidden.flatten(1)[:, None], cell.flatten(1)[:, None]


class StackedConvLstm(Network):
    """Sees a window as an image of time by sensor, so neighbours on the arm share kernels."""

    def build(self) -> int:
        """Two ConvLSTMs and an LSTM, for one modality whose sensors form a ring."""
        info, recipe = self.info, self.recipe
        self._axes = 1 if info.emg else 3
        sensors, odd = divmod(info.layout.width, self._axes)
        if len(info.channels) > 1 or odd or sensors < 2 or info.window < 2:
            raise InputError(
                "the ConvLSTM needs one modality from two or more sensors, and windows of two or "
                f"more samples; this is {info.layout} in windows of {info.window}"
            )
        self.first = ConvLstm(self._axes, recipe.kernels)
        self.second = ConvLstm(recipe.kernels, recipe.kernels)
        full = recipe.kernels * info.window * sensors
        pooled = recipe.kernels * (info.window // 2) * (sensors // 2)
        self.lstm = Lstm(pooled, self.hidden)
        self.state_sizes = [full, full, pooled, pooled, *self.lstm.state_sizes]
        return self.hidden

    def encode(self, windows: Tensor, state: list[Tensor]) -> tuple[Tensor, list[Tensor]]:
        """Treat each window as an image of samples by sensors."""
        values = self.standardise(windows)
        images = values.reshape(*values.shape[:3], -1, self._axes).permute(0, 1, 4, 2, 3)
        first_hidden, first_cell, second_hidden, second_cell, hidden, cell = state
        maps, *first = self.first(images, first_hidden, first_cell)
        pooled = torch.unflatten(nn.functional.max_pool2d(maps.flatten(0, 1), 2), 0, maps.shape[:2])
        refined, *second = self.second(pooled, second_hidden, second_cell)
        features, *last = self.lstm((pooled + refined).flatten(2), hidden, cell)
        return features, first + second + last

    def kernel_norm(self) -> Tensor:
        """That of both ConvLSTMs' gates."""
        return self.first.gates.weight.square().sum() + self.second.gates.weight.square().sum()
