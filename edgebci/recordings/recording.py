"""A recording: samples, their rate, channel names and events."""

import copy
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from edgebci.common.arrays import Samples
from edgebci.common.text import listing
from edgebci.electrodes.channels import find_channels
from edgebci.errors import EdgeBCIError, import_extra, require_range
from edgebci.recordings.gaps import filled, lost_cells, runs_of
from edgebci.recordings.kinds import KINDS, VOLTAGES

MAX_CHANNELS = 1024
MAX_RATE = 100_000


class Event(NamedTuple):
    """A cue or marker; times are seconds from the first sample."""

    onset: float
    duration: float
    label: str


def _as_event(item: Any) -> Event:
    try:
        onset, duration, label = (item.onset, item.duration, item.label) if hasattr(item, "onset") else item
        event = Event(float(onset), float(duration or 0), str(label))
    except (TypeError, ValueError):
        raise EdgeBCIError(f"an event must be (onset, duration, label), not {item!r}") from None
    if not math.isfinite(event.onset + event.duration):
        raise EdgeBCIError(f"the event {event.label!r} has no finite time")
    return event


class Recording:
    """Samples by channels in microvolts, with their rate, names and events. NaN is a lost sample."""

    inputs: list[str] | None = None
    """The channel on each input of the board that it came from, with "-" for none; None if that is unknown."""
    step = 0.0
    """Microvolts in one count of the board, for a file that is written as the samples come; 0 if unknown."""
    has_trials = False
    """Whether it was joined from trials, so that each of its labels is a class."""

    def __init__(
        self,
        data: ArrayLike,
        rate: float,
        channels: Sequence[str],
        events: Iterable[Event | tuple[float, float, str]] = (),
        *,
        kinds: Sequence[str] | None = None,
    ) -> None:
        require_range("the sampling rate in Hz", rate, 1e-3, MAX_RATE)
        require_range("the number of channels", len(channels), 1, MAX_CHANNELS)
        self.rate = float(rate)
        self.channels = [str(name) for name in channels]
        self.events = sorted(map(_as_event, events), key=lambda event: event.onset)
        self.kinds = ["eeg"] * len(channels) if kinds is None else list(kinds)
        if len(self.kinds) != len(channels) or not set(self.kinds) <= set(KINDS):
            raise EdgeBCIError(f"kinds needs one of {listing(KINDS)} for each channel, not {listing(self.kinds)}")
        self.path: Path | None = None
        self.format = "array"
        self.notes: list[str] = []
        """What the reader assumed or repaired."""
        self.rail = 0.0
        """The level in microvolts at which the board clips, or 0 if unknown."""
        self.is_simulated = False
        self.data = data

    def read_lazily(self, n_samples: int, fetch: Callable[[int, int], Samples]) -> None:
        """Take the samples from `fetch(start, stop)` when they are needed."""
        self.n_samples = n_samples
        self._data: Samples | None = None
        self._fetch = fetch

    @property
    def data(self) -> Samples:
        """All samples, loaded on first use."""
        if self._data is None:
            data = np.empty((self.n_samples, len(self.channels)), np.float32)
            step = self.block_size
            for start in range(0, self.n_samples, step):
                data[start : start + step] = self.part(start, start + step)
            self._data = data
        return self._data

    @data.setter
    def data(self, data: ArrayLike) -> None:
        try:
            with np.errstate(over="ignore"):
                array = np.ascontiguousarray(data, dtype=np.float32)
        except (TypeError, ValueError) as error:
            raise EdgeBCIError(f"a recording's data must be numbers, samples by channels: {error}") from None
        if array.ndim != 2 or array.shape[1] != len(self.channels):
            raise EdgeBCIError(
                f"data must have the shape (samples, {len(self.channels)}) to match the channels, not {array.shape}"
            )
        self._data, self.n_samples = array, len(array)

    @property
    def duration(self) -> float:
        return self.n_samples / self.rate

    @property
    def name(self) -> str:
        return str(self.path) if self.path else "the recording"

    @property
    def block_size(self) -> int:
        """Samples in about a megabyte."""
        return (1 << 18) // len(self.channels)

    def part(self, start: int, stop: int) -> Samples:
        """Samples from `start` up to `stop`, without loading the rest."""
        if self._data is not None:
            return self._data[start:stop]
        return self._fetch(min(start, self.n_samples), min(stop, self.n_samples))

    def blocks(self, n: int) -> Iterator[Samples]:
        """The samples, `n` at a time, without loading them all."""
        require_range("the block size", n, 1, math.inf)
        step = n * max(self.block_size // n, 1)
        for start in range(0, self.n_samples, step):
            part = self.part(start, start + step)
            for at in range(0, len(part), n):
                yield part[at : at + n]

    def of_kind(self, *kinds: str) -> list[str]:
        """The names of the channels of these kinds."""
        return [name for name, kind in zip(self.channels, self.kinds, strict=True) if kind in kinds]

    def pick(self, channels: Sequence[str]) -> "Recording":
        """The same recording with only these channels, in this order."""
        found = find_channels(channels, self.channels, self.name)
        if found == list(range(len(self.channels))):
            return self
        picked = copy.copy(self)
        picked.channels, picked.kinds = [self.channels[i] for i in found], [self.kinds[i] for i in found]
        step = self.block_size

        def fetch(start: int, stop: int) -> Samples:
            starts = range(start, max(stop, start + 1), step)
            return np.concatenate([self.part(at, min(at + step, stop)).take(found, axis=1) for at in starts])

        picked.read_lazily(self.n_samples, fetch)
        return picked

    def with_data(self, data: ArrayLike, rate: float | None = None) -> "Recording":
        """The same channels, events and origin with other samples."""
        changed = copy.copy(self)
        changed.data, changed.rate = data, rate or self.rate
        return changed

    def to_mne(self) -> Any:
        """An MNE Raw object, in volts, with events as annotations. Lost samples are filled in and marked BAD_gap."""
        mne = import_extra("mne", "formats", "to_mne")
        types = [{"trigger": "stim", "other": "misc"}.get(kind, kind) for kind in self.kinds]
        is_voltage = np.isin(self.kinds, VOLTAGES)
        data = filled(self.data) * np.where(is_voltage, 1e-6, 1)
        data[:, ~is_voltage] *= ~lost_cells(self.data[:, ~is_voltage])
        raw = mne.io.RawArray(data.T, mne.create_info(self.channels, self.rate, types), verbose="error")
        gaps = runs_of(np.asarray(lost_cells(self.data[:, is_voltage]).any(axis=1)))
        events = self.events + [Event(start / self.rate, (stop - start) / self.rate, "BAD_gap") for start, stop in gaps]
        return raw.set_annotations(mne.Annotations(*zip(*events, strict=True)) if events else None, verbose="error")

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_data": self.data, "_fetch": None}

    def __copy__(self) -> "Recording":
        new = Recording.__new__(Recording)
        vars(new).update({key: list(value) if isinstance(value, list) else value for key, value in vars(self).items()})
        return new

    def __repr__(self) -> str:
        size = f"{len(self.channels)} channels, {self.rate:g} Hz, {self.duration:.1f} s"
        return f"<Recording: {size}, {len(self.events)} events>"
