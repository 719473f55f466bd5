"""A board on a serial port. The protocol is the core's; this adds the port, the clock and reconnection."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from edgebci.errors import EdgeBCIError, warn
from edgebci.live._wire import Board
from edgebci.live.ports import WAIT, ReconnectingPort, find_port, print_status
from edgebci.live.sources import Connection, Piece, Source

# All set by hand.
_HANDSHAKE_WAIT = 0.005  # seconds that a read waits while the handshake's timers run
_MAX_OPEN_FAILURES = _STOP_TRIES = 3
_QUIET = 0.1  # seconds without a byte, after which a board has stopped


class SerialBoard(Source):
    can_wait = True

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.board = Board(
            connection.board, time.monotonic(), baud=connection.baud, rate=connection.input_rate, scale=connection.scale
        )
        if self.board.link == "failed":
            raise EdgeBCIError(f"--board {connection.board}: {self.board.fault}")
        if not connection.port:
            connection.port = find_port(connection.board, partial(_Probe.ask, connection))
            self.board.reconnect(time.monotonic())
        self.port = ReconnectingPort(connection.port, self.board.baud)
        self.pending: list[Piece] = []
        self.failures = 0
        self.patience = 0.0  # a port that has never streamed is not waited for
        try:
            self._begin()
        except BaseException:
            self.close()
            raise

    def _await_samples(self) -> None:
        self.pending = []
        while not self.pending:
            self.pending = self.read()

    def _begin(self) -> None:
        print_status(f"Waiting for the {self.connection.board} on {self.port.path}")
        self._await_samples()
        self.patience = self.connection.patience
        self.has_test_current, self.tone_gain = self.board.tone_gain > 0, self.board.tone_gain or 1.0
        self.rate, self.width, self.rail = self.board.rate, self.board.inputs, self.board.rail
        self.step = self.board.scale if self.rail else 0.0  # only a converter has a rail
        name, declared = self.connection.board, self.connection.input_rate
        if declared and abs(declared / self.rate - 1) > 1e-3:
            raise EdgeBCIError(f"a {name} sends {self.rate:g} Hz, not the {declared:g} of --input-rate. Leave that out")
        if self.connection.scale and self.board.has_scale:
            raise EdgeBCIError(f"a {name} has a known scale. Leave --scale out")
        if not self.connection.scale and not self.board.has_scale:
            warn(f"{name} sends counts, each taken as 1 uV. Give --scale, the same whenever you record or run")

    def _report_silence(self, is_silent: bool) -> None:
        self.is_silent = is_silent
        if self.port.is_plugged:  # an unplugged port reports that itself
            waiting = f"No samples from {self.port.path}. Waiting for them"
            print_status(waiting if is_silent else "Samples are arriving again")

    def read(self) -> list[Piece]:
        pieces, self.pending = self.pending, []
        if pieces:
            return pieces
        before, is_connecting = time.monotonic(), self.board.link == "connecting"
        if not self.port.is_plugged:
            if self.port.await_return(self.patience):
                self.board.reconnect(time.monotonic())
            return pieces
        pieces = self.board.feed(self.port.read(_HANDSHAKE_WAIT if is_connecting else WAIT), time.monotonic())
        if text := self.board.poll(before):
            self.port.write(text, self.board.baud)
        if not self.port.is_plugged:
            self.failures += is_connecting and not self.patience
            if self.failures == _MAX_OPEN_FAILURES:  # it opens each time, so waiting for it would never end
                raise EdgeBCIError(
                    f"{self.port.path} opens, but then fails: {self.port.last_error}. Check its driver and cable"
                )
            self.board.reconnect(time.monotonic())
        link = self.board.link
        if self.is_silent != (link == "silent") and link != "connecting":
            self._report_silence(link == "silent")
        if link == "failed":
            raise EdgeBCIError(f"no {self.connection.board} on {self.port.path}: {self.board.fault}")
        if not self.is_bursty and self.board.is_bursty:
            self.is_bursty = True
            warn("samples arrive in bursts, which delays decisions. Set the FTDI latency timer to 1 ms: docs/boards.md")
        return pieces

    def _switch_current(self, is_on: bool) -> None:
        self.board.set_test_current(is_on, time.monotonic())
        try:
            self._await_samples()
        except EdgeBCIError as error:
            what = "did not come on" if is_on else "may still be on, so switch the board off and on"
            raise EdgeBCIError(f"the test current {what}: {error}") from error

    def _end_current(self) -> None:
        """Ctrl-C takes effect only once the current is off."""
        try:
            self._switch_current(False)
        except KeyboardInterrupt:
            self._end_current()
            raise

    @contextmanager
    def test_current(self) -> Iterator[None]:
        if not self.has_test_current:
            super().test_current()
        try:
            self._switch_current(True)
            yield
        finally:
            self._end_current()

    def _falls_quiet(self) -> bool:
        began_at = heard_at = time.monotonic()
        while self.port.is_plugged and (now := time.monotonic()) - heard_at < _QUIET:
            if self.port.read(_HANDSHAKE_WAIT):
                heard_at = time.monotonic()
                if now - began_at > self.board.command_time:
                    return False
        return True

    def close(self) -> None:
        """The command to stop can be lost like any other, so it is repeated until the board falls quiet."""
        try:
            for _ in range(_STOP_TRIES if self.board.stop_text else 0):
                self.port.write(self.board.stop_text)
                if self._falls_quiet():
                    break
        finally:
            self.port.close()


class _Probe(SerialBoard):
    """Connects only to learn whether the board is there."""

    def __init__(self, connection: Connection, cancelled: threading.Event) -> None:
        self.cancelled = cancelled
        super().__init__(connection)

    def _begin(self) -> None:
        while not self.read() and not self.cancelled.is_set():
            pass

    @classmethod
    def ask(cls, connection: Connection, port: str, cancelled: threading.Event) -> None:
        cls(replace(connection, port=port), cancelled).close()


open_source = SerialBoard
