"""Excel workbooks, through openpyxl. One sheet is read as if it had been saved as CSV."""

import csv
import dataclasses
import tempfile
import zipfile
from pathlib import Path
from typing import Any

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.formats.base import Format
from gesture_ros.recordings.formats.libraries import library_errors, require_library
from gesture_ros.recordings.formats.readers import Readers
from gesture_ros.recordings.recording import ReadOptions, Recording
from gesture_ros.recordings.sizes import check_size


def _save_as_csv(sheet: Any, target: Path, file_bytes: int) -> int:
    """Write the sheet, and count its numbers."""
    cells = numbers = 0
    sheet.reset_dimensions()  # some programs state them wrongly
    with target.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        for row in sheet.iter_rows(values_only=True):
            cells += len(row) + 1
            check_size(f"its sheet {sheet.title!r}", [cells], file_bytes)
            numbers += sum(isinstance(cell, int | float) for cell in row)
            writer.writerow(row)
    return numbers


class XlsxFormat(Format):
    """The sheet with the most numbers is read, and a note names the others."""

    suffixes = (".xlsx", ".xlsm")
    _is_folders_data = False

    def read(self, path: Path, options: ReadOptions) -> Recording:
        """Save the sheet as CSV, and let the format that claims that read it."""
        require_library("xlsx", "openpyxl")
        import openpyxl

        file_bytes = path.stat().st_size
        with tempfile.TemporaryDirectory() as folder:
            with library_errors("xlsx"), path.open("rb") as file:
                with zipfile.ZipFile(file) as archive:
                    unpacked_bytes = sum(member.file_size for member in archive.infolist())
                check_size("it", [unpacked_bytes], file_bytes)
                sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
                counts = [
                    _save_as_csv(sheet, Path(folder, f"{k}.csv"), file_bytes)
                    for k, sheet in enumerate(sheets)
                ]
                best = counts.index(max(counts))
            table, title, readers = Path(folder, f"{best}.csv"), sheets[best].title, Readers()
            options = dataclasses.replace(options, encoding="utf-8")
            try:
                recording = readers.read(readers.format_of(table) or "table", table, options)
            except InputError as error:
                raise InputError(f"sheet {title!r}: {error}") from error
        notes = [note.replace(table.name, path.name, 1) for note in recording.notes]
        if others := [sheet.title for sheet in sheets if sheet.title != title]:
            notes.append(f"{path.name}: read the sheet {title}, and not {', '.join(others)}")
        left_out = {f"sheet {other}": "only one sheet is read" for other in others}
        reading = dataclasses.replace(
            recording.reading,
            format=f"xlsx workbook, sheet {title}",
            left_out={**recording.reading.left_out, **left_out},
        )
        return dataclasses.replace(recording, name=path.name, notes=tuple(notes), reading=reading)
