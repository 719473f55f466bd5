"""Records a source to an EDF+ or BDF+ file, with cues that are tied to the sample count."""

from collections import deque
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from edgebci.common.arrays import Floats, Samples
from edgebci.errors import warn
from edgebci.live.calibration.contact import Wiring
from edgebci.live.outputs.files import RecordingFile
from edgebci.live.sources import Piece, Source
from edgebci.paradigms.paradigm import CHECK_SECONDS
from edgebci.recordings import Event, quality
from edgebci.recordings.formats.openbci import FULL_SCALE
from edgebci.recordings.writer import sample_bytes

_EDF_SPAN = 3276  # microvolts to each side that 16 bits hold in steps of 0.1
_GAP_BLOCK = 1 << 16  # rows of NaN written at a time
_LATE_CUE_SECONDS = 0.25  # a cue that a gap delays by more is dropped; set by hand, as about a reaction time


class Recorder:
    """The first seconds are held for the signal check; from then on the file is whole after every record.

    With `waits`, a check that finds a fault begins no file: it is repeated until `start` is called.
    """

    def __init__(
        self,
        source: Source,
        path: Path,
        cues: Sequence[Event],
        seconds: float | None,
        names: list[str] | None = None,
        overwrite: bool = False,
        waits: bool = False,
    ) -> None:
        self.wiring = Wiring(source, names)
        self.source, self.path, self.plan, self.names = source, path, cues, self.wiring.names
        seconds = seconds or (cues[-1].onset + cues[-1].duration if cues else None)
        self.total = round(seconds * source.rate) if seconds else None
        self.electrodes: list[quality.Electrode] = []  # the result of the latest signal check
        self.mains: int | None = None
        self.overwrite, self.waits, self.is_waiting = overwrite, waits, False
        self._file: RecordingFile | None = None
        self._annotations: list[Event] = []
        self._rewind()

    def _rewind(self) -> None:
        self.cues = deque(self.plan)
        self.count = self.lost = 0
        self.cue: Event | None = None
        self._held: list[Samples] = []

    def start(self) -> None:
        """End the wait. The next sample is the file's first, whatever the check then finds."""
        self.waits = self.is_waiting = False
        self._rewind()

    @property
    def has_begun(self) -> bool:
        return self._file is not None

    @property
    def is_done(self) -> bool:
        return not self.is_waiting and self.total is not None and self.count >= self.total

    def annotate(self, sample: int, label: str, seconds: float = 0) -> None:
        """Add an annotation that is not in the cue plan."""
        self._annotations.append(Event(sample / self.source.rate, seconds, label))
        self._write_annotations()

    def _write_annotations(self) -> None:
        while self._file and self._annotations:
            self._file.annotate(self._annotations.pop(0))

    def _physical_range(self, first: Samples) -> tuple[Floats, Floats]:
        """A 24-bit file spans the board; a 16-bit one keeps steps of 0.1 uV around each electrode's offset."""
        rail, known = self.source.rail, np.nan_to_num(first.astype(float))
        span = 1.01 * rail or max(FULL_SCALE, 4 * np.abs(known).max())
        if 0.99 * FULL_SCALE < rail < FULL_SCALE:
            span = FULL_SCALE
        middle = np.zeros(len(self.names))
        if sample_bytes(self.path) == 2 and span > _EDF_SPAN:
            middle, span = np.rint(np.median(known, axis=0)), _EDF_SPAN
        return middle - span, middle + span

    def _check(self) -> None:
        first = self.wiring.recording(np.concatenate(self._held))
        self.electrodes, self.mains = quality.examine(first)
        faults = quality.complaints(self.electrodes)
        self.is_waiting |= self.waits and bool(faults)
        if self.is_waiting:
            self._rewind()
            return
        self._held = []
        for fault in faults:
            warn(fault)
        first.step = self.source.step
        self._file = RecordingFile(self.path, first, *self._physical_range(first.data), self.overwrite)
        self._write_annotations()

    def _add(self, rows: Samples) -> None:
        self.count += len(rows)
        if not self._file:
            self._held.append(rows)
            if self.count >= CHECK_SECONDS * self.source.rate:
                self._check()
            return
        while self.cues and round(self.cues[0].onset * self.source.rate) < self.count:
            self.cue = self.cues.popleft()
            self._file.annotate(self.cue._replace(onset=round(self.cue.onset * self.source.rate) / self.source.rate))
        self._file.write(rows)

    def take(self, pieces: list[Piece]) -> None:
        for piece in pieces:
            count = piece if isinstance(piece, int) else len(piece)
            if self.total is not None and not self.is_waiting:
                count = min(count, self.total - self.count)
            if not isinstance(piece, int):
                self._add(piece[:count, self.wiring.columns])
                continue
            self.lost += count
            for start in range(0, count, _GAP_BLOCK):
                size = min(count - start, _GAP_BLOCK)
                self._drop_unseen_cues(size)
                self._add(np.full((size, len(self.names)), np.nan, np.float32))

    def _drop_unseen_cues(self, lost: int) -> None:
        """The screen stands still with the samples, so a cue due well inside a gap was not shown on time."""
        while self.cues and self.cues[0].onset < (self.count + lost) / self.source.rate - _LATE_CUE_SECONDS:
            self.cues.popleft()
            self.cue = None

    def close(self) -> None:
        would_replace = self.overwrite and not self.is_done and self.path.exists()
        if self._held and self.count and not self.is_waiting and not would_replace:
            self.waits = False
            self._check()
        if self._file:
            self._file.close()
