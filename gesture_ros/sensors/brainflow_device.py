"""Any BrainFlow board: brainflow:BOARD[,serial_port=PORT][,other input parameters]."""

import importlib
import os
import time
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from gesture_ros.core.errors import InputError, one_line, require, unknown
from gesture_ros.core.serial_port import open_port
from gesture_ros.core.spec import parse_options, whole_number
from gesture_ros.decoding.signature import Rings
from gesture_ros.sensors.live import Device, Samples

# A general amplifier may list its inputs only as EEG or ECG, wherever the electrodes are put.
_ELECTRODE_ROWS = ("emg_channels", "eeg_channels", "ecg_channels")
_IMU_ROWS = {"acc": "accel_channels", "gyro": "gyro_channels", "mag": "magnetometer_channels"}
_POLL_S = 0.003


class BoardLibrary(NamedTuple):
    """BrainFlow, or a maker's copy of it under another name."""

    title: str  # begins its classes' names; in lower case it is the package and our extra
    default_board: str
    counter_steps: Mapping[int, int]  # by board, where the packet counter is known to be a byte
    rings: Mapping[int, Rings]  # by board
    in_microvolts: Collection[int] = ()  # the boards whose unit is known; some give counts


def _signal_rows(facts: Mapping[str, Any]) -> dict[str, list[int]]:
    rows = {"emg": next(filter(None, map(facts.get, _ELECTRODE_ROWS)), None)}
    rows |= {name: facts.get(key) for name, key in _IMU_ROWS.items()}
    return {name: numbers for name, numbers in rows.items() if numbers}


def _check_port(path: str) -> None:
    """Say what is wrong with a port, which the library's own error does not."""
    try:
        descriptor = os.open(path, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
    except OSError:
        pass  # open_port names the cause and the fix
    else:
        is_serial = os.isatty(descriptor)
        os.close(descriptor)
        if not is_serial:  # such as PiEEG's /dev/spidev0.0
            return
    open_port(path, 115200).close()


class BrainFlowDevice(Device):
    """A board that BrainFlow drives. Lost samples are counted where its counter is known."""

    # The counters are those of the synthetic board, the Cyton, and the Cyton with Daisy.
    _library = BoardLibrary(
        "BrainFlow", "", counter_steps={-1: 1, 0: 1, 2: 2}, rings={}, in_microvolts=(-1, 0, 1, 2)
    )

    def __init__(self, spec: str) -> None:
        title = self._library.title
        package = title.lower()
        require(package)
        self._api = importlib.import_module(f"{package}.board_shim")
        self._error: type[Exception] = getattr(self._api, f"{title}Error")
        self._api.BoardShim.disable_board_logger()
        self._parameters = getattr(self._api, f"{title}InputParams")()
        options = parse_options(spec, ("", *vars(self._parameters)))
        board = options.pop("", self._library.default_board)
        self.name, self._id = f"{package}:{board}", self._board_id(board)
        for key, text in options.items():
            value: int | str = text
            if key == "master_board":
                value = self._board_id(text)
            elif isinstance(getattr(self._parameters, key), int):
                value = whole_number(options, key, 0)
            setattr(self._parameters, key, value)
        worn = self._parameters.master_board if "master_board" in options else self._id
        self.rings = self._library.rings.get(worn, ())
        self._board: Any = None

    def _board_id(self, name: str) -> int:
        prefix = f"{self._library.title.lower()}_"
        ids = {
            board.name.lower().removeprefix(prefix).removesuffix("_board"): int(board)
            for board in self._api.BoardIds
        }
        ids |= {"playback": ids["playback_file"]}
        if name.lower() in ids:
            return ids[name.lower()]
        if name in map(str, ids.values()):
            return int(name)
        raise InputError(unknown(f"{self._library.title} board", name, ids))

    def open(self) -> None:
        """Prepare the board's session, and start its stream."""
        if self._parameters.serial_port:
            _check_port(self._parameters.serial_port)
        try:
            self._board = self._api.BoardShim(self._id, self._parameters)
            board = self._board.get_board_id()  # the master's, in playback
            facts = self._api.BoardShim.get_board_descr(board)
            self._rows = _signal_rows(facts)
            if not self._rows:
                raise InputError(f"{self.name} has no EMG, EEG, ECG or inertial channels")
            self._board.prepare_session()
            self._board.start_stream()
        except self._error as error:
            raise InputError(f"{self.name}: {one_line(error)}") from error
        self.rate = float(facts["sampling_rate"])
        if board in self._library.in_microvolts:
            self.channel_units = {"emg": ["uV"] * len(self._rows["emg"])}
        self._counter_row = facts.get("package_num_channel")
        self._step = self._library.counter_steps.get(board)
        self._last: float | None = None

    def read(self) -> list[Samples]:
        """What the board has gathered, with the losses that its counter shows."""
        time.sleep(_POLL_S)
        data = self._board.get_board_data()
        if not data.shape[1]:
            return []
        lost = np.zeros(data.shape[1], int)
        if self._step:
            counters = data[self._counter_row]
            before = counters[0] - self._step if self._last is None else self._last
            lost = (np.diff(counters, prepend=before).astype(int) - self._step) % 256 // self._step
            self._last = counters[-1]
        starts = np.union1d([0], np.flatnonzero(lost))
        runs = np.split(data.T.astype(np.float32), starts[1:])
        return [
            Samples({name: run[:, rows] for name, rows in self._rows.items()}, int(lost[start]))
            for start, run in zip(starts, runs, strict=True)
        ]

    def close(self) -> None:
        """Release the board's session."""
        board, self._board = self._board, None
        if board is not None and board.is_prepared():
            board.release_session()
