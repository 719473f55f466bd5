"""Prompts a model at each cue, and scores its answers. docs/evaluation.md defines each figure."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from edgebci._core import PROMPT_SECONDS
from edgebci.common.arrays import Bools, Floats, Ints
from edgebci.model import Model, is_rest
from edgebci.recordings import Event, Recording
from edgebci.scoring.streams import decision_rows, prompted, rows_of

EARLY = 1.5  # seconds after a prompt at which the early accuracy is taken


class Asked(NamedTuple):
    """One row a prompt."""

    truth: Ints
    answers: Ints  # a class, or -1 for none
    delays: Floats  # seconds
    scores: Floats  # (prompts, hops since the prompt, classes); NaN after a fault, and once the prompt has ended
    guesses: Ints  # (prompts, 2): the class with the highest score, early and at the epoch's end; -1 for none
    is_repeat: Bools  # whether the cue before was of the same class

    def take(self, rows: Ints | Bools) -> "Asked":
        return Asked._make(field[rows] for field in self)


def joined(parts: Sequence[Asked]) -> Asked:
    return Asked._make(np.concatenate(fields) for fields in zip(*parts, strict=True))


def ask(model: Model, run: Recording, cues: Sequence[Event], at: float) -> Asked:
    """Every cue of a run, in their order."""
    onsets, truth = np.array([cue.onset for cue in cues]), np.array([model.classes.index(c.label) for c in cues], int)
    starts, hop = np.rint(onsets * run.rate).astype(int), model.hop
    trace = prompted(model, run, starts)
    nexts = np.minimum(np.append(starts[1:], run.n_samples), run.n_samples)
    ends = np.minimum(starts + round(PROMPT_SECONDS * run.rate), nexts)[:, None]

    def within(rows: Ints) -> Ints:
        samples = (rows + 1) * hop
        return np.where((samples > starts[:, None]) & (samples <= ends) & (starts[:, None] >= 0), rows, -1)

    rows = within(starts[:, None] // hop + np.arange(int(PROMPT_SECONDS * run.rate / hop) + 1))
    labels = np.append(trace.label, -1)[rows]
    firsts = np.arange(len(cues)), (labels >= 0).argmax(axis=1)
    delays = np.where(labels[firsts] >= 0, ((rows[firsts] + 1) * hop - starts) / run.rate, np.nan)
    by_age = within((starts[:, None] + hop - 1 - hop // 2) // hop - 1 + np.arange(rows.shape[1]))
    valid = rows_of(np.where(trace.state[:, None] == 0, trace.scores, np.nan), by_age)
    times = np.column_stack([decision_rows(onsets, min(t, at, PROMPT_SECONDS), run.rate, hop) for t in (EARLY, at)])
    scores = rows_of(trace.scores, within(times))
    guesses = np.where(np.isnan(scores[..., 0]), -1, np.nan_to_num(scores).argmax(axis=-1))
    commands = np.flatnonzero([not is_rest(cue.label) for cue in cues])
    is_repeat = np.zeros(len(cues), bool)
    is_repeat[commands[1:]] = np.diff(truth[commands]) == 0
    return Asked(truth, labels[firsts], delays, valid, guesses, is_repeat)


def figures(asked: Asked, classes: Sequence[str]) -> dict[str, Any]:
    """A cue to rest wants no answer, so it does not count toward the share that is answered."""
    wants = ~np.array([is_rest(name) for name in classes])[asked.truth]
    given, right = asked.answers >= 0, asked.guesses == asked.truth[:, None]
    wrong = int((given & (asked.answers != asked.truth)).sum())
    return {
        "prompts": len(given),
        "answers": int(given.sum()),
        "wrong_answers": wrong,
        "answered": float(given[wants].mean()) if wants.any() else 0.0,
        "wrong": wrong / max(int(given.sum()), 1),
        "delay": float(np.median(asked.delays[given])) if given.any() else None,
        "early_accuracy": float(right[:, 0].mean()),
        "accuracy": float(right[:, 1].mean()),
        "repeated_cues": int(asked.is_repeat.sum()),
        "repeated_accuracy": float(right[asked.is_repeat, 1].mean()) if asked.is_repeat.any() else None,
    }
