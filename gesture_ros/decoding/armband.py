"""Finds how far an armband has turned since training, from the unlabelled signal."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gesture_ros.core.values import Array
from gesture_ros.decoding.signature import Gaussians

_STEP = 0.25  # electrodes
_REACH = 0.25  # of the way round; further on, one gesture looks like its opposite
_GESTURE_MEMORY = 50  # spans of each gesture, so that a long grip cannot outvote the others
_STALE_MEMORY = 30  # spans that another turn explains far better, until old evidence has faded
_FAR_BETTER = 3.0
# In log likelihood per span: what a turn must gain over no turn, and over the turn in use.
_UNTURNED_BONUS, _KEEP_BONUS = 2.5, 0.3
_DOUBT_SPANS = 3  # the bonuses count for this many more spans, so that a twitch decides nothing


class Blend(NamedTuple):
    """Turns the channels back. A turn between electrodes is a weighted sum of whole turns."""

    weights: Array
    orders: Array  # for each whole turn, the live channel that stands in for each trained one


def blend_for(rings: Sequence[Sequence[int]], turns: Sequence[float], emg_count: int) -> Blend:
    """Rings count channels from 1. At a turn of 1, channel 2 reads what channel 1 once did."""
    cuts = np.unique([0.0, 1.0, *(turn % 1 for turn in turns)])
    orders = np.tile(np.arange(emg_count), (len(cuts) - 1, 1))
    for order, cut in zip(orders, cuts[:-1], strict=True):
        for ring, turn in zip(rings, turns, strict=True):
            channels = np.array(ring) - 1
            order[channels] = np.roll(channels, -int(np.ceil(turn - cut)))
    return Blend(np.diff(cuts), orders)


def turned(gaussians: Gaussians, blend: Blend) -> Gaussians:
    """What the trained Gaussians look like on the live channels."""
    places = blend.orders.argsort(axis=1)
    means = np.array([gaussians.means[:, place] for place in places])
    covariances = np.array([gaussians.covariances[:, place][:, :, place] for place in places])
    return Gaussians(
        np.tensordot(blend.weights, means, 1), np.tensordot(blend.weights, covariances, 1)
    )


class TurnFinder:
    """Weighs every candidate turn of one ring by how well it explains the movements so far."""

    def __init__(self, ring: Sequence[int], gaussians: Gaussians) -> None:
        self._classes, emg_count = gaussians.means.shape
        steps = int(_REACH * len(ring) / _STEP)
        self._turns = _STEP * np.arange(-steps, steps + 1)
        self._unturned = self._chosen = steps
        self._in_ring = np.isin(np.arange(emg_count) + 1, ring)
        each = [turned(gaussians, blend_for([ring], [turn], emg_count)) for turn in self._turns]
        self._candidates = Gaussians(
            np.concatenate([one.means for one in each]),
            np.concatenate([one.covariances for one in each]),
        )
        self._evidence = np.zeros((self._classes, len(self._turns)))
        self._spans = np.zeros(self._classes)
        self.use_channels(np.ones(emg_count, bool))

    @property
    def turn(self) -> float:
        """By how many electrodes the band is taken to have turned."""
        return float(self._turns[self._chosen])

    def use_channels(self, live: Array) -> None:
        """Judge by these live channels alone from now on."""
        self._scorer = self._candidates.scorer(live & self._in_ring)

    def update(self, logs: Array) -> None:
        """Take in the log amplitudes of one span of movement."""
        table = self._scorer.log_likelihoods(logs).reshape(len(self._turns), self._classes)
        likelihoods, gesture = table.max(axis=1), int(table[self._chosen].argmax())
        self._fade(gesture, _GESTURE_MEMORY)
        self._evidence[gesture] += likelihoods
        self._spans[gesture] += 1
        # If another turn keeps explaining this gesture far better, the band has slipped.
        gain = self._evidence[gesture].max() - self._evidence[gesture, self._chosen]
        if gain > _FAR_BETTER * self._spans[gesture]:
            self._fade(slice(None), _STALE_MEMORY)
        totals, weight = self._evidence.sum(axis=0), self._spans.sum() + _DOUBT_SPANS
        totals[self._unturned] += _UNTURNED_BONUS * weight
        totals[self._chosen] += _KEEP_BONUS * weight
        self._chosen = int(totals.argmax())

    def _fade(self, gestures: int | slice, memory: int) -> None:
        self._evidence[gestures] *= 1 - 1 / memory
        self._spans[gestures] *= 1 - 1 / memory
