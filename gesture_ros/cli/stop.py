"""Stop the hand of a running graph, and wait until it confirms."""

import argparse

from gesture_ros.cli import enable

add_arguments = enable.add_arguments


def run(arguments: argparse.Namespace) -> int:
    return enable.enable_hand(arguments, armed=False)
