"""Arm the hand of a running graph, and wait until it confirms."""

import argparse
import sys
import time

from gesture_ros.cli import contact


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The one graph whose hand is to be armed."""
    contact.add_arguments(parser, without_namespace="the root")


def run(arguments: argparse.Namespace) -> int:
    """Exit with 0 only once the hand has confirmed."""
    asked_at = time.monotonic()  # before ROS is imported, which takes long enough to type `stop`
    with contact.visiting(arguments) as visitor:
        success, message = visitor.arm(asked_at)
    if success:
        print(message)
        return 0
    print(f"gesture-ros: the hand is not armed: {message}", file=sys.stderr)
    return contact.UNCONFIRMED
