"""An actuator map: what a device can move, how far and how fast."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gesture_ros.control.hand_traits import traits_of
from gesture_ros.core.errors import InputError, unknown
from gesture_ros.core.files import as_mapping, bundled, named_or_path, read_yaml
from gesture_ros.core.joints import HAND_JOINTS, REST_POSE
from gesture_ros.core.values import Array

_MAX_SPEED = 20.0
_MAX_SENT = 1e6
PINS = (2, 127)  # 0 and 1 are an Arduino's serial line
PULSES_US = (544, 2400)  # what Arduino's Servo library sends; it takes less for degrees
_SERVO_KEYS = ("pin", "pulse_min", "pulse_max", "reversed")


def is_worn(hand: str, actuators: "ActuatorMap") -> bool:
    """Whether the hand starts disarmed, and follows only after the wearer has rested.

    A map can declare its device worn. It can declare it not worn only where the hand's own class
    leaves that to the map.
    """
    traits = traits_of(hand)
    if traits.map_says_if_worn and actuators.is_declared_unworn:
        return False
    return actuators.worn or traits.worn


def number_in(value: object, lower: float, upper: float, where: str) -> float:
    """A file's value as a float within these bounds. `where` names it in the refusal."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not lower <= value <= upper:
        raise InputError(f"{where}: must be a number from {lower:g} to {upper:g}, not {value!r}")
    return float(value)


class JointMapping(NamedTuple):
    """From some joints to an actuator map's targets: `matrix @ radians + offset`."""

    matrix: Array
    offset: Array
    driven: Array  # for each target, whether any of those joints bears on it


class Servo(NamedTuple):
    """An actuator as a hobby servo: its pin, and the pulse at each of its limits."""

    pin: int | None
    lower: float
    upper: float
    lower_us: int
    upper_us: int

    def pulse(self, radians: float) -> int:
        """The pulse in microseconds that moves it here, within its limits."""
        limits, pulses = (self.lower, self.upper), (self.lower_us, self.upper_us)
        return round(float(np.interp(radians, limits, pulses)))

    def radians(self, pulse_us: int) -> float:
        """Where this pulse puts it, within its limits."""
        share = (pulse_us - self.lower_us) / (self.upper_us - self.lower_us)
        return self.lower + min(max(share, 0.0), 1.0) * (self.upper - self.lower)


class DriverJoint(NamedTuple):
    """A joint as another ROS driver knows it: its name there, and `scale * radians + offset`."""

    name: str
    scale: float = 1.0
    offset: float = 0.0

    def value(self, radians: float) -> float:
        """The driver's value for this angle."""
        return self.scale * radians + self.offset

    def radians(self, value: float) -> float:
        """The angle that the driver's value stands for."""
        return (value - self.offset) / self.scale


@dataclass(frozen=True)
class ActuatorMap:
    """Arrays have an entry for each name: the actuators, then the joints coupled to them."""

    names: tuple[str, ...]
    lower: Array
    upper: Array
    speed: Array
    opened: Array
    opens_on_fault: bool
    weights: Array  # from the hand's joints to each entry
    followers: Mapping[str, tuple[str, float]]  # each coupled joint's leader and ratio
    worn: bool = False
    servos: Mapping[str, Servo] = field(default_factory=dict)  # by actuator, in the map's order
    sent_as: Mapping[str, DriverJoint] = field(default_factory=dict)  # where the map gives one
    is_declared_unworn: bool = False

    @property
    def travel_s(self) -> float:
        """The longest that an actuator needs from one limit to the other."""
        return float(((self.upper - self.lower) / self.speed).max())

    def clip(self, positions: Array) -> Array:
        """The positions, within each entry's limits."""
        clipped: Array = np.minimum(np.maximum(positions, self.lower), self.upper)
        return clipped

    def approach(self, position: Array, target: Array, seconds: float) -> Array:
        """Move for this long at the speed limit."""
        reach = self.speed * seconds
        moved: Array = np.minimum(np.maximum(target, position - reach), position + reach)
        return moved

    def approach_together(self, position: Array, target: Array, seconds: float) -> Array:
        """Move for this long in a straight line, with the last to arrive at its speed limit."""
        way = target - position
        needed_s = (np.abs(way) / self.speed).max()
        moved: Array = target if needed_s <= seconds else position + way * (seconds / needed_s)
        return moved

    def mapping(self, joints: Sequence[str]) -> JointMapping:
        """How these joints set the targets, with all other joints at rest."""
        columns = dict(zip(HAND_JOINTS, self.weights.T, strict=True))
        nothing = np.zeros(len(self.names))
        matrix = np.array([columns.get(joint, nothing) for joint in joints]).T
        others = [0.0 if name in joints else rest for name, rest in REST_POSE.items()]
        return JointMapping(matrix, self.weights @ others, np.asarray(matrix.any(axis=1)))

    def targets(self, pose: Mapping[str, float]) -> tuple[Array, Array]:
        """A pose's targets, and which of them it sets."""
        matrix, offset, driven = self.mapping(list(pose))
        return self.clip(matrix @ list(pose.values()) + offset), driven

    def whole_hand(self, measured: Mapping[str, float]) -> dict[str, float]:
        """Fill in what a device does not measure: coupled joints follow, and others are at rest."""
        coupled = {
            name: ratio * measured[leader]
            for name, (leader, ratio) in self.followers.items()
            if leader in measured
        }
        return {**REST_POSE, **coupled, **measured}

    def pick(self, positions: Mapping[str, float], fallback: Array) -> Array:
        """Named positions in the map's order, with `fallback` for those that are missing."""
        return np.array([positions.get(*pair) for pair in zip(self.names, fallback, strict=True)])


def _entry(value: object, keys: tuple[str, ...], where: str) -> dict[str, Any]:
    entry = as_mapping(value, where)
    for key in entry:
        if key not in keys:
            raise InputError(f"{where}: {unknown('key', key, keys)}")
    return entry


def _check_reach(name: str, row: Array, where: str) -> None:
    joint = HAND_JOINTS.get(name)
    lower, upper = row[:2]
    if joint and not (joint.lower - 1e-9 <= lower and upper <= joint.upper + 1e-9):
        raise InputError(
            f"{where}: {lower:g} to {upper:g} rad is outside the joint's "
            f"{joint.lower:g} to {joint.upper:g}"
        )


def _actuator_row(name: str, value: object, where: str) -> Array:
    """The lower and upper limit, the speed, the open position, and then each joint's weight."""
    entry = _entry(value, ("min", "max", "speed", "open", "from", "sent_as", *_SERVO_KEYS), where)
    lower = number_in(entry.get("min"), -math.tau, math.tau, f"{where}.min")
    upper = number_in(entry.get("max"), lower, math.tau, f"{where}.max")
    speed = number_in(entry.get("speed"), 0.01, _MAX_SPEED, f"{where}.speed")
    opened = number_in(entry.get("open", min(max(0, lower), upper)), lower, upper, f"{where}.open")
    weights = dict.fromkeys(HAND_JOINTS, 0.0)
    for joint, weight in as_mapping(entry.get("from", {name: 1}), f"{where}.from").items():
        if joint not in weights:
            raise InputError(f"{where}: {unknown('joint', joint, weights)}")
        weights[joint] = number_in(weight, -10, 10, f"{where}.from.{joint}")
    return np.array([lower, upper, speed, opened, *weights.values()])


def _whole_number_in(value: object, lower: int, upper: int, where: str) -> int:
    if not number_in(value, lower, upper, where).is_integer():
        raise InputError(f"{where}: must be a whole number, not {value!r}")
    return int(number_in(value, lower, upper, where))


def _servo(value: object, row: Array, where: str) -> Servo:
    entry = as_mapping(value, where)
    pin = _whole_number_in(entry["pin"], *PINS, f"{where}.pin") if "pin" in entry else None
    shortest = _whole_number_in(entry.get("pulse_min", 1000), *PULSES_US, f"{where}.pulse_min")
    longest = _whole_number_in(entry.get("pulse_max", 2000), *PULSES_US, f"{where}.pulse_max")
    if shortest >= longest:
        raise InputError(
            f"{where}: pulse_min must be below pulse_max; `reversed: true` turns the servo round"
        )
    is_reversed = entry.get("reversed", False)
    if not isinstance(is_reversed, bool):
        raise InputError(f"{where}.reversed: must be true or false, not {is_reversed!r}")
    lower_us, upper_us = (longest, shortest) if is_reversed else (shortest, longest)
    return Servo(pin, float(row[0]), float(row[1]), lower_us, upper_us)


def _driver_joint(name: str, value: object, row: Array, where: str) -> DriverJoint:
    entry = _entry(value, ("name", "min", "max"), where)
    name = str(entry.get("name", name))
    if "min" not in entry and "max" not in entry:
        return DriverJoint(name)
    lower, upper = row[:2].tolist()
    at_lower = number_in(entry.get("min"), -_MAX_SENT, _MAX_SENT, f"{where}.min")
    at_upper = number_in(entry.get("max"), -_MAX_SENT, _MAX_SENT, f"{where}.max")
    if lower == upper or at_lower == at_upper:
        raise InputError(f"{where}: min and max must differ, here and in the actuator")
    scale = (at_upper - at_lower) / (upper - lower)
    return DriverJoint(name, scale, at_lower - scale * lower)


def _check_sent_names(names: Sequence[str], sent_as: Mapping[str, DriverJoint], where: str) -> None:
    sent = [sent_as[name].name if name in sent_as else name for name in names]
    for name in sent:
        if sent.count(name) > 1:
            raise InputError(f"{where}: more than one joint is sent as {name}")


def _follower(value: object, actuators: dict[str, Array], where: str) -> tuple[str, float]:
    entry = _entry(value, ("follows", "ratio"), where)
    leader = str(entry.get("follows"))
    if leader not in actuators:
        raise InputError(f"{where}.follows: {unknown('actuator', leader, actuators)}")
    return leader, number_in(entry.get("ratio"), 0.01, 10, f"{where}.ratio")


def load_actuators(choice: str, hand: str = "kinematic") -> ActuatorMap:
    """Read a bundled map or a YAML file. `auto` chooses by the hand."""
    traits = traits_of(hand)
    if choice == "auto":
        choice = traits.default_actuators
    path = named_or_path(choice, bundled("config", "actuators"), ".yaml", "actuator map")
    content = _entry(read_yaml(path), ("on_fault", "worn", "actuators", "coupled"), str(path))
    on_fault = content.get("on_fault", "hold")
    if on_fault not in ("hold", "open"):
        raise InputError(f"{path}: on_fault: must be hold or open, not {on_fault!r}")
    # A device that opens on a fault does so because there is a living hand inside it.
    worn = content.get("worn", on_fault == "open" and not traits.is_simulated)
    if not isinstance(worn, bool):
        raise InputError(f"{path}: worn: must be true or false, not {worn!r}")
    actuators: dict[str, Array] = {}
    servos: dict[str, Servo] = {}
    sent_as: dict[str, DriverJoint] = {}
    for name, value in as_mapping(content.get("actuators"), f"{path}: actuators").items():
        where = f"{path}: actuators.{name}"
        row = actuators[str(name)] = _actuator_row(name, value, where)
        servos[str(name)] = _servo(value, row, where)
        if "sent_as" in value:
            sent_as[str(name)] = _driver_joint(name, value["sent_as"], row, f"{where}.sent_as")
    if not actuators:
        raise InputError(f"{path}: actuators: there are none")
    rows, followers = dict(actuators), {}
    for name, value in as_mapping(content.get("coupled", {}), f"{path}: coupled").items():
        if name in actuators:
            raise InputError(f"{path}: coupled.{name}: is an actuator too")
        leader, ratio = followers[str(name)] = _follower(
            value, actuators, f"{path}: coupled.{name}"
        )
        # Scaling the leader's range, speed and weights alike keeps the two in step.
        rows[str(name)] = actuators[leader] * ratio
    for name, row in rows.items():
        _check_reach(name, row, f"{path}: {'actuators' if name in actuators else 'coupled'}.{name}")
    _check_sent_names(list(rows), sent_as, str(path))
    table = np.array(list(rows.values()))
    lower, upper, speed, opened = table[:, :4].T.copy()
    return ActuatorMap(
        tuple(rows),
        lower,
        upper,
        speed,
        opened,
        opens_on_fault=on_fault == "open",
        weights=table[:, 4:],
        followers=followers,
        worn=worn,
        servos=servos,
        sent_as=sent_as,
        is_declared_unworn="worn" in content and not worn,
    )
