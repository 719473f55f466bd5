"""The stages that keep a model silent: unless the signal is its person's, and unless they are doing the task."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from edgebci.common.arrays import Floats
from edgebci.table.branches import Filtered
from edgebci.table.decisions import Gate
from edgebci.table.section import LOG, Cursor, Sizes, Work, floats, words


def packed(matrices: Floats) -> Floats:
    """The lower triangles of symmetric matrices (..., n, n), row after row."""
    return matrices[(..., *np.tril_indices(matrices.shape[-1]))]


def unpacked(cells: Floats, size: int) -> Floats:
    """The inverse of `packed`."""
    matrices, (rows, columns) = np.empty((*cells.shape[:-1], size, size)), np.tril_indices(size)
    matrices[..., rows, columns] = matrices[..., columns, rows] = cells
    return matrices


@dataclass
class Likeness(Filtered):
    """Withholds commands while the covariance of the filtered channels is far from `reference`, or the signal is as
    rough as noise. Roughness is the power of a signal's first difference over its own."""

    tag, version = b"LIKE", 3
    stride: int  # one row in so many counts
    hops: int  # between two updates
    share: float  # the weight of the newest update in the running means
    floor: float  # times a covariance's trace, added to its diagonal
    log_determinant: float  # of the reference
    enter: float  # the squared distance over which the signal is unlike
    keep: float  # and that over which it stays so
    usual_roughness: float
    most_roughness: float  # more than the usual, from which the signal is unlike
    reference: Floats  # (channels, channels)
    precision: Floats  # its inverse

    def with_reference(self, reference: Floats) -> Self:
        inverse, log_determinant = np.linalg.inv(reference), np.linalg.slogdet(reference)[1]
        return replace(self, reference=reference, precision=inverse, log_determinant=log_determinant)

    def _write_feature(self, sizes: Sizes) -> bytes:
        terms = self.share, self.floor, self.log_determinant, self.enter, self.keep
        roughness = self.usual_roughness, self.most_roughness
        return words(self.stride, self.hops) + floats(
            *terms, *roughness, packed(self.reference), packed(self.precision)
        )

    @staticmethod
    def _read_feature(cursor: Cursor, sizes: Sizes, signals: int) -> tuple[Any, ...]:
        counts, terms = cursor.words(2), cursor.floats(7).tolist()
        return *counts, *terms, *unpacked(cursor.floats(2, signals * (signals + 1) // 2), signals)

    def _feature_work(self, sizes: Sizes, signals: int) -> Work:
        update = signals**3 / 3 + 4 * signals**2 + LOG * signals
        return Work(sizes.rows / self.stride * signals * (signals + 4) + update / self.hops)


@dataclass
class Task(Filtered):
    """The log odds that the person is doing the task, from the hops after `first`, up to `last`, since a prompt. A
    hop's powers are divided by their mean. A score is the weighted sum of the logs of their average."""

    tag, version = b"TASK", 3
    first: int
    last: int
    stride: int  # hops in a step
    levels: Floats  # the mean score of a single hop in training: at rest, and over all the signal
    weights: Floats  # of each signal
    steps: Floats
    """(steps, 3): the scale and the bias that turn a score into log odds, and the log odds that an answer needs."""

    def _write_feature(self, sizes: Sizes) -> bytes:
        counts = words(self.first, self.last, self.stride, len(self.steps))
        return counts + floats(self.levels, self.weights, self.steps)

    @staticmethod
    def _read_feature(cursor: Cursor, sizes: Sizes, signals: int) -> tuple[Any, ...]:
        first, last, stride, count = cursor.words(4)
        return first, last, stride, cursor.floats(2), cursor.floats(signals), cursor.floats(count, 3)

    def _feature_work(self, sizes: Sizes, signals: int) -> Work:
        """The work of a hop while a prompt is open."""
        return Work(signals * (2 * sizes.rows + 7 + LOG))


@dataclass
class TaskGate(Gate):
    """A gate whose inputs are the smoothed powers of the table's `Task`."""

    tag, version = b"TGAT", 3
    shift_weight: float = 0  # how far the level falls for each unit that a warm-up takes off the task's score

    def write(self, sizes: Sizes) -> bytes:
        return super().write(sizes)[4:] + floats(self.shift_weight)  # it always uses powers

    @classmethod
    def read(cls, cursor: Cursor, sizes: Sizes) -> Self:
        dwell, (pace, bias, contrast, opens, keep) = cursor.word(), cursor.floats(5).tolist()
        weights = cursor.floats((len(cursor.body) - cursor.at) // 4 - 1)
        return cls(True, dwell, pace, bias, contrast, opens, keep, weights, cursor.number())

    def work(self, sizes: Sizes) -> Work:
        return Work(len(self.weights) * (5 + LOG))
