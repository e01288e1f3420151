"""The default network, which trains in seconds and is blind to the sign of each electrode."""

import torch
from torch import Tensor

from gesture_training.networks.power import PowerLstm


class StridedLstm(PowerLstm):
    """An LSTM that is trained in steps of several windows, and runs in steps of one.

    The running means see every window, so a long step loses little and costs a fraction. Outside
    training, each window gets the output of a whole step, but moves the state only by its share of
    that step. So the state ages at the pace that it was trained for.

    fitting/strided_graph.py states the same step in ONNX, and each export compares the two.
    """

    gives_features = ignores_signs = True
    power_times = (0.005, 0.04, 0.15)
    imu_times = (0.05, 0.3)

    def build(self) -> int:
        """The layers of a `PowerLstm`, and the windows in a step."""
        window_ms = 1000 * self.info.window / self.info.rate
        self.training_stride = max(1, round(self.recipe.step_ms / window_ms))
        return super().build()

    def _correlation_features(self, correlations: Tensor) -> Tensor:
        """Squared, since swapping an electrode's two leads changes the sign."""
        return correlations.square()

    def _run_lstm(self, inputs: Tensor, hidden: Tensor, cell: Tensor) -> tuple[Tensor, ...]:
        if self.training:
            return super()._run_lstm(inputs, hidden, cell)
        outputs, share = [], 1 / self.training_stride
        for window in torch.split(inputs, 1, dim=1):
            output, next_hidden, next_cell = self.lstm.step(window, hidden, cell)
            hidden, cell = hidden.lerp(next_hidden, share), cell.lerp(next_cell, share)
            outputs.append(output)
        return torch.cat(outputs, dim=1), hidden, cell
