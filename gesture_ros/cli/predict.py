"""Decode a recording into a CSV file, one row a window."""

import argparse
import csv
from pathlib import Path

from gesture_ros.cli import common
from gesture_ros.core.csv_text import as_text
from gesture_ros.core.files import check_output, whole_file
from gesture_ros.core.settings import SmoothingSettings
from gesture_ros.decoding.model import Model
from gesture_ros.recordings.prediction import decode


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL")
    parser.add_argument("data", nargs="+", metavar="DATA", help=common.DATA_HELP)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="CSV")
    parser.add_argument("--raw", action="store_true", help="leave out the live smoothing")
    common.add_read_options(parser)


def run(arguments: argparse.Namespace) -> None:
    model = Model(arguments.model)
    check_output(arguments.output, [arguments.model, *arguments.data])
    recording = common.read_data(arguments.data, arguments)
    decisions = decode(model, recording, None if arguments.raw else SmoothingSettings())
    common.note(*decisions.warnings)
    info, names = model.info, [as_text(name) for name in model.info.class_names]
    header = ["sample", *(["gesture_id", "gesture", "confidence"] if names else [])]
    header += [as_text(joint.column) for joint in info.joints]
    # Excel needs a byte-order mark to read anything but ASCII as UTF-8.
    encoding = "utf-8" if "".join(header + names).isascii() else "utf-8-sig"
    rows = recording.rows_at(decisions.stamps_ns)
    with (
        whole_file(arguments.output) as scratch,
        scratch.open("w", newline="", encoding=encoding) as file,
    ):
        table = csv.writer(file)
        table.writerow(header)
        for sample, decided, scores, angles in zip(
            rows, decisions.classes, decisions.scores, decisions.angles, strict=True
        ):
            gesture = (
                [info.class_ids[decided], names[decided], f"{scores[decided]:.6f}"] if names else []
            )
            table.writerow([sample, *gesture, *(f"{angle:.8g}" for angle in angles.tolist())])
    print(f"wrote {len(rows)} rows to {arguments.output}")
