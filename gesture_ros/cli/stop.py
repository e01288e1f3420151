"""Stop every hand, or that of one namespace, and wait until each confirms."""

import argparse
import sys

from gesture_ros.cli import contact


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The graphs whose hands are to be stopped."""
    contact.add_arguments(parser, without_namespace="every hand in the domain")


def run(arguments: argparse.Namespace) -> int:
    """Exit with 0 only once every hand that was found has confirmed."""
    with contact.visiting(arguments) as visitor:
        outcomes = visitor.stop()
    for namespace, (success, message) in outcomes.items():
        if success:
            print(f"{namespace}/hand: {message}")
        else:
            print(f"gesture-ros: STOP IS NOT CONFIRMED: {message}", file=sys.stderr)
    return 0 if all(outcome.success for outcome in outcomes.values()) else contact.UNCONFIRMED
