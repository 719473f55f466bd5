"""Writes EDF+ and BDF+ a record at a time, so that the file is valid whenever the writing stops."""

import contextlib
import math
from collections import deque
from datetime import datetime
from pathlib import Path
from typing import BinaryIO
from urllib.parse import quote

import numpy as np

from edgebci.common.arrays import Floats
from edgebci.common.files import PathLike, replacing
from edgebci.errors import EdgeBCIError, warn
from edgebci.recordings.formats.edf import GAP, PADDING, SAME_STEP, SIMULATED
from edgebci.recordings.gaps import lost_cells, runs_of
from edgebci.recordings.kinds import VOLTAGES
from edgebci.recordings.recording import Event, Recording

_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()  # noqa: SIM905


def sample_bytes(path: PathLike) -> int:
    """2 for EDF+ and 3 for BDF+, by the extension."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".edf", ".bdf"):
        raise EdgeBCIError(f"cannot write {path}: a recording's name must end in .bdf or .edf")
    return 2 if suffix == ".edf" else 3


def _header_number(value: float, rounding: str = "rint") -> str:
    """A number in the eight characters of a header field."""
    for places in range(7, -1, -1):
        text = f"{getattr(np, rounding)(value * 10**places) / 10**places:.{places}f}"
        text = text.rstrip("0").rstrip(".") if places else text
        if len(text) <= 8:
            return text
    raise EdgeBCIError(f"a value of {value:g} does not fit in EDF. Give the true unit with --units")


def _record_size(rate: float, total: int | None) -> int:
    """Samples in a record: a length that the header states exactly, that divides the total, near half a second."""

    def cost(size: int) -> tuple[float, bool, float]:
        error = abs(float(_header_number(size / rate)) * rate / size - 1)
        return max(error, 1e-12), bool(total and total % size), abs(math.log(size / rate / 0.4))

    return min(range(max(round(rate / 25), 1), max(round(rate * (2 if total else 0.5)), 1) + 1), key=cost)


def _annotation(event: Event) -> bytes:
    label = "".join(" " if character in "\0\x14\x15" else character for character in event.label)
    duration = f"\x15{event.duration:.6f}" if event.duration > 0 else ""
    return f"{event.onset:+.6f}{duration}\x14{label}\x14\0".encode(errors="replace")


class Writer:
    """Takes samples and events as they come. `like` gives the rate, names and kinds.

    Lost samples repeat the last good value and are annotated; values outside `low` to `high` are clipped.
    """

    def __init__(
        self, file: BinaryIO, width: int, like: Recording, low: Floats, high: Floats, *, is_live: bool
    ) -> None:
        self.file, self.width, self.rate = file, width, like.rate
        self.size = _record_size(like.rate, None if is_live else like.n_samples)
        self.seconds = _header_number(self.size / like.rate)
        notes = [_annotation(event) for event in like.events]
        # A record's bytes for annotations: the longest, twice their mean, and room for gaps and live events.
        share = 0 if is_live else 2 * sum(map(len, notes)) // max(like.n_samples // self.size, 1)
        needed = max(map(len, notes), default=0) + share + (600 if is_live else 120)
        self.note_size = math.ceil(needed / 6) * 6  # whole samples of 2 or 3 bytes
        self.notes = deque(notes)
        self.top = 2 ** (8 * width - 1) - 1
        self.ranges = [[_header_number(value, way) for value in side] for side, way in ((low, "floor"), (high, "ceil"))]
        self.low, self.high = np.array(self.ranges, float)
        finest = ((self.high - self.low) / (2 * self.top)).max()
        self.step = float(np.float32(like.step)) if is_live and finest <= like.step * (1 + SAME_STEP) else 0.0
        """Noted in the header, so that the reader gives back the very floats that the board's driver made."""
        self.holds_counts = bool(finest >= self.step * (1 - SAME_STEP) > 0)
        self.waiting = np.empty((0, len(low)))
        self.last = (self.low + self.high) / 2
        self.is_signal = np.isin(like.kinds, VOLTAGES)
        self.records = self.taken = self.clipped = 0
        self.end = 0
        self._append(self._header(like, datetime.now() if is_live else None))

    def _header(self, like: Recording, start: datetime | None) -> bytes:
        kind, count = "EDF" if self.width == 2 else "BDF", len(like.channels)
        day = f"{start.day:02}-{_MONTHS[start.month - 1]}-{start.year}" if start else "X"
        rail = f" rail={like.rail:.9g}" if like.rail else ""
        general = [
            ("X X X X", 80),
            (f"Startdate {day} X X {SIMULATED if like.is_simulated else 'edgebci'}{rail}", 80),
            (f"{start:%d.%m.%y%H.%M.%S}" if start else "01.01.8500.00.00", 16),
            (256 * (count + 2), 8),
            (f"{kind}+C", 44),
            *((0, 8), (self.seconds, 8), (count + 1, 4)),
        ]
        # A label holds 16 ASCII characters; the transducer field keeps the kind and any other name.
        labels = [
            name if name.isascii() and name.isprintable() else f"ch{n}" for n, name in enumerate(like.channels, 1)
        ]
        transducers = [
            kind_ if label[:16].strip() == name or len(quote(name)) > 66 else f"{kind_} name={quote(name)}"
            for kind_, label, name in zip(like.kinds, labels, like.channels, strict=True)
        ]
        step = f" step={self.step:.9g}" if self.step else ""
        places = {name: number for number, name in enumerate(like.inputs or (), 1)}
        columns: list[tuple[list[object], int]] = [
            ([*labels, f"{kind} Annotations"], 16),
            ([*transducers, ""], 80),
            ([*("uV" if is_signal else "" for is_signal in self.is_signal), ""], 8),
            *(([*self.ranges[0], -1], 8), ([*self.ranges[1], 1], 8)),
            *(([-self.top] * count + [-self.top - 1], 8), ([self.top] * (count + 1), 8)),
            ([""] * (count + 1), 80),
            ([self.size] * count + [self.note_size // self.width], 8),
            ([*(f"input={places[name]}{step}" if name in places else "" for name in like.channels), ""], 32),
        ]
        fields = general + [(value, size) for values, size in columns for value in values]
        text = "".join(str(value)[:size].ljust(size) for value, size in fields)
        return (b"0       " if self.width == 2 else b"\xffBIOSEMI") + text.encode("ascii")

    def _append(self, data: bytes) -> None:
        try:
            self.file.seek(self.end)
            rest = memoryview(data)
            while rest:
                rest = rest[self.file.write(rest) :]
        except OSError:
            with contextlib.suppress(OSError):
                self.file.truncate(self.end)
            raise
        self.end += len(data)

    def _write_records(self) -> None:
        count = len(self.waiting) // self.size
        rows, self.waiting = self.waiting[: count * self.size], self.waiting[count * self.size :]
        counts = np.rint((rows - self.low) / (self.high - self.low) * 2 * self.top - self.top)
        counts = np.rint(rows / self.step) if self.holds_counts else counts
        self.clipped += int((np.abs(counts) > self.top + 1).sum())
        ordered = np.clip(counts, -self.top, self.top).reshape(count, self.size, len(self.low)).transpose(0, 2, 1)
        for record in np.ascontiguousarray(ordered, "<i4")[..., None].view(np.uint8)[..., : self.width]:
            notes = f"+{self.records * float(self.seconds):.7f}\x14\x14\0".encode()
            while self.notes and len(notes) + len(self.notes[0]) <= self.note_size:
                notes += self.notes.popleft()
            self._append(record.tobytes() + notes.ljust(self.note_size, b"\0"))
            self.records += 1
            self.file.seek(236)  # the header's count of records
            self.file.write(f"{self.records:<8}".encode())

    def annotate(self, event: Event) -> None:
        while len(note := _annotation(event)) > self.note_size - 30:
            event = event._replace(label=event.label[:-1])
        self.notes.append(note)

    def write(self, samples: Floats) -> None:
        rows, lost = samples.astype(float), lost_cells(samples)
        if lost.any():
            whole = lost[:, self.is_signal].all(axis=1) if self.is_signal.any() else lost.all(axis=1)
            marks = {GAP: whole} | {
                f"{GAP} {c + 1}": lost[:, c] & ~whole for c in np.flatnonzero(lost.any(axis=0) & self.is_signal)
            }
            for label, mask in marks.items():
                for start, stop in runs_of(np.asarray(mask)):
                    self.annotate(Event((self.taken + start) / self.rate, (stop - start) / self.rate, label))
            sources = np.maximum.accumulate(np.where(lost, 0, np.arange(1, len(rows) + 1)[:, None]), axis=0)
            rows = np.take_along_axis(np.vstack([self.last, rows]), sources, axis=0)
        if len(rows):
            self.last, self.taken = rows[-1], self.taken + len(rows)
            self.waiting = np.vstack([self.waiting, rows])
        if len(self.waiting) >= self.size:
            self._write_records()

    def finish(self) -> None:
        """Pad the last record, and add more while annotations still wait."""
        while len(self.waiting) or self.notes:
            missing, at = self.size - len(self.waiting), self.records * self.size + len(self.waiting)
            self.notes.appendleft(_annotation(Event(at / self.rate, missing / self.rate, PADDING)))
            self.waiting = np.vstack([self.waiting, np.tile(self.last, (missing, 1))])
            self._write_records()


def write(recording: Recording, path: PathLike) -> None:
    """Save a recording as EDF+ or BDF+, whole or not at all."""
    width = sample_bytes(path)
    low, high = np.full((2, len(recording.channels)), [[np.inf], [-np.inf]])
    for block in recording.blocks(recording.block_size):
        lost = lost_cells(block)
        low = np.minimum(low, np.where(lost, np.inf, block).min(axis=0))
        high = np.maximum(high, np.where(lost, -np.inf, block).max(axis=0))
    low, high = np.where(low <= high, low, 0), np.where(low <= high, high, 0)
    low, high = np.where(low == high, low - 1, low), np.where(low == high, high + 1, high)
    top = 2 ** (8 * width - 1) - 1
    is_code = (np.array(recording.kinds) == "trigger") & (np.maximum(high, -low) <= top)
    is_code &= (low % 1 == 0) & (high % 1 == 0)
    low[is_code], high[is_code] = -top, top  # one count a code, so that codes stay exact
    step = ((high - low) / (2 * top))[np.isin(recording.kinds, VOLTAGES)].max(initial=0)
    if step > 0.5:
        warn(f"{path} keeps only steps of {step:.2g} uV" + ("; a .bdf file keeps finer ones" if width == 2 else ""))
    with replacing(path) as scratch, scratch.open("wb") as file:
        writer = Writer(file, width, recording, low, high, is_live=False)
        for block in recording.blocks(recording.block_size):
            writer.write(block)
        writer.finish()
