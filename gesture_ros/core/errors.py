"""The one error that users are meant to read."""

import difflib
import importlib.util
from collections.abc import Iterable

EXTRAS = {
    "train": ("torch", "onnx", "onnxscript", "matplotlib"),
    "view": ("viser", "xacro"),
    "sim": ("mujoco", "xacro"),
    "brainflow": ("brainflow",),
    "lsl": ("pylsl",),
    "mindrove": ("mindrove",),
    "formats": ("edfio", "c3d", "pyxdf", "wfdb", "openpyxl"),
    "cluster": ("distributed",),
}


class InputError(Exception):
    """Bad input. The message names the cause in one line."""


def one_line(error: object) -> str:
    """Fold another library's message into one line."""
    return " ".join(str(error).split())[:300] or type(error).__name__


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that a name is unknown, with the likeliest right one, or else all of them."""
    names = list(known)
    close = difflib.get_close_matches(str(name), names, n=1, cutoff=0.75)
    hint = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(names)}"
    return f"unknown {kind} {name!r}; {hint}"


def install_command(extra: str) -> str:
    return f"pip install '.[{extra}]' in the gesture_ros folder"


def require(extra: str, *modules: str) -> None:
    """Refuse with the install command unless these modules, or else all the extra's, are there."""
    for module in modules or EXTRAS[extra]:
        if importlib.util.find_spec(module) is None:
            raise InputError(f"{module} is not installed; run {install_command(extra)}")
