"""The PiEEG shield, through the same C driver as the Linux loop."""

import contextlib
import os
import time
from collections.abc import Callable

import numpy as np

from edgebci.errors import EdgeBCIError
from edgebci.live.sources import Connection, Piece, Source


class PiEEG(Source):
    def __init__(self, connection: Connection) -> None:
        try:
            from edgebci.live import _pieeg
        except ImportError:
            raise EdgeBCIError("the PiEEG needs Linux 5.10 or later, and edgebci built there") from None
        self.open: Callable[[], _pieeg.Shield] = lambda: _pieeg.Shield(os.fsencode(connection.port or ""))
        self.shield = self.open()
        self.rate, self.width, self.rail = _pieeg.RATE, _pieeg.INPUTS, _pieeg.RAIL
        super().__init__(connection)
        self.tried_at, self.has_streamed = self.heard_at, False

    def _restart(self, error: EdgeBCIError) -> None:
        if not self.has_streamed:
            raise error
        self.shield.close()
        with contextlib.suppress(EdgeBCIError):
            self.shield = self.open()
        self.tried_at = time.monotonic()

    def read(self) -> list[Piece]:
        try:
            if found := self.shield.read(50):
                self.has_streamed, self.tried_at = True, time.monotonic()
                return self.timed([*filter(None, found[:1]), np.array([found[1]], np.float32)])
            if time.monotonic() - self.tried_at > 2:
                raise EdgeBCIError("the shield never signals data-ready on BCM 26. Check its power")
        except EdgeBCIError as error:
            self._restart(error)
        return self.timed([])

    def close(self) -> None:
        self.shield.close()


open_source = PiEEG
