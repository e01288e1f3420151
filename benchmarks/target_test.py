"""The virtual user's target test on a simulated clock, for each person and over all of them.

    python benchmarks/target_test.py DATA MODELS [-p controller.ramp=0]

DATA is a folder of recordings, and MODELS one with NAME.onnx for each of them.
"""

import argparse
from pathlib import Path

import gesture_ros
from gesture_ros.core.files import natural_order
from gesture_ros.core.settings import ControllerSettings, SmoothingSettings
from gesture_ros.launching.plan import launch_plan
from gesture_ros.practice.report import summary_lines
from gesture_ros.practice.settings import PracticeSettings
from gesture_ros.practice.simulation import simulate


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("models", type=Path)
    parser.add_argument("--trials", type=int, default=PracticeSettings().trials)
    parser.add_argument("-p", "--param", action="append", default=[], metavar="NODE.NAME=VALUE")
    arguments = parser.parse_args()
    plan = launch_plan({}, arguments.param)
    smoothing = SmoothingSettings(**plan["smoothing"])
    control = ControllerSettings(**plan["controller"])
    everyone = []
    for seed, path in enumerate(natural_order(arguments.models.glob("*.onnx")), 1):
        [data] = arguments.data.glob(f"{path.stem}.*")
        model, recording = gesture_ros.load_model(path), gesture_ros.load(data)
        rules = PracticeSettings(trials=arguments.trials, seed=seed)
        results = simulate(model, recording, rules, smoothing, control)
        print(path.stem, summary_lines(results)[-1], flush=True)
        everyone += results
    print("\nA virtual user's results:", *summary_lines(everyone), sep="\n")


if __name__ == "__main__":
    main()
