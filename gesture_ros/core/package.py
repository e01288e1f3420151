"""The files that are installed with the package. `doctor` needs this to import nothing else."""

import functools
import re
from pathlib import Path

from gesture_ros.core.errors import InputError


@functools.cache
def _share() -> Path:
    # A checkout, a pip prefix and a colcon prefix all hold the files somewhere above this module.
    for folder in Path(__file__).resolve().parents:
        for candidate in (folder, folder / "share" / "gesture_ros"):
            if (candidate / "urdf" / "hand.urdf.xacro").is_file():
                return candidate
    raise InputError("gesture_ros cannot find its models, config and urdf; install it again")


def bundled(*parts: str) -> Path:
    """The path of a file that ships with the package."""
    return _share().joinpath(*parts)


def version() -> str:
    """The one in package.xml, where ROS needs it."""
    try:
        return str(re.findall(r"<version>(.*)</version>", bundled("package.xml").read_text())[0])
    except (InputError, OSError):  # a broken install must still import, for `doctor` to explain
        return "unknown"
