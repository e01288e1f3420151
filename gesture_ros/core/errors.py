"""The one error that users are meant to read."""

import difflib
import importlib.util
import sys
import traceback
from collections.abc import Iterable

EXTRAS = {
    "train": ("torch", "onnx", "onnxscript", "matplotlib"),
    "view": ("nicegui", "xacro"),
    "sim": ("mujoco", "xacro"),
    "brainflow": ("brainflow",),
    "lsl": ("pylsl",),
    "mindrove": ("mindrove",),
    "formats": ("edfio", "c3d", "pyxdf", "wfdb", "openpyxl"),
    "cluster": ("distributed",),
}
_OUR_PACKAGES = ("gesture_ros", "gesture_training", "__main__")


class InputError(Exception):
    """Bad input. The message names the cause in one line."""


def one_line(error: object) -> str:
    """Fold another library's message into one line."""
    return " ".join(str(error).split())[:300] or type(error).__name__


def some_of(names: Iterable[str], most: int = 4) -> str:
    """A list that stays short however many there are."""
    listed = list(names)
    if len(listed) <= most:
        return ", ".join(listed)
    return f"{listed[0]}, {listed[1]} ... {listed[-1]} ({len(listed)} in all)"


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that a name is unknown, with the likeliest right one, or else all of them."""
    names = list(known)
    close = difflib.get_close_matches(str(name), names, n=1, cutoff=0.75)
    hint = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(names)}"
    return f"unknown {kind} {name!r}; {hint}"


def _numpy_version() -> str:
    from importlib import metadata  # slow to import

    try:
        return metadata.version("numpy")
    except metadata.PackageNotFoundError:
        return ""


def install_command(extra: str) -> str:
    """What the user should run to get an extra."""
    # Left to itself pip would bring NumPy 2, under which the system's SciPy stops importing.
    pin = " 'numpy<2'" if _numpy_version().startswith("1.") else ""
    return f"pip install '.[{extra}]'{pin} in the gesture_ros folder"


def _library_being_imported(error: BaseException) -> str:
    """A library that was built for another NumPy raises ValueError or worse, so the type is no
    guide. The traceback is: it passes through the top level of that library's module."""
    for frame, _ in traceback.walk_tb(error.__traceback__):
        package: str = frame.f_globals.get("__name__", "__main__").partition(".")[0]
        if frame.f_code.co_name == "<module>" and package not in _OUR_PACKAGES:
            return package
    return ""


def import_problem(error: BaseException) -> str:
    """The cause and the fix if this error is a library's failure to import, and otherwise ''."""
    library = _library_being_imported(error)
    if isinstance(error, ModuleNotFoundError) and not (error.name or "").startswith("numpy."):
        return f"{error.name} is not installed for {sys.executable}; run `gesture-ros doctor`"
    if not library and isinstance(error, ImportError):
        library = (error.name or "a library").partition(".")[0]
    if not library or library in _OUR_PACKAGES:
        return import_problem(error.__cause__) if error.__cause__ else ""
    cause, numpy = one_line(error), _numpy_version()
    blames_numpy = library != "numpy" and ("numpy" in cause.lower() or "_ARRAY_API" in cause)
    if blames_numpy and numpy.startswith("2."):
        # Named too, these get pip to take back what it installed for NumPy 2 alone.
        others = filter(importlib.util.find_spec, ("onnx", *EXTRAS["formats"]))
        wanted = " ".join(["'numpy<2'", *others])
        return (
            f"{library} was built for NumPy 1, and does not import under NumPy {numpy} ({cause}); "
            f"run `{sys.executable} -m pip install {wanted}`"
        )
    return f"{library} does not import ({cause}); reinstall it for {sys.executable}"


def require(extra: str, *modules: str) -> None:
    """Refuse with the install command unless these modules, or else all the extra's, are there."""
    for module in modules or EXTRAS[extra]:
        if importlib.util.find_spec(module) is None:
            raise InputError(f"{module} is not installed; run {install_command(extra)}")
