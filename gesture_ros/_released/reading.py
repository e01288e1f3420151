"""The first release's ways into a file."""

from pathlib import Path

import numpy as np

from gesture_ros.core.channel_names import folded, name_and_unit
from gesture_ros.recordings.building import build
from gesture_ros.recordings.channels import Channel
from gesture_ros.recordings.choice import Choice
from gesture_ros.recordings.formats.har import HarFormat
from gesture_ros.recordings.formats.tables.csv_file import TableFormat
from gesture_ros.recordings.formats.tables.delsys import below_header
from gesture_ros.recordings.formats.tables.text_table import Table
from gesture_ros.recordings.names import plain_name
from gesture_ros.recordings.recording import ReadOptions, Recording
from gesture_ros.recordings.roles import Roles

read_csv = TableFormat().read


def split_unit(header: str) -> tuple[str, str]:
    """'Index MCP (deg)' becomes ('index_mcp', 'deg')."""
    return plain_name(header), folded(name_and_unit(header)[1])


def assign_roles(header: list[str], width: int, choice: str) -> dict[str, list[int]]:
    """The columns of each role, by their names alone."""
    channels = [Channel(name, values=np.zeros(1)) for name in header or [""] * width]
    return Roles(Choice(choice, channels)).of


def read_delsys(name: str, table: Table, header_row: int, options: ReadOptions) -> Recording:
    """An EMGworks export whose header is this row."""
    return build(name, below_header(table, header_row), options)


def read_activities(folder: Path) -> Recording:
    """UCI's HAR or HAPT data set."""
    return HarFormat().read(folder, ReadOptions())
