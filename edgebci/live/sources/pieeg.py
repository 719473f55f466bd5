"""The PiEEG shields, through the same C driver as the Linux loop."""

import contextlib
import os
import time
from collections.abc import Callable, Iterator

import numpy as np

from edgebci.errors import EdgeBCIError
from edgebci.live.sources import Connection, Piece, Source

_RESTART_SECONDS = 2  # without a sample; set by hand, as hundreds of sample periods


class PiEEG(Source):
    has_test_current = True
    tone_gain = 4 / np.pi * float(np.sinc(1 / 8)) ** 3  # a square wave's fundamental, through the converter's filter

    def __init__(self, connection: Connection) -> None:
        try:
            from edgebci.live import _pieeg
        except ImportError:
            raise EdgeBCIError("the PiEEG sits on a Raspberry Pi, and needs Linux. Run edgebci there") from None
        path, chips = os.fsencode(connection.port or ""), 2 if connection.board == "pieeg16" else 1
        self.open: Callable[[], _pieeg.Shield] = lambda: _pieeg.Shield(path, chips)
        self.shield = self.open()
        self.rate, self.width, self.rail = _pieeg.RATE, self.shield.inputs, _pieeg.RAIL
        self.step = _pieeg.STEP
        super().__init__(connection)
        self.tried_at, self.has_streamed, self.is_testing = self.heard_at, False, False

    def _restart(self, error: EdgeBCIError) -> None:
        if not self.has_streamed or self.is_testing:  # a restart would end the test current unnoticed
            raise error
        self.shield.close()
        with contextlib.suppress(EdgeBCIError):
            self.shield = self.open()
        self.tried_at = time.monotonic()

    def read(self) -> list[Piece]:
        try:
            if found := self.shield.read(50):
                self.has_streamed, self.tried_at = True, time.monotonic()
                lost, row = found[0], np.array([found[1]], np.float32)
                return self.timed([lost, row] if lost else [row])
            if time.monotonic() - self.tried_at > _RESTART_SECONDS:
                raise EdgeBCIError("the shield never signals data-ready on BCM 26. Check its power")
        except EdgeBCIError as error:
            self._restart(error)
        return self.timed([])

    @contextlib.contextmanager
    def test_current(self) -> Iterator[None]:
        try:
            self.is_testing = True
            self.shield.set_test_current(True)
            yield
        finally:
            self.is_testing = False
            self.shield.set_test_current(False)

    def close(self) -> None:
        self.shield.close()


open_source = PiEEG
