"""A Delsys Trigno base: trigno:HOST[,sensors=1-8][,imu=none][,port=N][,base=N]."""

import contextlib
import re
import select
import socket
import threading

import numpy as np

from gesture_ros.core.errors import InputError, one_line
from gesture_ros.core.spec import number_list, parse_options, whole_number
from gesture_ros.core.values import IMU_MODALITIES, MODALITIES, Array
from gesture_ros.sensors.live import Device, Samples

_COMMAND_PORT, _EMG_OFFSET, _AUX_OFFSET = 50040, 3, 4
_SLOTS, _AUX_PER_SLOT = 16, 9
_EMG_PER_FRAME, _AUX_PER_FRAME = 27, 2  # rows every 13.5 ms, in the mode that we set
_END = b"\r\n\r\n"
_TIMEOUT_S = 3.0
_START_TIMEOUT_S = 15.0  # the base takes up to about 10 s to start its sensors
_REFUSALS = ("INVALID COMMAND", "CANNOT COMPLETE")
_MAX_QUEUED_ROWS = 2000
_MAX_REPLY_BYTES = 4096  # replies are a line or two, so more is some other program's talk
_UNITS = {"acc": r"g", "gyro": r".*/s(ec)?|dps", "mag": r".{0,2}t|.*tesla"}


class _Rows:
    """A data socket, buffered into whole rows of float32."""

    def __init__(self, connection: socket.socket, width: int) -> None:
        self.connection, self._width = connection, width
        self._bytes = b""
        self.rows: Array = np.empty((0, width), np.float32)
        self.first_row = 0  # the stream's number for rows[0]

    def receive(self) -> None:
        if not (data := self.connection.recv(2**16)):
            raise ConnectionError("the Trigno Control Utility closed the connection")
        self._bytes += data
        whole = len(self._bytes) - len(self._bytes) % (4 * self._width)
        arrived = np.frombuffer(self._bytes[:whole], "<f4").reshape(-1, self._width)
        self.rows, self._bytes = np.vstack([self.rows, arrived]), self._bytes[whole:]

    def discard_before(self, number: int) -> None:
        count = min(number - self.first_row, len(self.rows))
        self.rows, self.first_row = self.rows[count:], self.first_row + count


class TrignoDevice(Device):
    """A client of the Trigno Control Utility, which serves EMG and IMU on separate sockets.

    The IMU is slower, so each of its readings is repeated until the next one.
    """

    rate = 2000.0

    def __init__(self, spec: str) -> None:
        options = parse_options(spec, ("", "sensors", "imu", "port", "base"))
        self._host = options.get("", "127.0.0.1")
        self.name = f"trigno:{self._host}"
        self._port = whole_number(options, "port", _COMMAND_PORT)
        self._base = whole_number(options, "base", 1) if "base" in options else None
        self._chosen = number_list(options["sensors"], _SLOTS) if "sensors" in options else []
        if options.get("imu", "none") != "none" or not 0 < self._port < 2**16 - _AUX_OFFSET:
            raise InputError(f"trigno:{spec}: imu can only be none, and port is 1 to 65531")
        self._wants_imu = "imu" not in options
        self._sockets = contextlib.ExitStack()
        self._replies = b""
        self._is_starting = self._is_ending = False
        self._lock = threading.Lock()  # for those two, which the program's end reads and sets

    def _connect(self, offset: int) -> socket.socket:
        address = (self._host, self._port + offset)
        try:
            return self._sockets.enter_context(socket.create_connection(address, _TIMEOUT_S))
        except OSError as error:
            raise InputError(
                f"cannot reach {self._host} on port {address[1]} ({one_line(error)}); "
                "start the Trigno Control Utility there, and let it through the firewall"
            ) from error

    def _reply(self, awaited: str) -> str:
        while _END not in self._replies:
            try:
                data = self._commands.recv(4096)
            except TimeoutError as error:
                raise InputError(
                    f"{self.name} sends no {awaited}; check that port {self._port} is the Trigno "
                    "Control Utility's, that it shows the base and no open dialog, and that no "
                    "other client is connected"
                ) from error
            if not data or len(self._replies) > _MAX_REPLY_BYTES:
                raise ConnectionError("the Trigno Control Utility gave no reply")
            self._replies += data
        reply, _, self._replies = self._replies.partition(_END)
        text = reply.decode(errors="replace").strip()
        return self._reply(awaited) if text == "STOPPED" else text

    def _send(self, command: str) -> None:
        self._commands.sendall(command.encode() + _END)

    def _ask(self, command: str, *, if_refused: str | None = None) -> str:
        self._send(command)
        return self._answer_to(command, if_refused)

    def _answer_to(self, command: str, if_refused: str | None = None) -> str:
        if (reply := self._reply(f"reply to {command}")) not in _REFUSALS:
            return reply
        if if_refused is None:
            raise InputError(
                f"{self.name} answers {reply} to {command}; is another client running?"
            )
        return if_refused

    def _number(self, command: str, *, if_refused: str | None = None) -> int:
        if not (reply := self._ask(command, if_refused=if_refused)).isdecimal():
            raise InputError(f"{self.name} answers {reply!r} to {command}")
        return int(reply)

    def open(self) -> None:
        """Connect to the base station's server, find the sensors, and start."""
        self._commands, self._replies = self._connect(0), b""
        self._reply("greeting")
        for command in ("ENDIAN LITTLE", "BACKWARDS COMPATIBILITY ON", "UPSAMPLE ON"):
            self._ask(command)
        self._find_columns()
        self._emg = _Rows(self._connect(_EMG_OFFSET), _SLOTS)
        self._aux = _Rows(self._connect(_AUX_OFFSET), _SLOTS * _AUX_PER_SLOT) if self._imu else None
        self._start()

    def _start(self) -> None:
        with self._lock:
            if self._is_ending:
                raise InputError(f"{self.name} is not started, since the program is ending")
            # Before START, since a base that answers too late has started all the same.
            self._sockets.callback(self._send, "STOP")
            self._commands.settimeout(_START_TIMEOUT_S)
            self._send("START")
            self._is_starting = True
        try:
            self._answer_to("START")
        finally:
            with self._lock:
                self._is_starting = False

    def _cut_short(self) -> float:
        with self._lock:
            self._is_ending = True
            if not self._is_starting:
                return 0.0
            with contextlib.suppress(OSError):
                self._send("STOP")  # now, in case the process is killed before the answer
        return _START_TIMEOUT_S

    def _first_index(self, paired: list[int]) -> int:
        """Whether this server counts its columns from 0 or from 1. Both are reported."""
        replies = {n: self._ask(f"SENSOR {n} STARTINDEX?", if_refused="") for n in paired}
        starts = {n: int(reply) for n, reply in replies.items() if reply.isdecimal()}
        from_zero = 0 in starts.values() or all(start == n - 1 for n, start in starts.items())
        return 0 if from_zero else 1

    def _imu_kinds(self, sensor: int, emg_channels: int) -> list[str]:
        """What each three of a sensor's AUX channels measure."""
        axes = self._number(f"SENSOR {sensor} AUXCHANNELCOUNT?")
        if axes % 3:  # an orientation, which no model takes
            return []
        kinds = []
        for place, usual in enumerate(IMU_MODALITIES[: axes // 3]):
            channel = emg_channels + 3 * place + 1
            unit = self._ask(f"SENSOR {sensor} CHANNEL {channel} UNITS?", if_refused="")
            named = [kind for kind, form in _UNITS.items() if re.fullmatch(form, unit.lower())]
            if not named and axes == 3:  # alone, it may as well be a gyroscope
                raise InputError(
                    f"{self.name}: sensor {sensor}'s IMU has the unknown unit {unit!r}; "
                    "choose another mode for it, or add imu=none"
                )
            kinds.append(named[0] if named else usual)
        return kinds

    def _find_columns(self) -> None:
        paired = [n for n in range(1, _SLOTS + 1) if self._ask(f"SENSOR {n} PAIRED?") == "YES"]
        self._chosen = self._chosen or [
            n for n in paired if self._ask(f"SENSOR {n} ACTIVE?") == "YES"
        ]
        if not self._chosen or not set(self._chosen) <= set(paired):
            raise InputError(f"{self.name}: pair and switch on the sensors; paired are {paired}")
        base = self._first_index(paired) if self._base is None else self._base
        self._emg_columns: list[int] = []
        imu: dict[str, list[int]] = {name: [] for name in IMU_MODALITIES}
        names: dict[str, list[str]] = {name: [] for name in MODALITIES}
        for sensor in self._chosen:
            start = self._number(f"SENSOR {sensor} STARTINDEX?") - base
            count = self._number(f"SENSOR {sensor} EMGCHANNELCOUNT?", if_refused="1")
            if not 0 <= start <= _SLOTS - max(count, 1):
                raise InputError(
                    f"{self.name}: sensor {sensor}'s channels are out of range; "
                    f"try base={0 if base else 1}"
                )
            self._emg_columns += range(start, start + count)
            parts = [f".{number + 1}" for number in range(count)] if count > 1 else [""] * count
            names["emg"] += [f"sensor {sensor}{part}" for part in parts]
            for place, kind in enumerate(self._imu_kinds(sensor, count) if self._wants_imu else []):
                first = _AUX_PER_SLOT * start + 3 * place
                imu[kind] += range(first, first + 3)
                names[kind] += [f"sensor {sensor} {axis}" for axis in "xyz"]
        self.channel_names, self.channel_units = names, {"emg": ["V"] * len(names["emg"])}
        self._imu = {name: columns for name, columns in imu.items() if columns}
        if not self._emg_columns and not self._imu:
            raise InputError(
                f"{self.name}: sensors {self._chosen} give no EMG and no IMU channel to read; "
                "choose another mode in the Trigno Control Utility"
            )

    def read(self) -> list[Samples]:
        """The EMG that has come, with the IMU's values beside it."""
        emg, aux = self._emg, self._aux
        streams = {stream.connection: stream for stream in (emg, aux) if stream}
        for connection in select.select(list(streams), [], [], 0.05)[0]:
            streams[connection].receive()
        count, held = len(emg.rows), {}
        if aux:  # each EMG row gets the newest AUX row of its own time
            wanted = (
                emg.first_row + np.arange(count)
            ) * _AUX_PER_FRAME // _EMG_PER_FRAME - aux.first_row
            count = int(np.searchsorted(wanted, len(aux.rows)))
            held = {
                name: aux.rows[wanted[:count]][:, columns] for name, columns in self._imu.items()
            }
            aux.discard_before((emg.first_row + count) * _AUX_PER_FRAME // _EMG_PER_FRAME)
            if max(len(emg.rows) - count, len(aux.rows)) > _MAX_QUEUED_ROWS:
                raise InputError(f"{self.name}: one of the EMG and IMU streams has stopped")
        fields = {"emg": emg.rows[:count, self._emg_columns]} if self._emg_columns else {}
        emg.discard_before(emg.first_row + count)
        return [Samples(fields | held)] if count else []

    def close(self) -> None:
        """Close all connections to the server."""
        self._sockets.close()
