"""Rewords a message for someone who started the nodes with `ros2 launch`.

Messages are written for the command line. Under launch a flag is `name:=value`, and `gesture-ros`
is not on the path.
"""

import os
import re

# The launch files set this to the graph's namespace, which is "/" if it has none.
LAUNCH_VARIABLE = "GESTURE_ROS_LAUNCHED_IN"

_ROS2_RUN = "ros2 run gesture_ros gesture-ros"
_SWITCHES = "network|loop|dashboard|use-sim-time"
_FLAGS = (
    "source|model|hand|mode|actuators|grips|side|rate|columns|topics|encoding|rest|ignore|pattern"
    "|speed|start|record|params-file|armed|log-level"
)
_ADVICE = re.compile(
    r"(?<![\w/.-])(?:"
    # A command keeps its own flags, as far as the closing backtick.
    r"(?:gesture-ros |(?<=`)(?=calibrate ))(?P<command>[a-z]+)(?P<words>[^`]*(?=`)|)"
    rf"|--(?P<switch>{_SWITCHES})(?![\w-])"
    r"|--(?P<namespace>namespace)(?![\w-]) ?"
    # A value is told from the next word of the sentence by a digit, a quote or an equals sign.
    rf"|--(?P<flag>{_FLAGS})(?![\w-])(?: (?=[\d'\"]|\w+=))?"
    r")"
)


def for_launch(text: str, namespace: str = "/") -> str:
    """The text with flags as launch arguments, and commands as `ros2 run` takes them."""

    def reword(match: re.Match[str]) -> str:
        if command := match["command"]:
            words = match["words"]
            if (
                command in ("arm", "stop", "status")
                and namespace != "/"
                and "--namespace" not in words
            ):
                words += f" --namespace {namespace}"
            return f"{_ROS2_RUN} {command}{words}"
        if match["switch"]:
            return f"{match['switch'].replace('-', '_')}:=true"
        return f"{(match['flag'] or match['namespace']).replace('-', '_')}:="

    return text if _ROS2_RUN in text else _ADVICE.sub(reword, text)


def as_started(text: str) -> str:
    """The text in the words that fit how this process was started."""
    namespace = os.environ.get(LAUNCH_VARIABLE)
    return for_launch(text, namespace) if namespace else text
