"""Let a locked hand follow the wearer again, and wait until it confirms."""

import argparse

from gesture_ros.cli import lock


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The same as for `lock`."""
    lock.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    """Exit with 0 only once the hand has confirmed."""
    return lock.run(arguments, locked=False)
