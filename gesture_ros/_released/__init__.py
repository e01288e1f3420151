"""Keeps the first release's module paths and names working, with a DeprecationWarning.

Nothing else in the package uses this folder. An old path gives the very same module object as the
new one, so classes compare equal and patches apply to both. Nothing is imported until it is used.
"""

import functools
import importlib
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

from gesture_ros._released.paths import MOVED, OLD_NAMES


def _warn(name: str) -> None:
    """The warning points at the script, since Python shows only those of the main module."""
    frame, level = sys._getframe(2), 3
    while frame.f_back and frame.f_globals["__name__"].startswith(
        ("importlib", "_frozen_importlib")
    ):
        # Python leaves the frames of its import machinery out of the count.
        level += "_bootstrap" not in frame.f_code.co_filename
        frame = frame.f_back
    message = f"{name} is deprecated; use the public API that docs/api.md describes"
    warnings.warn(message, DeprecationWarning, stacklevel=level)


def _old_name(module: str, name: str) -> object:
    if name not in OLD_NAMES[module]:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    _warn(f"{module}.{name}")
    return pkgutil.resolve_name(OLD_NAMES[module][name])


class _WithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = functools.partial(_old_name, module.__name__)


class _ReleasedModules(MetaPathFinder, Loader):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if fullname in MOVED:
            return ModuleSpec(fullname, self)
        spec = PathFinder.find_spec(fullname, path) if fullname in OLD_NAMES else None
        if spec and spec.origin:
            spec.loader = _WithOldNames(fullname, spec.origin)
        return spec

    def exec_module(self, module: ModuleType) -> None:
        _warn(module.__name__)
        # The import system hands out whatever stands in sys.modules once this returns.
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])


def keep_released_names() -> None:
    """First in line, so that a file left behind by an earlier install cannot win."""
    sys.meta_path.insert(0, _ReleasedModules())
