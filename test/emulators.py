"""Devices on real pseudo-terminals and loopback sockets, written from the vendors' protocols."""

import binascii
import contextlib
import os
import select
import socket
import struct
import threading
import time
import tty

import numpy as np


class Emulator:
    """Calls `serve` in a thread until it is closed."""

    def __enter__(self):
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()
        return self

    def _work(self):
        while not self._closing.wait(0.002):
            with contextlib.suppress(OSError):
                self.serve()

    def __exit__(self, *_):
        self._closing.set()
        self._thread.join()


class SerialEmulator(Emulator):
    """Entering plugs it in at `path`, and leaving pulls it out."""

    def __init__(self, path):
        self.path = path

    def __enter__(self):
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.path.symlink_to(os.ttyname(self._far))
        return super().__enter__()

    def __exit__(self, *_):
        super().__exit__()
        self.path.unlink()
        os.close(self._near)
        os.close(self._far)

    def receive(self):
        return os.read(self._near, 4096) if select.select([self._near], [], [], 0)[0] else b""

    def send(self, data):
        os.write(self._near, data)


def text_line(number, row):
    return ",".join(f"{value:g}" for value in row).encode() + b"\r\n"


def chords_packet(number, row):
    return b"\xc7\x7c" + bytes([number % 256]) + np.asarray(row, ">u2").tobytes() + b"\x01"


def frame(number, emg, imu=(), rate=1000, sensors=0, mask=0):
    emg = np.atleast_2d(np.asarray(emg, "<i2"))
    body = struct.pack("<HBBBBH", rate, emg.shape[1], sensors, mask, len(emg), number % 2**16)
    body += emg.tobytes() + np.asarray(imu, "<i2").tobytes()
    return b"\xa5\x5a" + body + struct.pack("<H", binascii.crc_hqx(body, 0xFFFF))


class EmgBoard(SerialEmulator):
    """Sends `row_at(number)` at its rate. With a Chords name, it waits to be asked."""

    def __init__(self, path, row_at, rate, encode=text_line, name=b""):
        super().__init__(path)
        self.row_at, self.rate, self.encode, self.name = row_at, rate, encode, name
        self.sent, self.heard, self._began = 0, b"", None

    def serve(self):
        self.heard += (new := self.receive())
        if self.name and b"WHORU\n" in new:
            self.send(self.name + b"\r\n")
        if self._began is None and (not self.name or b"START\n" in self.heard):
            self._began = time.monotonic()
        if self._began is not None:
            numbers = range(self.sent, int((time.monotonic() - self._began) * self.rate))
            self.sent += len(numbers)
            self.send(b"".join(self.encode(number, self.row_at(number)) for number in numbers))


class ChordsBoard:
    """A port with a Chords board behind it, and the clock that reading it advances.

    `boot_s` is a Mega's bootloader, which each byte prolongs by 7 s. `silence_s` is the 2024 UNO
    firmware, which takes all that came before such a silence as one command.
    """

    in_waiting = 0

    def __init__(self, name, channels, boot_s=0.0, silence_s=0.0, streaming=False):
        self.name, self.channels, self.streaming = name, channels, streaming
        self.boot_s, self.silence_s = boot_s, silence_s
        self.now, self.sent, self.written, self._command = 0.0, 0, [], b""

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def monotonic(self):
        return self.now

    def write(self, data):
        self.written.append((self.now, data))
        if self.now < self.boot_s:
            self.boot_s = self.now + 7
        else:
            self._command += data

    def read(self, size):
        if not size:
            return b""
        self.now += 0.02
        if self._command and self.now - self.written[-1][0] >= self.silence_s:
            command, self._command = self._command.strip(), b""
            if command == b"WHORU":
                return self.name + b"\r\n"
            if command not in (b"START", b"STOP"):
                return b"UNKNOWN COMMAND\r\n"
            self.streaming = command == b"START"
        self.sent += self.streaming
        return chords_packet(self.sent, range(self.channels)) if self.streaming else b""


class AbilityEmulator(SerialEmulator):
    def __init__(self, path, degrees):
        super().__init__(path)
        self.degrees, self.status, self.targets, self.headers, self._bytes = (
            list(degrees),
            0,
            [],
            [],
            b"",
        )

    def serve(self):
        *frames, self._bytes = (self._bytes + self.receive()).split(b"\x7e")
        for stuffed in filter(None, frames):
            body = stuffed.replace(b"\x7d\x5e", b"\x7e").replace(b"\x7d\x5d", b"\x7d")
            if body[0] != 0x50 or sum(body) % 256:
                continue
            self.headers.append(body[1])
            if body[1] >> 4 == 1:
                self.degrees = [count * 150 / 32767 for count in struct.unpack("<6h", body[2:14])]
                self.targets.append(self.degrees)
            pairs = [value for angle in self.degrees for value in (round(angle * 32767 / 150), 0)]
            reply = (
                bytes([body[1]]) + struct.pack("<12h", *pairs) + bytes(12) + bytes([self.status])
            )
            reply += bytes([-sum(reply) % 256])
            self.send(
                b"\0\x7e"
                + reply.replace(b"\x7d", b"\x7d\x5d").replace(b"\x7e", b"\x7d\x5e")
                + b"\x7e"
            )


class InspireEmulator(SerialEmulator):
    def __init__(self, path, counts):
        super().__init__(path)
        self.counts, self.errors, self.targets, self._bytes = list(counts), bytes(6), [], b""

    def serve(self):
        self._bytes += self.receive()
        while len(self._bytes) > 3 and len(self._bytes) >= (size := self._bytes[3] + 5):
            request, self._bytes = self._bytes[:size], self._bytes[size:]
            if request[:3] != b"\xeb\x90\x01" or sum(request[2:-1]) % 256 != request[-1]:
                continue
            action = struct.unpack("<BH", request[4:7])
            if action == (0x12, 1486):
                self.counts = list(struct.unpack("<6h", request[7:-1]))
                self.targets.append(self.counts)
            answers = {(0x11, 1546): struct.pack("<6h", *self.counts), (0x11, 1606): self.errors}
            payload = answers.get(action, b"\x01")
            body = bytes([1, len(payload) + 3]) + request[4:7] + payload
            self.send(b"\x90\xeb" + body + bytes([sum(body) % 256]))


class TrignoEmulator(Emulator):
    """An AUX value is 1000 times its row, plus its column.

    `sensors` gives each paired slot its first column, its EMG channels and its AUX units. The
    default is four nine-axis sensors in every second column. Commands in `ignored` get no reply.
    """

    NINE_AXES = ("g",) * 3 + ("?/s",) * 3 + ("uT",) * 3

    def __init__(self, emg, sensors=None, base=1, ignored=(), start_s=0.0):
        self.emg, self.commands, self._clients, self._frame = emg, [], {}, None
        self.sensors = sensors or {n: (2 * n - 1, 1, self.NINE_AXES) for n in range(1, 5)}
        self.base, self.ignored, self.start_s = base, ignored, start_s
        while True:
            servers = [socket.create_server(("127.0.0.1", 0))]
            self.port = servers[0].getsockname()[1]
            with contextlib.suppress(OSError, OverflowError):
                for offset in (3, 4):
                    servers.append(socket.create_server(("127.0.0.1", self.port + offset)))
                break
            for server in servers:
                server.close()
        self._servers = dict(zip(servers, ("command", "emg", "aux"), strict=True))

    def hang_up(self):
        self._frame = None
        for client in list(self._clients.values()):
            client.close()
        self._clients = {}

    def __exit__(self, *_):
        super().__exit__()
        self.hang_up()
        for server in self._servers:
            server.close()

    def _answer(self, command):
        self.commands.append(command)
        if command == "START":
            self._closing.wait(self.start_s)
            self._frame, self._began = 0, time.monotonic()
        if command == "STOP":
            self._frame = None
        if not command.startswith("SENSOR"):
            return "OK"
        _, number, question = command.split(maxsplit=2)
        if question in ("PAIRED?", "ACTIVE?"):
            return "YES" if int(number) in self.sensors else "NO"
        column, emg, aux = self.sensors[int(number)]
        answers = {
            "STARTINDEX?": column + self.base,
            "EMGCHANNELCOUNT?": emg,
            "AUXCHANNELCOUNT?": len(aux),
        }
        for channel, unit in enumerate(("Volts",) * emg + aux, 1):
            answers[f"CHANNEL {channel} UNITS?"] = unit
        return answers.get(question, "INVALID COMMAND")

    def serve(self):
        for server in select.select(list(self._servers), [], [], 0)[0]:
            self._clients[self._servers[server]] = client = server.accept()[0]
            if self._servers[server] == "command" and "greeting" not in self.ignored:
                client.sendall(b"Delsys Trigno System Digital Protocol Version 3.6.0 \r\n\r\n")
        clients = dict(self._clients)
        with contextlib.suppress(ValueError):  # hung up meanwhile
            if "command" in clients and select.select([clients["command"]], [], [], 0)[0]:
                for command in filter(
                    None, clients["command"].recv(999).decode().split("\r\n\r\n")
                ):
                    reply = self._answer(command)
                    if command not in self.ignored:
                        clients["command"].sendall(f"{reply}\r\n\r\n".encode())
        number = self._frame
        if (
            number is not None
            and "emg" in clients
            and self.emg is not None
            and time.monotonic() > self._began + 0.0135 * number
        ):
            self._frame += 1
            rows = np.zeros((27, 16), "<f4")
            owned = [at + n for at, count, _ in self.sensors.values() for n in range(count)]
            rows[:, owned] = self.emg[27 * number : 27 * number + 27]
            aux = 1000 * np.arange(2 * number, 2 * number + 2)[:, None] + np.arange(144)
            for name, data in (("emg", rows.tobytes()), ("aux", aux.astype("<f4").tobytes())):
                if name in clients:
                    clients[name].sendall(data[:101])  # rows straddle the packets
                    clients[name].sendall(data[101:])
