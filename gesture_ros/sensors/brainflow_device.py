"""Any BrainFlow board: brainflow:BOARD[,serial_port=PORT][,other input parameters]."""

import time
from typing import Any

import numpy as np

from gesture_ros.core.errors import InputError, one_line, require, unknown
from gesture_ros.core.serial_port import open_port
from gesture_ros.core.spec import parse_options, whole_number
from gesture_ros.sensors.live import Device, Samples

_ROWS = {
    "emg": "emg_channels",
    "acc": "accel_channels",
    "gyro": "gyro_channels",
    "mag": "magnetometer_channels",
}
_COUNTER_STEPS = {-1: 1, 0: 1, 2: 2}  # synthetic, Cyton, and Cyton with Daisy
_POLL_S = 0.003


def _board_id(name: str) -> int:
    from brainflow.board_shim import BoardIds

    ids = {board.name.lower().removesuffix("_board"): int(board) for board in BoardIds}
    ids |= {"playback": ids["playback_file"]}
    if name.lower() in ids:
        return ids[name.lower()]
    if name in map(str, ids.values()):
        return int(name)
    raise InputError(unknown("BrainFlow board", name, ids))


class BrainFlowDevice(Device):
    """A board that BrainFlow drives. Lost samples are counted where its counter is known."""

    def __init__(self, spec: str) -> None:
        require("brainflow")
        from brainflow.board_shim import BoardShim, BrainFlowInputParams

        BoardShim.disable_board_logger()
        self._parameters = BrainFlowInputParams()
        options = parse_options(spec, ("", *vars(self._parameters)))
        self.name = f"brainflow:{options.get('', '')}"
        self._id = _board_id(options.pop("", ""))
        for key, text in options.items():
            value: int | str = text
            if key == "master_board":
                value = _board_id(text)
            elif isinstance(getattr(self._parameters, key), int):
                value = whole_number(options, key, 0)
            setattr(self._parameters, key, value)
        self._board: Any = None

    def open(self) -> None:
        from brainflow.board_shim import BoardShim
        from brainflow.exit_codes import BrainFlowError

        if self._parameters.serial_port:  # BrainFlow's own error does not say what is wrong
            open_port(self._parameters.serial_port, 115200).close()
        try:
            self._board = BoardShim(self._id, self._parameters)
            board = self._board.get_board_id()  # the master's, in playback
            facts = BoardShim.get_board_descr(board)
            self._board.prepare_session()
            self._board.start_stream()
        except BrainFlowError as error:
            raise InputError(f"{self.name}: {one_line(error)}") from error
        self.rate = float(facts["sampling_rate"])
        self._rows = {name: facts[key] for name, key in _ROWS.items() if facts.get(key)}
        self._counter_row, self._step = facts.get("package_num_channel"), _COUNTER_STEPS.get(board)
        self._last: float | None = None

    def read(self) -> list[Samples]:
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
        board, self._board = self._board, None
        if board is not None and board.is_prepared():
            board.release_session()
