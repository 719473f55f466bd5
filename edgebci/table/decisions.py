"""The stages after the head, which turn logits into commands."""

from dataclasses import dataclass
from typing import Self

from edgebci.common.arrays import Floats
from edgebci.table.section import EXP, LOG, Cursor, Section, Sizes, Work, floats, words

NEVER = 2.0
"""The threshold of a class that is no command."""


@dataclass
class WarmUp(Section):
    """The signal's levels in training, to which a warm-up scales today's."""

    tag, version = b"WARM", 2
    caution: float
    """Regularises the estimate of how much of a change in power is the person's task, and not the electrodes."""
    peaks: Floats  # the mean log of each channel's peak in a hop
    powers: Floats  # the mean log of each signal's sum of squares in a hop
    mixes: Floats
    """How the task moves `powers`, (effects, 1 + 2 * features): a spread, a unit direction, and the change."""

    def write(self, sizes: Sizes) -> bytes:
        return words(len(self.mixes)) + floats(self.caution, self.peaks, self.powers, self.mixes)

    @classmethod
    def read(cls, cursor: Cursor, sizes: Sizes) -> Self:
        count, caution, peaks = cursor.word(), cursor.number(), cursor.floats(sizes.channels)
        return cls(caution, peaks, cursor.floats(sizes.features), cursor.floats(count, 1 + 2 * sizes.features))

    def work(self, sizes: Sizes) -> Work:
        return Work(sizes.channels * (LOG + 5) / 5)


@dataclass
class Drift(Section):
    """Tracks a slow offset of the logits. `delay`, `start` and `span` count slots of `slot_hops` hops."""

    tag = b"DRFT"
    slot_hops: int
    delay: int
    start: int
    span: int
    matrix: Floats
    target: Floats

    def write(self, sizes: Sizes) -> bytes:
        return words(self.slot_hops, self.delay, self.start, self.span) + floats(self.matrix, self.target)

    @classmethod
    def read(cls, cursor: Cursor, sizes: Sizes) -> Self:
        (slot_hops, delay, start, span), classes = cursor.words(4), sizes.classes
        return cls(slot_hops, delay, start, span, cursor.floats(classes, classes), cursor.floats(classes))

    def work(self, sizes: Sizes) -> Work:
        return Work(sizes.classes * (2 * sizes.classes + 1))


@dataclass
class Rule(Section):
    """A class is the command once its smoothed score has reached `enter` for `dwell` hops, until under `keep`."""

    tag = b"RULE"
    smoothing: float
    dwell: int
    enter: Floats
    keep: Floats

    def write(self, sizes: Sizes) -> bytes:
        return floats(self.smoothing) + words(self.dwell) + floats(self.enter, self.keep)

    @classmethod
    def read(cls, cursor: Cursor, sizes: Sizes) -> Self:
        return cls(cursor.number(), cursor.word(), *cursor.floats(2, sizes.classes))

    def work(self, sizes: Sizes) -> Work:
        return Work(3 * sizes.classes)


@dataclass
class Gate(Section):
    """Lets the rule's command through once its level has reached `open` for `dwell` hops, until it is under `keep`."""

    tag, version = b"GATE", 2
    uses_powers: bool
    dwell: int
    pace: float  # the exponential smoothing of the hops' powers: the weight of the newest
    bias: float
    contrast: float
    open: float
    keep: float
    weights: Floats

    def write(self, sizes: Sizes) -> bytes:
        terms = floats(self.pace, self.bias, self.contrast, self.open, self.keep)
        return words(self.uses_powers, self.dwell) + terms + floats(self.weights)

    @classmethod
    def read(cls, cursor: Cursor, sizes: Sizes) -> Self:
        (uses_powers, dwell), (pace, bias, contrast, opens, keep) = cursor.words(2), cursor.floats(5).tolist()
        return cls(bool(uses_powers), dwell, pace, bias, contrast, opens, keep, cursor.floats(sizes.features))

    def work(self, sizes: Sizes) -> Work:
        return Work(sizes.features * (2 + self.uses_powers * (3 + LOG)))


@dataclass
class Prompt(Section):
    """Gathers the hops after `first`, up to `last`, since a prompt. A step lasts `stride` hops."""

    tag, version = b"PRMT", 2
    first: int
    last: int
    stride: int
    span: int  # prompts in the running mean of the logits just before one; 0 for no such mean
    decay: float
    baseline: Floats
    steps: Floats
    """(steps, 2 + classes): a gain on the logits, the score that is enough for an answer, and each class's bias."""
    weights: Floats  # classes by signals; with no rows, the head's logits are the evidence

    def write(self, sizes: Sizes) -> bytes:
        counts = words(len(self.weights) > 0, self.first, self.last, self.stride, len(self.steps), self.span)
        return counts + floats(self.decay, self.baseline, self.steps, self.weights)

    @classmethod
    def read(cls, cursor: Cursor, sizes: Sizes) -> Self:
        (uses_powers, first, last, stride, count, span), decay = cursor.words(6), cursor.number()
        baseline, steps = cursor.floats(sizes.classes), cursor.floats(count, 2 + sizes.classes)
        weights = cursor.floats(uses_powers * sizes.classes, sizes.features)
        return cls(first, last, stride, span, decay, baseline, steps, weights)

    def work(self, sizes: Sizes) -> Work:
        """The work of a hop while a prompt is open."""
        return Work(2 * self.weights.size + bool(self.weights.size) * sizes.features * (3 + LOG) + EXP * sizes.classes)
