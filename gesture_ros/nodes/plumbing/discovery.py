"""Keeps ROS traffic on this host unless the user asks for the network."""

import os

_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"


def discovery_environment(network: bool) -> dict[str, str]:
    chosen = os.environ.get(_RANGE, "")
    if network:
        return {_RANGE: "SUBNET"}
    # Sourcing a ROS distribution sets SUBNET by itself, so there it is no choice of the user's.
    if chosen and not (chosen == "SUBNET" and os.environ.get("ROS_DISTRO")):
        return {}
    return {_RANGE: "LOCALHOST"}
