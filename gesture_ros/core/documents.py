"""The one reader of YAML and the one of JSON. Both refuse what would take long to read.

A few hundred bytes of YAML aliases can stand for billions of values, and deep nesting overflows
the stack of whatever walks it. So a document is measured before anything is built from it.
"""

import json
import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import yaml

from gesture_ros.core.errors import InputError, one_line

MAX_DEPTH = 50
MAX_VALUES = 100_000  # the metadata of a bag with 2,000 topics; in JSON, lists and objects
MAX_YAML_BYTES = 2**20
MAX_JSON_BYTES = 16 * 2**20  # the description of a model with 64 channels and 400 classes
_MAX_UNQUOTED = 2000  # it may be a number, and the time to convert one grows with its square
# What picking a document apart may raise when its values are not of the expected kinds.
MALFORMED = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)
_BRACKET = re.compile(r"[\[\]{}]")


class _Size(NamedTuple):
    values: int
    characters: int
    depth: int


def _check_size(size: _Size) -> None:
    if size.depth > MAX_DEPTH:
        raise InputError(f"it is nested too deeply, past the limit of {MAX_DEPTH} levels")
    if size.values > MAX_VALUES:
        raise InputError(f"it holds more than the limit of {MAX_VALUES:,} values")
    if size.characters > MAX_YAML_BYTES:
        raise InputError(f"its text unfolds to more than the limit of {MAX_YAML_BYTES >> 20} MiB")


class _Collection:
    """A list or a mapping that has begun, and the document's size at that point."""

    def __init__(self, anchor: str | None, values: int, characters: int) -> None:
        self.anchor, self.values_before, self.characters_before = anchor, values, characters
        self.depth = 1


def _measure_yaml(events: Iterable[yaml.Event]) -> None:
    """Add up the document as if each alias were written out, and stop at the first limit."""
    anchored: dict[str | None, _Size] = {}
    unfinished: list[_Collection] = []
    values = characters = 0
    for event in events:
        depth = 0
        if isinstance(event, yaml.CollectionStartEvent):
            unfinished.append(_Collection(event.anchor, values, characters))
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            ended = unfinished.pop()
            depth = ended.depth
            anchored[ended.anchor] = _Size(
                values - ended.values_before, characters - ended.characters_before, depth
            )
        elif isinstance(event, yaml.ScalarEvent):
            if len(event.value) > _MAX_UNQUOTED and (event.tag or not event.style):
                raise InputError(f"a value is longer than the limit of {_MAX_UNQUOTED:,} letters")
            anchored[event.anchor] = _Size(1, len(event.value), 0)
            values, characters = values + 1, characters + len(event.value)
        elif isinstance(event, yaml.AliasEvent):
            if any(collection.anchor == event.anchor for collection in unfinished):
                raise InputError(f"the alias *{event.anchor} stands inside its own value")
            size = anchored.get(event.anchor, _Size(1, 0, 0))  # the loader names an unknown one
            values, characters = values + size.values, characters + size.characters
            depth = size.depth
        if unfinished and depth:
            unfinished[-1].depth = max(unfinished[-1].depth, depth + 1)
        _check_size(_Size(values, characters, len(unfinished) + depth))


class _NoRepeatsLoader(yaml.SafeLoader):
    """PyYAML lets the last of two equal keys win, which would hide a mistyped limit."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise yaml.YAMLError(f"line {key.start_mark.line + 1} has a key that is no name")
            if key.value in seen:
                raise yaml.YAMLError(f"line {key.start_mark.line + 1} repeats {key.value!r}")
            seen.add(key.value)
        return super().construct_mapping(node, deep)


def _check_yaml(text: str) -> None:
    try:  # libyaml is twenty times as fast, but refuses a little that PyYAML's own parser takes
        _measure_yaml(yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))
    except yaml.YAMLError:
        _measure_yaml(yaml.parse(text, yaml.SafeLoader))


def parse_yaml(text: str) -> Any:
    """The value of a YAML text. One that is malformed or past a limit is an InputError."""
    try:
        _check_yaml(text)
        return yaml.load(text, _NoRepeatsLoader)
    # A tag on the wrong value, as in `!!bool 7`, fails with whatever its converter raises.
    except (yaml.YAMLError, *MALFORMED) as error:
        raise InputError(f"not valid YAML: {one_line(error)}") from error


def parse_json(text: str, parse_int: Callable[[str], object] = int) -> Any:
    """The value of a JSON text. One that is malformed or past a limit is an InputError."""
    if len(text) > MAX_JSON_BYTES:
        raise InputError(f"it is over the limit of {MAX_JSON_BYTES >> 20} MiB")
    if text.count("[") + text.count("{") > MAX_DEPTH:
        unescaped = text.replace("\\\\", "").replace('\\"', "")
        outside_strings = "".join(unescaped.split('"')[::2])
        opened = closed = 0
        for bracket in _BRACKET.finditer(outside_strings):
            if bracket[0] in "[{":
                opened += 1
            elif (closed := closed + 1) > opened:
                break  # the parser stops here too
            _check_size(_Size(opened, 0, opened - closed))
    try:
        return json.loads(text, parse_int=parse_int)
    except ValueError as error:
        raise InputError(f"it is not JSON: {one_line(error)}") from error
