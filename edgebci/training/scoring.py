"""Scores a stream of decisions against cues. docs/evaluation.md defines each figure."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from edgebci.arrays import Bools, Floats, Ints
from edgebci.model import is_rest
from edgebci.recordings import Event
from edgebci.training.streams import Stretch

GRACE = 1.0  # seconds after a cue ends in which its command may still begin
_IDLE, _UNSCORED = -1, -2  # the owner of a decision that belongs to no cue


def chance_bound(truth: Ints, classes: int) -> float:
    """The accuracy that guessing exceeds less than 5% of the time, even by always naming the largest class."""
    n, share = len(truth), max(np.bincount(truth).max() / len(truth), 1 / classes)
    return float(np.argmax(special.bdtr(np.arange(n + 1), n, share) >= 0.95) / n)


def _auc(values: Floats, is_positive: Bools) -> float:
    others = np.sort(values[~is_positive])
    below = np.searchsorted(others, values[is_positive], "left") + np.searchsorted(others, values[is_positive], "right")
    return float(below.mean() / 2 / len(others))


@dataclass
class Answers:
    """One answer a cue. A cue without scores is unanswered, and counts as wrong."""

    classes: list[str]
    truth: Ints
    scores: Floats

    @property
    def guesses(self) -> Ints:
        return np.where(np.isnan(self.scores[:, 0]), len(self.classes), np.nan_to_num(self.scores).argmax(axis=1))

    def summary(self) -> dict[str, Any]:
        count, n = len(self.classes), len(self.truth)
        table = np.zeros((count, count + 1), int)
        np.add.at(table, (self.truth, self.guesses), 1)
        right, cued, named = table.diagonal(), table.sum(axis=1), table.sum(axis=0)[:count]
        accuracy, by_luck = right.sum() / n, cued @ named / n**2
        reach = 1.96 * np.sqrt(accuracy * (1 - accuracy) / n + 0.96 / n**2)  # Wilson's interval
        scores = np.nan_to_num(self.scores, nan=1 / count)
        areas = [_auc(scores[:, k], self.truth == k) for k in range(count) if 0 < cued[k] < n]
        return {
            "accuracy": float(accuracy),
            "interval": [float(np.clip((accuracy + 1.92 / n + s * reach) / (1 + 3.84 / n), 0, 1)) for s in (-1, 1)],
            "chance_bound": chance_bound(self.truth, count),
            "correct": int(right.sum()),
            "trials": n,
            "unanswered": int(table[:, count].sum()),
            "balanced_accuracy": float(np.mean(right[cued > 0] / cued[cued > 0])),
            "f1": float(np.mean((2 * right / np.maximum(cued + named, 1))[cued + named > 0])),
            "kappa": float((accuracy - by_luck) / (1 - by_luck)) if by_luck < 1 else 0.0,
            "auc": float(np.mean(areas)) if areas else None,
            "classes": self.classes,
            "confusion": table[:, :count].tolist(),
        }


def transfer_bits(choices: int, accuracy: float) -> float:
    """Bits in one selection, by Wolpaw's formula; 0 at or below chance."""
    if choices < 2 or accuracy <= 1 / choices:
        return 0.0
    errors = special.xlogy(1 - accuracy, (1 - accuracy) / (choices - 1))
    return float(np.log2(choices) + (special.xlogy(accuracy, accuracy) + errors) / np.log(2))


class StreamScorer:
    """Scores any labels for the same stretches, which lets a search try many rules."""

    def __init__(self, stretches: Sequence[Stretch], classes: list[str], window: float, at: float) -> None:
        self.classes, cues, owners, times, minutes = classes, list[Event](), [], [], []
        for recording, trace, all_cues, counted in stretches:
            seconds, owner = trace.sample / recording.rate, np.full(len(trace.sample), _IDLE)
            for cue in (cue for cue in all_cues if not is_rest(cue.label)):
                span = [cue.onset + min(at - window, 0), cue.onset + max(cue.duration, at) + GRACE]
                first, last, middle = np.searchsorted(seconds, [*span, cue.onset + at - 1e-6])
                is_counted = middle < len(seconds) and (counted[middle] or counted[max(middle - 1, 0)])
                owner[first:last] = len(cues) if is_counted else _UNSCORED
                cues += [cue] if is_counted else []
            owner[(owner == _IDLE) & ~(counted & ~np.isnan(trace.scores[:, 0]))] = _UNSCORED
            owners.append(np.append(owner, _UNSCORED))  # a row between stretches, where the command is withdrawn
            times.append(np.append(seconds, 0))
            minutes.append(np.full(len(owner) + 1, (seconds[0] if len(seconds) else 0) / 60))
        self.owner, self.times, step = np.concatenate(owners), np.concatenate(times), np.concatenate(minutes)
        self.idle_minutes = float(step[self.owner == _IDLE].sum())
        self.minutes = float(step[self.owner != _UNSCORED].sum())
        self.at, self.onsets = at, np.array([cue.onset for cue in cues])
        self.wanted = np.array([classes.index(cue.label) for cue in cues], int)
        self.labels = np.concatenate([np.append(stretch.trace.label, -1) for stretch in stretches])
        blank = np.full((1, len(classes)), np.nan, np.float32)
        trusted = [np.where(s.trace.state[:, None] == 0, s.trace.scores, blank) for s in stretches]
        self.scores = np.concatenate([part for scores in trusted for part in (scores, blank)])

    def score(self, labels: Ints | None = None) -> dict[str, Any]:
        labels = self.labels if labels is None else labels
        begins = np.flatnonzero((labels >= 0) & (np.diff(labels, prepend=-1) != 0))
        cues, firsts = np.unique(self.owner[begins], return_index=True)
        cues, firsts = cues[cues >= 0], begins[firsts[cues >= 0]]
        if not any(map(is_rest, self.classes)):  # then one command may rightly be held from a cue to the next
            held = np.flatnonzero((labels >= 0) & (self.owner >= 0))
            held = held[self.times[held] >= self.onsets[self.owner[held]] + self.at - 1e-6]
            others, places = np.unique(self.owner[held], return_index=True)
            is_new = ~np.isin(others, cues)
            cues, firsts = np.append(cues, others[is_new]), np.append(firsts, held[places[is_new]])
        is_hit = labels[firsts] == self.wanted[cues]
        hits, false = int(is_hit.sum()), int((self.owner[begins] == _IDLE).sum())
        commands = len(cues) + false
        bits = transfer_bits(len(self.classes), hits / commands) * commands if commands else 0
        return {
            "cues": len(self.wanted),
            "hits": hits,
            "wrong": len(cues) - hits,
            "hit_rate": hits / max(len(self.wanted), 1),
            "false_commands": false,
            "idle_minutes": self.idle_minutes,
            "false_per_minute": false / self.idle_minutes if self.idle_minutes else 0.0,
            "delay": float(np.median((self.times[firsts] - self.onsets[cues])[is_hit])) if hits else None,
            "bits_per_minute": bits / self.minutes if self.minutes else 0.0,
        }
