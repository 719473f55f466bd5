"""The parts of an emulated board: its firmware, the wire to its host, and the faults injected on that wire."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from edgebci.common.arrays import Floats, Ints

_TIMEOUT = 1.0  # seconds of silence, after which a board takes an unfinished command as it stands


@dataclass
class Faults:
    """Faults to inject. `silence` and `unplug` are each a start and a length, in seconds of signal."""

    loss: float = 0  # the share of packets that are lost
    corruption: float = 0  # the share of packets with one byte changed, missing or added
    bursts: float = 0  # seconds for which bytes are held back
    clock_error: float = 0  # by how much the board runs fast, as a share
    silence: tuple[float, float] = (0, 0)
    unplug: tuple[float, float] = (0, 0)
    board_off: bool = False  # a Cyton's dongle answers that it cannot reach the board
    seed: int = 0
    lose_command: int = 0  # which of each host's commands never arrives, counting from 1

    def __post_init__(self) -> None:
        self.random = np.random.default_rng(self.seed)

    def _corrupt(self, packet: bytes) -> bytes:
        place, way, byte = self.random.integers([len(packet), 3, 255]).tolist()
        middle = (bytes([packet[place] ^ (byte + 1)]), b"", bytes([byte, packet[place]]))[way]
        return packet[:place] + middle + packet[place + 1 :]

    def damage(self, packets: list[bytes]) -> bytes:
        """The packets as they arrive."""
        chances = self.random.random(len(packets))
        for n in np.flatnonzero(chances < self.loss + self.corruption):
            packets[n] = b"" if chances[n] < self.loss or not packets[n] else self._corrupt(packets[n])
        return b"".join(packets)


def within(span: tuple[float, float], seconds: float) -> bool:
    return span[0] <= seconds < span[0] + span[1]


class Wire:
    """A plain cable. Times are seconds on any clock.

    `speed` shortens the board's work. It leaves alone the timing that a host must respect, because a host's own
    timers do not run faster.
    """

    def __init__(self, firmware: "Firmware", faults: Faults, speed: float = 1) -> None:
        self.firmware, self.faults, self.speed = firmware, faults, max(speed, 1)
        self.commands = 0  # how many the present host has sent, counted as far as the one that is to be lost
        self._uncounted = self._inbox = self._reply = b""
        self._heard_at = self._ready_at = -math.inf

    @property
    def is_busy(self) -> bool:
        """Whether a command or its reply is on its way."""
        return bool(self._inbox or self._reply)

    def _drop_lost_command(self, data: bytes) -> bytes:
        kept, data = b"", self._uncounted + data
        while self.commands < self.faults.lose_command and (match := self.firmware.command.match(data)):
            self.commands += 1
            if self.commands != self.faults.lose_command:
                kept += match[0]
            data = data[match.end() :]
        self._uncounted = data if self.commands < self.faults.lose_command else b""
        return kept if self._uncounted else kept + data

    def _travel(self, data: bytes, now: float) -> bytes:
        """Takes what the host has just written, and returns what reaches the board now."""
        return data

    def _run_commands(self, now: float) -> bytes:
        firmware, replies = self.firmware, b""
        while now >= self._ready_at:
            replies, self._reply = replies + self._reply, b""
            if not firmware.reads_until_silence and (match := firmware.command.match(self._inbox)):
                command = match[0]
            elif self._inbox and now - self._heard_at >= _TIMEOUT:
                command = self._inbox
            else:
                break
            self._inbox, self._reply = self._inbox[len(command) :], firmware.obey(command)
            self._ready_at = now + firmware.delays.get(command.strip(), 0) / self.speed
        return replies

    def carry(self, data: bytes, now: float) -> bytes:
        """Takes what the host has just written, if anything, and returns the replies that are due."""
        replies = self._run_commands(now)
        if (arrived := self._travel(self._drop_lost_command(data), now)) and not self.faults.board_off:
            self._inbox, self._heard_at = (self._inbox + arrived)[-4096:], now
            self.firmware.is_streaming &= not self.firmware.halts_on_any_byte
        return replies + self._run_commands(now)


class Firmware(ABC):
    """What a board answers and sends. Each board is a subclass in boards.py."""

    inputs: int
    rate: float
    rates: tuple[float, ...] = ()  # the sample rates in Hz that it supports; empty if it takes any
    takes_commands = True
    has_fixed_rate = False
    keeps_offset = False  # whether the amplifier passes an electrode's offset
    sends_unused_inputs = True
    impedances: Sequence[float] | Floats = ()  # ohms at each electrode, on a board that has a test current
    command = re.compile(rb".", re.DOTALL)  # matches one whole command
    reads_until_silence = False  # whether it takes all that comes before a second of silence as one command
    halts_on_any_byte = False
    delays: ClassVar[Mapping[bytes, float]] = {}  # seconds for which a command keeps it busy
    wire = Wire

    def __init__(self, rate: float | None = None, scale: float | None = None) -> None:
        self.rate, self.scale = rate or self.rate, scale or 1.0
        self.is_streaming, self.counter, self.heard = not self.takes_commands, 0, b""

    @classmethod
    def variants(cls) -> Mapping[str, type["Firmware"]]:
        """Other firmware that a host reads as the same board, by name."""
        return {}

    def obey(self, command: bytes) -> bytes:
        """Carry out one command, and return the reply."""
        return b""

    def hear(self, data: bytes) -> bytes:
        """The reply to bytes from the host, with no delay."""
        self.heard, reply = self.heard[-100:] + data, b""
        while match := self.command.match(self.heard):
            self.heard = self.heard[match.end() :]
            reply += self.obey(match[0])
        return reply

    @abstractmethod
    def packets(self, samples: Floats) -> list[bytes]:
        """The packets for an array (samples, inputs) in microvolts. Every sample gives the same number of packets."""

    def _frames(self, head: bytes, bodies: Ints, tail: bytes) -> list[bytes]:
        first, self.counter = self.counter, (self.counter + len(bodies)) % 256
        return [head + bytes([(first + n) % 256]) + body.tobytes() + tail for n, body in enumerate(bodies)]

    def _counts(self, samples: Floats, bits: int) -> Ints:
        return np.asarray(np.clip(np.rint(samples / self.scale) + 2 ** (bits - 1), 0, 2**bits - 1), ">u2")
