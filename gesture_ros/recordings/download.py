"""Fetches Ninapro's files."""

import http.client
import os
import re
import time
import urllib.error
import urllib.request
from pathlib import Path
from typing import NamedTuple

from tqdm import tqdm

from gesture_ros.core.errors import InputError, one_line
from gesture_ros.recordings.formats.archive import MAX_UNPACKED_BYTES, unpack

SITE = "https://ninapro.hevs.ch/files/"
_TRIES, _PAUSE_S, _TIMEOUT_S = 5, 0.5, 30
_SIGNATURES = {".zip": b"PK", ".mat": b"MATLAB"}
_SERVER_ERRORS = 500  # from this HTTP status on, trying again may help
_ATZORI = (
    "Atzori et al., Electromyography data for non-invasive naturally-controlled robotic hand "
    "prostheses, Scientific Data 1:140053, 2014."
)


class Offer(NamedTuple):
    """One Ninapro database that can be downloaded. In its paths, {} is the subject's number."""

    paths: tuple[str, ...]
    subjects: int
    citation: str


OFFERS = {
    "DB1": Offer(("DB1/Preprocessed/s{}.zip",), 27, _ATZORI),
    "DB2": Offer(("DB2_Preproc/DB2_s{}.zip",), 40, _ATZORI),
    "DB3": Offer(("db3_Preproc/s{}_0.zip",), 11, _ATZORI),
    "DB5": Offer(
        ("DB5_Preproc/s{}.zip",),
        10,
        "Pizzolato et al., Comparison of six electromyography acquisition setups on hand movement "
        "classification tasks, PLoS ONE 12(10), 2017.",
    ),
    "DB7": Offer(
        ("DB7_Preproc/Subject_{}.zip",),
        22,
        "Krasoulis et al., Improved prosthetic hand control with concurrent use of myoelectric and "
        "inertial measurements, Journal of NeuroEngineering and Rehabilitation 14:71, 2017.",
    ),
    "DB8": Offer(
        tuple(f"DB8/S{{}}_E1_A{acquisition}.mat" for acquisition in (1, 2, 3)),
        12,
        "Krasoulis, Vijayakumar and Nazarpour, Effect of user practice on prosthetic finger "
        "control with an intuitive myoelectric decoder, Frontiers in Neuroscience 13:891, 2019.",
    ),
}


def default_cache() -> Path:
    """Where downloads go, by the XDG rule."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "gesture_ros")


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _transfer(url: str, partial: Path, signature: bytes) -> None:
    """Add to the partial file. Returning means that it is complete."""
    have = _size(partial)
    request = urllib.request.Request(url, headers={"Range": f"bytes={have}-"} if have else {})
    with urllib.request.urlopen(request, timeout=_TIMEOUT_S) as response:
        resumed = re.match(r"bytes (\d+)-\d+/(\d+)", response.headers.get("Content-Range", ""))
        if response.status == http.HTTPStatus.PARTIAL_CONTENT and (
            not resumed or int(resumed[1]) != have
        ):
            partial.unlink(missing_ok=True)
            raise ConnectionError("the server sent another range than was asked for")
        start = have if response.status == http.HTTPStatus.PARTIAL_CONTENT else 0
        total = int(resumed[2]) if resumed and start else response.length
        head = response.read(len(signature))
        if not start and not signature.startswith(head):
            kind = "a web page" if "html" in response.headers.get_content_type() else "other data"
            raise InputError(f"{url}: the server sent {kind}, not the file; has it moved?")
        bar = tqdm(desc=partial.stem, total=total, initial=start, unit="B", unit_scale=True)
        with bar, partial.open("ab" if start else "wb") as file:
            chunk = head
            while chunk and file.tell() <= MAX_UNPACKED_BYTES:
                bar.update(file.write(chunk))
                chunk = response.read1(2**18)
    if _size(partial) > MAX_UNPACKED_BYTES:
        partial.unlink()
        raise InputError(f"{url}: is over the limit of {MAX_UNPACKED_BYTES >> 30} GiB")
    if not head or (total is not None and _size(partial) != total):
        raise ConnectionError("the connection was cut")


def fetch(url: str, path: Path) -> None:
    """Download with resume. Only tries that get no further than before count against the limit."""
    partial = path.with_name(f"{path.name}.part")
    failures, furthest = 0, _size(partial)
    while True:
        try:
            _transfer(url, partial, _SIGNATURES[path.suffix])
        except urllib.error.HTTPError as error:
            if error.code == http.HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
                partial.unlink(missing_ok=True)
            elif error.code < _SERVER_ERRORS and error.code != http.HTTPStatus.TOO_MANY_REQUESTS:
                raise InputError(f"{url}: {error}") from error
            cause = str(error)
        except (OSError, http.client.HTTPException) as error:
            cause = one_line(error)
        else:
            partial.replace(path)
            return
        failures = 0 if _size(partial) > furthest else failures + 1
        furthest = max(furthest, _size(partial))
        if failures == _TRIES:
            raise InputError(f"{url}: {cause}; run the command again to resume")
        time.sleep(_PAUSE_S * failures)


def download(database: str, subject: int, cache: Path, site: str) -> Path:
    """Give the folder that holds the subject's files, fetching them unless it is there."""
    folder = cache / database / f"s{subject}"
    if folder.is_dir():
        return folder
    staging = folder.with_name(f".{folder.name}.incomplete")
    try:
        staging.mkdir(parents=True, exist_ok=True)
        for pattern in OFFERS[database].paths:
            remote = pattern.format(subject)
            path = staging / Path(remote).name
            if not path.exists():
                fetch(f"{site.rstrip('/')}/{remote}", path)
            if path.suffix == ".zip":
                try:
                    unpack(path, staging)
                except InputError as error:
                    if not isinstance(error.__cause__, OSError):  # else the zip itself is sound
                        path.unlink()
                    raise
                path.unlink()
        staging.rename(folder)
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from error
    return folder
