"""Writes an EDF+ or BDF+ file while it is recorded: valid after every data record, and with every failure reported."""

import contextlib
import errno
import os
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import BinaryIO

from edgebci.common.arrays import Floats, Samples
from edgebci.common.files import replacing, require_place
from edgebci.errors import EdgeBCIError, warn
from edgebci.recordings import Event, Recording
from edgebci.recordings.writer import Writer, sample_bytes

_SYNC_SECONDS = 2.0  # between calls of fsync; set by hand, to bound what a power cut loses


def _is_recording(path: Path) -> bool:
    """An empty file counts: it is what a full disk leaves."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(8) in (b"0       ", b"\xffBIOSEMI", b"")


def check_output(path: Path, overwrite: bool, model: Path | None = None) -> None:
    """Raise if a recording may not be written to this path. Called before the board is started."""
    sample_bytes(path)
    require_place(path)
    if model and model.exists() and path.exists() and path.samefile(model):
        raise EdgeBCIError(f"{path} is the --model, and would be lost. Give another name")
    if path.exists() and not _is_recording(path):
        raise EdgeBCIError(f"{path} exists and is no recording, so not even --overwrite replaces it. Give another name")
    if os.path.lexists(path) and not overwrite:
        raise EdgeBCIError(f"{path} exists. Give another name, or --overwrite")


def _sync(file: BinaryIO) -> None:
    try:
        os.fsync(file.fileno())
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # the file system cannot, which is no loss
            raise


class RecordingFile:
    """Begins with the samples of `first`; `low` and `high` are each channel's physical range in microvolts.
    After a failure it writes no more, so that no hole shifts the time."""

    def __init__(self, path: Path, first: Recording, low: Floats, high: Floats, overwrite: bool) -> None:
        self.path, self.has_failed = path, False
        self.writer: Writer
        # Only fsync finds a pulled card. It has a thread, since it can be slow and a PiEEG buffers no samples.
        self._syncer, self._synced_at = ThreadPoolExecutor(1), time.monotonic()
        self._syncing: Future[None] | None = None
        if overwrite and os.path.lexists(path):
            self._replace(first, low, high)
        else:
            self._create(first, low, high)

    def _replace(self, first: Recording, low: Floats, high: Floats) -> None:
        """The old recording stays until the new one's first seconds are on the disk."""
        try:
            with replacing(self.path) as scratch, scratch.open("wb", buffering=0) as file:
                self.writer = Writer(file, sample_bytes(self.path), first, low, high, is_live=True)
                self.writer.write(first.data)
        except EdgeBCIError as error:
            raise EdgeBCIError(f"{error}. The old recording is kept") from error
        with self._writing():
            self.writer.file = self.path.open("r+b", buffering=0)

    def _create(self, first: Recording, low: Floats, high: Floats) -> None:
        file = self.path.open("xb", buffering=0)
        try:
            self.writer = Writer(file, sample_bytes(self.path), first, low, high, is_live=True)
        except OSError as error:
            raise self._abort(file, 0, error) from error
        self.write(first.data)

    def _abort(self, file: BinaryIO, seconds: float, error: OSError, is_deferred: bool = False) -> EdgeBCIError:
        self.has_failed = True
        self._syncer.shutdown()
        with contextlib.suppress(OSError):
            file.close()
        if not seconds:
            with contextlib.suppress(OSError):
                self.path.unlink()
            kept = "Nothing was recorded. Record to a disk that works and has room"
        elif error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT) and not is_deferred:
            kept = f"Its first {seconds:.1f} s are kept"
        else:
            kept = f"Up to {seconds:.1f} s are kept: `edgebci info` shows how many reached the disk"
        return EdgeBCIError(f"cannot write {self.path}: {error.strerror or error}. {kept}")

    @contextlib.contextmanager
    def _writing(self, is_deferred: bool = False) -> Iterator[None]:
        """Turns an OSError into a message. With `is_deferred`, earlier writes may have been lost too."""
        try:
            yield
        except OSError as error:
            seconds = self.writer.records * self.writer.size / self.writer.rate
            raise self._abort(self.writer.file, seconds, error, is_deferred) from error

    def annotate(self, event: Event) -> None:
        self.writer.annotate(event)

    def write(self, rows: Samples) -> None:
        with self._writing():
            self.writer.write(rows)
        if self._syncing and self._syncing.done():
            with self._writing(is_deferred=True):
                self._syncing.result()
            self._syncing, self._synced_at = None, time.monotonic()
        if not self._syncing and time.monotonic() - self._synced_at > _SYNC_SECONDS:
            self._syncing = self._syncer.submit(_sync, self.writer.file)

    def close(self) -> None:
        if self.has_failed or self.writer.file.closed:
            return
        with self._writing():
            self.writer.finish()
        with self._writing(is_deferred=True):
            self._syncer.shutdown()
            if self._syncing:
                self._syncing.result()  # the system reports a failure only once
            self.writer.file.flush()
            _sync(self.writer.file)
            self.writer.file.close()
        if self.writer.clipped:
            warn(f"{self.writer.clipped} values passed the file's range and were clipped. A .bdf file holds more")
