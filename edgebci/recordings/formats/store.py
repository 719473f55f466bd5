"""Rows that arrive in pieces: in memory while they are few, and in a temporary file once they are many."""

import tempfile
import threading
import weakref
from collections.abc import Iterable, Iterator
from typing import IO

import numpy as np
from numpy.typing import DTypeLike

from edgebci.common.arrays import Floats, Ints, Samples
from edgebci.errors import EdgeBCIError
from edgebci.recordings.gaps import check_span
from edgebci.recordings.recording import Recording

_IN_MEMORY = 8 << 20  # bytes


class Store:
    def __init__(self, width: int, dtype: DTypeLike = np.float32) -> None:
        self.width, self.dtype, self.count, self._lock = width, np.dtype(dtype), 0, threading.Lock()
        self._file: IO[bytes] = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    @property
    def is_small(self) -> bool:
        return self.count * self.width * self.dtype.itemsize <= _IN_MEMORY

    def add(self, rows: Floats) -> None:
        try:
            with np.errstate(over="ignore"):
                self._file.write(np.ascontiguousarray(rows, self.dtype).tobytes())
        except OSError as error:
            raise EdgeBCIError(f"the temporary folder has no room for it: {error.strerror}. Set TMPDIR") from error
        self.count += len(rows)

    def rows(self, start: int, stop: int) -> Floats:
        size = self.width * self.dtype.itemsize
        with self._lock:
            self._file.seek(start * size)
            return np.frombuffer(self._file.read(max(stop - start, 0) * size), self.dtype).reshape(-1, self.width)

    def column(self, place: int) -> Iterator[Floats]:
        step = (1 << 18) // self.width + 1
        return (self.rows(start, min(start + step, self.count))[:, place] for start in range(0, self.count, step))


class Places:
    """Maps the index of a stored row to that of its sample. It keeps only the rows that follow a gap."""

    def __init__(self, advances: Iterable[Floats] = ()) -> None:
        """`advances` gives, in pieces, how many samples each row lies after the one before it."""
        rows, done = [np.zeros(1, np.int64)], 1
        skips: list[Floats] = [np.zeros(1)]
        for piece in advances:
            after = np.flatnonzero(piece > 1)
            rows.append(after + done)
            skips.append(piece[after] - 1)
            done += len(piece)
        self.rows: Ints = np.concatenate(rows)
        self.skipped: Ints = np.minimum(np.cumsum(np.concatenate(skips)), 2.0**62).astype(np.int64)

    def of(self, rows: Ints) -> Ints:
        return np.asarray(rows + self.skipped[np.searchsorted(self.rows, rows, "right") - 1])

    def row_at(self, sample: int) -> int:
        """The first row that is this sample or a later one."""
        run = int(np.searchsorted(self.rows + self.skipped, sample, "right")) - 1
        return int(min([sample - self.skipped[run], *self.rows[run + 1 : run + 2]]))

    def fill(self, recording: Recording, store: Store) -> None:
        """Give a recording the stored rows at their places, with NaN between."""
        total = store.count + int(self.skipped[-1])
        check_span(store.count, total, recording.rate)

        def fetch(start: int, stop: int) -> Samples:
            first, last = self.row_at(start), min(self.row_at(stop), store.count)
            data = np.full((stop - start, store.width), np.nan, np.float32)
            data[self.of(np.arange(first, last)) - start] = store.rows(first, last)
            return data

        recording.read_lazily(total, fetch)
        if store.is_small:
            recording.data = recording.data


def steps_of(pieces: Iterable[Floats]) -> Iterator[Floats]:
    """The differences of a column that comes in pieces."""
    last: Floats = np.empty(0)
    for piece in pieces:
        joined = np.concatenate([last, piece])
        last = joined[-1:]
        yield np.diff(joined)


def by_counter(counter: Iterable[Floats], step: int = 1, wrap: int = 256) -> Places:
    return Places(np.nan_to_num(steps % wrap // step, nan=1) for steps in steps_of(counter))
