"""Keeps names from turning into formulas, numbers or dates in a spreadsheet."""

import re

_NOT_TEXT = re.compile(r"\s*([=+\-@]|[\d.,/:%e\s-]*\d[\d.,/:%e\s-]*$|(true|false)$)|[\t\r]", re.I)


def as_text(name: str) -> str:
    """A name that a spreadsheet will not take for a formula or a number."""
    return f"'{name}" if _NOT_TEXT.match(name) else name
