"""The dashboard's own process, which gives way to the control path when cores are few."""

import os
from typing import Any

from gesture_ros.app.browser import Browser
from gesture_ros.launching.executables import run_nodes

_NICENESS = 10


def main() -> int:
    """Run the dashboard node. Only its own threads get the low priority."""
    browser = Browser()
    os.nice(_NICENESS)

    def make_node(overrides: dict[str, Any], namespace: str) -> Any:
        from gesture_ros.app.node import DashboardNode  # slow, so only once Ctrl-C is handled

        return DashboardNode(overrides, namespace, browser)

    return run_nodes("dashboard", make=make_node)
