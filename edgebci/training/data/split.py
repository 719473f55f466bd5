"""What one fit may see of a dataset, and how the dataset is divided for cross-validation."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edgebci.common.arrays import Bools, Floats, Ints
from edgebci.common.trace import Probe, Trace
from edgebci.errors import EdgeBCIError
from edgebci.model import Model
from edgebci.recordings import Recording
from edgebci.recordings.gaps import runs_of
from edgebci.scoring.streams import decision_rows, probe, rows_of
from edgebci.table.parts import Branch
from edgebci.training.data.dataset import Dataset
from edgebci.training.data.filters import Band
from edgebci.training.data.linalg import mean_power

# All set by hand.
MOST_INVALID = 0.05  # of the samples of a second whose covariance is used
_GROSS_ARTIFACT = 20  # times the median second's power
_LEAST_TRAINING_SHARE = 0.35  # of each class, that every fold must keep to train on


def held_samples(data: Dataset, test: Ints) -> list[Bools]:
    """Per run, the samples that are held out: from each test epoch up to the next epoch."""
    held, epochs = [np.zeros(run.n_samples, bool) for run in data.runs], data.epochs
    onsets = np.rint(epochs.onsets * data.settings.rate).astype(int)
    starts = np.maximum(np.minimum(epochs.ends - data.settings.reach, onsets), 0)
    for epoch in test:
        same = np.flatnonzero(epochs.run == epochs.run[epoch])
        stop = max(starts[epoch + 1], epochs.ends[epoch]) if epoch < same[-1] else None
        held[epochs.run[epoch]][starts[epoch] if epoch > same[0] else 0 : stop] = True
    return held


def _training_epochs(data: Dataset, held: list[Bools]) -> Ints:
    pairs, reach = zip(data.epochs.run, data.epochs.ends, strict=True), data.settings.reach
    is_free = np.array([not held[run][max(end - reach, 0) : end].any() for run, end in pairs], bool)
    is_free[list(data.dropped)] = False
    return np.flatnonzero(is_free)


def _without(run: Recording, held: Bools) -> Recording:
    """The run up to its last sample that may be seen. Held-out time before that holds the mirror image of what
    follows it, so that the filters have settled when the signal resumes."""
    if not held.any():
        return run
    stop = np.flatnonzero(~held)[-1] + 1
    data = run.data[:stop].copy()
    for first, last in runs_of(held[:stop])[::-1]:
        following = data[last : 2 * last - first + 1]
        data[first:last] = np.pad(following, ((last - first, 0), (0, 0)), "reflect")[: last - first]
    return run.with_data(data)


class Split:
    """All that a method gets. With `test`, its `data` is a dataset of its own, from which those epochs and the time
    around them are gone: no path leads back to their labels or samples."""

    def __init__(self, data: Dataset, test: Ints | None = None) -> None:
        held = held_samples(data, np.array([], int) if test is None else test)
        trials = _training_epochs(data, held)
        if test is not None:
            runs = {n: _without(run, held[n]) for n, run in enumerate(data.runs) if not held[n].all()}
            held = [held[n][: run.n_samples].copy() for n, run in runs.items()]
            data, trials = data.subset(runs, trials), np.arange(len(trials))
        self.data, self.settings, self.options = data, data.settings, data.settings.options
        self.trials = trials  # the places of the training epochs among the dataset's
        self.epochs, self.truth = data.epochs.take(trials), data.epochs.truth[trials]
        self.held = held  # per run, the samples that only stand in for held-out ones

    def covariances(self, band: Band) -> Floats:
        """Of each training epoch: (epochs, names, names)."""
        return self.data.covariances(band)[0][self.trials]

    def mean_covariance(self, band: Band) -> Floats:
        """Over all the time that may be seen, without lost samples and gross artifacts. It needs no labels."""
        second, kept = round(self.settings.rate), []
        for seconds, held, lost in zip(self.data.covariances(band)[1], self.held, self.data.invalid, strict=True):
            kept.append(seconds[(held | lost)[: len(seconds) * second].reshape(-1, second).mean(axis=1) < MOST_INVALID])
        pool = np.concatenate(kept) if sum(map(len, kept)) else self.covariances(band)
        powers = mean_power(pool).ravel()
        return np.asarray(pool[powers <= _GROSS_ARTIFACT * np.median(powers)].mean(axis=0))

    def signal(self, runs: list[Floats]) -> list[Floats]:
        """The valid samples of each run that may be seen."""
        return [run[~(held | lost)] for run, held, lost in zip(runs, self.held, self.data.invalid, strict=True)]

    def trial_features(self, branches: list[Branch], at: float | None = None) -> tuple[Floats, Ints]:
        """The core's features of each epoch that has them, (epochs, features); and those epochs' classes."""
        settings, epochs = self.settings, self.epochs
        rows = decision_rows(epochs.onsets, settings.timing.at if at is None else at, settings.rate, settings.hop)
        traces = self.data.features(branches)
        features = np.vstack([rows_of(trace.features, rows[epochs.run == n]) for n, trace in enumerate(traces)])
        is_valid = np.isfinite(features[:, 0])
        if np.bincount(self.truth[is_valid], minlength=len(settings.classes)).min() < 2:
            raise EdgeBCIError("too few trials are free of gaps and railed electrodes. See `edgebci info`")
        return features[is_valid].astype(float), self.truth[is_valid]

    def probes(self, model: Model) -> list[Probe]:
        """What the core measures over each run."""
        return [probe(model, run) for run in self.data.runs]

    def is_valid(self, run: int, trace: Trace) -> Bools:
        """Which decisions of a run have no fault, and a window that may be seen."""
        return np.asarray(self._is_seen(run, trace) & (trace.state == 0))

    def _is_seen(self, run: int, trace: Trace) -> Bools:
        before = np.concatenate([[0], np.cumsum(self.held[run], dtype=np.int32)])
        return np.asarray(before[trace.sample] == before[np.maximum(trace.sample - self.settings.window, 0)])

    def stream_features(self, branches: list[Branch]) -> Floats:
        """The core's features at every valid decision, or failing that at every one: (decisions, features)."""
        valid, finite = [], []
        for run, trace in enumerate(self.data.features(branches)):
            is_seen = self._is_seen(run, trace)
            valid.append(trace.features[is_seen & (trace.state == 0)])
            finite.append(trace.features[is_seen & np.isfinite(trace.features[:, 0])])
        features = np.concatenate(valid if sum(map(len, valid)) else finite)
        if not len(features):
            raise EdgeBCIError("no window of the signal is free of gaps and railed electrodes. See `edgebci info`")
        return features.astype(float)


def blocks_by_class(truth: Ints, count: int) -> Ints:
    """The fold of each epoch, when each class is cut into `count` contiguous blocks."""
    folds = np.zeros(len(truth), int)
    for label in np.unique(truth):
        members = np.flatnonzero(truth == label)
        folds[members] = np.arange(len(members)) * count // len(members)
    return folds


def inner_folds(truth: Ints, count: int = 5) -> Iterator[Bools]:
    """For searches within a fit: which epochs each fold trains on."""
    folds = blocks_by_class(truth, count)
    return (folds != fold for fold in np.unique(folds))


class Folds(NamedTuple):
    scheme: str
    tests: list[Ints]  # the epochs that each fold holds out


def outer_folds(data: Dataset) -> Folds | None:
    """Whole runs if there are three or more, or else contiguous blocks. None if no division leaves enough."""
    asked, truth, runs = data.settings.options.folds, data.epochs.truth, np.unique(data.epochs.run)
    count = min(asked or 5, len(truth))
    weighed = np.cumsum(1 / np.bincount(truth)[truth])  # so that a rare class counts as much as a common one
    schemes = {
        f"{count} contiguous blocks": np.arange(len(truth)) * count // len(truth),
        f"{count} contiguous blocks of each class": blocks_by_class(truth, count),
        f"{count} contiguous blocks of unequal length": np.ceil(count * weighed / weighed[-1] - 1e-9).astype(int),
    }
    if len(runs) >= (asked or 3):
        groups = min(asked or 10, len(runs))
        by_run = np.searchsorted(runs, data.epochs.run) * groups // len(runs)
        schemes = {f"{groups} {'whole runs' if groups == len(runs) else 'groups of whole runs'}": by_run} | schemes
    least = np.maximum(_LEAST_TRAINING_SHARE * np.bincount(truth, minlength=len(data.settings.classes)), 3)
    for scheme, folds in schemes.items():
        tests: list[Ints] = [np.flatnonzero(folds == fold) for fold in np.unique(folds)]
        fitted = (truth[_training_epochs(data, held_samples(data, test))] for test in tests)
        if all((np.bincount(own, minlength=len(least)) >= least).all() for own in fitted):
            return Folds(scheme, tests)
    return None
