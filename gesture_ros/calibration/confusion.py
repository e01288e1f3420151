"""Picks out the confusions that would spoil control, and the gestures to redo or drop."""

from collections.abc import Sequence
from typing import NamedTuple

_BAD_PERCENT = 25
_BAD_PERCENT_OF_REST = 15  # the hand would move unasked
_BAD_PERCENT_AS_REST = 50  # every gesture begins as rest, until the decoder has responded


class Remedy(NamedTuple):
    """The gestures that are confused badly, and the few whose loss would end that."""

    redo: list[str]
    drop: list[str]


def remedy(confusions: Sequence[tuple[str, str, float]], rest: str) -> Remedy:
    """`confusions` holds the true class, the wrong decision and its percentage, worst first."""
    redo: list[str] = []
    drop: list[str] = []
    for true, decided, percent in confusions:
        limit = _BAD_PERCENT
        if true == rest:
            limit = _BAD_PERCENT_OF_REST
        elif decided == rest:
            limit = _BAD_PERCENT_AS_REST
        if percent < limit:
            continue
        gestures = [name for name in (true, decided) if name != rest]
        redo += [name for name in gestures if name not in redo]
        if not any(name in drop for name in gestures):
            drop.append(gestures[0])
    return Remedy(redo, drop)
