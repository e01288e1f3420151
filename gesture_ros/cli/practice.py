"""Test how well the hand can be brought to targets, and write a report."""

import argparse
import contextlib
import dataclasses
import datetime
import time
from pathlib import Path
from typing import Any

from gesture_ros import __version__
from gesture_ros.cli import run as run_command
from gesture_ros.cli.common import note
from gesture_ros.cli.practice_line import PracticeLine, person_can_press_enter
from gesture_ros.core.errors import InputError
from gesture_ros.decoding.model import read_info
from gesture_ros.launching.plan import Plan
from gesture_ros.practice.movements import Movements
from gesture_ros.practice.protocol import TargetTest
from gesture_ros.practice.report import REPORT_FILE, caveats, summary_lines
from gesture_ros.practice.result_files import ResultFiles
from gesture_ros.practice.results import TRIALS_FILE, Session, read_session, trials_table
from gesture_ros.practice.settings import PracticeSettings
from gesture_ros.practice.targets import TargetSequence
from gesture_ros.sensors.paced import PacedSensor
from gesture_ros.sensors.virtual import VirtualSensor

_BAG = "bag"
_NOT_FOR_PRACTICE = ("record", "dashboard", "speed")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", required=True, type=Path, metavar="FOLDER", help="A new folder."
    )
    parser.add_argument(
        "--earlier",
        action="extend",
        nargs="+",
        default=[],
        type=Path,
        metavar="FOLDER",
        help="Earlier tests, across which the report shows progress.",
    )
    parser.add_argument("--no-dashboard", action="store_true", help="Use the terminal alone.")
    for name, declared in PracticeSettings.declarations().items():
        parser.add_argument(
            f"--{name}",
            type=type(declared.default),
            default=declared.default,
            help=f"{declared.description} (default: {declared.default:g})",
        )
    run_command.add_graph_arguments(parser.add_argument_group("as for run"), _NOT_FOR_PRACTICE)


def run(arguments: argparse.Namespace) -> None:
    settings = PracticeSettings(
        **{name: getattr(arguments, name) for name in PracticeSettings.declarations()}
    )
    folder = arguments.output.expanduser()
    # A pattern such as day* may well match the new folder too.
    others = [path.expanduser() for path in dict.fromkeys(arguments.earlier)]
    earlier = [read_session(path) for path in others if path.resolve() != folder.resolve()]
    arguments.record = str(folder / _BAG)
    if not arguments.no_dashboard:
        run_command.want_page(arguments)
    plan = run_command.plan_from(arguments)
    if "sensor" not in plan:
        raise InputError("practice needs a source; for another driver's topics, use topics:")
    is_new = _make_folder(folder)
    try:
        with contextlib.closing(ResultFiles(folder, earlier)) as files:
            session, bag_problems = _practise(arguments, plan, settings, files)
            _finish(session, files, bag_problems)
    finally:
        if is_new:
            with contextlib.suppress(OSError):  # it is empty only after a refused start
                folder.rmdir()


def _finish(session: Session, files: ResultFiles, bag_problems: list[str]) -> None:
    """The summary is printed first, since it needs no disk."""
    if session.results:
        print(*summary_lines(session.results), sep="\n")
    for caveat in caveats(session.facts, len(session.results)):
        print(caveat)
    try:
        files.save(session)
    except InputError as error:
        print(trials_table(session.results), end="")
        raise InputError(f"{error}; the trials are printed above instead") from error
    bag = f"a part of the bag ({'; '.join(bag_problems)})" if bag_problems else "the bag"
    print(f"wrote {session.folder / REPORT_FILE}, {TRIALS_FILE} and {bag}")


def _make_folder(folder: Path) -> bool:
    """False if it was there, and empty."""
    try:
        if not folder.exists():
            folder.mkdir(parents=True)
            return True
        if not folder.is_dir() or any(folder.iterdir()):
            raise InputError(f"{folder}: exists; name a new folder, and give this one to --earlier")
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from error
    return False


def _practise(
    arguments: argparse.Namespace,
    plan: Plan,
    settings: PracticeSettings,
    files: ResultFiles,
) -> tuple[Session, list[str]]:
    """Give the results, and what went wrong with the bag."""
    from gesture_ros.nodes.practice import PracticeNode

    with run_command.started_graph(arguments, plan) as graph:
        sensor, control = graph.nodes["sensor"].sensor, graph.nodes["controller"].settings
        arm = sensor.arm if isinstance(sensor, VirtualSensor) else None
        if arm is None and isinstance(sensor, PacedSensor):
            note(f"{sensor.name} cannot see the targets; a virtual user, virtual:DATA, can")
        movements = Movements(read_info(control.model), control, arm.gestures if arm else ())
        targets = TargetSequence(movements, settings)
        if targets.left_out:
            note(f"no targets for {', '.join(targets.left_out)}: no grip, or none to undo it")
        test = TargetTest(targets, settings)
        test.may_begin = isinstance(sensor, PacedSensor) or not person_can_press_enter()
        node = PracticeNode(test, movements, arm, arguments.namespace or "")
        graph.add(node)
        session = Session(files.folder, _facts(graph.nodes, plan, settings), test.results)
        recorder = graph.nodes["recorder"]
        files.stop_recording = recorder.stop_recording
        graph.spin(PracticeLine(graph.nodes, graph.console, lambda: files.save(session)))
    return session, [problem.text for problem in recorder.problems(time.monotonic())]


def _facts(nodes: dict[str, Any], plan: Plan, settings: PracticeSettings) -> dict[str, object]:
    """What is needed to tell later whether two tests can be compared."""
    sensor, controller = nodes["sensor"].sensor, nodes["controller"]
    facts = {
        "date": datetime.datetime.now().isoformat(" ", "seconds"),
        "source": sensor.name,
        "virtual_user": isinstance(sensor, VirtualSensor),
        "simulated": bool(sensor.truth and sensor.truth.simulated),
        "model": controller.settings.model,
        "mode": controller.figures()["mode"],
        "hand": controller.settings.hand.partition(":")[0],
        "actuators": controller.settings.actuators,
        **dataclasses.asdict(settings),
        "version": __version__,
    }
    if isinstance(sensor, VirtualSensor):
        facts["held_out"] = sensor.arm.note
    for node in ("window", "smoothing", "controller"):
        facts |= {f"{node}.{key}": value for key, value in plan[node].items() if key not in facts}
    return facts
