"""Feeds a live source to the core's device loop, and checks what only a PC can: the sample rate and the amplitude."""

import time

from edgebci._core import Decision
from edgebci.electrodes.channels import describe_wiring, find_channels
from edgebci.errors import warn
from edgebci.live._device import WIDEST, Device
from edgebci.live.calibration.levels import Levels
from edgebci.live.sources import Piece, Source
from edgebci.model import Model

# All set by hand. An ADS1299's clock is good to 0.5%, and a USB bridge may hold back 0.5 s of the 10 s measured.
_CLOCK_CHECK_SECONDS, _CLOCK_TOLERANCE, _BURSTY_CLOCK_TOLERANCE = 10, 0.015, 0.06
_REAL_TIME_TOLERANCE = 0.1  # a source further from its rate is catching up, or emulated at speed: no sleep then
_WAKE_SAMPLES, _MAX_SLEEP_SECONDS = 3, 0.045  # the second is within the 0.05 s of `Source.can_wait`


class _RateMeter:
    """Measures the rate at which samples arrive, in Hz, over consecutive spans of `span` seconds."""

    def __init__(self, span: float) -> None:
        self.span, self.rate = span, 0.0
        self._mark: tuple[float, int] | None = None

    def measure(self, count: int) -> float:
        """Takes the count so far, and returns the rate in the latest whole span; 0 before there is one."""
        now = time.monotonic()
        since, before = self._mark = self._mark or (now, count)
        if now - since > self.span:
            self._mark, self.rate = (now, count), (count - before) / (now - since)
        return self.rate


class Session:
    """A model on a source: maps its channels to the inputs, decodes, and counts samples received and lost."""

    def __init__(self, model: Model, source: Source, has_lines: bool = False) -> None:
        model.check_rate(source.rate, "the board")
        needed = model.inputs[: max(find_channels(model.channels, model.inputs, "the model's wiring")) + 1]
        wiring = find_channels(model.channels, source.input_names(needed), "the board's --inputs")
        self.wiring_text = describe_wiring(model.channels, wiring)
        self.model, self.source, self._levels = model, source, Levels(source, wiring, model)
        self._columns = wiring if max(wiring) >= WIDEST else None
        places, width = (range(len(wiring)), len(wiring)) if self._columns else (wiring, source.width)
        self.device = Device(model, places, width, source.rail, has_lines)
        self.samples = self.lost = 0
        self.is_silent, self.checks_clock = False, True
        self._clock, self._arrival_rate, self._had_samples = _RateMeter(_CLOCK_CHECK_SECONDS), _RateMeter(1), False

    @property
    def link(self) -> str:
        return "silent" if self.is_silent else "streaming"

    def _check_clock(self) -> None:
        """Warn, once, if the measured sample rate is not the stated one."""
        if measured := self._clock.measure(self.samples + self.lost):
            self.checks_clock = False
            tolerance = _BURSTY_CLOCK_TOLERANCE if self.source.is_bursty else _CLOCK_TOLERANCE
            if abs(measured / self.source.rate - 1) > tolerance:
                warn(f"samples arrive at {measured:.0f} Hz, not {self.source.rate:g}. Check --board and --input-rate")

    def take(self, pieces: list[Piece]) -> list[Decision]:
        """The decisions that these samples complete."""
        self._levels.take(pieces)
        for piece in pieces:
            self.lost += piece if isinstance(piece, int) else 0
            self.samples += 0 if isinstance(piece, int) else len(piece)
        if self._columns:
            pieces = [piece if isinstance(piece, int) else piece.take(self._columns, axis=1) for piece in pieces]
        self.is_silent = self.source.is_silent
        decisions = self.device.take(pieces, time.monotonic(), self.is_silent)
        if decisions and self.checks_clock and not self.is_silent:
            self._check_clock()
        return decisions

    def end(self) -> list[Decision]:
        """The decision that withdraws the command, unless silence has already."""
        return self.device.take([], time.monotonic(), True)

    def _sleep_until_decision(self) -> None:
        """Sleep until just before the next decision is due: waking for each packet costs more than decoding it."""
        count = self.samples + self.lost
        ahead = (self.model.hop - count % self.model.hop - _WAKE_SAMPLES) / self.model.rate
        if abs(self._arrival_rate.measure(count) / self.model.rate - 1) < _REAL_TIME_TOLERANCE and ahead > 0:
            time.sleep(min(ahead, _MAX_SLEEP_SECONDS))

    def read(self) -> list[Piece]:
        """Wait briefly for samples."""
        if self._had_samples and self.source.can_wait:
            self._sleep_until_decision()
        pieces = self.source.read()
        self._had_samples = bool(pieces)
        return pieces

    def step(self) -> list[Decision]:
        return self.take(self.read())
