"""Draws the targets of a test from a model's own grips."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gesture_ros.core.errors import InputError
from gesture_ros.core.values import Array
from gesture_ros.decoding.model_info import REST
from gesture_ros.practice.movements import Movements, Posture, largest_gap
from gesture_ros.practice.settings import PracticeSettings

# A target is at least this many tolerances from the hand, and a part-way one as far from the grip.
MIN_TOLERANCES_AWAY = 2
_SHARES = (0.3, 0.7)


class Target(NamedTuple):
    """A gesture's whole grip, or the posture at `share` of the way to it from the grip `start`."""

    gesture: str
    posture: Posture
    share: float = 1.0
    start: str = ""

    @property
    def name(self) -> str:
        """What the wearer and the report call it."""
        if not self.start:
            return self.gesture
        return f"{100 * self.share:.0f} % from {self.start} to {self.gesture}"


class TargetSequence:
    """Whole grips and part-way postures in turn, without end, in an order that the seed sets.

    Nothing puts the hand back between trials, since a worn hand must not move by itself. So each
    part-way target lies on the way from the grip before it. That makes it one movement, and lets
    the wearer undo an overshoot. In `angles` mode the hand returns as the arm relaxes, and the way
    starts at rest.
    """

    def __init__(self, movements: Movements, settings: PracticeSettings) -> None:
        self._movements, self._seed = movements, settings.seed
        self._margin = MIN_TOLERANCES_AWAY * settings.tolerance_rad
        followers = {gesture: self._may_follow(gesture) for gesture in movements.grips}
        self._followers = {gesture: names for gesture, names in followers.items() if names}
        if not movements.grips:
            raise InputError(
                f"no grip is named like the model's classes ({', '.join(movements.gestures)}); "
                "name them with `train --names`, or give their poses with --grips"
            )
        if not self._followers:
            raise InputError(
                f"practice needs grips that move the same joints and lie "
                f"{math.degrees(2 * self._margin):g} degrees apart, such as open and power, "
                f"but the model has {', '.join(movements.grips)}"
            )
        self.left_out = [name for name in movements.gestures if name not in self._followers]

    def __iter__(self) -> Iterator[Target]:
        random = np.random.default_rng(self._seed)
        shown: Counter[str] = Counter()
        while True:
            for gesture in random.permutation(list(self._followers)).tolist():
                yield Target(gesture, self._movements.grips[gesture])
                choices = random.permutation(self._followers[gesture]).tolist()
                following = min(choices, key=shown.__getitem__)
                shown[following] += 1
                yield self._part_way(gesture, following, random)

    def _start_after(self, gesture: str) -> Array:
        movements = self._movements
        if movements.holds_at_rest:
            return movements.grips[gesture].over(movements.rest_pose)
        return movements.rest_pose

    def _distance(self, previous: str, gesture: str) -> float:
        start = self._start_after(previous)
        return largest_gap(start, self._movements.grips[gesture].over(start))

    def _may_follow(self, previous: str) -> list[str]:
        """The gestures whose way from this grip has room for a part-way target."""
        grips = self._movements.grips
        return [
            gesture
            for gesture in (grips if self._movements.holds_at_rest else [previous])
            if not (grips[gesture].driven & ~grips[previous].driven).any()
            and self._distance(previous, gesture) >= 2 * self._margin
        ]

    def _part_way(self, previous: str, gesture: str, random: np.random.Generator) -> Target:
        margin = self._margin / self._distance(previous, gesture)
        share = float(random.uniform(max(_SHARES[0], margin), min(_SHARES[1], 1 - margin)))
        pose = self._movements.path(self._start_after(previous), gesture, np.array([share]))[0]
        posture = Posture(pose, self._movements.grips[gesture].driven)
        return Target(gesture, posture, share, previous if self._movements.holds_at_rest else REST)
