"""Show what a recording, bag or model holds."""

import argparse
import dataclasses
import json
from pathlib import Path
from typing import Any

import numpy as np

from gesture_ros.cli import common
from gesture_ros.core.errors import InputError, require
from gesture_ros.core.files import bundled
from gesture_ros.core.outputs import PICTURE
from gesture_ros.decoding.model import Model
from gesture_ros.recordings.formats.bags.run_facts import run_facts, run_rows
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.simulated import SIMULATED
from gesture_ros.recordings.summary import reading_rows
from gesture_ros.terminal.printing import note, print_rows

_UNSHOWN = ("fingerprints", "channel_names", "channel_units")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The files, and how to show them."""
    parser.add_argument("files", nargs="+", metavar="FILE", help=f"a model, or {common.DATA_HELP}")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument(
        "--plot", type=Path, metavar="FILE.png", help="draw the signals with their labels"
    )
    common.add_read_options(parser)


def _model_facts(choice: str) -> dict[str, Any]:
    model = Model(choice)
    info = model.info
    return {
        "kind": "model",
        "format": info.format_version,
        "rate": info.rate,
        "channels": info.channels,
        **info.montage.stated(),
        "ignores": [info.montage.called(one.modality, one.column) for one in info.flat_channels],
        "rings": info.rings,
        "window": info.window,
        "hop": info.hop,
        "classes": dict(zip(info.class_ids, info.class_names, strict=True)),
        "assign": info.assign,
        "sensor": info.sensor,
        "sync_gesture": info.sync_gesture,
        "joints": list(info.joint_names),
        "angle_unit": model.angle_unit,
        "inferred_angles": model.infers_angles,
        "training": {key: item for key, item in info.training.items() if key not in _UNSHOWN},
    }


def _recording_facts(recording: Recording) -> dict[str, Any]:
    repetitions = [] if recording.repetitions is None else np.unique(recording.repetitions).tolist()
    return {
        "kind": "simulated recording" if recording.simulated else "recording",
        "rate": recording.rate,
        "samples": len(recording),
        "seconds": round(len(recording) / recording.rate, 3),
        "channels": recording.layout.channels,
        "rings": [list(ring) for ring in recording.rings],
        "classes": recording.classes,
        "repetitions": [number for number in repetitions if number > 0],
        "joints": list(recording.angle_columns),
        "angle_unit": recording.angle_unit,
    }


def _plain(value: Any) -> str:
    if isinstance(value, dict):
        shown = {k: v["name"] if k == "recipe" and "name" in v else v for k, v in value.items()}
        return ", ".join(f"{key}: {item}" for key, item in shown.items())
    if isinstance(value, list):
        return ", ".join(map(str, value))
    return f"{value:g}" if isinstance(value, float) else str(value)


def _rows(facts: dict[str, Any]) -> list[tuple[str, str]]:
    return [(key.replace("_", " "), _plain(value)) for key, value in facts.items() if value]


def _show_model(name: str, arguments: argparse.Namespace) -> None:
    if arguments.plot:
        raise InputError(f"--plot draws a recording, and {name} is a model")
    facts = _model_facts(name)
    if arguments.json:
        print(json.dumps(facts, indent=2))
    else:
        print_rows(_rows(facts))


def _show_recording(arguments: argparse.Namespace) -> None:
    if arguments.plot:
        if arguments.plot.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"--plot {arguments.plot}: the name must end in .png, .svg or .pdf")
        require("train", "matplotlib")
        PICTURE.check(arguments.plot, arguments.files)
    recording = common.read_data(arguments.files, arguments)
    facts = _recording_facts(recording)
    recorded = (
        run_facts(Path(arguments.files[0]).expanduser()) if len(arguments.files) == 1 else None
    )
    if arguments.json:
        facts |= {"rest": recording.rest_label, "reading": dataclasses.asdict(recording.reading)}
        if recorded:
            facts["run"] = recorded
        print(json.dumps(facts, indent=2))
    else:
        rows = [*_rows(facts), *reading_rows(recording)]
        print_rows(rows + run_rows(recorded) if recorded else rows)
    if arguments.plot:
        from gesture_ros.recordings.plot import save_plot

        save_plot(recording, arguments.plot)
        note(f"wrote {arguments.plot}")


def run(arguments: argparse.Namespace) -> None:
    """Show a model if the one name is a model's, and else a recording."""
    name = arguments.files[0]
    is_bundled = name != SIMULATED and bundled("models", f"{name}.onnx").is_file()
    if len(arguments.files) == 1 and (Path(name).suffix.lower() == ".onnx" or is_bundled):
        _show_model(name, arguments)
    else:
        _show_recording(arguments)
