"""A sensor: `--source udp:PORT --rate HZ`."""

import socket

import numpy as np

from gesture_ros import Device, InputError, Samples

CHANNELS = 8


class UdpBand(Device):
    """Takes packets on a local port. Each holds whole samples of eight little-endian float32."""

    def __init__(self, spec: str) -> None:
        if not spec.isdecimal():
            raise InputError("give the port, as in udp:9000")
        self._port = int(spec)

    def open(self) -> None:
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", self._port))
        self._socket.settimeout(0.05)

    def read(self) -> list[Samples]:
        try:
            packet = self._socket.recv(65536)
        except TimeoutError:
            return []
        if len(packet) % (4 * CHANNELS):
            self.corrupt += 1
            return []
        return [Samples({"emg": np.frombuffer(packet, "<f4").reshape(-1, CHANNELS)})]

    def close(self) -> None:
        self._socket.close()
