"""A linear discriminant that gives a second opinion on the gesture."""

import torch
from torch import Tensor, nn

_SHRINKAGE = 0.01  # added to each variance; the features are standardised
# Far from its training data a discriminant is sure of nonsense, so its doubt of a class is capped.
_MIN_LOG_SCORE = -20.0
_MIN_REST_LOG_SCORE = -6.0  # it is slow to see a gesture end, and must not hold the network back
_REST_BIAS = 5.0  # without it, the mix would take more of rest for a movement than the network does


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
        groups = [features[classes == index].double() for index in range(len(self.bias))]
        if not all(map(len, groups)):  # it would rule out a class that it has never seen
            self.weight.zero_()
            self.bias.zero_()
            return
        means = torch.stack([group.mean(0) for group in groups])
        covariance = _SHRINKAGE * torch.eye(features.shape[1]).double()
        for group, mean in zip(groups, means, strict=True):
            covariance += (group - mean).T @ (group - mean) / (len(group) * len(groups))
        weight = torch.linalg.solve(covariance, means.T).T
        self.weight.copy_(weight)
        self.bias.copy_(-0.5 * (weight * means).sum(1))
        if rest is not None:
            self.bias[rest] += _REST_BIAS
            self.floor[rest] = _MIN_REST_LOG_SCORE

    def forward(self, features: Tensor) -> Tensor:
        """Each class's log probability."""
        logits = nn.functional.linear(features, self.weight, self.bias)
        return torch.maximum(logits.log_softmax(-1), self.floor)
