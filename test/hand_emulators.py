"""Hands that block, latch their errors and reset, as the devices do."""

import re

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
    """StandardFirmata on 20 pins. A servo starts at 1500 us, and a reset detaches them all."""

    def __init__(self, path, pulses=()):
        super().__init__(path)
        self.pulses, self.history, self.heard, self._bytes = dict(pulses), {}, b"", b""
        self.questions, self.must_reset, self.is_booting = 0, False, False

    def _set(self, pin, pulse):
        self.pulses[pin] = pulse
        self.history.setdefault(pin, []).append(pulse)

    def serve(self):
        if self.must_reset:
            self.pulses, self.history, self.must_reset = {}, {}, False
            self.send(b"\xf9\x02\x05\xf0\x79\x02\x05S\0\xf7")
        new = self.receive()
        self.heard += new
        self._bytes += b"" if self.is_booting else new
        while found := re.match(rb"\xf0[^\xf7]*\xf7|[\xe0-\xef]..", self._bytes, re.DOTALL):
            message, self._bytes = found[0], self._bytes[found.end() :]
            if message[0] != 0xF0:
                if message[0] - 0xE0 in self.pulses:
                    self._set(message[0] - 0xE0, message[1] + 128 * message[2])
            elif message[1] == 0x70:
                self._set(message[2], 1500)
            elif message[1] == 0x6D:
                self._tell_state(message[2])

    def _tell_state(self, pin):
        state = [1, 0] if pin < 20 else []
        if pin in self.pulses:
            state = [4, self.pulses[pin] % 128, self.pulses[pin] // 128]
        self.send(bytes([0xF0, 0x6E, pin, *state, 0xF7]))
        self.questions += 1
