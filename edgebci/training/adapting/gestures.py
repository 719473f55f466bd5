"""Fits a model of gestures to today's signal: its channels' gains, and its detectors if there are cues."""

from dataclasses import replace

import numpy as np

from edgebci.common.arrays import Floats
from edgebci.model import is_rest
from edgebci.table import parts
from edgebci.table.gestures import MEASURES
from edgebci.training.data.split import Split
from edgebci.training.gestures.compiling import bounds_of, head_of
from edgebci.training.gestures.detector import FOLDS, Design, Learner
from edgebci.training.gestures.series import read_series, resting_peaks

USUAL_LEVEL = 0.4  # as GESTURE_LEVEL in warm_up.c
_MUSCLE_HOPS = 3  # as training's usual window
_PENALTY = 0.1  # toward the old weights, for each cue that they were learned from; set by hand


def channel_gains(split: Split, table: parts.Table, levels: list[float]) -> Floats:
    """How many times as strong each channel is as in training, less what gestures and noise may account for."""
    if trained := table.find(parts.Levels):
        logs = resting_peaks(split) - trained.peaks
    else:
        known = np.array(table.info.get("levels", ()), float)
        logs = (
            np.log(levels / known) if len(known) == len(levels) and min(*known, *levels) > 0 else np.zeros(len(levels))
        )
    return np.asarray(np.exp(logs * (1 - USUAL_LEVEL**2 / np.maximum(logs**2, USUAL_LEVEL**2))))


def rescale(split: Split, table: parts.Table, gains: Floats) -> list[str]:
    """Says what it did."""
    branch = table.branches[0]
    branch.matrix = branch.matrix / gains
    if split.options.format >= 3:
        trained = table.find(parts.Levels)
        table.put(parts.Levels(trained.peaks + np.log(gains) if trained else resting_peaks(split)))
    return ["evened out the channels' gains"]


def _detector_in(
    weights: Floats, bias: float, branch: parts.Gesture, is_rectified: bool
) -> tuple[Design, Floats | None]:
    """The inverse of compiling, from a class's weights for the features above 0 and below it."""
    shaped = weights[:, : -len(branch.matrix) * len(MEASURES)].reshape(2, len(branch.matrix), 2, branch.hops)
    is_muscular = bool(shaped[:, :, 1].any())
    signals, hops = np.nonzero(shaped[:, :, int(is_muscular)].any(axis=0))
    design = Design(is_muscular, tuple(np.unique(signals).tolist()), branch.hops - int(hops.min()))
    own = shaped[:, design.channels, int(is_muscular), -design.hops :]
    clip, least, most = branch.levels[:, design.channels]
    if is_muscular and np.ptp(own, axis=2).any():  # an earlier release weighed each hop, so this one starts anew
        return design._replace(hops=min(_MUSCLE_HOPS, branch.hops)), None
    if is_muscular:
        sums = own[0].sum(axis=1)
        return design, np.append(sums * np.log(most / least), bias + sums @ np.log(least))
    return design, np.append((own * clip[:, None])[: 1 + is_rectified], bias)


def learn(fresh: Split, table: parts.Table) -> list[str]:
    """From the cues that are new to the model. Says what it did."""
    branch, head, pulse = table.branches[0], table.head, table.sections[-1]
    count = sum(not is_rest(table.classes[label]) for label in fresh.truth)
    if (
        not count
        or not isinstance(pulse, parts.Pulse)
        or not isinstance(branch, parts.Gesture)
        or not isinstance(head, parts.Linear | parts.Rectified)
    ):
        return []
    if isinstance(head, parts.Linear):
        head = parts.Rectified(np.tile(head.weights[:, None, None], (1, 2, 2, 1)), head.biases[:, None])
    series, fitted = read_series(fresh, branch), []
    names = [table.channels[c] for c in np.abs(branch.matrix).argmax(axis=1)]
    labels = [label for label, name in enumerate(table.classes) if not is_rest(name)]
    for label in labels:
        learner = Learner(series, label, branch.levels, names, fresh.options.format >= 3, 0)
        design, old = _detector_in(head.weights[label, 0], head.biases[label, 0], branch, learner.is_rectified)
        if not (found := learner.fit(design, old, _PENALTY * max(table.info.get("trials", 0), 20) / (len(labels) + 1))):
            return [f"did not learn from the {count} cues, since that takes {FOLDS} of each gesture, and some rest"]
        fitted.append((learner, found))
    used = list(range(len(names)))
    table.head = head_of(branch, used, fitted, len(table.classes), table.info.get("false_commands"))
    bounds = bounds_of(series, used, fitted, len(table.classes), branch.hops)
    table.put(replace(pulse, bounds=np.stack([pulse.bounds[:, 0], np.maximum(pulse.bounds, bounds)[:, 1]], axis=1)))
    return [f"learned from {count} gestures, on top of what it knew"]
