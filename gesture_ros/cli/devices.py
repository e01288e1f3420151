"""List the serial ports and what they appear to be. None is opened."""

import argparse
import os
import re

from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from gesture_ros.core.serial_port import permission_fix

_BOARD = ("--source serial:PORT", "--hand firmata:PORT,pins=3-7")
_HANDS = ("--hand ability:PORT", "--hand inspire:PORT")
_CYTON = ("--source brainflow:cyton,serial_port=PORT",)
_GANGLION = ("--source brainflow:ganglion,serial_port=PORT",)

# The first pattern found in "vendor:product manufacturer description" decides.
_KINDS = (
    (r"^2458:0001", "a Myo's dongle, or a Ganglion's", ("--source myo:PORT", *_GANGLION)),
    (r"openbci", "an OpenBCI dongle", _CYTON),
    (r"rs-?485", "an RS-485 adapter", _HANDS),
    (r"^0403:6015", "an OpenBCI Cyton's dongle, or another FTDI adapter", (*_CYTON, *_HANDS)),
    (r"^(2341|2a03):|arduino|genuino", "an Arduino", _BOARD),
    (r"^(2e8a|303a|239a|1b4f):|^16c0:0483|^0483:5740", "a microcontroller board", _BOARD),
    (r"^0403:", "an FTDI serial or RS-485 adapter, or a board with one", (*_HANDS, *_BOARD)),
    (r"^(1a86|10c4|067b):", "an Arduino clone, or a serial or RS-485 adapter", (*_BOARD, *_HANDS)),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """There are none."""


def _lines(port: ListPortInfo) -> list[str]:
    usb_id = f"{port.vid:04x}:{port.pid:04x}" if port.vid is not None else ""
    words = (usb_id, port.manufacturer, port.description)
    label = " ".join(word for word in words if word and word != "n/a")
    found = [(kind, uses) for form, kind, uses in _KINDS if re.search(form, label, re.IGNORECASE)]
    if found:
        kind, uses = f"appears to be {found[0][0]}", found[0][1]
    else:
        kind, uses = "not recognised", ("--source serial:PORT",)
    lines = [f"{port.device}: {kind}" + (f" ({label})" if label else "")]
    lines += [f"    {use.replace('PORT', port.device)}" for use in uses]
    if not os.access(port.device, os.R_OK | os.W_OK):
        lines.append(f"    {permission_fix(port.device)}")
    return lines


def run(arguments: argparse.Namespace) -> None:
    """Print each port, with the flags that may fit what is on it."""
    ports = sorted(list_ports.comports(), key=lambda port: (port.vid is None, port.device))
    for port in ports:
        print("\n".join(_lines(port)))
    if all(port.vid is None for port in ports):
        print("No USB serial port was found; plug the device in, with a cable that carries data.")
    print("Network devices (trigno:, lsl:, mindrove:) are not looked for.")
