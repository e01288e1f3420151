"""What a channel's name and unit say about it, in whatever format it came."""

import re

from gesture_ros.core.channel_names import UNIT_SUFFIX, folded
from gesture_ros.core.joints import HAND_JOINTS
from gesture_ros.core.values import MODALITIES

ROLES = (*MODALITIES, "time", "label", "repetition", "angles")
NUMBERED = re.compile(r"(ch|chan|channel)_?\d+")
_ROLE_PATTERNS = {
    "time": r"t|time|time_?stamps?|seconds|millis|micros",
    "label": r"labels?|class|gesture|(re)?stimulus|movement",
    "repetition": r"reps?|(re)?repetition|trial",
    "angles": rf"glove_?\d+|(.*_)?angles?(_?\d+|_.*)?|{'|'.join(HAND_JOINTS)}",
    "acc": r"(.*_)?acc(el(erometer|eration)?)?[xyz]?(\d.*|_.*)?|a_?[xyz]_?\d*",
    "gyro": r"(.*_)?gyr(o(scope)?)?[xyz]?(\d.*|_.*)?|g_?[xyz]_?\d*",
    "mag": r"(.*_)?mag(n|netometer)?[xyz]?(\d.*|_.*)?|m_?[xyz]_?\d*",
    "emg": rf"(.*_)?s?e[mx]g(\d.*|_.*)?|{NUMBERED.pattern}",
}
_ENDING = re.compile(rf"\s*[(\[].*[)\]]$|{UNIT_SUFFIX}")  # from the first bracket on

SECONDS: dict[str, float] = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "\u03bcs", "usec", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nsec", "nanoseconds"), 1e-9),
}
ANGLE_UNITS = {"deg": "deg", "degrees": "deg", "\xb0": "deg", "rad": "rad", "radians": "rad"}
ANGLE_UNIT_CHOICES = ("rad", "deg", "counts")
VOLTAGE = re.compile(r"([mnu\u03bc]|milli|micro|nano)?v(olts?)?")
UNCALIBRATED = re.compile(r"counts?|ad[cu]|a\.?u\.?|n/?a|nu|(no[_ ]?)?units?|none|-*")
_OTHER_UNIT = re.compile(r"[mu\u03bc]?[gt]|gauss|m/\(?s.*|hz|n|%|(deg|degrees|rad|\xb0)/s(ec)?|dps")


def plain_name(title: str) -> str:
    """One spelling, without the unit: 'Index MCP (deg)' gives 'index_mcp'."""
    return re.sub(r"[\W_]+", "_", _ENDING.sub("", folded(title).strip())).strip("_")


def role_of(title: str) -> str | None:
    """The role that a name stands for, if any."""
    name = plain_name(title)
    return next((role for role, rule in _ROLE_PATTERNS.items() if re.fullmatch(rule, name)), None)


def number_and_axis(title: str) -> tuple[tuple[int, ...], str]:
    """A key that sorts channels by sensor number, and then by axis."""
    name = plain_name(title)
    axis = re.search(r"(?:^[agm]|acc|gyro?|mag|[_\d])([xyz])(?:$|[_\d])", name)
    return tuple(int(number[:9]) for number in re.findall(r"\d+", name)), axis[1] if axis else ""


def is_unit(text: str) -> bool:
    """Whether a cell could stand in a row of units."""
    unit = folded(text)
    if unit in SECONDS or unit in ANGLE_UNITS or re.fullmatch(r"[(\[].*[)\]]", unit):
        return True
    return any(kind.fullmatch(unit) for kind in (VOLTAGE, UNCALIBRATED, _OTHER_UNIT))


def glove_columns(count: int) -> tuple[str, ...]:
    """The names of a data glove's sensors, which have only numbers."""
    return tuple(f"glove_{number}" for number in range(1, count + 1))
