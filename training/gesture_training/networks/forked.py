"""Koch and others' LSTMs on raw windows: one cell, or a cell a modality and one to fuse them."""

import torch
from torch import Tensor, nn

from gesture_training.networks.base import Lstm, Network


class PlainLstm(Network):
    """One LSTM over all channels together: the early fusion that the forked RNN is compared to."""

    def build(self) -> int:
        """One LSTM over whole windows."""
        info = self.info
        self.lstm = Lstm(info.window * info.layout.width, self.hidden)
        self.state_sizes = self.lstm.state_sizes
        return self.hidden

    def encode(self, windows: Tensor, state: list[Tensor]) -> tuple[Tensor, list[Tensor]]:
        """Step once for each window, with all its samples as the input."""
        features, *state = self.lstm(self.standardise(windows).flatten(2), *state)
        return features, state


class ForkedRnn(Network):
    """An LSTM for each modality, so each keeps its own dynamics, and one more that fuses them."""

    def build(self) -> int:
        """An LSTM for each modality, and one that fuses their outputs."""
        info = self.info
        self._widths = list(info.channels.values())
        self.branches = nn.ModuleList(Lstm(info.window * w, self.hidden) for w in self._widths)
        self.fusion = Lstm(len(self._widths) * self.hidden, self.hidden)
        self.state_sizes = self.fusion.state_sizes * (len(self._widths) + 1)
        return self.hidden

    def encode(self, windows: Tensor, state: list[Tensor]) -> tuple[Tensor, list[Tensor]]:
        """Run each modality through its branch, and then all through the fusion."""
        modalities = torch.split(self.standardise(windows), self._widths, dim=-1)
        outputs, next_state = [], []
        for index, (branch, values) in enumerate(zip(self.branches, modalities, strict=True)):
            output, *pair = branch(values.flatten(2), *state[2 * index : 2 * index + 2])
            outputs.append(output)
            next_state += pair
        features, *pair = self.fusion(torch.cat(outputs, dim=-1), *state[-2:])
        return features, next_state + pair
