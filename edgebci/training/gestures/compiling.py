"""Turns detectors into a table's head, with their thresholds, and into the bounds that keep faults from firing it."""

import numpy as np
from scipy import special

from edgebci.common.arrays import Floats
from edgebci.table import parts
from edgebci.table.gestures import MEASURES
from edgebci.training.gestures.detector import Design, Detector, Learner
from edgebci.training.gestures.series import UNBOUNDED, Series

SIZE, MUSCLE, JUMP, HUM, MOTION, STILLNESS = range(len(MEASURES))
_THRESHOLDS = np.arange(-4, 8, 0.1)  # logits
# Set by hand.
_COST = 0.1  # the share of the hits that is worth one false command less a minute
_HOPS_A_COMMAND = 1.5  # for which a false command's logit stays over the threshold
_MARGIN = 9  # of a bound over the examples' power: three times their amplitude


def threshold_for(detector: Detector, per_minute: float | None) -> float:
    """The lowest logit that keeps to a rate of false commands, or else the one that best weighs them against the hits.
    A few minutes hold few of either, so each held-out logit counts by how near it comes."""

    def passing(logits: Floats) -> Floats:
        return np.asarray(special.expit(logits - _THRESHOLDS[:, None]))

    hits, false = passing(detector.hits).mean(axis=1), passing(detector.peaks).sum(axis=1) / detector.minutes
    if detector.prior:
        false = (false + passing(detector.prior.inputs) @ detector.prior.shares / _HOPS_A_COMMAND) / 2
    if per_minute is None:
        return float(_THRESHOLDS[np.argmax(hits - _COST * false)])
    return float(_THRESHOLDS[np.argmax(false <= max(per_minute, false[-1]))])


def _over_features(design: Design, weights: Floats, branch: parts.Gesture, used: list[int]) -> tuple[Floats, float]:
    """A detector's weights for the branch's features above 0 and below it, (2, features); and its bias."""
    signals, found = np.searchsorted(used, design.channels), np.zeros((2, len(used), 2, branch.hops))
    (clip, least, most), bias = branch.levels[:, signals, None], weights[-1]
    if design.is_muscular:
        scaled = weights[:-1, None] / np.log(most / least)
        found[:, :, 1][:, signals, -design.hops :], bias = scaled / design.hops, bias - (scaled * np.log(least)).sum()
    else:
        found[:, :, 0][:, signals, -design.hops :] = weights[:-1].reshape(-1, len(signals), design.hops) / clip
    return np.pad(found.reshape(2, -1), ((0, 0), (0, len(used) * len(MEASURES)))), float(bias)


def head_of(
    branch: parts.Gesture,
    used: list[int],
    fitted: list[tuple[Learner, Detector]],
    classes: int,
    per_minute: float | None,
) -> parts.Linear | parts.Rectified:
    """`used` are the series' channels that the branch has. A class with no detector is rest, and has a logit of 0."""
    head = parts.Rectified(np.zeros((classes, 2, 2, branch.features)), np.tile([0, UNBOUNDED], (classes, 1)))
    for learner, own in fitted:
        weights, biases = head.weights[learner.label], head.biases[learner.label]
        weights[0], biases[0] = _over_features(own.design, own.weights, branch, used)
        biases[0] -= threshold_for(own, per_minute and per_minute / len(fitted))
        if learner.is_rectified and (veto := learner.veto(own, branch.hops)) is not None:
            weights[1], biases[1] = _over_features(own.design._replace(hops=branch.hops), veto, branch, used)
    return head if fitted[0][0].is_rectified else parts.Linear(head.weights[:, 0, 0], head.biases[:, 0])


def bounds_of(
    series: Series, used: list[int], fitted: list[tuple[Learner, Detector]], classes: int, hops: int
) -> Floats:
    """A step has the waveform of a gesture, and hum the activity of a muscle. So neither a jump nor hum, nor the size,
    may be much larger than in the examples."""
    most, at_rest = (
        np.full((classes, len(used), len(MEASURES)), UNBOUNDED),
        series.measures[series.outside(), :, MUSCLE],
    )
    for learner, own in fitted:
        channels, signals = list(own.design.channels), np.searchsorted(used, own.design.channels)
        seen = series.windows(series.measures[:, channels], own.best, hops).max(axis=2)
        usual, large = np.percentile(seen, [50, 90], axis=0).swapaxes(1, 2)
        if own.design.is_muscular:
            most[learner.label, signals, HUM] = _MARGIN * np.maximum(
                large[HUM], np.median(at_rest[:, channels], axis=0)
            )
        else:
            most[learner.label, signals, JUMP] = np.maximum(5 * large[JUMP], 0.4 * usual[SIZE]) + 4 * usual[MUSCLE]
            most[learner.label, signals, SIZE] = _MARGIN * seen[..., SIZE].max(axis=0)
    return np.stack([np.full_like(most, -UNBOUNDED), most], axis=1).reshape(classes, 2, -1)
