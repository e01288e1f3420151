"""Opens a serial port, and names the fix when that fails."""

import errno

import serial
from serial.tools import list_ports

from gesture_ros.core.errors import InputError, one_line

READ_TIMEOUT_S = 0.02
# Opening its port resets an Arduino, and a byte sent too soon keeps a Mega in its bootloader.
ARDUINO_QUIET_S = 2.0


def open_port(path: str, baud: int) -> serial.Serial:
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
            fix = "permission denied; run `sudo usermod -aG dialout $USER`, then log in again"
        elif code in (errno.EBUSY, errno.EAGAIN):
            fix = "the port is busy; close the serial monitor or other program that is using it"
        else:
            fix = f"cannot be opened as a serial port at {baud} baud: {one_line(error)}"
        raise InputError(f"{path}: {fix}") from error


def read_waiting(port: serial.Serial) -> bytes:
    """What has arrived, waiting briefly for the first byte."""
    first = port.read(1)
    return first + port.read(port.in_waiting) if first else first
