"""Check the electrodes, cue gestures, record them, and train or adapt a model on them."""

import argparse
import contextlib
from pathlib import Path

from gesture_ros.calibration.classes import ADDING_REPETITIONS, GESTURES, REPETITIONS
from gesture_ros.cli import common
from gesture_ros.core.files import unused_path
from gesture_ros.core.settings import DashboardSettings
from gesture_ros.sessions.calibrate import ACTIVITY_S, CalibrateSettings, calibrate
from gesture_ros.sessions.events import Aside, Controls, CueState, Report
from gesture_ros.terminal.calibration_report import (
    offer_more,
    print_next_commands,
    report_confusions,
)
from gesture_ros.terminal.cues import CueLine


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The source, the cues, and how the model is to be fitted."""
    parser.add_argument(
        "--source", required=True, help="a device such as serial:PORT, or simulated"
    )
    parser.add_argument(
        "--rate", type=float, default=0.0, help="sample rate in Hz, where the device states none"
    )
    parser.add_argument(
        "--network", action="store_true", help="look for an LSL stream or topics on other hosts too"
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="MODEL", help="default: my_model.onnx, if that is free"
    )
    parser.add_argument(
        "--from",
        dest="old_model",
        metavar="MODEL",
        help="cue this model's gestures once each and adapt it, instead of training a new one; "
        "the pretrained myo needs one gesture only",
    )
    common.add_new_gestures(parser, "with --from: cue these new gestures too, and learn them")
    parser.add_argument("--gestures", help=f"default: {GESTURES}, or the model's with --from")
    parser.add_argument(
        "--repetitions",
        type=int,
        help=f"default: {REPETITIONS}, or 1 with --from, or {ADDING_REPETITIONS} with --add",
    )
    parser.add_argument(
        "--hold", type=float, default=3.0, metavar="SECONDS", help="default: %(default)s"
    )
    parser.add_argument(
        "--rest", type=float, default=3.0, metavar="SECONDS", help="default: %(default)s"
    )
    parser.add_argument(
        "--activity",
        type=float,
        nargs="?",
        const=ACTIVITY_S,
        metavar="SECONDS",
        help="after the gestures, use the arm as usual for a minute, so that the model learns to "
        "ignore that",
    )
    parser.add_argument(
        "--activity-only", action="store_true", help="with --from: cue that alone, and no gesture"
    )
    common.add_assign(parser)
    parser.add_argument(
        "--record", type=Path, metavar="BAG", help="default: a new folder beside the model"
    )
    parser.add_argument("--speed", type=float, default=1.0, help="speed of the simulated wearer")
    parser.add_argument("--no-dashboard", action="store_true", help="cue in the terminal alone")
    common.add_port(parser)
    parser.add_argument(
        "--side", choices=("right", "left"), default="right", help="which hand the dashboard shows"
    )
    parser.add_argument("--recipe", default="default", help="as for train")
    common.add_training_options(parser)


def run(arguments: argparse.Namespace) -> None:
    """Calibrate in the terminal and on the page, and then say what to run next."""
    output = arguments.output or unused_path(Path("my"), "model", ".onnx")
    settings = common.settings_from(arguments, CalibrateSettings, output=output)
    controls = Controls()
    has_page = not arguments.no_dashboard and common.has_dashboard()
    address = DashboardSettings(port=arguments.port, side=arguments.side)
    with contextlib.ExitStack() as stack:
        line, page = stack.enter_context(contextlib.closing(CueLine(controls, has_page))), None

        def show(report: Report) -> None:
            nonlocal page
            # The page is served only once the source is open, and nothing has been refused.
            if has_page and isinstance(report, CueState) and page is None:
                from gesture_ros.app.cue_page import CuePage

                page = stack.enter_context(CuePage(controls, address))
                line(Aside(f"the dashboard is at {page.page.url}"))
            line(report)
            if page:
                page(report)

        calibration = calibrate(settings, show, controls)
        if page:
            page.succeed(calibration)
    report_confusions(calibration, settings)
    offer_more(calibration, settings)
    print_next_commands(settings, has_page, arguments.side)
