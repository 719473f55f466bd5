"""The last seconds of a board's signal, as the page draws them, and each electrode's contact."""

from typing import Any

import numpy as np

from edgebci.common.arrays import Samples
from edgebci.dsp import Cascade
from edgebci.electrodes.positions import flatten, position
from edgebci.live.calibration.contact import Wiring, join_pieces
from edgebci.live.sources import Piece
from edgebci.paradigms.paradigm import CHECK_SECONDS
from edgebci.recordings import quality
from edgebci.training.data import filters

SHOWN_SECONDS, _SHOWN_RATE = 4, 80  # and Hz


class Traces:
    def __init__(self, wiring: Wiring) -> None:
        self.wiring, rate, count = wiring, wiring.source.rate, len(wiring.names)
        self.step = max(round(rate / _SHOWN_RATE), 1)
        self.filter = Cascade(filters.band_filter((1, min(30, 0.4 * rate)), rate), count)
        self.raw: Samples = np.empty((0, count), np.float32)
        self.shown: Samples = np.zeros((round(SHOWN_SECONDS * rate), count), np.float32)
        self.waiting: list[Piece] = []
        self.offsets: Samples | None = None
        self.count = self.checked_at = 0
        self.electrodes: list[dict[str, Any]] = []
        self.complaints: list[str] = []

    def take(self, pieces: list[Piece]) -> None:
        self.waiting += [min(piece, len(self.shown)) if isinstance(piece, int) else piece for piece in pieces]

    def update(self) -> None:
        """Filters what has come, and checks the electrodes once a second."""
        if not self.waiting:
            return
        rows, self.waiting, rate = join_pieces(self.waiting, self.wiring.columns), [], self.wiring.source.rate
        self.raw, self.count = np.concatenate([self.raw, rows])[-round(CHECK_SECONDS * rate) :], self.count + len(rows)
        if len(sound := rows[np.isfinite(rows).all(axis=1)]):
            self.offsets = sound[0] if self.offsets is None else self.offsets
            self.shown = np.concatenate([self.shown, self.filter.process(sound - self.offsets)])[-len(self.shown) :]
        if self.count - self.checked_at >= rate:
            self.checked_at, found = self.count, quality.examine(self.wiring.recording(self.raw))[0]
            self.electrodes = [_described(electrode) for electrode in found if electrode.state]
            self.complaints = quality.complaints(found)

    def lines(self) -> list[list[int]]:
        """In microvolts, a list for each channel."""
        shown = np.nan_to_num(self.shown[-self.count % self.step :: self.step].T)
        return [line.tolist() for line in np.clip(shown, -999, 999).astype(int)]


def _described(electrode: quality.Electrode) -> dict[str, Any]:
    point = position(electrode.name)
    place = None if point is None else flatten(point[None])[0].round(3).tolist()
    return {"name": electrode.name, "state": electrode.state, "level": round(min(electrode.level, 1e6)), "place": place}
