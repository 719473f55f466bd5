"""Chooses how scores become commands: drift correction, smoothing, threshold and dwell."""

from itertools import product
from typing import Any

import numpy as np

from edgebci._core import apply_rule
from edgebci.arrays import Floats
from edgebci.model import is_rest
from edgebci.table import parts
from edgebci.training.dataset import Dataset
from edgebci.training.scoring import StreamScorer

HELD_SECONDS = 10  # a command held this long does not fade
DRIFT_SPAN = 60  # seconds in the running mean
DRIFT_START = 8  # seconds that training counts for in it, at the start
_THRESHOLDS = (*np.arange(0.35, 0.951, 0.025), 0.97, 0.98, 0.99, 0.997, 0.9995, 0.99999)


def make_rule(data: Dataset, classes: list[str], threshold: float | None, dwell: float | None) -> parts.Rule:
    """Smoothing and the default dwell each take a tenth of the window. A command ends well below where it began."""
    tenth, even = data.window_hops / 10, 1 / len(classes)
    enter = even + 0.3 * (1 - even) if threshold is None else threshold
    keep = 0.9 * enter if len(classes) == 1 else min(enter, (enter + even) / 2)
    hops = tenth if dwell is None else dwell * data.rate / data.hop
    never = np.array([is_rest(name) for name in classes])
    return parts.Rule(1 - np.exp(-1 / tenth), max(round(hops), 1), *np.where(never, parts.NEVER, [[enter], [keep]]))


def rule_for_rate(data: Dataset, scorer: StreamScorer, per_minute: float) -> tuple[parts.Rule, dict[str, Any]]:
    """The rule with the most hits in the held-out stream, among those that stay within the rate of false commands.

    Thresholds are tried from the top down and only until one fails: a lower one that passes does so by luck.
    """
    seconds = data.window / data.rate
    passed, strictest, failed = [], None, set()
    for threshold, dwell in product(_THRESHOLDS[::-1], (seconds / 3, seconds / 6, seconds / 15)):
        if dwell in failed or threshold < 1 / len(data.classes):
            continue
        rule = make_rule(data, data.classes, float(threshold), dwell)
        result = scorer.score(apply_rule(scorer.scores, rule.smoothing, rule.dwell, rule.enter, rule.keep))
        strictest = strictest or (rule, result)
        if result["false_per_minute"] > per_minute:
            failed.add(dwell)
        else:
            passed.append((rule, result))
    assert strictest
    return max(passed or [strictest], key=lambda pair: pair[1]["hits"] - pair[1]["wrong"] / 2)


def make_drift(data: Dataset, classes: list[str], head: parts.Linear, features: Floats) -> parts.Drift | None:
    """Holds the mean balance between the commands where it was in training. How much a person rests is up to
    them, so rest is left alone."""
    commands = np.array([not is_rest(name) for name in classes], float)
    if commands.sum() < 2:
        return None
    matrix = np.diag(commands) - np.outer(commands, commands) / commands.sum()
    slot_hops = max(round(data.rate / data.hop), 1)
    slot = slot_hops * data.hop / data.rate
    delay = min(int(np.ceil((HELD_SECONDS + data.window / data.rate) / slot)), 1024)
    target = matrix @ (head.weights @ features.mean(axis=0) + head.biases)
    return parts.Drift(slot_hops, delay, round(DRIFT_START / slot), max(round(DRIFT_SPAN / slot), 1), matrix, target)
