"""Check the electrodes, cue gestures, record them, and train or adapt a model on them."""

import argparse
import contextlib
import functools
import itertools
import math
import os
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gesture_ros.cli import common
from gesture_ros.cli.adapt import adapt_and_report
from gesture_ros.cli.cue_display import CueDisplay
from gesture_ros.cli.train import train_and_export
from gesture_ros.core.errors import InputError, require
from gesture_ros.core.files import check_output
from gesture_ros.core.plugins import NETWORKS, SENSORS
from gesture_ros.core.settings import NETWORK_VARIABLE, SensorSettings
from gesture_ros.core.values import MODALITIES, Block, Layout
from gesture_ros.decoding.electrodes import check_at_rest
from gesture_ros.decoding.model import model_path
from gesture_ros.decoding.model_info import REST, ModelInfo
from gesture_ros.recordings.formats.bags import stream_info
from gesture_ros.recordings.formats.bags.recorder import BagRecorder
from gesture_ros.recordings.formats.bags.storage import STRING
from gesture_ros.recordings.formats.bags.writer import BagWriter, check_new
from gesture_ros.recordings.loading import load
from gesture_ros.recordings.recording import Recording
from gesture_ros.sensors.base import Sensor
from gesture_ros.sensors.cues import CueScript
from gesture_ros.sensors.simulated_sensor import SimulatedSensor
from gesture_ros.sensors.sources import open_sensor
from gesture_training.recipe import Recipe, load_recipe, parse_overrides
from gesture_training.split import held_out_repetitions

_GESTURES = "open,power,pinch,tripod,point,lateral"
_REPETITIONS = 5
_CHECK_S = 3.0
_SILENCE_S = 30.0
_CONFUSED_PERCENT = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--source", required=True, help="a device such as serial:PORT, or simulated"
    )
    parser.add_argument(
        "--rate", type=float, default=0.0, help="sample rate in Hz, where the device states none"
    )
    parser.add_argument(
        "--network", action="store_true", help="look for an LSL stream or topics on other hosts too"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="MODEL")
    parser.add_argument(
        "--from",
        dest="old_model",
        metavar="MODEL",
        help="cue this model's gestures once each and adapt it, instead of training a new one",
    )
    parser.add_argument("--gestures", help=f"default: {_GESTURES}, or the model's with --from")
    parser.add_argument(
        "--repetitions", type=int, help=f"default: {_REPETITIONS}, or 1 with --from"
    )
    parser.add_argument(
        "--hold", type=float, default=3.0, metavar="SECONDS", help="default: %(default)s"
    )
    parser.add_argument(
        "--rest", type=float, default=3.0, metavar="SECONDS", help="default: %(default)s"
    )
    parser.add_argument(
        "--record", type=Path, metavar="BAG", help="default: a new folder beside the model"
    )
    parser.add_argument("--speed", type=float, default=1.0, help="speed of the simulated wearer")
    parser.add_argument("--no-dashboard", action="store_true", help="cue in the terminal alone")
    parser.add_argument("--recipe", default="default", help="as for train")
    common.add_training_options(parser)


def _model_to_adapt(arguments: argparse.Namespace) -> ModelInfo:
    """Refuse now whatever `adapt` would refuse after the wearer's work."""
    from gesture_training.fitting.weights import read_network

    if arguments.set or arguments.recipe != "default" or arguments.device != "cpu":
        raise InputError("--from keeps the model's recipe; leave out --recipe, --set and --device")
    check_output(arguments.output, [str(model_path(arguments.old_model))])
    info = read_network(arguments.old_model)[0].info
    if info.rest_index is None:
        raise InputError(
            f"{arguments.old_model} has no rest class, which cues need; "
            "give `gesture-ros adapt` a labelled recording instead"
        )
    return info


def _gestures(text: str) -> list[str]:
    names = [name.strip() for name in text.split(",")]
    names = [name for name in names if name.casefold() != REST]
    if not names or not all(names) or len(set(names)) < len(names):
        raise InputError("--gestures needs names other than rest, each once")
    return names


def _classes(arguments: argparse.Namespace, old: ModelInfo | None) -> dict[int, str]:
    """The label and the name of rest, and then of each gesture to cue."""
    if old is None or old.rest_index is None:
        text = _GESTURES if arguments.gestures is None else arguments.gestures
        return dict(enumerate([REST, *_gestures(text)]))
    rest = old.class_names[old.rest_index]
    known = [name for name in old.class_names if name != rest]
    names = known if arguments.gestures is None else _gestures(arguments.gestures)
    if unknown := [name for name in names if name not in known]:
        raise InputError(f"the model has no gesture {unknown[0]}; it has {', '.join(known)}")
    if not old.training.get("matched_by_number"):
        return dict(enumerate([rest, *names]))
    # The bag gets the model's own numbers, so that `adapt` and `evaluate` match them rightly.
    labels = dict(zip(old.class_names, old.class_ids, strict=True))
    if labels[rest] != 0:
        raise InputError(f"cues need rest to be class 0, but the model's is {labels[rest]}")
    return {labels[name]: name for name in [rest, *names]}


def _repetitions(arguments: argparse.Namespace) -> int:
    fewest, usual = (2, _REPETITIONS) if arguments.old_model is None else (1, 1)
    repetitions: int = usual if arguments.repetitions is None else arguments.repetitions
    if not fewest <= repetitions <= 100:
        raise InputError(f"--repetitions must be {fewest} to 100")
    return repetitions


def _check_cues_and_source(arguments: argparse.Namespace) -> None:
    if not (0.5 <= arguments.hold <= 60 and 0.5 <= arguments.rest <= 60):
        raise InputError("--hold and --rest must be 0.5 to 60 seconds")
    if arguments.source != "simulated" and arguments.source.partition(":")[0] not in SENSORS:
        command = "train" if arguments.old_model is None else "adapt"
        raise InputError(
            f"calibrate needs simulated or a device ({', '.join(SENSORS.names())}); "
            f"for a file, use {command}"
        )


def _bag_path(arguments: argparse.Namespace) -> Path:
    stem = arguments.output.with_suffix("")
    fresh = (Path(f"{stem}_bag{number if number > 1 else ''}") for number in itertools.count(1))
    path: Path = arguments.record or next(path for path in fresh if not path.exists())
    check_new(path)
    return path


def _stream(sensor: Sensor, display: CueDisplay) -> Iterator[Block]:
    sensor.start(time.monotonic_ns())
    epoch_ns, heard_at = time.time_ns() - time.monotonic_ns(), time.monotonic()
    while time.monotonic() - heard_at < _SILENCE_S:
        time.sleep(sensor.poll_s)
        display.warn(sensor.problems())
        for block in sensor.read(time.monotonic_ns()):
            heard_at = time.monotonic()
            yield block._replace(stamp_ns=block.stamp_ns + epoch_ns)
    raise InputError(f"{sensor.name} has sent no samples for {_SILENCE_S:g} s")


def _check_electrodes(blocks: Iterator[Block], rate: float, display: CueDisplay) -> None:
    display.announce("Relax", "checking the electrodes")
    parts, wanted = [], math.ceil(_CHECK_S * rate)
    while wanted > 0:
        block = next(blocks)
        if "emg" not in block.fields:
            return
        parts.append(block.fields["emg"])
        wanted -= block.length
    display.finish()
    faults = [check_at_rest(channel, rate) for channel in np.vstack(parts).T.astype(float)]
    common.print_rows(
        (f"channel {number}", fault.value if fault else "good")
        for number, fault in enumerate(faults, 1)
    )
    if all(fault and fault.gives_no_signal for fault in faults):
        raise InputError("no electrode gives a signal; check the power and the cables")


def _check_layout(block: Block, sensor: Sensor, old: ModelInfo) -> None:
    channels = {name: values.shape[1] for name, values in block.only(MODALITIES).fields.items()}
    old.layout.check_fed_by(sensor.layout or Layout(sensor.rate, channels), sensor.name)


def _numbered(block: Block, classes: dict[int, str]) -> Block:
    """The script counts its classes from 0, and a model's numbers may have gaps."""
    labels = np.array(list(classes), np.float32)[block.fields["label"].astype(int)]
    return block._replace(fields={**block.fields, "label": labels})


def _record(
    sensor: Sensor,
    script: CueScript,
    classes: dict[int, str],
    path: Path,
    display: CueDisplay,
    old: ModelInfo | None,
) -> None:
    if isinstance(sensor, SimulatedSensor):
        sensor.wearer.cue(REST)
    blocks = _stream(sensor, display)
    if old:
        _check_layout(next(blocks), sensor, old)
    _check_electrodes(blocks, sensor.rate, display)
    facts = stream_info.cued_stream_info(
        sensor.rate, classes, isinstance(sensor, SimulatedSensor), sensor.rings
    )
    recorder, cue = BagRecorder(path), None
    try:
        recorder.add(lambda bag: bag.write(f"/{stream_info.TOPIC}", STRING, time.time_ns(), facts))
        while script.cue and not recorder.fault:
            if script.cue != cue and isinstance(sensor, SimulatedSensor):
                sensor.wearer.cue(script.cue.gesture)
            cue = script.cue
            display.show(cue, script.countdown)
            block = _numbered(script.label(next(blocks)), classes)
            recorder.add(functools.partial(BagWriter.write_block, block=block))
    finally:
        recorder.close()
        display.finish()
        command = f"adapt MODEL {path} -o NEW_MODEL" if old else f"train {path} -o MODEL"
        common.note(f"the recording is in {path}; `gesture-ros {command}` trains on it")
    if recorder.fault:
        raise InputError(f"{path}: {recorder.fault}")


def _train_and_report(recording: Recording, recipe: Recipe, arguments: argparse.Namespace) -> None:
    overrides = parse_overrides(arguments.set)
    if recipe.modalities == "all" and "modalities" not in overrides and "emg" in recording.signals:
        # In one sitting the arm hardly turns, so a model that saw the IMU would fail once it did.
        recipe = recipe.changed({"modalities": "emg"})
    evaluation = train_and_export(recording, held_out_repetitions(recording), recipe, arguments)
    assert evaluation is not None
    common.print_rows((name, f"{right} % right") for name, right, _ in evaluation.class_rows())
    for name, other, percent in evaluation.confusions(_CONFUSED_PERCENT):
        print(f"confused: {name} is taken for {other} in {percent:.0f} % of its samples")


def run(arguments: argparse.Namespace) -> None:
    _check_cues_and_source(arguments)
    repetitions = _repetitions(arguments)
    common.require_training()
    old = None if arguments.old_model is None else _model_to_adapt(arguments)
    classes = _classes(arguments, old)
    gestures = list(classes.values())[1:]
    recipe = load_recipe(arguments.recipe, parse_overrides(arguments.set))
    NETWORKS.load(recipe.network)  # a broken plug-in must not waste the wearer's recording
    check_output(arguments.output, [])
    path = _bag_path(arguments)
    settings = SensorSettings(
        source=arguments.source, rate=arguments.rate, speed=arguments.speed, seed=arguments.seed
    )
    os.environ[NETWORK_VARIABLE] = "1" if arguments.network else "0"
    with contextlib.ExitStack() as stack:
        sensor = stack.enter_context(contextlib.closing(open_sensor(settings)))
        if arguments.source.partition(":")[0] == "topics":
            require("ros", "rclpy")
            from gesture_ros.nodes.plumbing.topic_listener import listening

            stack.enter_context(listening(sensor, arguments.network))
        display = stack.enter_context(
            contextlib.closing(CueDisplay(gestures, not arguments.no_dashboard))
        )
        script = CueScript(
            gestures,
            repetitions,
            arguments.hold,
            arguments.rest,
            sensor.rate,
            arguments.seed,
        )
        _record(sensor, script, classes, path, display, old)
    recording = load([str(path)])
    common.note(*recording.notes)
    if old:
        adapt_and_report(arguments.old_model, recording, arguments.output, arguments.seed)
    else:
        _train_and_report(recording, recipe, arguments)
