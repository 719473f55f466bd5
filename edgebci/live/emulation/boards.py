"""The emulated firmware of each serial board: Cyton and Daisy, the Chords sketches, P2, and lines of text."""

import math
import re
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from edgebci.common.arrays import Floats
from edgebci.live.emulation.firmware import Firmware, Wire

_CHANNELS = b"12345678QWERTYUI"
_SERIES_OHMS = 2200  # between each pin and the amplifier
_REFERENCE_OHMS = 5000  # at the electrode that all P pins share
_POLL = 0.048  # seconds between the board's polls of the dongle
_ROUND_TRIP = 0.003  # seconds; the longest that the radios are thought to take


class Dongle(Wire):
    """Holds the host's bytes until the board polls for them. The board then polls again at once, and that second
    poll empties the dongle's buffer, with whatever the host wrote in between."""

    _held, _poll_at, _erases_until = b"", 0.0, -math.inf

    @property
    def is_busy(self) -> bool:
        return bool(self._held) or super().is_busy

    def _travel(self, data: bytes, now: float) -> bytes:
        taken = b""
        if self._held and now >= self._poll_at:
            taken, self._held = self._held, b""
            self._erases_until = self._poll_at = self._poll_at + _ROUND_TRIP
        if now >= self._poll_at:
            self._poll_at += ((now - self._poll_at) // _POLL + 1) * _POLL
        if now >= self._erases_until:
            self._held += data
        return taken

    def carry(self, data: bytes, now: float) -> bytes:
        if data and self.faults.board_off:
            return b"Failure: Communications timeout - Device failed to poll Host$$$"
        return super().carry(data, now)


class Cyton(Firmware):
    inputs, rate, has_fixed_rate, keeps_offset = 8, 250, True, True
    rates: tuple[float, ...] = (250,)
    stop_byte, wire = 0xC0, Dongle
    delays: ClassVar = {b"v": 1.0}
    command = re.compile(rb"x[^X]{0,7}X|x[^X]{8}|z[^Z]{0,3}Z|z[^Z]{4}|[~/`\xf0].|[^xz~/`\xf0]", re.DOTALL)

    def __init__(self, rate: float | None = None, scale: float | None = None) -> None:
        super().__init__(rate, scale)
        self.gains, self.uses_daisy, self.conversions = np.full(self.inputs, 24), self.inputs == 16, 0
        self.impedances = np.full(self.inputs, 5000.0)
        self.lead_off = np.zeros((self.inputs, 2), bool)
        """Whether the test current is on at each input's P pin and N pin."""

    def _set_channel(self, command: bytes) -> str:
        size, place, last = (9, "9th", "X") if command.startswith(b"x") else (5, "5th", "Z")
        if not command.endswith(last.encode()):
            return f"Failure: Err: {place} char not {last}$$$"
        if len(command) < size:
            return "Failure: too few chars$$$"
        channel = max(_CHANNELS.find(command[1]), 0)
        if self.is_streaming:  # it stops and starts again
            self.counter = 0
        is_there = channel < 8 or self.uses_daisy
        if is_there and last == "X":
            self.gains[channel] = (1, 2, 4, 6, 8, 12, 24)[b"0123456".find(command[3])]
        elif is_there:
            self.lead_off[channel] = command[2:3] == b"1", command[3:4] == b"1"
        return f"Success: {'Channel' if last == 'X' else 'Lead off'} set for {channel + 1}$$$"

    def _obey(self, command: bytes) -> str:
        if not self.command.fullmatch(command):
            return "Timeout processing multi byte message - please send all commands at once as of v2$$$"
        if command.startswith((b"x", b"z")):
            return self._set_channel(command)
        if command in (b"b", b"s", b"v"):
            self.is_streaming, self.counter = command == b"b", 0
        if command in (b"v", b"d"):
            self.gains[:], self.lead_off[:], self.counter = 24, False, 0
        had_daisy = self.uses_daisy
        if command in (b"v", b"C", b"c"):
            self.uses_daisy = self.inputs == 16 and command != b"c"
        if command == b"c":
            return "daisy removed$$$" if had_daisy else ""
        if command == b"C":
            return "16$$$" if self.uses_daisy else "no daisy to attach!8$$$"
        if command == b"v":
            daisy = "On Daisy ADS1299 Device ID: 0x3E\n" if self.uses_daisy else ""
            chips = f"On Board ADS1299 Device ID: 0x3E\n{daisy}LIS3DH Device ID: 0x33\n"
            return f"OpenBCI V3 8-16 channel\n{chips}Firmware: v3.1.2\n$$$"
        replies = {b"d": "updating channel settings to default", b"V": "v3.1.2", b"D": "060110"}
        replies |= {b"~": "Success: Sample rate is 250Hz", b"/": "Success: default", b"\xf0": "Success: System is Up"}
        return replies[command[:1]] + "$$$" if command[:1] in replies else ""

    def obey(self, command: bytes) -> bytes:
        reply = self._obey(command)
        return b"" if self.is_streaming else reply.encode()

    def _tone(self, count: int) -> Floats:
        """The microvolts that 6 nA at 31.25 Hz make, at the size that OpenBCI's formula for impedance assumes."""
        on_p, on_n = self.lead_off.T
        ohms = on_p.sum() * (_REFERENCE_OHMS + _SERIES_OHMS) - on_n * (np.asarray(self.impedances) + _SERIES_OHMS)
        wave = np.sin(2 * np.pi * 31.25 / 250 * (self.conversions + np.arange(count * self.inputs // 8)))
        self.conversions += len(wave)
        return np.outer(wave.reshape(count, -1).mean(axis=1), 6e-3 * ohms)  # a Daisy sends the mean of two

    def packets(self, samples: Floats) -> list[bytes]:
        if self.lead_off.any():
            samples = samples + self._tone(len(samples))
        counts = np.clip(np.rint(samples * self.gains * (2**23 - 1) / 4.5e6), -(2**23), 2**23 - 1)
        if self.inputs == 16:  # inputs 9 to 16 in the even packet, 1 to 8 in the odd one; or 1 to 8 in both
            counts = np.hstack([counts[:, 8:] if self.uses_daisy else counts[:, :8], counts[:, :8]])
        bodies = np.ascontiguousarray(counts.reshape(-1, 8), ">i4")[..., None].view(np.uint8)[..., 1:]
        return self._frames(b"\xa0", bodies, bytes(6) + bytes([self.stop_byte]))


class Daisy(Cyton):
    inputs, rate = 16, 125
    rates = (125,)


class Chords(Firmware):
    """An STM32 board, or at 250 Hz an Arduino Mega."""

    inputs, rate = 16, 500
    rates: tuple[float, ...] = (250, 500)
    models: ClassVar[dict[float, tuple[str, int]]] = {250: ("MEGA-2560-R3", 10), 500: ("STM32G4-CORE-BOARD", 12)}
    """The name and the bits, at each rate."""
    states = "STOP", "START"
    command = re.compile(rb"[^\n]*\n")

    @classmethod
    def variants(cls) -> Mapping[str, type[Firmware]]:
        return {"uno-2024": Uno2024, "npg-lite": NpgLite, "npg-lite-6": NpgLite6}

    def obey(self, command: bytes) -> bytes:
        word = command.strip()
        self.is_streaming = word == b"START" or (self.is_streaming and word != b"STOP")
        replies = {b"WHORU": self.models[self.rate][0], b"STATUS": self.states[self.is_streaming]}
        return f"{replies[word]}\r\n".encode() if word in replies else b""

    def packets(self, samples: Floats) -> list[bytes]:
        return self._frames(b"\xc7\x7c", self._counts(samples, self.models[self.rate][1]), b"\x01")


class Uno2024(Chords):
    """The sketches of October 2024, on an Uno R4, or at 250 Hz on an R3."""

    inputs, reads_until_silence, halts_on_any_byte = 6, True, True
    models: ClassVar = {250: ("UNO-R3", 10), 500: ("UNO-R4", 14)}


class NpgLite(Chords):
    inputs, rates, halts_on_any_byte = 3, (500,), True
    models: ClassVar = {500: ("NPG-LITE", 12)}
    states = "STOPPED", "RUNNING"
    delays: ClassVar = {b"STOP": 1.0}  # it blinks a light


class NpgLite6(NpgLite):
    """With the VibZ+ add-on: the same name, and longer frames."""

    inputs = 6


class P2(Firmware):
    inputs, rate, takes_commands = 6, 256, False

    def packets(self, samples: Floats) -> list[bytes]:
        return self._frames(b"\xa5\x5a\x02", self._counts(samples, 10), b"\x01")


class Text(Firmware):
    inputs, rate, takes_commands = 32, 250, False
    sends_unused_inputs = False

    def packets(self, samples: Floats) -> list[bytes]:
        return [",".join(f"{value:.2f}" for value in row).encode() + b"\r\n" for row in samples / self.scale]
