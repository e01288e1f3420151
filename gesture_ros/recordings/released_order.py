"""The channels that releases before 0.3 took from a file, for the models that they trained.

Each kind of format had an order of its own, and those models store no names to match by.
"""

from gesture_ros.core.values import MODALITIES
from gesture_ros.recordings.names import plain_name
from gesture_ros.recordings.roles import Roles, in_order
from gesture_ros.recordings.verdicts import Ground

_BY_NAME = (Ground.NAME, Ground.NUMBER)  # all others keep the order of their file


def _as_released(rule: str, role: str, roles: Roles) -> list[int]:
    channels, positions = roles.channels, sorted(roles.of[role])

    def resting_on(*grounds: Ground) -> list[int]:
        return [k for k in positions if roles.verdicts[k].ground in grounds] or positions

    if rule == "file":  # EDF, C3D, XDF, WFDB and WAV
        return resting_on(Ground.STATED, Ground.NAME)
    named = resting_on(Ground.NAME, Ground.NUMBER, Ground.NAMELESS)
    if rule == "number":  # tables
        return in_order(channels, named)
    exact = [k for k in named if plain_name(channels[k].name) == role]  # MAT, NPZ and HDF5
    return exact or sorted(named, key=lambda k: (len(channels[k].title), channels[k].title))


def released_order(rule: str, roles: Roles) -> dict[str, tuple[int, ...]]:
    """For each modality that was read otherwise then, which of today's columns came in turn."""
    orders = {}
    for role in MODALITIES:
        today = roles.of.get(role, [])
        if role in roles.chosen or {roles.verdicts[k].ground for k in today}.isdisjoint(_BY_NAME):
            continue
        if (released := _as_released(rule, role, roles)) != today:
            orders[role] = tuple(map(today.index, released))
    return orders
