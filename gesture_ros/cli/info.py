"""Show what a recording, bag or model holds."""

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np

from gesture_ros.cli import common
from gesture_ros.core.files import bundled
from gesture_ros.decoding.model import Model
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.simulated import SIMULATED


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help=f"a model, or {common.DATA_HELP}")
    parser.add_argument("--json", action="store_true", help="print JSON")
    common.add_read_options(parser)


def _model_facts(choice: str) -> dict[str, Any]:
    info = Model(choice).info
    return {
        "kind": "model",
        "format": info.format_version,
        "rate": info.rate,
        "channels": info.channels,
        "rings": info.rings,
        "window": info.window,
        "hop": info.hop,
        "classes": dict(zip(info.class_ids, info.class_names, strict=True)),
        "joints": list(info.joint_names),
        "angle_unit": info.angle_unit,
        "training": {key: item for key, item in info.training.items() if key != "fingerprints"},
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


def run(arguments: argparse.Namespace) -> None:
    name = arguments.files[0]
    is_bundled = name != SIMULATED and bundled("models", f"{name}.onnx").is_file()
    if len(arguments.files) == 1 and (Path(name).suffix.lower() == ".onnx" or is_bundled):
        facts = _model_facts(name)
    else:
        facts = _recording_facts(common.read_data(arguments.files, arguments))
    if arguments.json:
        print(json.dumps(facts, indent=2))
    else:
        common.print_rows((key.replace("_", " "), _plain(v)) for key, v in facts.items() if v)
