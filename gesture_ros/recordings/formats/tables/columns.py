"""Tells what each column of a table holds, from its name or from --columns."""

import re
import unicodedata

from gesture_ros.core.errors import InputError, unknown
from gesture_ros.core.joints import HAND_JOINTS
from gesture_ros.core.spec import number_list, parse_options
from gesture_ros.core.values import MODALITIES

ROLES = (*MODALITIES, "time", "label", "repetition", "angles")
_UNIT = re.compile(r"\s*[(\[](.*)[)\]]$|[ _](deg|rad|ms|us|ns|s|sec)$")
_PATTERNS = {
    "time": r"t|time|time_?stamps?|seconds|millis|micros",
    "label": r"labels?|class|gesture|(re)?stimulus|movement",
    "repetition": r"reps?|(re)?repetition|trial",
    "angles": rf"glove_?\d+|(.*_)?angles?(_?\d+|_.*)?|{'|'.join(HAND_JOINTS)}",
    "acc": r"(.*_)?acc(el(erometer|eration)?)?[xyz]?(\d.*|_.*)?|a_?[xyz]_?\d*",
    "gyro": r"(.*_)?gyr(o(scope)?)?[xyz]?(\d.*|_.*)?|g_?[xyz]_?\d*",
    "mag": r"(.*_)?mag(n|netometer)?[xyz]?(\d.*|_.*)?|m_?[xyz]_?\d*",
    "emg": r"(.*_)?s?e[mx]g(\d.*|_.*)?|(ch|chan|channel)_?\d+",
}


class NoSignalsError(InputError):
    """No column is known to hold a signal, so the user has to choose."""


def folded(text: str) -> str:
    """One spelling for any letter case, width and way of composing accents."""
    return unicodedata.normalize("NFKC", text).casefold()


def split_unit(header: str) -> tuple[str, str]:
    """'Index MCP (deg)' becomes ('index_mcp', 'deg')."""
    text = folded(header).strip().lstrip("#% ")
    unit = _UNIT.search(text)
    name = re.sub(r"[\W_]+", "_", text[: unit.start()] if unit else text).strip("_")
    return name, (unit[1] or unit[2] or "").strip() if unit else ""


def role_of(header: str) -> str | None:
    name = split_unit(header)[0]
    return next((role for role, rule in _PATTERNS.items() if re.fullmatch(rule, name)), None)


def _channel_order(header: str) -> tuple[list[int], str]:
    """By sensor number, then by axis."""
    name = split_unit(header)[0]
    axis = re.search(r"(?:^[agm]|acc|gyro?|mag|[_\d])([xyz])(?:$|[_\d])", name)
    return [int(number[:9]) for number in re.findall(r"\d+", name)], axis[1] if axis else ""


def _by_name(header: list[str]) -> dict[str, list[int]]:
    roles: dict[str, list[int]] = {}
    for column, name in enumerate(header):
        if role := role_of(name):
            roles.setdefault(role, []).append(column)
    for role, columns in roles.items():
        orders = [_channel_order(header[column]) for column in columns]
        if role in MODALITIES and len({str(order) for order in orders}) == len(orders):
            columns.sort(key=lambda column: _channel_order(header[column]))
        refined = [c for c in columns if split_unit(header[c])[0] in ("restimulus", "rerepetition")]
        roles[role] = columns[:1] if role == "time" else refined or columns
    return roles


def chosen_columns(text: str, header: list[str], width: int) -> dict[str, list[int]]:
    names = [name.casefold() for name in header]
    bare_names = [split_unit(name)[0] for name in header]
    roles: dict[str, list[int]] = {}
    for role, choice in parse_options(text, ROLES).items():
        roles[role] = []
        for item in filter(None, choice.split(",")):
            if item.casefold() in names:
                roles[role].append(names.index(item.casefold()))
            elif re.fullmatch(r"[\d-]+", item) or not header:
                roles[role] += [number - 1 for number in number_list(item, width)]
            elif bare_names.count(split_unit(item)[0]) == 1:  # the name without its unit
                roles[role].append(bare_names.index(split_unit(item)[0]))
            else:
                raise InputError(unknown("column", item, header))
    return roles


def assign_roles(header: list[str], width: int, choice: str) -> dict[str, list[int]]:
    """The columns of each role. With no header, those that are not chosen otherwise are EMG."""
    chosen = chosen_columns(choice, header, width)
    taken = {column for columns in chosen.values() for column in columns}
    found = _by_name(header) if header else {"emg": list(range(width))}
    found = {role: [c for c in columns if c not in taken] for role, columns in found.items()}
    roles = {role: columns for role, columns in (found | chosen).items() if columns}
    if not roles.keys() & set(MODALITIES):
        raise NoSignalsError(
            f"no EMG or IMU column is known by its name among {', '.join(header[:12])[:200]}; "
            "choose them as in --columns emg=2-9"
        )
    for role, columns in roles.items():
        names = [split_unit(header[c])[0] if header else str(c + 1) for c in columns]
        single = role in ("label", "repetition")
        if (single and len(names) > 1) or (role not in chosen and len(set(names)) < len(names)):
            raise InputError(
                f"the {role} columns {', '.join(names[:12])} cannot be told apart; "
                f"choose by number with --columns {role}=N"
            )
    return roles
