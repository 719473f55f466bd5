"""Plays a signal as a board, in real time or faster."""

import os
import threading
import time
from pathlib import Path
from typing import Self

import numpy as np

from edgebci.live.emulation.firmware import Faults, Firmware, within
from edgebci.live.emulation.ports import Listener, Terminal
from edgebci.live.emulation.signals import Signal

_BOOT = 0.2  # seconds before a board that takes no commands starts, which lets the host flush its port


class Emulator:
    """`serve` runs until the signal ends. As a context manager, it serves on a thread.

    It is on a pseudo-terminal, or with `socket` on that port of the loopback. Windows has only the second.
    """

    def __init__(
        self,
        firmware: Firmware,
        signal: Signal,
        link: Path | None = None,
        speed: float = 1,
        faults: Faults | None = None,
        socket: int | None = None,
    ) -> None:
        self.socket = 0 if socket is None and os.name != "posix" and not link else socket
        self.firmware, self.signal, self.link, self.faults = firmware, signal, link, faults or Faults()
        self.pace = firmware.rate * speed * (1 + self.faults.clock_error)
        self.wire = firmware.wire(firmware, self.faults, speed)
        self.terminal = self._plug_in()
        self.port = self.terminal.port
        self.heard = bytearray()  # the latest bytes from the host
        self.sent = 0  # samples since the stream began
        self.began_at: float | None = None
        self.outgoing = self.held = b""
        self.stopping = threading.Event()

    def _plug_in(self) -> Terminal | Listener:
        terminal = Terminal(self.link) if self.socket is None else Listener(self.socket)
        self.socket = terminal.number if isinstance(terminal, Listener) else None
        self.signal.attach(terminal.name)
        return terminal

    def _unplug(self) -> None:
        self.terminal.close()
        self.stopping.wait(min(self.faults.unplug[1] * self.firmware.rate / self.pace, 1e6))
        self.terminal, self.faults.unplug = self._plug_in(), (0, 0)

    def _advance(self, count: int) -> bool:
        """Generate the packets of up to `count` samples, and return whether there were any."""
        first, rate, rows = self.sent, self.firmware.rate, self.signal.next(count)
        self.sent += len(rows)
        if not len(rows) or not self.firmware.is_streaming:
            return bool(len(rows))
        is_silent = np.array([within(self.faults.silence, n / rate) for n in range(first, self.sent)])
        lost = is_silent | ~np.isfinite(rows).all(axis=1)
        spare = self.firmware.inputs - rows.shape[1] if self.firmware.sends_unused_inputs else 0
        packets = self.firmware.packets(
            np.hstack([np.nan_to_num(rows, posinf=0, neginf=0), np.zeros((len(rows), spare))])
        )
        each = len(packets) // len(rows)
        self.held += self.faults.damage([b"" if lost[n // each] else packet for n, packet in enumerate(packets)])
        burst = max(round(self.faults.bursts * rate), 1)
        if self.sent // burst > first // burst:
            self.outgoing, self.held = self.outgoing + self.held, b""
        return True

    def _read_host(self) -> None:
        due_in = 0.02 if self.began_at is None else self.began_at + (self.sent + 1) / self.pace - time.monotonic()
        longest = 0.002 if self.wire.is_busy else 0.02
        data = self.terminal.read(longest if self.outgoing else min(max(due_in, 0), longest), bool(self.outgoing))
        self.heard = self.heard[-4096:] + data
        is_deaf = self.began_at and within(self.faults.silence, self.sent / self.firmware.rate)
        self.outgoing += self.wire.carry(b"" if is_deaf else data, time.monotonic())

    def serve(self) -> None:
        is_away = False  # the host has not come back since the board was unplugged
        try:
            while not self.stopping.is_set():
                self._read_host()
                is_away = is_away and not self.terminal.has_host
                if not self.terminal.has_host and not is_away:
                    self.began_at, self.wire.commands = None, 0
                elif self.began_at is None and self.firmware.is_streaming and not self.wire.is_busy:
                    self.began_at, self.sent = time.monotonic() + (0 if self.firmware.takes_commands else _BOOT), 0
                    self.signal.begin()
                due = 0 if self.began_at is None else int((time.monotonic() - self.began_at) * self.pace) - self.sent
                if due > 0 and not self.outgoing and not self._advance(min(due, 256)):
                    self.terminal.write(self.held)
                    self.stopping.wait(0.5)  # for the host to read the last bytes
                    return
                self.outgoing = self.outgoing and self.terminal.write(self.outgoing)
                if self.began_at and within(self.faults.unplug, self.sent / self.firmware.rate):
                    self._unplug()
                    is_away = True
        finally:
            self.signal.close()
            self.terminal.close()

    def __enter__(self) -> Self:
        self.thread = threading.Thread(target=self.serve, daemon=True)
        self.thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stopping.set()
        self.thread.join()
