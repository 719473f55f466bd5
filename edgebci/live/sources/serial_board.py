"""A board on a serial port. The protocol is the core's; this adds the port, the clock and reconnection."""

import time

from edgebci.errors import EdgeBCIError, warn
from edgebci.live._wire import Board
from edgebci.live.ports import WAIT, Cable
from edgebci.live.sources import Connection, Piece, Source

_HANDSHAKE_WAIT = 0.005  # seconds that a read waits while the handshake's timers run


class SerialBoard(Source):
    can_wait = True

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        if not connection.port:
            raise EdgeBCIError(f"--board {connection.board} needs --port. `edgebci ports` lists the likely ones")
        self.board = Board(
            connection.board, time.monotonic(), baud=connection.baud, rate=connection.input_rate, scale=connection.scale
        )
        if self.board.link == "failed":
            raise EdgeBCIError(f"--board {connection.board}: {self.board.fault}")
        self.port = Cable(connection.port, self.board.baud)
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

    def read(self) -> list[Piece]:
        pieces, self.waiting = self.waiting, []
        if pieces:
            return pieces
        before, is_connecting = time.monotonic(), self.board.link == "connecting"
        if not self.port.is_plugged:
            if self.port.await_return(0 if is_connecting else self.connection.patience):
                self.board.reconnect(time.monotonic())
            return pieces
        pieces = self.board.feed(self.port.read(_HANDSHAKE_WAIT if is_connecting else WAIT), time.monotonic())
        if text := self.board.poll(before):
            self.port.write(text, self.board.baud)
        if not self.port.is_plugged:
            self.board.reconnect(time.monotonic())
        link = self.board.link
        self.is_silent = link == "silent"
        if link == "failed":
            raise EdgeBCIError(f"no {self.connection.board} on {self.port.path}: {self.board.fault}")
        if not self.is_bursty and self.board.is_bursty:
            self.is_bursty = True
            warn("samples arrive in bursts, which delays decisions. Set the FTDI latency timer to 1 ms: docs/boards.md")
        return pieces

    def close(self) -> None:
        self.port.close(self.board.stop_text)


open_source = SerialBoard
