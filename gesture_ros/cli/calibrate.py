"""Check the electrodes, cue gestures, record them, and train or adapt a model on them."""

import argparse
import contextlib
import os
from pathlib import Path

from gesture_ros.calibration.session import Session
from gesture_ros.cli import calibration_report as report
from gesture_ros.cli import common
from gesture_ros.cli.adapt import adapt_and_report
from gesture_ros.cli.cue_display import CueDisplay
from gesture_ros.cli.cued_recording import record
from gesture_ros.cli.train import train_and_export
from gesture_ros.core.errors import InputError, require
from gesture_ros.core.outputs import MODEL
from gesture_ros.core.plugins import NETWORKS, SENSORS
from gesture_ros.core.settings import NETWORK_VARIABLE, SensorSettings
from gesture_ros.decoding.model import Model, model_path
from gesture_ros.decoding.model_info import REST, ModelInfo
from gesture_ros.recordings.formats.bags.writer import check_new
from gesture_ros.recordings.loading import load
from gesture_ros.recordings.recording import Recording
from gesture_ros.recordings.trials import trials_of
from gesture_ros.sensors.base import Sensor
from gesture_ros.sensors.sources import open_sensor
from gesture_training.recipe import Recipe, load_recipe, parse_overrides
from gesture_training.scoring.evaluation import Evaluation, evaluate
from gesture_training.split import held_out_repetitions

_GESTURES = "open,power,pinch,tripod,point,lateral"
_REPETITIONS = 5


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
    MODEL.check(arguments.output, [str(model_path(arguments.old_model))])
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


def _open_source(arguments: argparse.Namespace, stack: contextlib.ExitStack) -> Sensor:
    settings = SensorSettings(
        source=arguments.source, rate=arguments.rate, speed=arguments.speed, seed=arguments.seed
    )
    os.environ[NETWORK_VARIABLE] = "1" if arguments.network else "0"
    sensor = stack.enter_context(contextlib.closing(open_sensor(settings)))
    if arguments.source.partition(":")[0] == "topics":
        require("ros", "rclpy")
        from gesture_ros.nodes.runtime.topic_listener import listening

        stack.enter_context(listening(sensor, arguments.network))
    return sensor


def _train(
    recording: Recording, recipe: Recipe, gestures: list[str], arguments: argparse.Namespace
) -> Evaluation | None:
    overrides = parse_overrides(arguments.set)
    has_both = "emg" in recording.signals and len(recording.signals) > 1
    if recipe.modalities == "all" and "modalities" not in overrides and has_both:
        # In one sitting the arm hardly turns, so a model that saw the IMU would fail once it did.
        recipe = recipe.changed({"modalities": "emg"})
        arguments.set = [*arguments.set, "modalities=emg"]  # for the commands that are printed
    evaluation = train_and_export(recording, held_out_repetitions(recording), recipe, arguments)
    if evaluation:
        common.print_rows((name, f"{right} % right") for name, right, _ in evaluation.class_rows())
    else:
        common.note("only one round was kept, so nothing is held out and the model is not scored")
    known = Model(str(arguments.output.absolute())).info.class_names
    if lacking := [name for name in gestures if name not in known]:
        print(f"the model lacks {', '.join(lacking)}, since too few cues were kept")
    return evaluation


def _adapt(recording: Recording, arguments: argparse.Namespace) -> Evaluation:
    """Nothing is held out, but what is confused even in the fitted samples is confused indeed."""
    adapt_and_report(arguments.old_model, recording, arguments.output, arguments.seed)
    return evaluate(Model(str(arguments.output.absolute())), recording, trials_of(recording))


def run(arguments: argparse.Namespace) -> None:
    _check_cues_and_source(arguments)
    repetitions = _repetitions(arguments)
    common.require_training()
    old = None if arguments.old_model is None else _model_to_adapt(arguments)
    classes = _classes(arguments, old)
    gestures = list(classes.values())[1:]
    recipe = load_recipe(arguments.recipe, parse_overrides(arguments.set))
    NETWORKS.load(recipe.network)  # a broken plug-in must not waste the wearer's recording
    MODEL.check(arguments.output)
    bag = arguments.record or report.unused_path(arguments.output, "bag")
    check_new(bag)
    with contextlib.ExitStack() as until_trained:
        with contextlib.ExitStack() as until_recorded:
            sensor = _open_source(arguments, until_recorded)
            display = CueDisplay(gestures, not arguments.no_dashboard)
            until_trained.callback(display.close)
            session = Session(
                classes, repetitions, arguments.hold, arguments.rest, sensor.rate, arguments.seed
            )
            record(sensor, session, bag, display, old)
        report.report_dropped(session)
        display.show_training(session)
        recording = load([str(bag)])
        common.note(*recording.notes)
        if old:
            evaluation: Evaluation | None = _adapt(recording, arguments)
        else:
            evaluation = _train(recording, recipe, gestures, arguments)
    if evaluation:
        report.report_confusions(evaluation, bag, arguments)
    report.print_next_commands(arguments, with_page=display.page is not None)
