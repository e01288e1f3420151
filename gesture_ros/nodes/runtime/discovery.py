"""Keeps ROS and the search for LSL streams on this host, unless --network is given."""

import contextlib
import os
from collections.abc import Iterator, Mapping

from gesture_ros.core.settings import NETWORK_VARIABLE

DISCOVERY_S = 3.5  # how long a node may take to show; Fast DDS repeats a lost announcement after 3
_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
_LOCALHOST_ONLY = "ROS_LOCALHOST_ONLY"


def discovery_environment(network: bool) -> dict[str, str]:
    """The variables that keep ROS on this host or, with `network`, let it out."""
    environment = {NETWORK_VARIABLE: "1" if network else "0"}
    distribution, chosen = os.environ.get("ROS_DISTRO"), os.environ.get(_RANGE, "")
    if network:
        environment[_RANGE] = "SUBNET"
    # Sourcing a ROS distribution sets SUBNET by itself, so there it is no choice of the user's.
    elif not chosen or (chosen == "SUBNET" and distribution):
        environment[_RANGE] = "LOCALHOST"
    # Humble has no range. Later distributions warn whenever its variable is set, so there it is
    # touched only where it would overrule --network.
    if distribution == "humble" or (network and os.environ.get(_LOCALHOST_ONLY) == "1"):
        environment[_LOCALHOST_ONLY] = "0" if network else "1"
    return environment


def reaches_other_hosts(environment: Mapping[str, str]) -> bool:
    """Whether nodes with these variables may meet those of another host."""
    if environment.get("ROS_STATIC_PEERS") or environment.get("ROS_DISCOVERY_SERVER"):
        return True
    is_local = environment.get(_RANGE) in ("LOCALHOST", "OFF")
    return not is_local and environment.get(_LOCALHOST_ONLY) != "1"


@contextlib.contextmanager
def environment_with(variables: Mapping[str, str]) -> Iterator[None]:
    """Set these variables for a while. ROS takes its discovery range from nowhere else."""
    before = {name: os.environ.get(name) for name in variables}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value
