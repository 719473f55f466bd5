"""Decodes a live source: samples in, decisions out, with the command withdrawn whenever the signal is."""

import time

import numpy as np

from edgebci._core import Decision, Decoder
from edgebci.channels import find_channels
from edgebci.errors import warn
from edgebci.live.sources import Piece, Source
from edgebci.model import Model


class Session:
    def __init__(self, model: Model, source: Source) -> None:
        model.check_rate(source.rate, "the board")
        wiring = find_channels(model.channels, source.input_names(model.channels), "the board's --inputs")
        self.wiring = None if wiring == list(range(source.width)) else np.array(wiring)
        self.model, self.source, self.decoder = model, source, Decoder(model, source.rail)
        self.samples = self.lost = 0
        self.is_silent, self.checks_clock = False, True
        self._clock: tuple[float, int] | None = None
        self._pace, self._is_paced, self._has_news = (time.monotonic(), 0), False, False

    @property
    def link(self) -> str:
        return "silent" if self.is_silent else "streaming"

    def _lose(self, count: int) -> list[Decision]:
        """Of a long gap only the last decisions are still news."""
        decisions: list[Decision] = []
        blank = np.full((min(count, 4096), len(self.model.channels)), np.nan, np.float32)
        for start in range(0, count, len(blank)):
            decisions = decisions[-10:] + self.decoder.push(blank[: count - start])
        self.lost += count
        return decisions[-10:]

    def _check_clock(self) -> None:
        """Once, after ten seconds: a board may not run at the rate that it is said to."""
        now, count = time.monotonic(), self.samples + self.lost
        since, before = self._clock = self._clock or (now, count)
        if now - since > 10:
            self.checks_clock, measured = False, (count - before) / (now - since)
            if abs(measured / self.source.rate - 1) > (0.06 if self.source.is_bursty else 0.015):
                warn(f"samples arrive at {measured:.0f} Hz, not {self.source.rate:g}. Check --board and --input-rate")

    def take(self, pieces: list[Piece]) -> list[Decision]:
        """The decisions that these samples complete."""
        decisions: list[Decision] = []
        for piece in pieces:
            if isinstance(piece, int):
                decisions += self._lose(piece)
            else:
                self.samples += len(piece)
                decisions += self.decoder.push(piece if self.wiring is None else piece.take(self.wiring, axis=1))
        if self.source.is_silent and not self.is_silent:
            decisions.append(self.decoder.interrupt())
        elif decisions and self.checks_clock:
            self._check_clock()
        self.is_silent = self.source.is_silent
        return decisions

    def _doze(self) -> None:
        """Waking for each packet costs more than decoding it. While samples come at their true pace, sleep until
        three of them before the next decision."""
        now, count = time.monotonic(), self.samples + self.lost
        since, before = self._pace
        if now - since > 1:
            self._pace, self._is_paced = (now, count), abs((count - before) / (now - since) / self.model.rate - 1) < 0.1
        ahead = (self.model.hop - count % self.model.hop - 3) / self.model.rate
        if self._is_paced and ahead > 0:
            time.sleep(min(ahead, 0.045))

    def step(self) -> list[Decision]:
        """Wait briefly for samples, and decode them."""
        if self._has_news and self.source.can_wait:
            self._doze()
        pieces = self.source.read()
        self._has_news = bool(pieces)
        return self.take(pieces)
