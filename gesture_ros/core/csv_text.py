"""Keeps names from turning into formulas, numbers or dates in a spreadsheet."""

import re

_NOT_TEXT = re.compile(r"\s*([=+\-@]|[\d.,/:%e\s-]*\d[\d.,/:%e\s-]*$|(true|false)$)|[\t\r]", re.I)


def as_text(name: str) -> str:
    return f"'{name}" if _NOT_TEXT.match(name) else name
