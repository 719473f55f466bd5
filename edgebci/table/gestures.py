"""The sections of a model that reads gestures."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from edgebci.common.arrays import Floats, Ints
from edgebci.table.branches import Branch
from edgebci.table.section import LOG, Cursor, Section, Sizes, Work, floats, words

MEASURES = ("size", "muscle", "jump", "hum", "motion", "stillness")
"""What tells a gesture from a fault. Each is the largest in the window, in squared microvolts."""
MAX_LAG = 40


@dataclass
class Gesture(Branch):
    """For each signal, the waveform at each hop of the window and then the log of the muscle activity at each. After
    all of those come each signal's `MEASURES`."""

    tag, version = b"GEST", 2
    stride: int  # samples that are summed into one tick
    lags: Ints  # ticks after which 50 Hz and 60 Hz repeat
    decay: float  # what is left of a step's energy after one hop
    levels: Floats  # per signal: the waveform's clip, and the least and the most muscle activity
    hops: int  # in the table's window

    @property
    def features(self) -> int:
        return len(self.matrix) * (2 * self.hops + len(MEASURES))

    def _write_feature(self, sizes: Sizes) -> bytes:
        return words(self.stride, self.lags) + floats(self.decay, self.levels)

    @staticmethod
    def _read_feature(cursor: Cursor, sizes: Sizes, signals: int) -> tuple[Any, ...]:
        stride, *lags = cursor.words(3)
        return stride, np.array(lags), cursor.number(), cursor.floats(3, signals), sizes.window_hops

    def _feature_work(self, sizes: Sizes, signals: int) -> Work:
        ticks = sizes.hop // self.stride
        return Work(signals * (sizes.hop + 6 * ticks + LOG + 30), signals * (2 * ticks + 2 * self.hops))


@dataclass
class Pulse(Section):
    """Makes each command short, with a pause after it. One begins only while the last features are within bounds."""

    tag, version = b"PULS", 2
    hops: int
    pause: int
    bounds: Floats  # the lower and upper bounds of the last features, (classes, 2, bounded features)

    def write(self, sizes: Sizes) -> bytes:
        return words(self.hops, self.pause, self.bounds.shape[2]) + floats(self.bounds)

    @classmethod
    def read(cls, cursor: Cursor, sizes: Sizes) -> Self:
        hops, pause, count = cursor.words(3)
        return cls(hops, pause, cursor.floats(sizes.classes, 2, count))

    def work(self, sizes: Sizes) -> Work:
        return Work(steps=self.bounds.shape[2])


@dataclass
class Levels(Section):
    """How large each channel was in training, so that a warm-up can restore its gain."""

    tag, version = b"LEVL", 3
    peaks: Floats  # the usual log of its peak in a hop

    def write(self, sizes: Sizes) -> bytes:
        return floats(self.peaks)

    @classmethod
    def read(cls, cursor: Cursor, sizes: Sizes) -> Self:
        return cls(cursor.floats(sizes.channels))

    def work(self, sizes: Sizes) -> Work:
        return Work(sizes.channels * LOG / 5)
