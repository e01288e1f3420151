"""AdamW with a one-cycle schedule and averaged weights.

torch's optimiser classes import its compiler, which takes a fifth as long as the default network's
whole training. So this keeps the state, and leaves the update to torch's function.
"""

import copy
import math

import torch
from torch import Tensor
from torch.optim.adamw import adamw

from gesture_training.networks.base import Network
from gesture_training.recipe import Recipe

_SHORTEST_CYCLE = 20
_RISING_SHARE, _LOWEST_RATE = 0.1, 1 / 25  # of the cycle, and of its peak rate
_MOMENTUM, _CYCLED_MOMENTUM = 0.9, 0.05  # in a cycle it falls by twice this as the rate rises
_AVERAGED_SHARE = 1 / 8


def _cycle_height(update: int, planned: int) -> float:
    """From 0 up to 1 and down again, in half cosines. Past the cycle's end it stays at 0."""
    peak, last = _RISING_SHARE * planned - 1, planned - 1
    distance = (peak - update) / peak if update < peak else min(1, (update - peak) / (last - peak))
    return (1 + math.cos(math.pi * distance)) / 2


class Optimiser:
    """Updates a network from each loss. `result` is the network to keep."""

    def __init__(self, network: Network, recipe: Recipe, planned: int) -> None:
        self._recipe, self._planned, self._done = recipe, planned, 0
        self._cycles = recipe.one_cycle and planned >= _SHORTEST_CYCLE
        self._weights: list[Tensor] = list(network.parameters())
        self._states = [  # the gradient's running mean and square, and the updates so far
            (torch.zeros_like(weight), torch.zeros_like(weight), torch.zeros(()))
            for weight in self._weights
        ]
        self.result = copy.deepcopy(network) if self._cycles else network
        self._averages = list(self.result.parameters())
        self._buffers = list(zip(self.result.buffers(), network.buffers(), strict=True))

    def update(self, loss: Tensor) -> None:
        """Take one step down this loss."""
        for weight in self._weights:
            weight.grad = None
        torch.autograd.backward(loss)
        if self._recipe.clip:
            torch.nn.utils.clip_grad_norm_(self._weights, self._recipe.clip)
        with torch.no_grad():
            self._step()
            if self._cycles:
                share = 1 / (_AVERAGED_SHARE * self._planned) if self._done else 1.0
                for average, weight in zip(self._averages, self._weights, strict=True):
                    average.lerp_(weight, share)
                for kept, buffer in self._buffers:  # such as a batch norm's statistics
                    kept.copy_(buffer)
        self._done += 1

    def _step(self) -> None:
        rate, momentum = self._recipe.learning_rate, _MOMENTUM
        if self._cycles:
            height = _cycle_height(self._done, self._planned)
            rate *= _LOWEST_RATE + (1 - _LOWEST_RATE) * height
            momentum += _CYCLED_MOMENTUM * (1 - 2 * height)
        used = [  # a frozen or unused layer has no gradient
            (weight, weight.grad, *state)
            for weight, state in zip(self._weights, self._states, strict=True)
            if weight.grad is not None
        ]
        weights, gradients, means, squares, counts = map(list, zip(*used, strict=True))
        adamw(
            weights,
            gradients,
            means,
            squares,
            [],
            counts,
            fused=weights[0].is_cpu or None,
            amsgrad=False,
            beta1=momentum,
            beta2=0.999,
            lr=rate,
            weight_decay=self._recipe.weight_decay,
            eps=1e-8,
            maximize=False,
        )
