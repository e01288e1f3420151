"""The short summary that a notebook shows for one of our objects."""

from collections.abc import Iterable
from html import escape


def summary_html(title: str, rows: Iterable[tuple[str, str]]) -> str:
    """A table of captions and texts. A row with no text is left out."""
    left = 'style="text-align: left"'
    cells = "".join(
        f"<tr><th {left}>{escape(caption)}</th><td {left}>{escape(text)}</td></tr>"
        for caption, text in rows
        if text
    )
    return f"<table><caption {left}><b>{escape(title)}</b></caption>{cells}</table>"
