"""Write a recording as a rosbag2."""

import argparse
from pathlib import Path

from gesture_ros.cli import common
from gesture_ros.core.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", nargs="+", metavar="DATA", help=common.DATA_HELP)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="BAG")
    parser.add_argument("--storage", choices=("mcap", "sqlite3"), default="mcap")
    parser.add_argument("--bag-version", type=int, choices=(8, 9), default=9, help="Humble needs 8")
    common.add_read_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from gesture_ros.recordings.formats.bags.writer import check_new, write_recording

    check_new(arguments.output)
    if not arguments.output.parent.is_dir():
        raise InputError(f"{arguments.output}: the folder {arguments.output.parent} does not exist")
    recording = common.read_data(arguments.data, arguments)
    write_recording(recording, arguments.output, arguments.storage, arguments.bag_version)
    print(f"wrote {len(recording)} samples to {arguments.output}")
