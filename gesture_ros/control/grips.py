"""Grip poses by name."""

import re
from collections.abc import Mapping
from pathlib import Path

from gesture_ros.control.actuators import number_in
from gesture_ros.core.errors import InputError, unknown
from gesture_ros.core.files import as_mapping, bundled, read_yaml
from gesture_ros.core.joints import HAND_JOINTS

Pose = dict[str, float]


def grip_key(name: object) -> str:
    """'Power grip', 'power-grip' and 'power_grip' are one name."""
    return re.sub(r"[\s_-]+", "_", str(name).strip().casefold())


def parts_of(name: str) -> list[str]:
    """The keys of the movements in a name such as `power+pronation`."""
    return [grip_key(part) for part in name.split("+")]


def pose_named(name: str, grips: Mapping[str, Pose]) -> Pose | None:
    """A grip, or several at once. It is None if one is unknown, or if two set the same joint."""
    if grip_key(name) in grips:
        return grips[grip_key(name)]
    pose: Pose = {}
    for part in parts_of(name):
        if part not in grips or pose.keys() & grips[part].keys():
            return None
        pose |= grips[part]
    return pose


def _pose(entry: object, grips: dict[str, Pose], where: str) -> Pose:
    angles = dict(as_mapping(entry, where))
    pose: Pose = {}
    if "like" in angles:
        like = angles.pop("like")
        if grip_key(like) not in grips:
            raise InputError(f"{where}.like: {unknown('grip', like, grips)}")
        pose |= grips[grip_key(like)]
    for joint, angle in angles.items():
        if joint not in HAND_JOINTS:
            raise InputError(f"{where}: {unknown('joint', joint, HAND_JOINTS)}")
        span = HAND_JOINTS[joint]
        pose[joint] = number_in(angle, span.lower, span.upper, f"{where}.{joint}")
    if not pose:
        raise InputError(f"{where}: sets no joint")
    return pose


def load_grips(extra: str = "") -> dict[str, Pose]:
    """The bundled grips, with those of the user's file laid over them."""
    grips: dict[str, Pose] = {}
    paths = [bundled("config", "grips.yaml")]
    if extra:
        paths.append(Path(extra).expanduser())
    for path in paths:
        for name, entry in read_yaml(path).items():
            grips[grip_key(name)] = _pose(entry, grips, f"{path}: {name}")
    return grips
