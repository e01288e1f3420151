"""Hold the hand in its present grip, whatever is decoded, and wait until it confirms."""

import argparse
import sys

from gesture_ros.cli import contact


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The one graph whose hand is meant."""
    contact.add_arguments(parser, without_namespace="the root")


def run(arguments: argparse.Namespace, locked: bool = True) -> int:
    """Exit with 0 only once the hand has confirmed."""
    with contact.visiting(arguments) as visitor:
        success, message = visitor.lock(locked)
    if success:
        print(message)
        return 0
    print(
        f"gesture-ros: the hand is not {'locked' if locked else 'unlocked'}: {message}",
        file=sys.stderr,
    )
    return contact.UNCONFIRMED
