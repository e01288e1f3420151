"""Decode a recording into a CSV file, one row a window."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from gesture_ros.cli import common, tuning
from gesture_ros.core.csv_text import as_text
from gesture_ros.core.errors import InputError
from gesture_ros.core.settings import SmoothingSettings
from gesture_ros.core.values import Array
from gesture_ros.decoding.model import Model
from gesture_ros.recordings.decision_table import GESTURE_COLUMNS, decision_table, write_table
from gesture_ros.recordings.prediction import predict
from gesture_ros.terminal.printing import note


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The model, the data, the output and the smoothing."""
    parser.add_argument("model", metavar="MODEL")
    parser.add_argument("data", nargs="+", metavar="DATA", help=common.DATA_HELP)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="CSV")
    parser.add_argument("--raw", action="store_true", help="leave out the live smoothing")
    tuning.add_arguments(parser)
    common.add_read_options(parser)


def _rows(model: Model, table: Array) -> Iterator[list[object]]:
    for sample, *angles in table.tolist():
        gesture = []
        if model.classes:
            label, name, confidence, *angles = angles
            gesture = [label, as_text(name), f"{confidence:.6f}"]
        yield [sample, *gesture, *(f"{angle:.8g}" for angle in angles)]


def run(arguments: argparse.Namespace) -> None:
    """Write the decisions that the live graph would give."""
    if arguments.raw and (arguments.param or arguments.params_file):
        raise InputError("--raw leaves out the smoothing, and so takes no -p or --params-file")
    smoothing = None if arguments.raw else SmoothingSettings(**tuning.chosen_settings(arguments))
    model = Model(arguments.model)
    decision_table(model.joints).check(arguments.output, [arguments.model, *arguments.data])
    recording = common.read_data(arguments.data, arguments)
    table, notes = predict(model, recording, smoothing)
    note(*notes)
    columns = [*(GESTURE_COLUMNS if model.classes else ()), *model.joints]
    write_table(arguments.output, columns, model.info.class_names, _rows(model, table))
    print(f"wrote {len(table)} rows to {arguments.output}")
