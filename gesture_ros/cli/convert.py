"""Write a recording as a rosbag2, or a recorded run's decisions and joint states as a table."""

import argparse
import contextlib
from pathlib import Path

from gesture_ros.cli import common
from gesture_ros.core.errors import InputError
from gesture_ros.recordings.decision_table import decision_table, write_table
from gesture_ros.recordings.formats.bags.paths import is_bag
from gesture_ros.terminal.printing import note


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The data, the output and the kind of bag."""
    parser.add_argument("data", nargs="+", metavar="DATA", help=common.DATA_HELP)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="BAG|TABLE.csv",
        help="a new folder for a bag, or a CSV file for the decisions that a bag holds",
    )
    parser.add_argument("--storage", choices=("mcap", "sqlite3"), default="mcap")
    parser.add_argument(
        "--bag-version", type=int, choices=(8, 9), default=8, help="Humble cannot read 9"
    )
    common.add_read_options(parser)


def _bags(arguments: argparse.Namespace) -> list[Path]:
    paths = (Path(name).expanduser() for name in arguments.data)
    return [path for path in paths if path.exists() and is_bag(path)]


def _write_table(arguments: argparse.Namespace) -> None:
    from gesture_ros.recordings.formats.bags.run_outputs import RunOutputs
    from gesture_ros.recordings.formats.bags.storage import open_bag

    decision_table().check(arguments.output, arguments.data)
    rate = common.read_data(arguments.data, arguments).rate
    if len(arguments.data) > 1 or not (bags := _bags(arguments)):
        raise InputError("a table is written from one recorded bag; for other data, use `predict`")
    with open_bag(bags[0]) as bag:
        try:
            table = RunOutputs(bag).table(rate)
        except InputError as error:
            raise InputError(f"{bags[0]}: {error}") from error
    write_table(arguments.output, *table)
    print(f"wrote the decisions and joint states to {arguments.output}")


def _write_bag(arguments: argparse.Namespace) -> None:
    from gesture_ros.recordings.formats.bags.carry_over import carried_over
    from gesture_ros.recordings.formats.bags.run_outputs import RunOutputs
    from gesture_ros.recordings.formats.bags.storage import open_bag
    from gesture_ros.recordings.formats.bags.writer import check_new, write_recording

    check_new(arguments.output)
    if not arguments.output.parent.is_dir():
        raise InputError(f"{arguments.output}: the folder {arguments.output.parent} does not exist")
    recording, extras = common.read_data(arguments.data, arguments), None
    with contextlib.ExitStack() as stack:
        for path in _bags(arguments):
            bag = stack.enter_context(open_bag(path))
            if len(arguments.data) == 1:
                extras = carried_over(path, bag, recording, common.read_options(arguments))
            if extras is None and RunOutputs(bag).namespaces:
                note(f"{path}: its decisions are left out; only those of one run are kept")
        write_recording(
            recording, arguments.output, arguments.storage, arguments.bag_version, extras
        )
    kept = ", with the run's decisions and joint states" if extras else ""
    print(f"wrote {len(recording)} samples to {arguments.output}{kept}")


def run(arguments: argparse.Namespace) -> None:
    """Write a table if the output ends in .csv, and else a bag."""
    if arguments.output.suffix.lower() == ".csv":
        _write_table(arguments)
    else:
        _write_bag(arguments)
