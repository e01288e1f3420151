"""Finds sensors, hands, formats and networks by name, among ours and those of other packages.

Nothing is imported until it is asked for, and a bundled name is found without reading any package
metadata. So start-up stays quick, and a broken plug-in troubles only whoever asks for it.

`doctor` uses this file where the dependencies are missing: import the standard library alone.
"""

import contextlib
import functools
import pkgutil
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from gesture_ros.core.bundled_plugins import BUNDLED
from gesture_ros.core.errors import InputError, one_line, unknown

# What a plug-in may raise and be blamed for. Some drivers call sys.exit() when a library is
# missing. KeyboardInterrupt is left out, since it comes from the user.
PLUGIN_ERRORS = (Exception, SystemExit)


class Plugin(NamedTuple):
    """One entry point of another package."""

    group: str
    name: str
    target: str  # module:Class
    package: str


def describe_error(error: BaseException) -> str:
    """One line for an error in another's code. Its type matters, as in `KeyError: 'emg'`."""
    if isinstance(error, InputError) or not str(error):
        return one_line(error)
    return f"{type(error).__name__}: {one_line(error)}"


@functools.cache
def installed_plugins() -> tuple[Plugin, ...]:
    """The entry points that other packages declare in our groups. It is read once a process."""
    from importlib.metadata import distributions  # slow to import

    found: list[Plugin] = []
    seen = {"gesture_ros"}  # our own metadata may be stale, and BUNDLED never is
    for distribution in distributions():
        try:
            entries = [entry for entry in distribution.entry_points if entry.group in BUNDLED]
            if not entries:
                continue
            package = distribution.name.lower().replace("-", "_")
        except Exception:  # one package's damaged metadata must not hide the other packages
            continue
        if package not in seen:  # of two copies on the path, Python imports the first
            seen.add(package)
            found += [Plugin(e.group, e.name, e.value, distribution.name) for e in entries]
    return tuple(sorted(found))


class Group:
    """The classes of one entry-point group, by name.

    Args:
        kind: What one of them is called in messages, such as "sensor".
        base: The class that each must extend, as module:Class.
        reserved: Names that mean something else on the command line, which no plug-in may take.

    Example:
        if "serial" in SENSORS:
            device = SENSORS.create("serial", "/dev/ttyACM0")
    """

    def __init__(self, kind: str, base: str, reserved: tuple[str, ...] = ()) -> None:
        self.kind = kind
        self.name = f"gesture_ros.{kind}s"
        self.bundled = BUNDLED[self.name]
        # Classes that this process has added by hand. They come before all others.
        self.registered: dict[str, Callable[..., Any]] = {}
        self._base = base
        self._reserved = reserved

    def __contains__(self, name: str) -> bool:
        return name in self.registered or name in self.bundled or self.is_plugin(name)

    def names(self) -> list[str]:
        """Every name that can be asked for, ours first. No class is imported."""
        theirs = [plugin.name for plugin in self.plugins() if not self._is_taken(plugin.name)]
        return list(dict.fromkeys([*self.bundled, *self.registered, *theirs]))

    def plugins(self) -> list[Plugin]:
        """What other packages declare in this group, whether or not it works."""
        return [plugin for plugin in installed_plugins() if plugin.group == self.name]

    def is_plugin(self, name: str) -> bool:
        """Whether this name leads to another package's code."""
        return not self._is_taken(name) and any(plugin.name == name for plugin in self.plugins())

    def is_added(self, name: str) -> bool:
        """Whether a script has put a class of its own under this name."""
        added = self.registered.get(name)
        return added is not None and not (
            name in self.bundled and added is pkgutil.resolve_name(self.bundled[name])
        )

    def load(self, name: str) -> Any:
        """Import the class. An unknown name or a broken plug-in is an InputError."""
        if name in self.registered:
            return self.registered[name]
        if name in self.bundled:
            return pkgutil.resolve_name(self.bundled[name])
        if not self.is_plugin(name):
            raise InputError(unknown(self.kind, name, self.names()))
        return self.load_plugin(self._plugins_named(name)[0])

    def load_plugin(self, plugin: Plugin) -> Any:
        """Import one plug-in's class, or raise an InputError that says why it cannot be used."""
        base = pkgutil.resolve_name(self._base)
        with self._blaming(plugin):
            if self._is_taken(plugin.name):
                raise InputError("it is ignored, since that name is one of gesture_ros's own")
            packages = [rival.package for rival in self._plugins_named(plugin.name)]
            if len(packages) > 1:  # guessing could drive the wrong device
                raise InputError(f"{' and '.join(packages)} both use that name; uninstall one")
            found = pkgutil.resolve_name(plugin.target.partition("[")[0].replace(" ", ""))
            if not (isinstance(found, type) and issubclass(found, base)):
                raise InputError(f"{plugin.target} is not a subclass of {base.__name__}")
            if missing := sorted(getattr(found, "__abstractmethods__", ())):
                raise InputError(f"{plugin.target} does not implement {', '.join(missing)}")
        return found

    def create(self, name: str, *arguments: Any) -> Any:
        """Import the class and make an instance of it."""
        found = self.load(name)
        with self.blaming(name):
            return found(*arguments)

    def blaming(self, name: str) -> contextlib.AbstractContextManager[None]:
        """Turn whatever a plug-in raises in this block into an InputError that names it.

        The errors of bundled classes pass unchanged, so that our own bugs keep their traceback.
        """
        if self.is_plugin(name):
            return self._blaming(self._plugins_named(name)[0])
        return contextlib.nullcontext()

    @contextlib.contextmanager
    def _blaming(self, plugin: Plugin) -> Iterator[None]:
        try:
            yield
        except PLUGIN_ERRORS as error:
            culprit = f"the {self.kind} plug-in {plugin.name!r} of {plugin.package}"
            raise InputError(f"{culprit}: {describe_error(error)}") from error

    def _is_taken(self, name: str) -> bool:
        return name in self.bundled or name in self.registered or name in self._reserved

    def _plugins_named(self, name: str) -> list[Plugin]:
        return [plugin for plugin in self.plugins() if plugin.name == name]


SENSORS = Group("sensor", "gesture_ros.sensors.live:Device", reserved=("simulated", "none"))
HANDS = Group("hand", "gesture_ros.hands.base:Hand")
FORMATS = Group("format", "gesture_ros.recordings.formats.base:Format")
NETWORKS = Group("network", "gesture_training.networks.base:Network")
