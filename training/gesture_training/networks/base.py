"""What all networks share: normalisation, state, and the two heads."""

from collections.abc import Iterable

import numpy as np
import torch
from torch import Tensor, nn

from gesture_ros.core.arguments import integer
from gesture_ros.core.errors import InputError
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
        """Measure each column's mean and spread over all the chunks."""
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
        """Centre and scale the last dimension."""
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
        """The outputs of all steps, and the hidden and cell state after the last."""
        if inputs.shape[1] == 1 and torch.onnx.is_in_onnx_export():
            return self.step(inputs, hidden, cell)
        outputs, (hidden, cell) = self.cell(inputs, (hidden.transpose(0, 1), cell.transpose(0, 1)))
        return outputs, hidden.transpose(0, 1), cell.transpose(0, 1)

    def step(self, inputs: Tensor, hidden: Tensor, cell: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """One product and the gates, since ONNX Runtime's LSTM spends long setting up."""
        from_inputs, from_hidden, bias, other_bias = self.cell.parameters()
        gates = torch.cat([inputs, hidden], -1) @ torch.cat([from_inputs, from_hidden], 1).T
        take, keep, candidate, give = (gates + (bias + other_bias)).chunk(4, -1)
        cell = keep.sigmoid() * cell + take.sigmoid() * candidate.tanh()
        hidden = give.sigmoid() * cell.tanh()
        return hidden, hidden, cell


class Network(nn.Module):
    """The class to extend for a network of your own: implement `build` and `encode`.

    Your part turns windows of samples into features. This class adds the heads for gestures and
    angles, and training, export and live decoding then work as for the bundled networks.

        class Gru(Network):
            def build(self):
                self.gru = nn.GRU(self.window * self.channels, self.hidden, batch_first=True)
                self.state_sizes = [self.hidden]
                return self.hidden

            def encode(self, windows, state):
                inputs = self.standardise(windows).flatten(2)
                features, last = self.gru(inputs, state[0].transpose(0, 1))
                return features, [last.transpose(0, 1)]

    Attributes:
        window: Samples in one window, from the recipe's `window_ms`.
        channels: Columns in one window: the EMG channels, then acc, gyro and mag.
        hidden: The recipe's layer size.
        recipe: All of the recipe's settings, such as `recipe.dropout`.
        standardise: A layer that scales each channel to zero mean and unit variance.
        state_sizes: Set it in `build` to the size of each tensor that is carried between steps.
    """

    front_end = "raw"  # private: "power" gets one row of band powers for each window
    sees_one_window = False  # private: it is trained on single windows, and not on sequences
    gives_features = False  # private: its graph is written by hand, and can be refitted
    ignores_signs = False  # private: negating an EMG channel changes none of its outputs
    angle_mean: Tensor
    angle_spread: Tensor

    def __init__(self, info: ModelInfo, recipe: Recipe) -> None:
        super().__init__()
        self.info, self.recipe = info, recipe
        self.window, self.channels = info.window, info.layout.width
        self.hidden = recipe.hidden or 3 * info.layout.width
        self.standardise = Standardise(info.layout.width)
        self.dropout: nn.Module = nn.Dropout(recipe.dropout)
        self.state_sizes = [1]  # a network with no memory hands one number through
        self.phases = 1  # staggered copies of the state; see Step
        self.training_stride = 1  # private: in training, it gives outputs this many steps apart
        self.memory = ClassMemory(info)
        self.register_buffer("angle_mean", torch.zeros(len(info.joints)))
        self.register_buffer("angle_spread", torch.ones(()))
        features = self.build()
        if features != 0:
            self.add_heads(integer(features, f"the size that {type(self).__name__}.build returns"))

    def build(self) -> int:
        """Make the layers, and return how many features `encode` gives for each step.

        A subclass may instead make them in `__init__`, and end that with `add_heads`.
        """
        return 0

    def add_heads(self, features: int) -> None:
        """Add the one linear layer that gives both the class scores and the angles."""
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
        """Fit the input normalisation. A network with features of its own overrides this."""
        self.standardise.fit(map(torch.from_numpy, frames.sequences()))

    def fit_after_updates(self, frames: Frames) -> None:
        """Fit any part that needs no gradients. Training and adapting both end with this."""

    def encode(self, windows: Tensor, state: list[Tensor]) -> tuple[Tensor, list[Tensor]]:
        """Give features of (batch, steps, size), and the state after the last step.

        `windows` is (batch, steps, window, channels), in the data's own unit. `state` holds a
        tensor of (batch, 1, size) for each of `state_sizes`, all zeros at the start. A network with
        no memory returns it as it came.

        Training passes many steps at once and live decoding one at a time, so a step must not
        look at later ones, and may know of earlier ones only through the state.
        """
        raise NotImplementedError(f"{type(self).__name__} must implement encode")

    def given_steps(self, steps: int) -> slice:
        """Private: which steps of a sequence it gives outputs for. They end with the last."""
        stride = self.training_stride if self.training else 1
        return slice((steps - 1) % stride, None, stride)

    def kernel_norm(self) -> Tensor | float:
        """The squared norm of the weights that `kernel_l2` applies to."""
        return 0.0

    def forward(
        self, windows: Tensor, state: Tensor | None = None
    ) -> tuple[Tensor, Tensor, Tensor]:
        """Give the logits and the angles of each step, and the next state as one tensor."""
        if state is None:
            state = windows.new_zeros(len(windows), 1, sum(self.state_sizes))
        logits, angles, parts = self._outputs(
            windows, list(torch.split(state, self.state_sizes, dim=2))
        )
        return logits, angles, torch.cat(parts, dim=2)

    def _outputs(self, windows: Tensor, state: list[Tensor]) -> tuple[Tensor, Tensor, list[Tensor]]:
        features, state = self.encode(windows, state)
        self._check_encoded(windows, features, state)
        return *self._apply_heads(features), state

    def _apply_heads(self, features: Tensor) -> tuple[Tensor, Tensor]:
        outputs = self.heads(self.dropout(features)).float()
        logits, angles = outputs.split([len(self.info.class_ids), len(self.info.joints)], dim=-1)
        return logits, angles * self.angle_spread + self.angle_mean

    def _check_encoded(self, windows: Tensor, features: Tensor, state: list[Tensor]) -> None:
        """Name a wrong shape here, since torch's own error would point into our code."""
        name, (batch, steps) = type(self).__name__, windows.shape[:2]
        expected = (batch, len(range(steps)[self.given_steps(steps)]), self.heads.in_features)
        if tuple(features.shape) != expected:
            raise InputError(
                f"{name}.encode must give features of (batch, steps, size) = {expected}, "
                f"not {tuple(features.shape)}"
            )
        shapes = [tuple(part.shape) for part in state]
        if shapes != [(batch, 1, size) for size in self.state_sizes]:
            raise InputError(
                f"{name}.encode must give a list of states of ({batch}, 1, size) for the "
                f"state_sizes {self.state_sizes}, not {shapes}"
            )
