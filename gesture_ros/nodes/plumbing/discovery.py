"""Keeps ROS traffic and the search for LSL streams on this host, unless --network is given."""

import os

from gesture_ros.core.settings import NETWORK_VARIABLE

_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"


def discovery_environment(network: bool) -> dict[str, str]:
    chosen = os.environ.get(_RANGE, "")
    if network:
        return {_RANGE: "SUBNET", NETWORK_VARIABLE: "1"}
    # Sourcing a ROS distribution sets SUBNET by itself, so there it is no choice of the user's.
    if chosen and not (chosen == "SUBNET" and os.environ.get("ROS_DISTRO")):
        return {NETWORK_VARIABLE: "0"}
    return {_RANGE: "LOCALHOST", NETWORK_VARIABLE: "0"}
