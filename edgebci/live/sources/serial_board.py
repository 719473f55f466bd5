"""A board on a serial port. The protocol is the core's; this adds the port, the clock and reconnection."""

import time

from edgebci.errors import EdgeBCIError, warn
from edgebci.live._wire import Board
from edgebci.live.ports import WAIT, Port
from edgebci.live.sources import Connection, Piece, Source


class SerialBoard(Source):
    can_wait = True

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        if not connection.port:
            raise EdgeBCIError(f"--board {connection.board} needs --port. `edgebci ports` lists the likely ones")
        self.path, self.gone_at, self.is_bursty = connection.port, 0.0, False
        self.board = Board(
            connection.board, time.monotonic(), baud=connection.baud, rate=connection.input_rate, scale=connection.scale
        )
        if self.board.link == "failed":
            raise EdgeBCIError(f"--board {connection.board}: {self.board.fault}")
        self.port: Port | None = Port(self.path, self.board.baud)
        self.waiting: list[Piece] = []
        try:
            while not self.waiting:
                self.waiting = self.read()
            self._describe()
        except BaseException:
            self.close()
            raise

    def _describe(self) -> None:
        self.rate, self.width, self.rail = self.board.rate, self.board.inputs, self.board.rail
        name, declared = self.connection.board, self.connection.input_rate
        if declared and abs(declared / self.rate - 1) > 1e-3:
            raise EdgeBCIError(f"a {name} sends {self.rate:g} Hz, not the {declared:g} of --input-rate. Leave that out")
        if self.connection.scale and name in ("cyton", "daisy"):
            raise EdgeBCIError(f"a {name} has a known scale. Leave --scale out")
        if not self.connection.scale and name not in ("cyton", "daisy"):
            warn(f"{name} sends counts, each taken as 1 uV. Give --scale, the same whenever you record or run")

    def _reopen(self) -> None:
        time.sleep(WAIT)
        try:
            self.port = Port(self.path, self.board.baud)
            self.board.reconnect(time.monotonic())
        except EdgeBCIError:
            if self.board.link == "connecting" or time.monotonic() - self.gone_at > self.connection.patience:
                raise EdgeBCIError(f"{self.path} went away and did not come back. Check the cable") from None

    def read(self) -> list[Piece]:
        pieces, self.waiting = self.waiting, []
        if pieces:
            return pieces
        if not self.port:
            self._reopen()
            return pieces
        try:
            before = time.monotonic()
            pieces = self.board.feed(self.port.read(), time.monotonic())
            if text := self.board.poll(before):
                self.port.write(text, self.board.baud)
        except OSError:
            self.port.close()
            self.port, self.gone_at = None, time.monotonic()
            self.board.reconnect(self.gone_at)
        link = self.board.link
        self.is_silent = link == "silent"
        if link == "failed":
            raise EdgeBCIError(f"no {self.connection.board} on {self.path}: {self.board.fault}")
        if not self.is_bursty and self.board.is_bursty:
            self.is_bursty = True
            warn("samples arrive in bursts, which delays decisions. Set the FTDI latency timer to 1 ms: docs/boards.md")
        return pieces

    def close(self) -> None:
        if self.port:
            self.port.close(self.board.stop_text)
            self.port = None


open_source = SerialBoard
