"""The heads, which turn features into one logit a class."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from edgebci.common.arrays import Bools, Floats
from edgebci.table.section import EXP, Cursor, Section, Sizes, Work, floats, words


class Head(Section):
    """A head is written as its fields, which are all float arrays, in order."""

    def write(self, sizes: Sizes) -> bytes:
        return floats(*vars(self).values())

    def work(self, sizes: Sizes) -> Work:
        return Work(sum(2 * np.size(array) for array in vars(self).values()) + EXP * sizes.classes)


@dataclass
class Linear(Head):
    tag = b"HLIN"
    weights: Floats
    biases: Floats

    @classmethod
    def read(cls, cursor: Cursor, sizes: Sizes) -> Self:
        return cls(cursor.floats(sizes.classes, sizes.features), cursor.floats(sizes.classes))


@dataclass
class Rectified(Head):
    """A class's logit is the lesser of two sums. The table lists only the features that each uses."""

    tag, version = b"HREC", 3
    weights: Floats  # (classes, 2 sums, 2, features): for a feature above 0, and below it
    biases: Floats  # (classes, 2 sums)

    def _used(self) -> Bools:
        return np.asarray(self.weights.astype(np.float32).any(axis=2))

    def write(self, sizes: Sizes) -> bytes:
        used = self._used()
        return words(used.sum(axis=2), np.nonzero(used)[2]) + floats(self.weights.swapaxes(2, 3)[used], self.biases)

    @classmethod
    def read(cls, cursor: Cursor, sizes: Sizes) -> Self:
        counts, pairs = cursor.words(2 * sizes.classes), np.zeros((2 * sizes.classes, sizes.features, 2))
        places = np.repeat(np.arange(len(counts)), counts), np.array(cursor.words(sum(counts)), int)
        np.add.at(pairs, places, cursor.floats(sum(counts), 2))
        return cls(pairs.swapaxes(1, 2).reshape(sizes.classes, 2, 2, -1), cursor.floats(sizes.classes, 2))

    def work(self, sizes: Sizes) -> Work:
        return Work(2 * self._used().sum() + EXP * sizes.classes, self._used().sum())


@dataclass
class Gaussian(Head):
    tag = b"HGAU"
    means: Floats
    weights: Floats  # half the precision, classes by features
    biases: Floats

    @classmethod
    def read(cls, cursor: Cursor, sizes: Sizes) -> Self:
        means, weights = cursor.floats(2, sizes.classes, sizes.features)
        return cls(means, weights, cursor.floats(sizes.classes))


@dataclass
class Hidden(Head):
    tag = b"HMLP"
    hidden_weights: Floats
    hidden_biases: Floats
    weights: Floats
    biases: Floats

    def write(self, sizes: Sizes) -> bytes:
        return words(len(self.hidden_biases)) + super().write(sizes)

    @classmethod
    def read(cls, cursor: Cursor, sizes: Sizes) -> Self:
        units = cursor.word()
        first = cursor.floats(units, sizes.features), cursor.floats(units)
        return cls(*first, cursor.floats(sizes.classes, units), cursor.floats(sizes.classes))


@dataclass
class Value(Head):
    """The features themselves are the scores."""

    tag = b"HVAL"

    @classmethod
    def read(cls, cursor: Cursor, sizes: Sizes) -> Self:
        return cls()
