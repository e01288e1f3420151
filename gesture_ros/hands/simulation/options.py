"""What follows the colon of `gazebo:` and `mujoco:`."""

import os
from collections.abc import Collection
from typing import NamedTuple

from gesture_ros.core.spec import parse_options, switch


class SimulatorOptions(NamedTuple):
    """A simulator's options, with their defaults filled in."""

    object: str
    world: str
    gui: bool
    camera: bool


def has_screen() -> bool:
    """Whether a window can be opened."""
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def simulator_options(spec: str, known: Collection[str], always_gui: bool) -> SimulatorOptions:
    """Read the `known` options. A window opens by default for an object, or with `always_gui`."""
    options = parse_options(spec, known)
    held, world = options.get("object", "none"), options.get("world", "")
    return SimulatorOptions(
        "" if held == "none" else held,
        world,
        switch(options, "gui", always_gui or held != "none") and has_screen(),
        switch(options, "camera", bool(world)),  # a user's own world is left as it is
    )
