"""Turns the message definitions that a bag carries into types that rosbags can decode."""

import functools
import re
from typing import Any

from rosbags.interfaces import Connection, MessageDefinitionFormat, Nodetype
from rosbags.typesys import (
    Stores,
    TypesysError,
    get_types_from_idl,
    get_types_from_msg,
    get_typestore,
)
from rosbags.typesys.store import Typestore

from gesture_ros.core.errors import InputError

_IDL_TITLE = re.compile(r"^={80}\nIDL: .*\n", re.MULTILINE)
_IDL_INCLUDE = re.compile(r"^#include .*$", re.MULTILINE)  # the bag carries those files too
_MAX_FIELDS = 10_000


@functools.cache
def typestore() -> Typestore:
    """The messages that we read and write are the same in every distribution."""
    return get_typestore(Stores.ROS2_JAZZY)


def _parse(connection: Connection) -> dict[str, Any]:
    text = connection.msgdef.data
    if connection.msgdef.format == MessageDefinitionFormat.NONE or not text.strip():
        return {}
    if connection.msgdef.format == MessageDefinitionFormat.MSG:
        return dict(get_types_from_msg(text, connection.msgtype))
    parts = filter(str.strip, _IDL_TITLE.split(_IDL_INCLUDE.sub("", text)))
    return {name: fields for part in parts for name, fields in get_types_from_idl(part).items()}


def _count_fields(kind: str, known: dict[str, Any], counts: dict[str, int]) -> int:
    """How many fields a type unfolds into. `counts` gains it and every type that it uses."""
    if kind not in known:
        raise InputError(
            f"the bag does not carry the definition of {kind}; "
            "where that type is installed, record it again with MCAP storage"
        )
    if kind not in counts:
        total = 1
        for _, (node, detail) in known[kind][1]:
            inner, copies = (node, detail), 1
            if node in (Nodetype.ARRAY, Nodetype.SEQUENCE):
                inner, copies = detail[0], detail[1] if node == Nodetype.ARRAY else 1
            if inner[0] == Nodetype.NAME:
                total += copies * _count_fields(inner[1], known, counts)
            else:
                total += copies if inner[1][0] == "string" else 1
        counts[kind] = total
    return counts[kind]


def types_for(connection: Connection, is_ros1: bool) -> Typestore:
    """A store for this one type, so that a faulty definition spoils no other topic."""
    kind = connection.msgtype
    if not is_ros1 and kind in typestore().fielddefs:
        return typestore()
    try:
        known = {**typestore().fielddefs, **_parse(connection)}
    except TypesysError as error:
        raise InputError(f"the bag's definition of {kind} cannot be parsed") from error
    counts: dict[str, int] = {}
    # rosbags writes code for each field, so a short definition could keep it busy for hours.
    if _count_fields(kind, known, counts) > _MAX_FIELDS:
        raise InputError(f"{kind} declares more than {_MAX_FIELDS:,} fields")
    store = get_typestore(Stores.EMPTY)
    store.register({name: known[name] for name in counts if name not in store.fielddefs})
    return store
