"""Hands that block, latch their errors and reset, as the devices do."""

import fcntl
import re
import struct
import termios
import time

from emulators import AbilityEmulator, InspireEmulator, SerialEmulator


class GraspingAbility(AbilityEmulator):
    """Its index finger stays within `reach`, in degrees, and is flagged when it is sent beyond."""

    reach = (0, 100)

    @property
    def degrees(self):
        return self._degrees

    @degrees.setter
    def degrees(self, wanted):
        index = min(max(wanted[0], self.reach[0]), self.reach[1])
        self._degrees, self.status = [index, *wanted[1:]], int(index != wanted[0])


class LatchingInspire(InspireEmulator):
    """A stall stays until register 1004 is written. `freed_towards` has the targets then."""

    def __init__(self, path, counts, stalled=False):
        super().__init__(path, counts)
        self.freed_towards = []
        if stalled:
            self.stall()

    def stall(self):
        self.errors = bytes([1, 0, 0, 0, 0, 0])

    def receive(self):
        data = super().receive()
        if bytes.fromhex("EB 90 01 04 12 EC 03 01 07") in data:
            self.freed_towards.append(self.targets[-1] if self.targets else None)
            self.errors = bytes(6)
        return data


class FirmataBoard(SerialEmulator):
    """StandardFirmata on an Uno's 20 pins, as the real sketch behaves in simavr.

    Opening the port resets it, unless `boot_s` is None. It is then deaf until it greets. A servo
    starts at 1500 us, a reset detaches them all, and a 13th is refused but is in servo mode.
    """

    UNO_BOOT_S, MEGA_BOOT_S = 3.52, 2.96
    GREETING = b"\xf9\x02\x05\xf0\x79\x02\x05S\0\xf7"

    def __init__(self, path, pulses=(), boot_s=0.0, room=12, without_servo_mode=()):
        super().__init__(path)
        self.pulses, self.history, self.heard, self._bytes = dict(pulses), {}, b"", b""
        self.boot_s, self.room, self.without_servo_mode = boot_s, room, without_servo_mode
        self.openings, self.must_reset, self.is_stuck, self._boots_at = 0, False, False, None
        self.heard_while_booting, self.refused, self.to_say = b"", {}, []

    def __enter__(self):
        super().__enter__()
        # In packet mode we hear of the flush with which pyserial opens a port.
        fcntl.ioctl(self._near, termios.TIOCPKT, struct.pack("i", 1))
        return self

    def receive(self):
        packet = super().receive()
        if packet and packet[0] & termios.TIOCPKT_FLUSHREAD:
            self.openings += 1
            self.must_reset |= self.boot_s is not None
        return packet[1:]

    def _set(self, pin, pulse):
        self.pulses[pin] = pulse
        self.history.setdefault(pin, []).append(pulse)

    def _say(self, text):
        self.send(b"\xf0\x71" + text.encode("utf-16-le") + b"\xf7")

    def serve(self):
        new = self.receive()
        self.heard += new
        if self.must_reset:
            self.pulses, self.history, self.refused, self._bytes = {}, {}, {}, b""
            self.must_reset, self._boots_at = False, time.monotonic() + (self.boot_s or 0)
        if self._boots_at is not None and time.monotonic() >= self._boots_at:
            self._boots_at = None
            self.send(self.GREETING)
        if self._boots_at is not None or self.is_stuck:
            self.heard_while_booting += new
            return
        while self.to_say:
            self._say(self.to_say.pop())
        self._bytes += new
        while found := re.match(rb"\xf0[^\xf7]*\xf7|[\xe0-\xef]..", self._bytes, re.DOTALL):
            message, self._bytes = found[0], self._bytes[found.end() :]
            if message[0] != 0xF0:
                self._write(message[0] - 0xE0, message[1] + 128 * message[2])
            elif message[1] == 0x6F:
                self._write(message[2], message[3] + 128 * message[4])
            elif message[1] == 0x70:
                self._attach(message[2])
            elif message[1] == 0x6D:
                self._tell_state(message[2])

    def _attach(self, pin):
        if pin in self.without_servo_mode:
            return
        if pin in self.pulses or len(self.pulses) < self.room:
            self._set(pin, 1500)
        else:
            self.refused[pin] = []
            self._say("Max servos attached")
            self._say("Max servos attached")

    def _write(self, pin, pulse):
        if pin in self.pulses:
            self._set(pin, pulse)
        elif pin in self.refused:
            self.refused[pin].append(pulse)

    def _tell_state(self, pin):
        state = [1, 0] if pin < 20 else []
        if pin in self.pulses:
            state = [4, self.pulses[pin] % 128, self.pulses[pin] // 128]
        elif pin in self.refused:
            state = [4, 0]
        self.send(bytes([0xF0, 0x6E, pin, *state, 0xF7]))
