"""A stand-in for the wearer's eyes and judgement. `sensors/virtual.py` is its arm."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from gesture_ros.core.values import Array
from gesture_ros.practice.movements import Movements, largest_gap

REACTION_S = 0.25  # everything that it sees is this old
_GLANCE_S = 0.1  # speed is judged over this long
_PATIENCE_S = 1.5  # it tries again if a contraction, or relaxing, has no effect for this long
_STILL_RAD_S = 0.05
_LEARNING_RATE = 0.3
_MAX_COAST_S = 1.0
_ASTRAY_TOLERANCES = 2
_FINE_SHARES, _COARSE_SHARES = np.linspace(0, 1, 101)[1:], np.linspace(0, 1, 13)[1:]


class _Sight(NamedTuple):
    at: float
    pose: Array
    goal: Array | None


class Move(NamedTuple):
    """One contraction, meant to take the hand from `start` to `aim`."""

    gesture: str
    start: Array
    aim: Array
    is_whole: bool  # it runs into the grip, and so needs no timely stop


class _Release(NamedTuple):
    """What it saw as it relaxed, from which it learns how far the hand runs on."""

    joint: int
    radians: float
    velocity: float


def _miss(poses: Array, goal: Array, joints: Array) -> Array:
    errors = np.abs(poses - goal)[..., joints]
    return np.asarray(errors.max(axis=-1) + 0.1 * errors.mean(axis=-1))  # the mean breaks ties


def helpful_move(movements: Movements, pose: Array, goal: Array, tolerance: float) -> Move | None:
    """A move that mends the worst joint: directly if one can, or else as the first of two."""
    worst = int(np.abs(goal - pose).argmax())
    gestures = [name for name, grip in movements.grips.items() if grip.driven[worst]]
    if not gestures:
        return None
    joints = np.logical_or.reduce([movements.grips[name].driven for name in gestures])

    def best(shares: Array, with_second_move: bool) -> tuple[float, Move]:
        aims = np.concatenate([movements.path(pose, name, shares) for name in gestures])
        misses = _miss(aims, goal, joints)
        if with_second_move:
            ends = (movements.path(aims, name, shares) for name in gestures)
            misses = np.min([_miss(poses, goal, joints).min(axis=1) for poses in ends], axis=0)
        misses[np.abs(aims - pose).max(axis=1) < tolerance / 2] = math.inf  # no move at all
        row = int(misses.argmin())
        gesture, step = divmod(row, len(shares))
        return misses[row], Move(gestures[gesture], pose, aims[row], step == len(shares) - 1)

    miss, move = best(_FINE_SHARES, with_second_move=False)
    if miss > tolerance:
        later_miss, detour = best(_COARSE_SHARES, with_second_move=True)
        if later_miss < miss:
            miss, move = later_miss, detour
    return move if miss < math.inf else None


class VirtualUser:
    """Chooses a gesture, or rest, from what a person would see: the hand and the target, late.

    It knows nothing of the decoder. It makes one movement at a time, relaxes early by as much as
    the hand has run on before, and looks again once the hand stands.
    """

    def __init__(self, movements: Movements, tolerance_rad: float) -> None:
        self._movements, self._tolerance = movements, tolerance_rad
        self._sights: deque[_Sight] = deque()
        self._move: Move | None = None
        self._release: _Release | None = None
        self._relaxed_at = self._progress_at = -math.inf
        self._coast_s = REACTION_S

    def choose(self, pose: Array, goal: Array | None, now: float) -> str | None:
        """Take the present hand and target, and give the gesture to make now. None is rest."""
        sights = self._sights
        if not sights or now > sights[-1].at:
            sights.append(_Sight(now, pose, goal))
        while len(sights) > 1 and sights[1].at <= now - REACTION_S - _GLANCE_S:
            sights.popleft()
        before = sights[0]
        seen = next((sight for sight in reversed(sights) if sight.at <= now - REACTION_S), before)
        if seen.at == before.at:
            return self._move.gesture if self._move else None
        velocity = (seen.pose - before.pose) / (seen.at - before.at)
        if seen.goal is None:
            self._move = self._release = None
        elif not self._movements.holds_at_rest:
            self._move = self._move or self._nearest_grip(seen.pose, seen.goal)
        elif self._move:
            self._watch(self._move, seen.pose, velocity, now)
        elif self._has_settled(velocity, now):
            self._learn(seen.pose)
            if largest_gap(seen.pose, seen.goal) > self._tolerance:
                self._move = helpful_move(self._movements, seen.pose, seen.goal, self._tolerance)
                self._progress_at = now
        return self._move.gesture if self._move else None

    def _nearest_grip(self, pose: Array, goal: Array) -> Move:
        """Decoded angles follow the arm's posture, and a recording holds only whole grips."""
        aims = {name: grip.over(pose) for name, grip in self._movements.grips.items()}
        gesture = min(aims, key=lambda name: largest_gap(aims[name], goal))
        return Move(gesture, pose, aims[gesture], is_whole=True)

    def _has_settled(self, velocity: Array, now: float) -> bool:
        waited_s = now - self._relaxed_at
        is_still = np.abs(velocity).max() < _STILL_RAD_S
        return waited_s >= REACTION_S + _GLANCE_S and (is_still or waited_s >= _PATIENCE_S)

    def _watch(self, move: Move, pose: Array, velocity: Array, now: float) -> None:
        grip = self._movements.grips[move.gesture]
        origin = pose if move.is_whole else move.start
        joint = int((np.abs(grip.over(origin) - origin) / self._movements.speed).argmax())
        direction = np.sign(grip.radians[joint] - origin[joint])
        remaining, speed = direction * (move.aim[joint] - pose[joint]), direction * velocity[joint]
        if speed > _STILL_RAD_S:
            self._progress_at = now
        # How far any joint has left the span between where it began and where it should end.
        span = np.minimum(move.start, move.aim), np.maximum(move.start, move.aim)
        is_astray = largest_gap(pose, np.clip(pose, *span)) > _ASTRAY_TOLERANCES * self._tolerance
        if move.is_whole:
            is_there = largest_gap(pose, grip.over(pose)) <= self._tolerance / 2
        else:
            is_there = remaining <= max(speed, 0) * self._coast_s
            if is_there and speed > _STILL_RAD_S:
                self._release = _Release(joint, pose[joint], velocity[joint])
        if is_there or is_astray or now - self._progress_at > _PATIENCE_S:
            self._move, self._relaxed_at = None, now

    def _learn(self, pose: Array) -> None:
        if release := self._release:
            coast_s = (pose[release.joint] - release.radians) / release.velocity
            coast_s = min(max(coast_s, 0.0), _MAX_COAST_S)
            self._coast_s += _LEARNING_RATE * (coast_s - self._coast_s)
            self._release = None
