"""Spells the flags that a message names as the Python API's arguments.

The commands and the API share their messages, which name a setting by its flag, as `--rate`.
"""

import functools
import re
import shlex
import warnings
from collections.abc import Callable, Iterable
from typing import ParamSpec, TypeVar

from gesture_ros.core.errors import InputError

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_READING = ("rate", "columns", "topics", "encoding", "rest", "ignore", "pattern")
_ARGUMENTS = {
    **{name: name for name in (*_READING, "activity", "add", "assign", "device", "recipe", "seed")},
    "names": "class_names",
    "ring": "rings",
    "test-reps": "test_repetitions",
    "set": "",
}
_QUOTED = r"'[^']*'|\"[^\"]*\""
# A value is told from the next word of the sentence by a digit, a quote or an equals sign.
_BARE = r"(?:\d|\w+=)(?:[\w=:/@%+.,-]*[\w=/%])?"
_FLAG = re.compile(
    rf"`[^`]*`|(?<![\w/.'-])--(?P<name>{'|'.join(_ARGUMENTS)})(?![\w./-]*[\w/])"
    rf"(?: (?P<value>(?:{_QUOTED})+|{_BARE}|none\b|(?<=--set )\w+))?"
)


def _literal(text: str) -> str:
    return text if re.fullmatch(r"\d+(\.\d+)?", text) else repr(text)


def _as_argument(match: re.Match[str], is_loading: bool) -> str:
    name, value = match["name"], match["value"] and shlex.split(match["value"])[0]
    if name is None:  # a command, which keeps its flags
        return match[0]
    if name == "set":  # the recipe's settings are keywords of their own
        key, _, setting = (value or "").partition("=")
        return f"{key}={_literal(setting)}" if setting else value or ""
    argument, is_elsewhere = _ARGUMENTS[name], name in _READING and not is_loading
    if not value:
        return f"load's {argument} argument" if is_elsewhere else f"the {argument} argument"
    spelled = f"{argument}={_literal(value)}"
    return f"load(..., {spelled})" if is_elsewhere else spelled


def in_python(text: str, is_loading: bool = False) -> str:
    """The text for a caller of the API. Outside `load`, its arguments are shown as a call."""
    return _FLAG.sub(functools.partial(_as_argument, is_loading=is_loading), text)


def names_arguments(
    function: Callable[_Arguments, _Result], is_loading: bool = False
) -> Callable[_Arguments, _Result]:
    """Decorate a function of the API, so that its refusals name arguments and not flags."""

    @functools.wraps(function)
    def wrapper(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        try:
            return function(*arguments, **keywords)
        except InputError as error:
            error.args = (in_python(str(error), is_loading),)
            raise

    return wrapper


def names_loading_arguments(
    function: Callable[_Arguments, _Result],
) -> Callable[_Arguments, _Result]:
    """The same for the function that takes the reading flags itself."""
    return names_arguments(function, is_loading=True)


def warn_of(notes: Iterable[str], category: type[Warning] = UserWarning) -> None:
    """From a decorated function, raise each note as a warning at its caller's line."""
    for note in notes:
        warnings.warn(in_python(note), category, stacklevel=4)
