"""Acts on a running Gazebo from outside, as its user would."""

import contextlib
import functools
import subprocess

import psutil

from gesture_ros.core.errors import InputError
from gesture_ros.hands.simulation.installation import find_gazebo, gazebo_environment
from support import wait_until


@functools.cache
def why_no_gazebo():
    try:
        find_gazebo()
    except InputError as error:
        return str(error)
    return ""


def pause(partition, is_paused):
    gazebo = find_gazebo()
    command = [gazebo.gz, "service", "-s", "/world/grasp/control", "--timeout", "5000"]
    command += ["--reqtype", "gz.msgs.WorldControl", "--reptype", "gz.msgs.Boolean"]
    command += ["--req", f"pause: {str(is_paused).lower()}"]
    environment = gazebo.environment | gazebo_environment(False) | {"GZ_PARTITION": partition}
    wait_until(lambda: "true" in subprocess.check_output(command, env=environment, text=True))


def gazebo_processes(parent, word="GZ_PARTITION"):
    """The descendants that are Gazebo's, or else those of them with this word in their command."""
    found = []
    for child in parent.children(recursive=True):
        with contextlib.suppress(psutil.Error):
            names = [*child.environ(), *" ".join(child.cmdline()).split()]
            if "GZ_PARTITION" in names and word in names:
                found.append(child)
    return found
