"""Show what each running graph is doing, and why its hand does not move."""

import argparse
import json
import sys

from gesture_ros.cli import contact
from gesture_ros.terminal.printing import print_rows


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The graphs to ask, and the form of the answer."""
    contact.add_arguments(parser, without_namespace="every graph in the domain")
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(arguments: argparse.Namespace) -> int:
    """Exit with 0 if any graph answers."""
    with contact.visiting(arguments) as visitor:
        graphs = visitor.graphs()
    if arguments.json:
        print(json.dumps({"graphs": [graph.facts() for graph in graphs]}, indent=2))
    else:
        for graph in graphs:
            if graph is not graphs[0]:
                print()
            print_rows(graph.rows())
    if any(graph.statuses for graph in graphs):
        return 0
    place = f" in {arguments.namespace}" if arguments.namespace else ""
    advice = "check that one runs, with the same ROS_DOMAIN_ID"
    print(f"gesture-ros: no graph answers{place}; {advice}", file=sys.stderr)
    return contact.UNCONFIRMED
