"""Records a source to a growing file, with cues that are tied to the sample count."""

import os
from collections import deque
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from edgebci.arrays import Floats, Samples
from edgebci.errors import EdgeBCIError, warn
from edgebci.files import require_place
from edgebci.live.cues import CHECK_SECONDS
from edgebci.live.sources import Piece, Source
from edgebci.recordings import Event, Recording, quality
from edgebci.recordings.formats.openbci import FULL_SCALE
from edgebci.recordings.kinds import kind_of, numbered, unique
from edgebci.recordings.writer import Writer, sample_bytes


def check_output(path: Path, overwrite: bool) -> None:
    """Refuse a file name before the person sits down."""
    sample_bytes(path)
    if os.path.lexists(path) and not overwrite:
        raise EdgeBCIError(f"{path} exists. Give another name, or --overwrite")
    require_place(path)


class Recorder:
    """The first seconds are held for the signal check; from then on the file is whole after every record."""

    def __init__(
        self,
        source: Source,
        path: Path,
        cues: Sequence[Event],
        seconds: float | None,
        names: list[str] | None = None,
        overwrite: bool = False,
    ) -> None:
        inputs = source.input_names(names or numbered(source.width))
        self.columns = [n for n, name in enumerate(inputs) if name not in ("-", "")]
        self.names = [inputs[n] for n in self.columns]
        if not self.names or unique(self.names) != self.names:
            raise EdgeBCIError(f"--inputs must name at least one input, and none twice: {','.join(inputs)}")
        self.source, self.path, self.cues = source, path, deque(cues)
        seconds = seconds or (cues[-1].onset + cues[-1].duration if cues else None)
        self.total = round(seconds * source.rate) if seconds else None
        self.count = self.lost = 0
        self.cue: Event | None = None
        self.quality: quality.Quality | None = None
        self.overwrite = overwrite
        self._held: list[Samples] = []
        self._writer: Writer | None = None

    @property
    def is_done(self) -> bool:
        return self.total is not None and self.count >= self.total

    def _range(self, first: Samples) -> tuple[Floats, Floats]:
        """A 24-bit file spans the board; a 16-bit one keeps steps of 0.1 uV around each electrode's offset."""
        rail, known = self.source.rail, np.nan_to_num(first.astype(float))
        span = 1.01 * rail or max(FULL_SCALE, 4 * np.abs(known).max())
        if 0.99 * FULL_SCALE < rail < FULL_SCALE:
            span = FULL_SCALE
        middle = np.zeros(len(self.names))
        if sample_bytes(self.path) == 2 and span > 3276:
            middle, span = np.rint(np.median(known, axis=0)), 3276
        return middle - span, middle + span

    def _begin(self) -> None:
        first = Recording(np.concatenate(self._held), self.source.rate, self.names, kinds=[*map(kind_of, self.names)])
        first.rail, first.is_simulated, self._held = self.source.rail, self.source.is_simulated, []
        self.quality = quality.check(first)
        faults = {
            name: state for name, state in zip(self.names, self.quality.states, strict=True) if state not in ("ok", "")
        }
        for name, state in faults.items():
            warn(f"the electrode {name} is {state}. Ctrl-C stops, if you want to fix it first")
        file = self.path.open("wb" if self.overwrite else "xb", buffering=0)
        self._writer = Writer(file, sample_bytes(self.path), first, *self._range(first.data), is_live=True)
        self._writer.write(first.data)

    def _add(self, rows: Samples) -> None:
        if not self._writer:
            self._held.append(rows)
            self.count += len(rows)
            if self.count >= CHECK_SECONDS * self.source.rate:
                self._begin()
            return
        self.count += len(rows)
        while self.cues and round(self.cues[0].onset * self.source.rate) < self.count:
            self.cue = self.cues.popleft()
            self._writer.annotate(self.cue._replace(onset=round(self.cue.onset * self.source.rate) / self.source.rate))
        self._writer.write(rows)

    def take(self, pieces: list[Piece]) -> None:
        try:
            for piece in pieces:
                count = piece if isinstance(piece, int) else len(piece)
                count = min(count, count if self.total is None else self.total - self.count)
                if not isinstance(piece, int):
                    self._add(piece[:count, self.columns])
                    continue
                self.lost += count
                for start in range(0, count, 1 << 16):
                    self._drop_unseen_cues(size := min(count - start, 1 << 16))
                    self._add(np.full((size, len(self.columns)), np.nan, np.float32))
        except OSError as error:
            kept = self._writer.records * self._writer.size / self.source.rate if self._writer else 0
            raise EdgeBCIError(
                f"cannot write {self.path}: {error.strerror}. Its first {kept:.1f} s are kept"
            ) from error

    def _drop_unseen_cues(self, lost: int) -> None:
        """The screen stands still with the samples, so a cue due well inside a gap was not shown on time."""
        while self.cues and self.cues[0].onset < (self.count + lost) / self.source.rate - 0.25:
            self.cues.popleft()
            self.cue = None

    def close(self) -> None:
        try:
            if self._held and self.count and not (self.overwrite and not self.is_done and self.path.exists()):
                self._begin()
            if self._writer:
                with self._writer.file as file:
                    self._writer.finish()
                    os.fsync(file.fileno())
        except OSError:
            pass  # the disk is full: `take` has said so, and the file is whole up to its last record
        if self._writer and self._writer.clipped:
            warn(f"{self._writer.clipped} values passed the file's range and were clipped. A .bdf file holds more")
