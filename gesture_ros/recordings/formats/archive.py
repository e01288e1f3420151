"""Unpacks zip files without trusting them."""

import shutil
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from gesture_ros.core.errors import InputError, one_line
from gesture_ros.core.files import whole_file

MAX_UNPACKED_BYTES = 16 * 2**30
MAX_MEMBERS = 10_000


def unpack(archive: Path, folder: Path) -> None:
    """Write the archive's files, as plain files, below the folder."""
    try:
        with zipfile.ZipFile(archive) as zipped:
            members = [member for member in zipped.infolist() if not member.is_dir()]
            # zipfile reads no more of a member than its stated size, so the sum is a true bound.
            size = sum(member.file_size for member in members)
            if size > MAX_UNPACKED_BYTES or len(members) > MAX_MEMBERS:
                raise InputError(
                    f"{archive}: would unpack to more than the limit of "
                    f"{MAX_UNPACKED_BYTES >> 30} GiB or {MAX_MEMBERS} files"
                )
            for member, target in [(m, _target(archive, m.filename, folder)) for m in members]:
                target.parent.mkdir(parents=True, exist_ok=True)
                with (
                    zipped.open(member) as source,
                    whole_file(target) as scratch,
                    scratch.open("wb") as sink,
                ):
                    shutil.copyfileobj(source, sink, 2**20)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
        raise InputError(f"{archive}: cannot unpack the zip: {one_line(error)}") from error


def _target(archive: Path, name: str, folder: Path) -> Path:
    target = folder / PurePosixPath(name.replace("\\", "/"))
    if folder.resolve() not in target.resolve().parents:
        raise InputError(f"{archive}: its entry {name!r} points outside the folder")
    return target
