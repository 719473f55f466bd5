"""The heads, which turn features into one logit a class."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from edgebci.common.arrays import Floats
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
