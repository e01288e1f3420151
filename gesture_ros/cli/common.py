"""Flags and output that several commands share."""

import argparse
import inspect
import os
import sys
from collections.abc import Sequence
from typing import Any, TypeVar

from gesture_ros.core.arguments import MAX_SEED
from gesture_ros.core.errors import InputError, require
from gesture_ros.core.settings import DashboardSettings
from gesture_ros.recordings.loading import load
from gesture_ros.recordings.recording import ReadOptions, Recording
from gesture_ros.terminal.printing import note

_Settings = TypeVar("_Settings")

DATA_HELP = "a recording's file, a zip, a folder or a bag, or `simulated`"


def add_read_options(parser: argparse.ArgumentParser) -> None:
    """Add the flags that say how DATA is to be read."""
    group = parser.add_argument_group("reading data")
    group.add_argument("--rate", type=float, help="sample rate in Hz, where the data state none")
    group.add_argument(
        "--columns",
        help="columns or variables by role, as emg=2-9,label=gesture,time=1; "
        "also rows=channels, channels=N, type=int16, exercise=, angle_unit=deg and match=position",
    )
    group.add_argument("--topics", help="a bag's topics, as emg=/myo/emg,imu=/myo/imu,mag=/mag")
    group.add_argument("--encoding", help="a table's encoding, where it is not UTF-8 or UTF-16")
    group.add_argument(
        "--rest",
        metavar="LABEL",
        help="the label of rest, or none (default: 0, or a word for rest)",
    )
    group.add_argument("--ignore", metavar="LABEL,...", help="labels that mark unlabelled samples")
    group.add_argument(
        "--pattern", help="labels and repetitions from paths, as 'R_{repetition}_C_{label}.csv'"
    )


def add_activity(parser: argparse.ArgumentParser, purpose: str) -> None:
    """Add --activity, for recordings."""
    parser.add_argument(
        "--activity",
        action="append",
        default=[],
        metavar="DATA",
        help=f"a recording in which no gesture is meant, {purpose}; it needs no labels, and the "
        "flag may be repeated",
    )


def add_assign(parser: argparse.ArgumentParser) -> None:
    """Add --assign, for a model to store."""
    parser.add_argument(
        "--assign",
        default="",
        metavar="GESTURE=GRIP,...",
        help="store what gestures do, as wrist_extension=open,snap=lock: a grip, lock or none",
    )


def add_new_gestures(parser: argparse.ArgumentParser, purpose: str) -> None:
    """Add --add, for a model to learn further gestures."""
    parser.add_argument("--add", default="", metavar="GESTURE,...", help=purpose)


def seed(text: str) -> int:
    """Parse --seed, for argparse."""
    if not text.isdecimal() or int(text) > MAX_SEED:
        raise argparse.ArgumentTypeError(f"must be a whole number from 0 to {MAX_SEED}")
    return int(text)


def add_training_options(parser: argparse.ArgumentParser) -> None:
    """Add the flags that change a recipe, and say where it runs."""
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="change a recipe setting"
    )
    parser.add_argument("--seed", type=seed, default=0, help="seed of the random numbers")
    parser.add_argument("--device", default="cpu", help="the torch device, such as cuda")


def settings_from(arguments: argparse.Namespace, kind: type[_Settings], **others: Any) -> _Settings:
    """A settings object, with each flag that has the name of one of its fields."""
    names = inspect.signature(kind).parameters
    return kind(**{name: v for name, v in vars(arguments).items() if name in names} | others)


def read_options(arguments: argparse.Namespace) -> ReadOptions:
    """What the reading flags say."""
    if arguments.rate is not None and not arguments.rate > 0:
        raise InputError(f"--rate must be above 0, not {arguments.rate:g}")
    names = ("columns", "topics", "encoding", "rest", "ignore", "pattern")
    texts = {name: getattr(arguments, name, None) or "" for name in names}
    return ReadOptions(arguments.rate or 0.0, **texts)


def read_data(data: Sequence[str], arguments: argparse.Namespace) -> Recording:
    """Load DATA, and print the reader's notes."""
    recording = load(data, read_options(arguments))
    note(*recording.notes)
    return recording


def add_parameters(parser: argparse._ActionsContainer, purpose: str) -> None:
    """Add -p, for the nodes' parameters."""
    parser.add_argument(
        "-p", "--param", action="append", default=[], metavar="NODE.NAME=VALUE", help=purpose
    )


def add_port(parser: argparse.ArgumentParser) -> None:
    """Add --port, for the dashboard."""
    parser.add_argument(
        "--port",
        type=int,
        default=DashboardSettings.port,
        help="the first port to try for the dashboard; default: %(default)s",
    )


def has_desktop() -> bool:
    """Whether someone sits at a screen on which a browser can be opened."""
    return sys.stderr.isatty() and bool(os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY"})


def has_dashboard() -> bool:
    """Whether the page can be served. If not, a note says how to install it."""
    try:
        require("view")
    except InputError as error:
        note(f"there is no page, since {error}")
        return False
    return True
