"""One line that a board prints, whether it comes live from a port or from a saved log."""

import re

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|nan|-?inf|ovf"
_VALUE = re.compile(rf"(?:([A-Za-z][\w ]{{0,31}})[:=]\s*)?({_NUMBER})(?:[\s,;]+|$)")
MAX_LINE_LENGTH = 8192
MAX_VALUE = 1e38  # fits a float32


def line_values(line: str) -> tuple[tuple[str, ...], list[float]]:
    """The labels and values of `512`, `1.5,-2` or `emg1:3 ax:0.1`. Any other line has none."""
    line = line.lstrip(">")
    labels, values, at = [], [], 0
    while match := _VALUE.match(line, at):
        labels.append(match[1] or "")
        values.append(float(match[2].replace("ovf", "inf")))
        at = match.end()
    if at < len(line):
        return (), []
    return tuple(labels), values
