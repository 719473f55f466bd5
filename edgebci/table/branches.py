"""The branches: each is a spatial matrix, a cascade of filters on each signal, and one kind of feature."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from edgebci.common.arrays import Floats
from edgebci.table import forms
from edgebci.table.section import LOG, Cursor, Section, Sizes, Work, floats, words


@dataclass
class Filtered(Section):
    """A section with spatial and temporal filters of its own. A subclass supplies the part that follows them."""

    matrix: Floats  # signals by channels
    sos: Floats  # signals by sections by 6

    @abstractmethod
    def _write_feature(self, sizes: Sizes) -> bytes: ...

    @staticmethod
    @abstractmethod
    def _read_feature(cursor: Cursor, sizes: Sizes, signals: int) -> tuple[Any, ...]:
        """The subclass's own fields."""

    @abstractmethod
    def _feature_work(self, sizes: Sizes, signals: int) -> Work: ...

    def write(self, sizes: Sizes) -> bytes:
        form, coefficients, gains = forms.to_form(self.sos)
        matrix = self.matrix * gains[:, None]
        if is_pick := _is_pick(matrix):
            projection = words(forms.padded(np.abs(matrix).argmax(axis=1))) + floats(forms.padded(matrix.sum(axis=1)))
        else:
            projection = floats(forms.padded(matrix.T))
        counts = words(len(matrix), is_pick, form, len(coefficients))
        return counts + projection + floats(forms.padded(coefficients)) + self._write_feature(sizes)

    @classmethod
    def read(cls, cursor: Cursor, sizes: Sizes) -> Self:
        signals, is_pick, form, count = cursor.words(4)
        if is_pick:
            picks = cursor.words(forms.width_of(signals))[:signals]
            matrix: Floats = np.eye(sizes.channels)[picks] * cursor.rows(signals)[:, None]
        else:
            matrix = cursor.rows(sizes.channels, signals).T
        sos = forms.from_form(form, cursor.rows(count, forms.TERMS[form], signals))
        return cls(matrix, sos, *cls._read_feature(cursor, sizes, signals))

    def work(self, sizes: Sizes) -> Work:
        projection = 1 if _is_pick(self.matrix) else 2 * sizes.channels
        filters = self.sos.shape[1] * forms.OPERATIONS[forms.to_form(self.sos).form]
        own = self._feature_work(sizes, len(self.matrix))
        return Work(len(self.matrix) * sizes.rows * (projection + filters) + own.floats, own.steps)


@dataclass
class Branch(Filtered):
    """One that computes features for the head."""

    @property
    def features(self) -> int:
        return len(self.matrix)


def _is_pick(matrix: Floats) -> bool:
    """Whether each signal is one channel."""
    return bool((np.count_nonzero(matrix, axis=1) <= 1).all())


@dataclass
class LogPower(Branch):
    tag = b"LPOW"
    weights: Floats  # the weight of each hop in the window, oldest first

    def _write_feature(self, sizes: Sizes) -> bytes:
        return floats(self.weights)

    @staticmethod
    def _read_feature(cursor: Cursor, sizes: Sizes, signals: int) -> tuple[Any, ...]:
        return (cursor.floats(sizes.window_hops),)

    def _feature_work(self, sizes: Sizes, signals: int) -> Work:
        return Work(2 * signals * sizes.rows + max(signals, self.features) * (2 * sizes.window_hops + LOG))


@dataclass
class BandPower(LogPower):
    """Log power, with each hop's power first divided by the mean of its band plus `regularisation`."""

    tag, version = b"BPOW", 2
    printed_as: ClassVar = {"regularisation": "cushion"}
    band: int  # signals in a band
    span: int  # hops that share a slot of the window
    regularisation: float

    @property
    def cushion(self) -> float:
        """The released name of `regularisation`."""
        return self.regularisation

    @cushion.setter
    def cushion(self, value: float) -> None:
        self.regularisation = value

    def _write_feature(self, sizes: Sizes) -> bytes:
        return words(self.band, self.span) + floats(self.regularisation, self.weights)

    @staticmethod
    def _read_feature(cursor: Cursor, sizes: Sizes, signals: int) -> tuple[Any, ...]:
        (band, span), regularisation = cursor.words(2), cursor.number()
        return cursor.floats(sizes.window_hops), band, span, regularisation

    def _feature_work(self, sizes: Sizes, signals: int) -> Work:
        return Work(signals * (2 * sizes.rows + 5 + 2 * sizes.window_hops / self.span + LOG))


@dataclass
class Share(LogPower):
    """The power of each signal in the first half over that of its partner in the second."""

    tag = b"SHAR"

    @property
    def features(self) -> int:
        return len(self.matrix) // 2


@dataclass
class Wavelet(LogPower):
    tag = b"WAVE"
    levels: int
    taps: Floats  # the decomposition filters, (2, taps): the high-pass, then the low-pass

    @property
    def features(self) -> int:
        return len(self.matrix) * (self.levels + 1)

    def _write_feature(self, sizes: Sizes) -> bytes:
        return words(self.levels, self.taps.shape[1]) + floats(self.taps, self.weights)

    @staticmethod
    def _read_feature(cursor: Cursor, sizes: Sizes, signals: int) -> tuple[Any, ...]:
        levels, length = cursor.words(2)
        taps = cursor.floats(2, length)
        return cursor.floats(sizes.window_hops), levels, taps

    def _feature_work(self, sizes: Sizes, signals: int) -> Work:
        """The transform takes one sample at a time and shifts its history at each, so a product is also a step."""
        products = signals * sizes.hop * 4 * self.taps.shape[1] * (1 - 0.5**self.levels)
        return Work(super()._feature_work(sizes, signals).floats + products, products)


@dataclass
class Entropy(Branch):
    """Histogram entropy in bits. Each signal has `bins` bins from its `low` to its `high`."""

    tag = b"ENTR"
    bins: int
    low: Floats
    high: Floats

    def _write_feature(self, sizes: Sizes) -> bytes:
        table, step = forms.n_log_n(sizes.window)
        scale = self.bins / (self.high - self.low)
        return words(self.bins) + floats(self.low, scale, step / sizes.window) + words(table)

    @staticmethod
    def _read_feature(cursor: Cursor, sizes: Sizes, signals: int) -> tuple[Any, ...]:
        bins, (low, scale) = cursor.word(), cursor.floats(2, signals)
        return bins, low, low + bins / np.where(scale, scale, 1)

    def _feature_work(self, sizes: Sizes, signals: int) -> Work:
        return Work(signals * (2 * sizes.hop + 1), signals * (2 * sizes.hop + self.bins))


@dataclass
class Transfer(Branch):
    """Symbolic transfer entropy, `delta` samples ahead. A symbol ranks `order` samples that are `lag` apart."""

    tag = b"STEN"
    order: int
    lag: int
    delta: int

    def _write_feature(self, sizes: Sizes) -> bytes:
        table, step = forms.n_log_n(sizes.window)
        return words(self.order, self.lag, self.delta) + floats(step / max(sizes.window - self.delta, 1)) + words(table)

    @staticmethod
    def _read_feature(cursor: Cursor, sizes: Sizes, signals: int) -> tuple[Any, ...]:
        return tuple(cursor.words(3))

    def _feature_work(self, sizes: Sizes, signals: int) -> Work:
        comparisons = self.order * (self.order - 1) / 2
        steps = (self.order + 2) / 5  # for each symbol: a higher order makes shorter runs, which count slower
        return Work(signals * sizes.hop * comparisons, steps * (signals + 4) * signals * sizes.window)
