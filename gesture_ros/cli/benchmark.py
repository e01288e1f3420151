"""Compare recipes over many subjects, beside an LDA baseline."""

import argparse
from pathlib import Path

from gesture_ros.cli import common
from gesture_ros.core.errors import InputError, require
from gesture_ros.sessions.train import require_training
from gesture_ros.terminal.printing import note
from gesture_training.recipe import parse_overrides
from gesture_training.scoring import experiments
from gesture_training.scoring.jobs import Job
from gesture_training.scoring.subjects import find_subjects


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The subjects, the recipes or the paper's table, the split, and where jobs run."""
    parser.add_argument(
        "data", nargs="+", metavar="DATA", help="files or folders of several people"
    )
    what = parser.add_mutually_exclusive_group()
    what.add_argument("--recipe", default="default", metavar="A,B", help="the recipes to compare")
    what.add_argument(
        "--table", choices=experiments.TABLES, help="a paper's table, by its protocol"
    )
    parser.add_argument(
        "--grid", action="append", default=[], metavar="KEY=A,B", help="try each value of a setting"
    )
    parser.add_argument("--hold-out", choices=("repetitions", "people"), default="repetitions")
    parser.add_argument(
        "--test-people", default="", metavar="8,9,10", help="hold these out together"
    )
    parser.add_argument(
        "--validation", action="store_true", help="score on a training repetition, for tuning"
    )
    parser.add_argument("--jobs", type=int, default=1, help="processes to run in parallel")
    parser.add_argument(
        "--scheduler", default="", metavar="ADDRESS", help="run on this Dask cluster"
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("benchmark-results"),
        metavar="FOLDER",
        help="results found here are reused",
    )
    common.add_training_options(parser)
    common.add_read_options(parser)


def _jobs(arguments: argparse.Namespace) -> list[Job]:
    overrides = parse_overrides(arguments.set)
    subjects = find_subjects(arguments.data, arguments.pattern or "")
    template = Job(
        "",
        "",
        None,
        (),
        validation=arguments.validation,
        options=common.read_options(arguments),
        seed=arguments.seed,
        device=arguments.device,
    )
    test_people = [name for name in arguments.test_people.split(",") if name]
    by_person = test_people or arguments.hold_out == "people"
    if arguments.table:
        if by_person or arguments.grid:
            raise InputError(
                "--table fixes the split and the variants; use --recipe to choose them"
            )
        return experiments.table_jobs(arguments.table, template, subjects, overrides)
    variants = experiments.recipe_variants(arguments.recipe, overrides, arguments.grid)
    if by_person:
        return experiments.by_person(template, variants, subjects, test_people)
    return experiments.by_repetition(template, variants, subjects)


def run(arguments: argparse.Namespace) -> None:
    """Run the jobs that have no result yet, and print the table."""
    require_training()
    require("train", "matplotlib")
    if arguments.scheduler:
        require("cluster")
    if arguments.jobs < 1:
        raise InputError(f"--jobs must be 1 or more, not {arguments.jobs}")
    from gesture_training.scoring.scheduling import run_jobs
    from gesture_training.scoring.summary import check_replaceable, summarise

    jobs, folder = _jobs(arguments), arguments.output
    try:
        (folder / "jobs").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from error
    check_replaceable(folder, arguments.data)
    results, failures = run_jobs(jobs, folder / "jobs", arguments.jobs, arguments.scheduler)
    if failures:
        raise InputError(
            f"{len(failures)} of {len(jobs)} jobs failed, and the others are kept; {failures[0]}"
        )
    if not any(result["figures"] for result in results):
        raise InputError("the data have no labels for the baseline to learn")
    print(summarise(results, folder, smoothing=jobs[0].protocol == "smoothing"), end="")
    note(f"table.md, results.csv and plot.png are in {folder}")
