"""Scores the commands in a stream of decisions against the cues. docs/evaluation.md defines each figure."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from edgebci.common.arrays import Floats, Ints
from edgebci.model import is_rest
from edgebci.recordings import Event
from edgebci.scoring.streams import Stretch, decision_rows

GRACE = 1.0  # seconds after a cue ends in which its command may still begin
_IDLE, _UNSCORED = -1, -2  # the owner of a decision that belongs to no cue


def transfer_bits(choices: int, accuracy: float) -> float:
    """Bits in one selection, by Wolpaw's formula; 0 at or below chance."""
    if choices < 2 or accuracy <= 1 / choices:
        return 0.0
    errors = special.xlogy(1 - accuracy, (1 - accuracy) / (choices - 1))
    return float(np.log2(choices) + (special.xlogy(accuracy, accuracy) + errors) / np.log(2))


class Tally(NamedTuple):
    """What a stream held. Those of several streams add up, field by field."""

    cues: int
    wrong: int
    false: int
    repeated: int
    minutes: float
    idle_minutes: float
    commanded_minutes: float  # idle minutes in which a command was on
    stray_minutes: float  # the same, less the time in which a cue's own command runs out
    delays: list[float]  # seconds from the cue to each hit


def figures(tallies: Sequence[Tally], classes: int) -> dict[str, Any]:
    sums = map(sum, zip(*(one[:-1] for one in tallies), strict=True))
    cues, wrong, false, repeated, minutes, idle, commanded, stray = sums
    delays = [delay for one in tallies for delay in one.delays]
    hits = len(delays)
    selections = hits + wrong + false
    bits = transfer_bits(classes, hits / selections) * selections if selections else 0
    return {
        "cues": cues,
        "hits": hits,
        "wrong": wrong,
        "hit_rate": hits / max(cues, 1),
        "false_commands": false,
        "repeated": repeated,
        "idle_minutes": idle,
        "false_per_minute": false / (idle or minutes) if false else 0.0,
        "idle_share": commanded / idle if idle else 0.0,
        "stray_share": stray / idle if idle else 0.0,
        "delay": float(np.median(delays)) if hits else None,
        "bits_per_minute": bits / minutes if minutes else 0.0,
    }


def _owners(stretch: Stretch, window: float, at: float, cues: list[Event]) -> Ints:
    """The cue that each decision belongs to, as its place in `cues`, to which the counted ones are added."""
    recording, trace, all_cues, counted = stretch
    seconds, owner = trace.sample / recording.rate, np.full(len(trace.sample), _IDLE)
    commanding = [cue for cue in all_cues if not is_rest(cue.label)] if len(owner) else []
    hop = trace.sample[0] if commanding else 1
    answers = decision_rows(np.array([cue.onset for cue in commanding]), at, recording.rate, hop)
    for cue, answer in zip(commanding, answers, strict=True):
        span = [cue.onset + min(at - window, 0), cue.onset + max(cue.duration, at) + GRACE]
        first, last = np.searchsorted(seconds, span)
        owner[first:last] = _UNSCORED
        if cue.onset >= 0 and 0 <= answer < len(owner) and counted[answer]:
            owner[first:last][counted[first:last] | (np.arange(first, last) < answer)] = len(cues)
            cues.append(cue)
    owner[(owner == _IDLE) & ~(counted & ~np.isnan(trace.scores[:, 0]))] = _UNSCORED
    return owner


class StreamScorer:
    """Scores any labels for the same stretches, which lets a search try many rules. Between two stretches lies one
    row more, where the command is withdrawn."""

    def __init__(self, stretches: Sequence[Stretch], classes: list[str], window: float, at: float) -> None:
        self.classes, self.at, cues = classes, at, list[Event]()
        self.owner = np.concatenate([np.append(_owners(s, window, at, cues), _UNSCORED) for s in stretches])
        times = [np.append(s.trace.sample / s.recording.rate, 0) for s in stretches]
        self.times = np.concatenate(times)
        self.steps: Floats = np.concatenate([np.full(len(own), own[0] / 60) for own in times])
        self.is_idle = self.owner == _IDLE
        self.idle_minutes = float(self.steps[self.is_idle].sum())
        self.minutes = float(self.steps[self.owner != _UNSCORED].sum())
        self.onsets = np.array([cue.onset for cue in cues])
        self.wanted = np.array([classes.index(cue.label) for cue in cues], int)
        self.drained = np.array([cue.onset + max(cue.duration, at) + GRACE + window for cue in cues])
        """When the window has left each cue's span."""
        self.labels = np.concatenate([np.append(stretch.trace.label, -1) for stretch in stretches])
        blank = np.full((1, len(classes)), np.nan, np.float32)
        trusted = [np.where(s.trace.state[:, None] == 0, s.trace.scores, blank) for s in stretches]
        self.scores = np.concatenate([part for scores in trusted for part in (scores, blank)])

    def _carried(self, labels: Ints, begins: Ints) -> Ints:
        """For each cue, the first decision from its answer on that holds a command with no idle time behind it."""
        held = np.flatnonzero((labels >= 0) & (self.owner >= 0))
        held = held[self.times[held] >= self.onsets[self.owner[held]] + self.at - 1e-6]
        idle_so_far = np.concatenate([[0], np.cumsum(self.is_idle)])
        held = held[idle_so_far[held] == idle_so_far[begins[np.searchsorted(begins, held, "right") - 1]]]
        return np.asarray(held[np.unique(self.owner[held], return_index=True)[1]])

    def _stray(self, labels: Ints, begins: Ints, commanded: Ints) -> Ints:
        """Those of the idle decisions under a command that are not the end of a cue's right command."""
        if not len(self.wanted):
            return commanded
        latest = np.maximum.accumulate(np.where(self.is_idle, 0, np.arange(len(labels))))[commanded]
        cue, began = self.owner[latest], begins[np.searchsorted(begins, commanded, "right") - 1]
        known = np.maximum(cue, 0)
        is_own = (cue >= 0) & (began <= latest) & (labels[commanded] == self.wanted[known])
        return np.asarray(commanded[~(is_own & (self.times[commanded] <= self.drained[known]))])

    def tally(self, labels: Ints) -> Tally:
        begins = np.flatnonzero((labels >= 0) & (np.diff(labels, prepend=-1) != 0))
        cued = begins[self.owner[begins] >= 0]
        places = np.unique(self.owner[cued], return_index=True)[1]
        firsts, later = cued[places], np.delete(cued, places)
        if not any(map(is_rest, self.classes)):  # then one command may rightly be held from a cue to the next
            carried = self._carried(labels, begins)
            firsts = np.append(firsts, carried[~np.isin(self.owner[carried], self.owner[firsts])])
        hits = firsts[labels[firsts] == self.wanted[self.owner[firsts]]]
        repeated = int((labels[later] == self.wanted[self.owner[later]]).sum())
        commanded = np.flatnonzero(self.is_idle & (labels >= 0))
        return Tally(
            len(self.wanted),
            len(firsts) - len(hits),
            int(self.is_idle[begins].sum()) + len(later) - repeated,
            repeated,
            self.minutes,
            self.idle_minutes,
            float(self.steps[commanded].sum()),
            float(self.steps[self._stray(labels, begins, commanded)].sum()),
            (self.times[hits] - self.onsets[self.owner[hits]]).tolist(),
        )

    def score(self) -> dict[str, Any]:
        """The figures of the commands that the stretches hold."""
        return figures([self.tally(self.labels)], len(self.classes))
