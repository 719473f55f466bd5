"""Finds what, other than the task, could tell the classes apart: when they were recorded, or eyes and muscles."""

import re
from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np
from scipy import special, stats

from edgebci.common.arrays import Bools, Floats, Ints
from edgebci.electrodes.channels import channel_key
from edgebci.training.data.dataset import Dataset
from edgebci.training.data.filters import Band

# All set by hand.
_PREDICTIVE = 0.75  # the balanced accuracy of guessing from the run or the time alone
_FEW_CHANGES, _ENOUGH_CHANGES = 0.35, 10  # as a share of those in a random order; and in number
_AS_LARGE, _SIGNIFICANCE = 0.8, 0.01  # of an artifact's band against the motor band; and its p value
_ARTIFACTS = {  # the electrodes where each is strong, and the remedy
    "eye": (re.compile(r"fp.*|af[78]"), "Keep the gaze on the centre"),
    "muscle": (re.compile(r"(f|ft|t|tp)(7|8|9|10)"), "Relax the jaw, neck and face"),
}


def _predicts_class(groups: Ints, is_second: Bools) -> bool:
    """Whether an epoch's group gives its class away, by a chi-squared test."""
    places = np.unique(groups, return_inverse=True)[1]
    counts = np.array([np.bincount(places, side) for side in (~is_second, is_second)])
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / len(groups)
    p_value = special.chdtrc(max(counts.shape[1] - 1, 1), ((counts - expected) ** 2 / expected).sum())
    shares = counts / counts.sum(axis=1, keepdims=True)
    return bool(shares.max(axis=0).sum() / 2 >= _PREDICTIVE and p_value < 0.001)


def _cause(runs: Ints, is_second: Bools) -> str | None:
    changes = np.count_nonzero((np.diff(runs) == 0) & np.diff(is_second))
    if not changes or _predicts_class(runs, is_second):
        return "come from different recordings"
    first, stop = np.searchsorted(runs, runs), np.searchsorted(runs, runs, "right")
    halves = 2 * runs + 2 * (np.arange(len(runs)) - first) // (stop - first)
    at_random = 2 * is_second.sum() * (1 - is_second.mean())
    if changes < min(_FEW_CHANGES * at_random, _ENOUGH_CHANGES) or _predicts_class(halves, is_second):
        return "come at different times"
    return None


def time_confound(classes: Sequence[str], truth: Ints, runs: Ints) -> str | None:
    """Says which classes are confounded with the run or with time, if any. The epochs are in the order of time."""
    for first, second in combinations(np.unique(truth), 2):
        pair = (truth == first) | (truth == second)
        if cause := _cause(runs[pair], truth[pair] == second):
            return (
                f"the classes {classes[first]} and {classes[second]} {cause}, so they are confounded with any drift "
                "of the signal. Record the classes in a mixed order within each run"
            )
    return None


def _separation(values: Floats, truth: Ints) -> tuple[Floats, Floats]:
    """Per column, how far the classes' means lie apart, and the p value of an F test on them."""
    classes = np.unique(truth)
    groups = [values[truth == k] for k in classes]
    means = np.array([group.mean(axis=0) for group in groups])[np.searchsorted(classes, truth)]
    return means.std(axis=0), np.nan_to_num(stats.f_oneway(*groups).pvalue, nan=1)


def artifact_confounds(data: Dataset) -> list[str]:
    settings = data.settings
    return find_artifacts(settings.names, settings.rate, data.epochs.truth, lambda b: data.windows(data.filtered(b)))


def find_artifacts(names: Sequence[str], rate: float, truth: Ints, epochs: Callable[[Band], Floats]) -> list[str]:
    """An artifact is broad: where the classes differ most from 8 to 30 Hz, they then differ about as much below or
    above that band. Or it shows by its place, at the edge of the scalp. `epochs` gives (epochs, samples, names)."""
    bands = {"motor": (8, 30), "eye": (1, 4), "muscle": (35, min(0.45 * rate, 90))}
    if rate < 90:
        return []
    found = {name: _separation(np.log((epochs(band) ** 2).mean(axis=1) + 1e-20), truth) for name, band in bands.items()}
    sizes, p_values = found["motor"]
    best = int(p_values.argmin())
    if p_values[best] * len(sizes) >= _SIGNIFICANCE:
        return []
    warnings = []
    for kind, (edge, advice) in _ARTIFACTS.items():
        if found[kind][0][best] > _AS_LARGE * sizes[best] and found[kind][1][best] < _SIGNIFICANCE:
            symptom = f"and there also from {bands[kind][0]:g} to {bands[kind][1]:g} Hz"
        elif edge.fullmatch(channel_key(names[best])):
            symptom = f"where {kind} activity is strong"
        else:
            continue
        where = f"the classes differ most at {names[best]}, {symptom}"
        warnings.append(f"the model may lean on {kind} activity: {where}. {advice}")
    return warnings
