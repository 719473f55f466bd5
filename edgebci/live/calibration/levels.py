"""Warns, once, when a live signal's size is not that of EEG, or not that of a model's training."""

from collections.abc import Sequence

import numpy as np

from edgebci._core import Decoder
from edgebci.common.arrays import Floats, Samples
from edgebci.errors import warn
from edgebci.live.sources import Piece, Source
from edgebci.model import Model
from edgebci.paradigms.paradigm import CHECK_SECONDS
from edgebci.recordings import Recording, quality, units
from edgebci.recordings.kinds import numbered

FAR = 1.7  # times the level in training, set by hand: a wrong scale is 2 or more
_COMPARED_SECONDS = 10.0


def _trained_levels(model: Model) -> list[float]:
    """A table's notes are not checked when it loads, and older tables lack this one."""
    levels = model.info.get("levels")
    if not isinstance(levels, list) or len(levels) != len(model.channels):
        return []
    return levels if all(isinstance(level, int | float) and 0 < level < 1e30 for level in levels) else []


def _ratios(model: Model, recording: Recording) -> Floats:
    """Each channel's size, as a multiple of that in training."""
    if levels := _trained_levels(model):
        return np.asarray(np.divide(quality.check(recording).levels, levels))
    # The artifact limit is at least five times a usual second's peak, so it can only show a signal to be larger.
    decoder, hops = Decoder(model), max(round(model.rate / model.hop), 1)
    peaks = decoder.probe(recording.data).peaks
    usual = np.median(np.maximum.reduceat(peaks, np.arange(0, len(peaks), hops)), axis=0) if len(peaks) else 0
    ratios: Floats = np.maximum(5 * usual / np.maximum(model.table.front.artifacts, 1e-9), 1)
    return ratios


class Levels:
    """Give it all that is read. `columns` are the inputs to look at; with a model, those of its channels in order."""

    def __init__(self, source: Source, columns: Sequence[int], model: Model | None = None) -> None:
        self.source, self.columns, self.model = source, list(columns), model
        self._held: list[Samples] = []
        self._count, self._is_plausible, self._is_done = 0, False, not self.columns

    def take(self, pieces: list[Piece]) -> None:
        if self._is_done:
            return
        arrived = [piece[:, self.columns] for piece in pieces if not isinstance(piece, int)]
        self._held += arrived
        self._count += sum(map(len, arrived))
        if not self._is_plausible and self._count >= CHECK_SECONDS * self.source.rate:
            self._is_plausible = self._check_unit()
            self._is_done = not (self._is_plausible and self.model)
        if self.model and not self._is_done and self._count >= _COMPARED_SECONDS * self.source.rate:
            self._compare(self.model)
            self._is_done = True
        if self._is_done:
            self._held = []

    def _recording(self) -> Recording:
        recording = Recording(np.concatenate(self._held), self.source.rate, numbered(len(self.columns)))
        recording.rail = self.source.rail
        return recording

    def _check_unit(self) -> bool:
        if not (found := units.implausible(self._recording())):
            return True
        if self.source.connection.board in ("cyton", "daisy", "pieeg", "pieeg16"):
            warn(f"{found[0]}. This board's scale is known, so check the electrodes, the reference first")
        else:
            warn(f"{found[0]}. If they are {found[1]}, give the microvolts in one of the source's units with --scale")
        return False

    def _compare(self, model: Model) -> None:
        ratios = _ratios(model, self._recording())
        if max(np.mean(ratios >= FAR), np.mean(ratios <= 1 / FAR)) <= 0.5:
            return
        ratio, board = float(np.median(ratios)), self.source.connection.board
        cause = "Check the electrodes, the gain and --scale"
        if board in ("pieeg", "pieeg16") and ratio > 1:
            cause = "Files from PiEEG-server and BrainFlow hold half the PiEEG's true scale, which is a likely cause"
        elif board.casefold() in ("brainflow:56", "brainflow:pieeg", "brainflow:pieeg_board") and ratio < 1:
            cause = "BrainFlow gives half the PiEEG's true scale, which is a likely cause"
        warn(
            f"the signal is {ratio:.2g} times as large as in the model's training, so decisions may be wrong. {cause}. "
            "Training on a new `edgebci record` from this board mends it"
        )
