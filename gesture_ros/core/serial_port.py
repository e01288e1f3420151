"""Opens a serial port, and names the fix when that fails."""

import errno
import grp
import stat
from pathlib import Path

import serial
from serial.tools import list_ports

from gesture_ros.core.errors import InputError, one_line

READ_TIMEOUT_S = 0.02
# Opening its port resets an Arduino, and a byte sent too soon keeps a Mega in its bootloader.
ARDUINO_QUIET_S = 2.0


def permission_fix(path: str) -> str:
    """How to get access. The group is dialout on Ubuntu, but uucp or plugdev elsewhere."""
    try:
        status = Path(path).stat()
        group = grp.getgrgid(status.st_gid).gr_name
    except OSError:
        return "permission denied; check who may enter the folder that holds it"
    except KeyError:  # as in a container
        return f"permission denied; join group {status.st_gid} (in Docker, with --group-add)"
    read_and_write = stat.S_IRGRP | stat.S_IWGRP
    if group == "root" or status.st_mode & read_and_write != read_and_write:
        return "permission denied, and no group of users may use it; give it one with a udev rule"
    return f"permission denied; run `sudo usermod -aG {group} $USER`, then log in again"


def open_port(path: str, baud: int) -> serial.Serial:
    """Open a port for this process alone, or refuse with what to do about it."""
    if not path:
        raise InputError("no serial port is named; add one, as in :/dev/ttyACM0")
    try:
        return serial.Serial(path, baud, timeout=READ_TIMEOUT_S, write_timeout=0.2, exclusive=True)
    except (OSError, ValueError, OverflowError) as error:
        code = getattr(error, "errno", None)
        if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
            present = ", ".join(port.device for port in list_ports.comports()) or "none"
            fix = f"no such port; plug the device in, or choose another (found: {present})"
        elif code in (errno.EACCES, errno.EPERM):
            fix = permission_fix(path)
        elif code in (errno.EBUSY, errno.EAGAIN):
            fix = "the port is busy; close the serial monitor or other program that is using it"
        else:
            fix = f"cannot be opened as a serial port at {baud} baud: {one_line(error)}"
        raise InputError(f"{path}: {fix}") from error


def read_waiting(port: serial.Serial) -> bytes:
    """What has arrived, waiting briefly for the first byte."""
    first = port.read(1)
    return first + port.read(port.in_waiting) if first else first
