"""Tells liblsl where it may look for streams. Left alone, it asks the whole site's network."""

import os
from pathlib import Path

from gesture_ros.core.errors import InputError, one_line

# Of a user's file, these say how to reach a stream on this host. No more is copied, because
# liblsl answers a setting that it dislikes by going back to its defaults, and so to the network.
_KEPT = ("lab.SessionID", "ports.MulticastPort", "ports.BasePort", "ports.PortRange")
_QUIET = {"log.level": "-3"}  # its errors reach the user as ours
_THIS_HOST = {
    "multicast.ResolveScope": "machine",
    "multicast.MachineAddresses": "{127.0.0.1}",
    # A query to the shared port reaches only one outlet. A known peer is asked on every port.
    "lab.KnownPeers": "{127.0.0.1}",
    "tuning.MulticastMinRTT": "0.05",  # the wait before known peers are asked
}


def users_file() -> Path | None:
    """The file that liblsl would read, found in its own order."""
    places = (
        os.environ.get("LSLAPICFG", ""),
        "lsl_api.cfg",
        "~/lsl_api/lsl_api.cfg",
        "/etc/lsl_api/lsl_api.cfg",
    )
    for place in places:
        path = Path(os.path.expanduser(place))  # noqa: PTH111 - Path raises if there is no home
        if os.access(path, os.R_OK) and path.is_file():
            return path
    return None


def _kept_settings(path: Path) -> dict[str, str]:
    try:
        text = path.read_text(encoding="utf-8-sig", errors="replace")
    except OSError as error:
        raise InputError(f"{path}: {one_line(error)}") from error
    settings, section = {}, ""
    for line in text.splitlines():
        key, _, value = (part.strip() for part in line.partition("="))
        if key.startswith("["):
            section = key[1:].partition("]")[0]
        elif value and value.isprintable() and f"{section}.{key}" in _KEPT:
            settings[f"{section}.{key}"] = value
    return settings


def configuration(network: bool) -> str | None:
    """The text to give liblsl, or None where it should read the user's own file."""
    path = users_file()
    if network and path:
        return None
    settings = dict(_QUIET)
    if not network:
        settings |= _THIS_HOST
        if path:
            settings |= _kept_settings(path)
    lines = []
    for name, value in settings.items():
        section, key = name.split(".")
        lines += [f"[{section}]", f"{key} = {value}"]
    return "\n".join(lines) + "\n"
