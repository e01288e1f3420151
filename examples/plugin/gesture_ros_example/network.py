"""A network: `gesture-ros train DATA --set network=small_gru -o MODEL`."""

from torch import Tensor, nn

from gesture_training import Network


class SmallGru(Network):
    """A GRU over each channel's mean absolute value."""

    def build(self) -> int:
        self.gru = nn.GRU(self.channels, self.hidden, batch_first=True)
        self.state_sizes = [self.hidden]
        return self.hidden

    def encode(self, windows: Tensor, state: list[Tensor]) -> tuple[Tensor, list[Tensor]]:
        levels = self.standardise(windows).abs().mean(dim=2)  # (batch, steps, channels)
        features, last = self.gru(levels, state[0].transpose(0, 1).contiguous())
        return features, [last.transpose(0, 1)]
