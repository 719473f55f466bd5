"""One gesture's detector: logistic regression of its best window in each cue against everything else."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from edgebci.common.arrays import Bools, Floats, Ints
from edgebci.training.gestures import others
from edgebci.training.gestures.series import PHASES, Series

# Chosen on the recordings that docs/measurements.md names.
_SPEEDS, _SIZES = (1, 0.8, 1.25), (1, 0.7, 1.4)  # of the copies of each example
_ROUNDS = 3  # in which each cue's best window is chosen again
PENALTY = 0.1  # L2
_EXAMPLE_HOPS, _FAULT_HOPS = 10, 300  # of rest, that one example counts for, and all the made-up faults
_PRIOR_MINUTES = 10  # of the person's own rest, that the prior counts for
_MADE_UP_SHARE = 0.05  # that the faults and the prior have in the loss by which a design is chosen
# Set by hand.
_NEAR = 0.5  # seconds around the best window in which no other is a negative
_MOST_NEGATIVES, _FAULTS, _SWAYS, FOLDS = 2000, 1500, 20_000, 3


class Design(NamedTuple):
    is_muscular: bool
    channels: tuple[int, ...]
    hops: int
    middle: float = 0.55  # where in the window a waveform is first looked for


class Samples(NamedTuple):
    inputs: Floats  # (windows, inputs)
    shares: Floats  # the hops that each counts for

    @classmethod
    def of(cls, inputs: Floats, total: float) -> "Samples":
        return cls(inputs, np.full(len(inputs), total / max(len(inputs), 1)))


class Detector(NamedTuple):
    """Its logit is weights . inputs, of which the last is 1."""

    design: Design
    weights: Floats
    best: Ints  # the row at which each example's window ends
    hits: Floats  # the logit that each cue reaches, from a fit that had not seen it
    peaks: Floats  # the same for each peak in the other time
    minutes: float  # of that time
    prior: Samples | None  # the logits of the prior's windows, and their hops a minute
    loss: float


def regression(positives: Samples, negatives: list[Samples], start: Floats, around: Floats, penalty: float) -> Floats:
    """Logistic regression by Newton's method, with an L2 penalty toward `around`, which scikit-learn's cannot have."""
    inputs, shares = map(np.concatenate, zip(positives, *negatives, strict=True))
    is_positive, ridge = (
        np.arange(len(inputs)) < len(positives.inputs),
        np.append(np.full(len(start) - 1, penalty), 1e-4),
    )

    def loss(own: Floats) -> float:
        logits = inputs @ own.astype(np.float32)
        return float(shares @ np.logaddexp(0, np.where(is_positive, -logits, logits)) + ridge @ (own - around) ** 2 / 2)

    weights, before = start, loss(start)
    for _ in range(30):
        p = special.expit(inputs @ weights.astype(np.float32))
        rows = (curvature := shares * p * (1 - p)) > 1e-6
        scaled = inputs[rows] * np.sqrt(curvature[rows, None], dtype=np.float32)
        slope = (shares * (p - is_positive)).astype(np.float32) @ inputs + ridge * (weights - around)
        step = np.linalg.solve(scaled.T @ scaled + np.diag(ridge), slope)
        while (after := loss(weights - step)) > before and np.abs(step).max() > 1e-4:
            step /= 2
        weights, gain, before = weights - step, before - after, after
        if gain < 0.01:
            break
    return weights


@dataclass
class Learner:
    """Fits detectors of one class. `levels` is (3, channels), as in the table's section."""

    series: Series
    label: int
    levels: Floats
    names: Sequence[str]
    is_rectified: bool
    seed: int

    def inputs(self, design: Design, windows: Floats, size: float = 1) -> Floats:
        """From (windows, channels, hops) of the design's kind, were the signal so many times as large. A waveform is
        clipped and split by its sign. Muscle activity is averaged, so that a held clench scores all the while."""
        clip, least, most = self.levels[:, design.channels, None]
        if design.is_muscular:
            found = [np.clip((windows + 2 * np.log(size) - np.log(least)) / np.log(most / least), 0, 1).mean(axis=2)]
        else:
            waves = np.clip(windows * size / clip, -1, 1).reshape(len(windows), len(clip) * design.hops)
            found = [np.maximum(waves, 0), np.minimum(waves, 0)] if self.is_rectified else [waves]
        return np.hstack([*found, np.ones((len(windows), 1))], dtype=np.float32)

    def windows(self, design: Design, rows: Ints, speed: float = 1) -> Floats:
        values = self.series.muscles if design.is_muscular else self.series.waves
        return self.series.windows(values[:, design.channels], rows, design.hops, speed)

    def _examples(self, design: Design, best: Ints) -> Samples:
        ends = (best[:, None] + np.arange(-1, 2)).ravel()
        copies = [self.inputs(design, self.windows(design, ends, speed), size) for speed in _SPEEDS for size in _SIZES]
        return Samples.of(np.vstack(copies), _EXAMPLE_HOPS * len(best))

    def _faults(self, design: Design, rest: Ints) -> Samples:
        random, clip = np.random.default_rng(self.seed), self.levels[0, design.channels, None]
        windows = self.windows(design, random.choice(rest, _FAULTS))
        if design.is_muscular:  # noise on one electrode of several
            windows[np.arange(_FAULTS), random.integers(len(clip), size=_FAULTS)] += 20 * (len(clip) > 1)
        else:
            windows += others.faults(windows.shape, self.series.hop, random) * clip
        return Samples.of(self.inputs(design, windows), _FAULT_HOPS)

    def _prior(self, design: Design, best: Ints) -> Samples | None:
        """Other people's ordinary blinks, spread over the channels as the gesture's first large wave is."""
        if design.is_muscular or not others.suits_prior([self.names[c] for c in design.channels]):
            return None
        clip = 2 * self.levels[0, design.channels, None]
        left, _, right = np.linalg.svd(np.clip(self.windows(design, best), -clip, clip).mean(axis=0))
        sign = np.sign(right[0, np.argmax(np.abs(right[0]) > np.abs(right[0]).max() / 2)])
        windows, per_minute = others.ordinary(
            sign * left[:, 0] / np.abs(left[:, 0]).max(), design.hops, self.series.hop
        )
        return Samples(self.inputs(design, windows), per_minute)

    def fit(self, design: Design, old: Floats | None = None, penalty: float = PENALTY) -> Detector | None:
        """From the `old` weights and toward them, if there are any. None with too few cues or too little rest."""
        series, is_whole = self.series, self.series.ages >= design.hops
        cues = [rows[is_whole[rows]] for rows in series.cues_of(self.label)]
        cues, near = [rows for rows in cues if len(rows) > 2 * PHASES], round(PHASES * _NEAR / series.hop)
        is_other = is_whole & series.outside((self.label, -1), design.hops * design.is_muscular)
        if len(cues) < FOLDS or is_other.sum() < 20:
            return None
        inputs = self.inputs(design, self.windows(design, np.arange(len(is_whole))))
        sizes, weights = np.abs(inputs).sum(axis=1), np.zeros(inputs.shape[1]) if old is None else old
        taper = np.interp(np.arange(design.hops), np.array([-0.1, design.middle, 1]) * design.hops, [0, 1, 0])
        first = sizes if design.is_muscular else inputs[:, :-1] ** 2 @ np.resize(taper, len(weights) - 1)

        def best_by(scores: Floats) -> Ints:
            return np.array([rows[scores[rows].argmax()] for rows in cues])

        def negatives() -> Bools:
            """A waveform's first part is no gesture, nor is its last. Muscles may be active all through their cue."""
            found = is_other.copy()
            if not design.is_muscular:
                found[np.concatenate(cues)] = True
                found[np.clip(best[:, None] + np.arange(-near, near + 1), 0, len(found) - 1)] = False
            return found

        def fitted(is_seen: Bools) -> Floats:
            rows = np.flatnonzero(negatives() & is_seen)
            rows = rows[np.argsort(-sizes[rows])]  # the largest are the hardest, so none of those is left out
            large, small, step = rows[:_MOST_NEGATIVES], rows[_MOST_NEGATIVES:], len(rows) // _MOST_NEGATIVES + 1
            own = [
                Samples.of(inputs[large], len(large) / PHASES),
                Samples.of(inputs[small[::step]], len(small) / PHASES),
            ]
            return regression(self._examples(design, best[is_seen[best]]), own + made_up, weights, around, penalty)

        best, around = best_by(first if old is None else inputs @ old), weights
        made_up, prior = [self._faults(design, np.flatnonzero(is_other))], self._prior(design, best)
        made_up += [Samples(prior.inputs, prior.shares * _PRIOR_MINUTES)] if prior else []
        for _ in range(1 if design.is_muscular else _ROUNDS):
            weights = fitted(is_whole)
            best = best_by(inputs @ weights)
        weights, logits = fitted(is_whole), np.empty(len(is_whole))
        folds = np.searchsorted((best[1:] + best[:-1]) / 2, np.arange(len(is_whole))) * FOLDS // len(cues)
        for fold in range(FOLDS):
            logits[folds == fold] = inputs[folds == fold] @ fitted(folds != fold)
        hits = np.array([np.sort(logits[rows])[-2] for rows in cues])  # the device reads one phase, and not the best
        logits[~negatives()] = -np.inf
        peaks = logits[(logits > np.roll(logits, 1)) & (logits == ndimage.maximum_filter1d(logits, 2 * near + 1))]
        loss = np.logaddexp(0, np.append(-hits, peaks)).sum()
        loss += _MADE_UP_SHARE * sum(own.shares @ np.logaddexp(0, own.inputs @ weights) for own in made_up)
        prior = prior and prior._replace(inputs=prior.inputs @ weights)
        return Detector(design, weights, best, hits, peaks, series.minutes(negatives()), prior, float(loss))

    def veto(self, detector: Detector, hops: int) -> Floats | None:
        """The weights of a second detector over so many hops, which tells the gesture only from the slow sways that the
        first would take for it. None if there are none such."""
        design, random = detector.design._replace(hops=hops), np.random.default_rng(self.seed)
        if design.is_muscular:
            return None
        rest = self.windows(design, random.choice(np.flatnonzero(self.series.outside()), _SWAYS))
        sways = rest * random.random((_SWAYS, 1, 1)) ** 2
        sways += others.sways(rest.shape, self.series.hop, random) * self.levels[0, design.channels, None]
        sways = sways[self.inputs(detector.design, sways[..., -detector.design.hops :]) @ detector.weights > -2]
        if not len(sways):
            return None
        examples, negatives = self._examples(design, detector.best), Samples.of(self.inputs(design, sways), 100)
        start = np.zeros(examples.inputs.shape[1])
        return regression(Samples.of(examples.inputs, 500), [negatives], start, start, 1)
