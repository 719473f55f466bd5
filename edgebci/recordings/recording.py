"""A recording: samples, their rate, channel names and events."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from edgebci.arrays import Samples


class Event(NamedTuple):
    """A cue or marker; times are seconds from the first sample."""

    onset: float
    duration: float
    label: str


class Recording:
    """Samples by channels in microvolts, with their rate, names and events."""

    def __init__(
        self,
        data: ArrayLike,
        rate: float,
        channels: Sequence[str],
        events: Iterable[Event | tuple[float, float, str]] = (),
        *,
        kinds: Sequence[str] | None = None,
    ) -> None:
        self.data: Samples = np.ascontiguousarray(data, dtype=np.float32)
        self.rate = float(rate)
        self.channels = list(channels)
        self.events = [Event(*event) for event in events]
        self.kinds = list(kinds or ["eeg"] * len(self.channels))
        self.path: Path | None = None
        self.n_samples = len(self.data)

    def blocks(self, n: int) -> Iterator[Samples]:
        """The samples, `n` at a time."""
        for start in range(0, self.n_samples, n):
            yield self.data[start : start + n]
