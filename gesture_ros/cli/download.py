"""Fetch Ninapro subjects into a cache folder, and print where each one is."""

import argparse
import sys
from pathlib import Path

from gesture_ros.core.errors import InputError
from gesture_ros.core.spec import number_list
from gesture_ros.recordings.download import OFFERS, SITE, default_cache, download


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The database, its subjects, and where to fetch from and to."""
    parser.add_argument("database", metavar="DB", help=", ".join(OFFERS))
    parser.add_argument(
        "subjects", nargs="+", metavar="SUBJECT", help="numbers, or a range as 1-10"
    )
    parser.add_argument("--cache", type=Path, default=default_cache(), help="default: %(default)s")
    parser.add_argument("--site", default=SITE, help="a mirror of %(default)s")


def run(arguments: argparse.Namespace) -> None:
    """Fetch each subject that is not in the cache, and name the publication to cite."""
    database = f"DB{arguments.database.upper().removeprefix('DB')}"
    if database not in OFFERS:
        raise InputError(
            f"database {arguments.database!r} is not offered; choose from {', '.join(OFFERS)}"
        )
    if not arguments.site.startswith(("http://", "https://")):
        raise InputError(f"--site must start with http:// or https://, not {arguments.site!r}")
    try:
        subjects = number_list(",".join(arguments.subjects), OFFERS[database].subjects)
    except InputError as error:
        raise InputError(f"subjects of {database}: {error}") from None
    for subject in subjects:
        print(download(database, subject, arguments.cache, arguments.site), flush=True)
    print(f"Please cite: {OFFERS[database].citation}", file=sys.stderr)
