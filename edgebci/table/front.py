"""The sections before the branches, which concern the board and its electrodes."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from edgebci.common.arrays import Floats
from edgebci.table import forms
from edgebci.table.section import Cursor, Section, Sizes, Work, floats, names, words


def _on_each_channel(symmetric: Floats, sizes: Sizes) -> bytes:
    return floats(forms.padded(np.repeat((symmetric[:, [4, 5, 1]] * [-1, -1, 1])[:, :, None], sizes.channels, axis=2)))


@dataclass
class Wiring(Section):
    """The electrode on each input of the board, with "-" for none."""

    tag, version = b"WIRE", 2
    inputs: list[str]
    from_board: bool  # whether a board had this order, or the channels were only asked for in it

    def write(self, sizes: Sizes) -> bytes:
        return words(2 if self.from_board else 1, len(self.inputs)) + names(self.inputs)

    @classmethod
    def read(cls, cursor: Cursor, sizes: Sizes) -> Self:
        source, count = cursor.words(2)
        return cls(cursor.names(count), source == 2)

    def work(self, sizes: Sizes) -> Work:
        return Work()


@dataclass
class Front(Section):
    """The signal check, offset removal and notches."""

    tag = b"PREP"
    pole: float
    notches: Floats  # sections by 6, each with the numerator (1, b1, 1)
    artifacts: Floats  # per channel, the peak in microvolts above which a hop is an artifact
    flat: float
    bridge: int  # the most lost samples in a row that are bridged
    flat_hops: int
    hold_hops: int

    def write(self, sizes: Sizes) -> bytes:
        counts = words(self.bridge, self.flat_hops, self.hold_hops, len(self.notches))
        return counts + floats(self.pole, self.flat) + _on_each_channel(self.notches, sizes) + floats(self.artifacts)

    @classmethod
    def read(cls, cursor: Cursor, sizes: Sizes) -> Self:
        (bridge, flat_hops, hold_hops, count), pole, flat = cursor.words(4), cursor.number(), cursor.number()
        notches = forms.from_form(forms.SYMMETRIC, cursor.rows(count, 3, sizes.channels))[0]
        return cls(pole, notches, cursor.floats(sizes.channels), flat, bridge, flat_hops, hold_hops)

    def work(self, sizes: Sizes) -> Work:
        return Work(sizes.channels * sizes.hop * (5 + forms.OPERATIONS[forms.SYMMETRIC] * len(self.notches)))


@dataclass
class Floor(Section):
    """A channel is flat once its peaks have stayed under its level for so many hops."""

    tag, version = b"FLOR", 2
    hops: int
    decay: float  # what is left of a step in the signal after one hop
    levels: Floats

    def write(self, sizes: Sizes) -> bytes:
        return words(self.hops) + floats(self.decay, self.levels)

    @classmethod
    def read(cls, cursor: Cursor, sizes: Sizes) -> Self:
        return cls(cursor.word(), cursor.number(), cursor.floats(sizes.channels))

    def work(self, sizes: Sizes) -> Work:
        return Work(5 * sizes.channels)


@dataclass
class Decimation(Section):
    """A low-pass on each channel, after which the branches take one sample in `factor`."""

    tag, version = b"DECI", 2
    PHASE_TAPS: ClassVar[int] = 5
    taps: Floats  # the low-pass's response to an impulse, `PHASE_TAPS` times `factor` long

    @property
    def factor(self) -> int:
        return len(self.taps) // self.PHASE_TAPS

    def write(self, sizes: Sizes) -> bytes:
        return words(self.factor) + floats(self.taps.reshape(self.PHASE_TAPS, -1).T[::-1])

    @classmethod
    def read(cls, cursor: Cursor, sizes: Sizes) -> Self:
        return cls(cursor.floats(cursor.word(), cls.PHASE_TAPS)[::-1].T.ravel())

    def work(self, sizes: Sizes) -> Work:
        return Work(2 * self.PHASE_TAPS * sizes.channels * sizes.hop)
