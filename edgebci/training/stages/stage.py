"""What a decision stage is: something fitted within each split, and perhaps tuned on the held-out streams. And what
the person was doing at each decision, which stages are fitted to."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from edgebci._core import apply_gate
from edgebci.common.arrays import Bools, Floats, Ints
from edgebci.model import Model, is_rest
from edgebci.scoring.answers import Answers
from edgebci.scoring.commands import StreamScorer
from edgebci.scoring.prompts import Asked
from edgebci.scoring.resting import Heard, listen_at_cues, listen_in_pauses, pauses
from edgebci.scoring.streams import Stretch
from edgebci.table import parts
from edgebci.training.data.dataset import Dataset
from edgebci.training.data.split import Split, held_samples
from edgebci.training.methods import Fit

# Both set by hand.
LATENCY = 0.8  # seconds from a cue until its effect shows
REBOUND = 0.7  # seconds from a cue's end until the person counts as resting


class HeldOut(NamedTuple):
    """What the folds' models made of the signal that they had not seen."""

    scheme: str
    answers: Answers
    folds: list[list[Stretch]]
    tables: list[parts.Table]
    tests: list[Ints]  # the epochs that each fold holds out
    gate_levels: list[Floats]  # at each of a fold's decisions, laid out as a `StreamScorer` has them
    prompts: Asked | None = None
    heard: Heard | None = None  # the same prompts' evidence, and that of prompts in the held-out pauses

    @property
    def stretches(self) -> list[Stretch]:
        return [stretch for fold in self.folds for stretch in fold]

    def gated(self, fold: int, labels: Ints, gate: parts.Gate | None) -> Ints:
        """Those of a fold's commands that this gate lets through."""
        if not gate:
            return labels
        return apply_gate(labels.astype(np.int8), self.gate_levels[fold], gate.dwell, gate.open, gate.keep)

    def relabelled(self, labels: list[Ints]) -> "HeldOut":
        """With other commands for each fold, laid out as a `StreamScorer` has them."""
        folds = []
        for fold, joined in zip(self.folds, labels, strict=True):
            pieces = zip(fold, np.split(joined, np.cumsum([len(s.counted) + 1 for s in fold])[:-1]), strict=True)
            folds.append([s._replace(trace=s.trace._replace(label=own[:-1])) for s, own in pieces])
        return self._replace(folds=folds)


class Stage(NamedTuple):
    name: str
    fit: Callable[[Split, Fit, parts.Table], None]  # adds its section to the table, if the model is to have one
    tune: Callable[[Dataset, parts.Table, HeldOut], HeldOut] = lambda data, table, held_out: held_out
    """Sets the final table's section from the folds. It returns each fold as the other folds alone would have set
    it, so that the folds stay held out."""
    check_options: Callable[[Split, parts.Table], None] = lambda split, table: None
    """Refuses an option that asks for the stage, if this table cannot have it."""
    in_folds: bool = True  # whether the folds' tables need it


def has_rest_class(table: parts.Table) -> bool:
    return any(map(is_rest, table.classes))


def scorer(data: Dataset, stretches: list[Stretch], at: float) -> StreamScorer:
    return StreamScorer(stretches, data.settings.classes, data.settings.window / data.settings.rate, at)


def listen_held_out(data: Dataset, model: Model, test: Ints) -> Heard:
    """Prompts at the cues of these epochs, and in the pauses that are held out with them."""
    held, heard = held_samples(data, test), []
    for number in np.unique(data.epochs.run[test]):
        run, cues = data.runs[number], data.epochs.cue[test[data.epochs.run[test] == number]]
        spans = pauses(data.cue_spans[number], run.duration)
        is_held = held[number][(spans.mean(axis=1) * run.rate).astype(int)]
        heard.append(listen_at_cues(model, run, data.cues(number)).take(cues))
        heard.append(listen_in_pauses(model, run, spans[is_held]))
    return Heard.joined(heard)


def _within(seconds: Floats, spans: Floats) -> Bools:
    edges = np.zeros(len(seconds) + 1, int)
    for side, step in zip(spans.T, (1, -1), strict=True):
        np.add.at(edges, np.searchsorted(seconds, side, "right"), step)
    return np.cumsum(edges[:-1]) > 0


def is_idle(split: Split, run: int, samples: Ints) -> Bools:
    """Which of the decisions at these samples lie between the cues."""
    return ~_within(samples / split.settings.rate, split.data.cue_spans[run] + [0, REBOUND])


def cued_class(split: Split, run: int, samples: Ints) -> Ints:
    """The class of the training epoch whose cue each decision lies in, or -1."""
    classes = np.full(len(samples), -1)
    epochs, spans = split.epochs.take(split.epochs.run == run), split.data.cue_spans[run]
    for k in np.unique(epochs.truth):
        own = spans[np.isin(spans[:, 0], epochs.onsets[epochs.truth == k])]
        classes[_within(samples / split.settings.rate, own + np.array([LATENCY, 0]))] = k
    return classes
