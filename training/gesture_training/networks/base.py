"""What all networks share: normalisation, state, and the two heads."""

from collections.abc import Iterable

import numpy as np
import torch
from torch import Tensor, nn

from gesture_ros.decoding.model_info import ModelInfo
from gesture_training.frames import Frames
from gesture_training.networks.class_memory import ClassMemory
from gesture_training.recipe import Recipe


class Standardise(nn.Module):
    """Zero mean and unit variance for each column. A flat column is only centred."""

    mean: Tensor
    gain: Tensor

    def __init__(self, columns: int) -> None:
        super().__init__()
        self.register_buffer("mean", torch.zeros(columns))
        self.register_buffer("gain", torch.ones(columns))

    def fit(self, chunks: Iterable[Tensor]) -> None:
        count, total, squares = 0, torch.zeros(()).double(), torch.zeros(()).double()
        for chunk in chunks:
            rows = chunk.flatten(0, -2).double()
            count, total, squares = (
                count + len(rows),
                total + rows.sum(0),
                squares + (rows**2).sum(0),
            )
        mean = total / count
        spread = (squares / count - mean**2).clamp(min=0).sqrt()
        self.mean.copy_(mean)
        self.gain.copy_(torch.where(spread > 1e-6 * mean.abs() + 1e-20, 1 / spread, 1))

    def forward(self, values: Tensor) -> Tensor:
        return (values - self.mean) * self.gain


class Lstm(nn.Module):
    """An LSTM whose state is two tensors of (batch, 1, hidden)."""

    def __init__(self, inputs: int, hidden: int) -> None:
        super().__init__()
        self.cell = nn.LSTM(inputs, hidden, batch_first=True)
        self.state_sizes = [hidden, hidden]
        with torch.no_grad():  # an open forget gate lets early gradients reach back
            self.cell.get_parameter("bias_ih_l0")[hidden : 2 * hidden] += 1

    def forward(
        self, inputs: Tensor, hidden: Tensor, cell: Tensor
    ) -> tuple[Tensor, Tensor, Tensor]:
        if inputs.shape[1] == 1 and torch.onnx.is_in_onnx_export():
            return self._step(inputs, hidden, cell)
        outputs, (hidden, cell) = self.cell(inputs, (hidden.transpose(0, 1), cell.transpose(0, 1)))
        return outputs, hidden.transpose(0, 1), cell.transpose(0, 1)

    def _step(self, inputs: Tensor, hidden: Tensor, cell: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """One product and the gates, since ONNX Runtime's LSTM spends long setting up."""
        from_inputs, from_hidden, bias, other_bias = self.cell.parameters()
        gates = torch.cat([inputs, hidden], -1) @ torch.cat([from_inputs, from_hidden], 1).T
        take, keep, candidate, give = (gates + (bias + other_bias)).chunk(4, -1)
        cell = keep.sigmoid() * cell + take.sigmoid() * candidate.tanh()
        hidden = give.sigmoid() * cell.tanh()
        return hidden, hidden, cell


class Network(nn.Module):
    """Maps windows of (batch, steps, rows, columns) and a state to logits, angles and a state."""

    angle_mean: Tensor
    angle_spread: Tensor

    def __init__(self, info: ModelInfo, recipe: Recipe) -> None:
        super().__init__()
        self.info = info
        self.hidden = recipe.hidden or 3 * info.layout.width
        self.standardise = Standardise(info.layout.width)
        self.dropout: nn.Module = nn.Dropout(recipe.dropout)
        self.state_sizes = [1]  # a network with no memory hands one number through
        self.phases = 1  # staggered copies of the state; see Step
        self.memory = ClassMemory(info)
        self.register_buffer("angle_mean", torch.zeros(len(info.joints)))
        self.register_buffer("angle_spread", torch.ones(()))

    def add_heads(self, features: int) -> None:
        self.heads = nn.Linear(features, len(self.info.class_ids) + len(self.info.joints))

    def fit_scales(self, frames: Frames) -> None:
        """Take the normalisation from the training frames."""
        self.fit_inputs(frames)
        self.memory.fit(frames)
        if self.info.joints:
            known = np.ma.MaskedArray(frames.angles, ~np.isfinite(frames.angles), dtype=float)
            self.angle_mean.copy_(torch.from_numpy(known.mean(0).filled(0)))
            self.angle_spread.fill_(float(known.std(0).filled(0).mean()) or 1.0)

    def fit_inputs(self, frames: Frames) -> None:
        self.standardise.fit(map(torch.from_numpy, frames.sequences()))

    def encode(self, windows: Tensor, state: list[Tensor]) -> tuple[Tensor, list[Tensor]]:
        """Give features of (batch, steps, size), and the next state."""
        raise NotImplementedError

    def kernel_norm(self) -> Tensor | float:
        """The squared norm of the weights that `kernel_l2` applies to."""
        return 0.0

    def forward(
        self, windows: Tensor, state: Tensor | None = None
    ) -> tuple[Tensor, Tensor, Tensor]:
        if state is None:
            state = windows.new_zeros(len(windows), 1, sum(self.state_sizes))
        features, parts = self.encode(windows, list(torch.split(state, self.state_sizes, dim=2)))
        outputs = self.heads(self.dropout(features)).float()
        logits, angles = outputs.split([len(self.info.class_ids), len(self.info.joints)], dim=-1)
        return logits, angles * self.angle_spread + self.angle_mean, torch.cat(parts, dim=2)
