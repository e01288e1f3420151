"""Check the electrodes, cue gestures, record them, and train a model on the recording."""

import argparse
import contextlib
import functools
import itertools
import math
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gesture_ros.cli import common
from gesture_ros.cli.cue_display import CueDisplay
from gesture_ros.cli.train import train_and_export
from gesture_ros.core.errors import InputError, require
from gesture_ros.core.files import check_output
from gesture_ros.core.settings import SensorSettings
from gesture_ros.core.values import Block
from gesture_ros.decoding.electrodes import check_at_rest
from gesture_ros.decoding.model_info import REST
from gesture_ros.recordings.formats.bags import stream_info
from gesture_ros.recordings.formats.bags.recorder import BagRecorder
from gesture_ros.recordings.formats.bags.storage import STRING
from gesture_ros.recordings.formats.bags.writer import BagWriter, check_new
from gesture_ros.recordings.loading import load
from gesture_ros.sensors.base import Sensor
from gesture_ros.sensors.cues import CueScript
from gesture_ros.sensors.simulated_sensor import SimulatedSensor
from gesture_ros.sensors.sources import DEVICES, open_sensor
from gesture_training.recipe import load_recipe, parse_overrides
from gesture_training.split import held_out_repetitions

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
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="MODEL")
    parser.add_argument(
        "--gestures", default="open,power,pinch,tripod,point,lateral", help="default: %(default)s"
    )
    parser.add_argument("--repetitions", type=int, default=5, help="default: %(default)s")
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


def _gestures(arguments: argparse.Namespace) -> list[str]:
    names = [name.strip() for name in arguments.gestures.split(",")]
    names = [name for name in names if name.casefold() != REST]
    if not names or not all(names) or len(set(names)) < len(names):
        raise InputError("--gestures needs names other than rest, each once")
    if not (
        2 <= arguments.repetitions <= 100
        and 0.5 <= arguments.hold <= 60
        and 0.5 <= arguments.rest <= 60
    ):
        raise InputError("--repetitions must be 2 to 100, and --hold and --rest 0.5 to 60 seconds")
    if arguments.source != "simulated" and arguments.source.partition(":")[0] not in DEVICES:
        raise InputError(
            f"calibrate needs simulated or a device ({', '.join(DEVICES)}); for a file, use train"
        )
    return names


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


def _record(sensor: Sensor, script: CueScript, path: Path, display: CueDisplay) -> None:
    if isinstance(sensor, SimulatedSensor):
        sensor.wearer.cue(REST)
    blocks = _stream(sensor, display)
    _check_electrodes(blocks, sensor.rate, display)
    facts = stream_info.cued_stream_info(
        sensor.rate, script.classes, isinstance(sensor, SimulatedSensor)
    )
    recorder, cue = BagRecorder(path), None
    try:
        recorder.add(lambda bag: bag.write(f"/{stream_info.TOPIC}", STRING, time.time_ns(), facts))
        while script.cue and not recorder.fault:
            if script.cue != cue and isinstance(sensor, SimulatedSensor):
                sensor.wearer.cue(script.cue.gesture)
            cue = script.cue
            display.show(cue, script.countdown)
            recorder.add(functools.partial(BagWriter.write_block, block=script.label(next(blocks))))
    finally:
        recorder.close()
        display.finish()
        common.note(f"the recording is in {path}; `gesture-ros train {path} -o MODEL` trains on it")
    if recorder.fault:
        raise InputError(f"{path}: {recorder.fault}")


def run(arguments: argparse.Namespace) -> None:
    gestures = _gestures(arguments)
    common.require_training()
    overrides = parse_overrides(arguments.set)
    recipe = load_recipe(arguments.recipe, overrides)
    check_output(arguments.output, [])
    path = _bag_path(arguments)
    settings = SensorSettings(
        source=arguments.source, rate=arguments.rate, speed=arguments.speed, seed=arguments.seed
    )
    with contextlib.ExitStack() as stack:
        sensor = stack.enter_context(contextlib.closing(open_sensor(settings)))
        if arguments.source.startswith("topics"):
            require("ros", "rclpy")
            from gesture_ros.nodes.plumbing.topic_listener import listening

            stack.enter_context(listening(sensor))
        display = stack.enter_context(
            contextlib.closing(CueDisplay(gestures, not arguments.no_dashboard))
        )
        script = CueScript(
            gestures,
            arguments.repetitions,
            arguments.hold,
            arguments.rest,
            sensor.rate,
            arguments.seed,
        )
        _record(sensor, script, path, display)
    recording = load([str(path)])
    common.note(*recording.notes)
    if recipe.modalities == "all" and "modalities" not in overrides and "emg" in recording.signals:
        # In one sitting the arm hardly turns, so a model that saw the IMU would fail once it did.
        recipe = recipe.changed({"modalities": "emg"})
    evaluation = train_and_export(recording, held_out_repetitions(recording), recipe, arguments)
    assert evaluation is not None
    common.print_rows((name, f"{right} % right") for name, right, _ in evaluation.class_rows())
    for name, other, percent in evaluation.confusions(_CONFUSED_PERCENT):
        print(f"confused: {name} is taken for {other} in {percent:.0f} % of its samples")
