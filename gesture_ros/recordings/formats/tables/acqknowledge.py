"""The text that BIOPAC's AcqKnowledge and Student Lab export."""

import re
from pathlib import Path

from gesture_ros.core.errors import InputError
from gesture_ros.recordings.channels import Channel, Contents
from gesture_ros.recordings.formats.tables.text_table import decoded_lines, read_table
from gesture_ros.recordings.formats.tables.vendor_export import (
    TITLE_LINES,
    VendorFormat,
    one_sample_a_row,
    stated,
)
from gesture_ros.recordings.kinds import is_number
from gesture_ros.recordings.names import SECONDS
from gesture_ros.recordings.recording import ReadOptions

_PERIOD = re.compile(r'"?(\d*[.,]?\d+(?:e[-+]?\d+)?) *(m?sec)/sample', re.IGNORECASE)
_COUNT = re.compile(r'"?(\d{1,4}) +channels?\b', re.IGNORECASE)
_HEADING = re.compile(r"CH\d+", re.IGNORECASE)
_PADDING = ' \t,;"'


class AcqKnowledgeFormat(VendorFormat):
    """The period, the channel count, a name and a unit for each, headings, and sample counts."""

    def recognises(self, lines: list[str]) -> bool:
        """A line such as `0.5 msec/sample` has one such as `2 channels` after it."""
        top = lines[:TITLE_LINES]
        return any(map(_PERIOD.match, top)) and any(map(_COUNT.match, top))

    def contents(self, path: Path, options: ReadOptions) -> Contents:
        """Each channel under the name and the unit that the lines above the table give it."""
        lines = [line.strip(_PADDING) for line in decoded_lines(path, options.encoding)[0]]
        period = next(filter(None, map(_PERIOD.match, lines)), None)
        at, found = next(((k, m) for k, x in enumerate(lines) if (m := _COUNT.match(x))), (0, None))
        table = read_table(path, options.encoding)
        count = int(found[1]) if found else 0
        heading = next((k for k, row in enumerate(table.rows) if _HEADING.fullmatch(row[-1])), None)
        if heading is not None:  # a channel's own name may be like a heading
            last_line = at + 1 + 2 * count
            heading = next((k for k, n in enumerate(table.line_numbers) if n > last_line), None)
        if not period or heading is None or not 0 < count <= len(table.rows[heading]):
            raise InputError("its header does not list its channels as AcqKnowledge's does")
        texts = lines[at + 1 : at + 1 + 2 * count]
        columns = [stated(name, reason="the header gives the rate") for name in table.rows[heading]]
        columns[-count:] = map(Channel, texts[::2], texts[1::2])
        start = heading + 1
        if start < len(table.rows) and _is_count_row(
            table.rows[start], len(table.rows) - start - 1
        ):
            start += 1
        rows = range(start, len(table.rows))
        contents = one_sample_a_row("AcqKnowledge export", table, rows, columns, options)
        if seconds := float(period[1].replace(",", ".")) * SECONDS[period[2].lower()]:
            contents.rate = round(1 / seconds, 2)
        return contents


def _is_count_row(cells: list[str], rows_below: int) -> bool:
    """It has no time, or says `samples`, or with no time column it gives the table's length."""
    if not all(map(is_number, cells)):
        return True
    return all(map(str.isdecimal, cells)) and abs(max(map(int, cells)) - rows_below) <= 1
