"""A linear discriminant that gives a second opinion on the gesture."""

import torch
from torch import Tensor, nn

from gesture_training.class_statistics import linear_discriminant

# Far from its training data a discriminant is sure of nonsense, so its doubt of a class is capped.
_MIN_LOG_SCORE = -20.0
_MIN_REST_LOG_SCORE = -6.0  # it is slow to see a gesture end, and must not hold the network back


class Discriminant(nn.Module):
    """Gaussian classes with one covariance, fitted in closed form.

    It errs in other places than a network does, which is why the two are mixed.
    Before `fit`, it holds all classes equally likely.
    """

    weight: Tensor
    bias: Tensor
    floor: Tensor

    def __init__(self, features: int, classes: int) -> None:
        super().__init__()
        self.register_buffer("weight", torch.zeros(classes, features))
        self.register_buffer("bias", torch.zeros(classes))
        self.register_buffer("floor", torch.full((classes,), _MIN_LOG_SCORE))

    def fit(self, features: Tensor, classes: Tensor, rest: int | None) -> None:
        """Take (frames, features) and each frame's class. All classes count alike."""
        weight, bias = linear_discriminant(features.numpy(), classes.numpy(), len(self.bias), rest)
        self.weight.copy_(torch.from_numpy(weight))
        self.bias.copy_(torch.from_numpy(bias))
        if rest is not None:
            self.floor[rest] = _MIN_REST_LOG_SCORE

    def forward(self, features: Tensor) -> Tensor:
        """Each class's log probability."""
        logits = nn.functional.linear(features, self.weight, self.bias)
        return torch.maximum(logits.log_softmax(-1), self.floor)
