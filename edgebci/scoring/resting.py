"""Prompts a model while nobody means anything, and gathers the evidence that prompts give a confirmed question."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgebci._core import PROMPT_SECONDS, Decoder
from edgebci.common.arrays import Bools, Floats, Ints
from edgebci.model import Model, is_rest
from edgebci.recordings import Event, Recording
from edgebci.recordings.gaps import lost_cells

# All set by hand.
REACTION = 0.4  # seconds after a cue in which the signal does not show it yet
LEAST_PAUSE = 2.0  # seconds, for a prompt at rest
_MOST_PROMPTS = 150  # at rest in one run; more would only cost time


class Heard(NamedTuple):
    """One row a prompt."""

    truth: Ints  # the class that was cued, or -1 in a pause
    answers: Ints  # a class, or -1 for none
    evidence: Floats  # (prompts, 2), as `Decoder.evidence` gives it at the prompt's end
    seconds: Floats  # for which it listened

    def take(self, rows: Ints | Bools) -> "Heard":
        return Heard._make(field[rows] for field in self)

    @classmethod
    def joined(cls, parts: Sequence["Heard"]) -> "Heard":
        return cls._make(np.concatenate(fields) for fields in zip(*parts, strict=True))


def pauses(cue_spans: Floats, duration: float) -> Floats:
    """The prompts that fit between a run's cues, in their order: (prompts, 2), start and end in seconds. The last of
    each pause ends with it. `cue_spans` is (cues, 2), likewise."""
    starts = np.append(REACTION, np.maximum.accumulate(cue_spans[:, 1]))
    found = [
        (max(end - PROMPT_SECONDS * count, start), end)
        for start, end in zip(starts, np.append(cue_spans[:, 0], duration).clip(max=duration), strict=True)
        if end - start >= LEAST_PAUSE
        for count in range(max(int((end - start) / PROMPT_SECONDS), 1), 0, -1)
    ]
    spans = np.array(found).reshape(-1, 2)[:: len(found) // _MOST_PROMPTS + 1]
    spans[:, 1] = np.minimum(np.minimum(spans[:, 0] + PROMPT_SECONDS, spans[:, 1] + REACTION), duration)
    return spans


def listen(model: Model, run: Recording, spans: Floats, truth: Ints) -> Heard:
    """Prompts at the start of each of these (prompts, 2) seconds, and listens until its end or the next prompt."""
    decoder, done = Decoder(model, run.rail), 0
    answers, evidence = np.full(len(spans), -1), np.full((len(spans), 2), np.nan)
    starts, stops = np.clip(np.rint(spans.T * run.rate).astype(int), 0, run.n_samples)
    stops[:-1] = np.minimum(stops[:-1], starts[1:])
    for number, (start, stop) in enumerate(zip(starts, stops, strict=True)):
        for first in range(done, start, run.block_size):
            decoder.scan(run.part(first, min(first + run.block_size, start)))
        decoder.prompt()
        labels, done = decoder.scan(run.part(start, stop)).label, stop
        answers[number], evidence[number] = next(iter(labels[labels >= 0]), -1), decoder.evidence()
    return Heard(truth, answers, evidence, (stops - starts) / run.rate)


def listen_at_cues(model: Model, run: Recording, cues: Sequence[Event]) -> Heard:
    spans = np.array([(cue.onset, cue.onset + PROMPT_SECONDS) for cue in cues]).reshape(-1, 2)
    return listen(model, run, spans, np.array([model.classes.index(cue.label) for cue in cues], int))


def listen_in_pauses(model: Model, run: Recording, spans: Floats) -> Heard:
    """Only in those that have their signal: what lies between trials that were cut out is no rest."""
    is_whole = [lost_cells(run.part(*np.rint(span * run.rate).astype(int))).mean() < 0.05 for span in spans]
    return listen(model, run, spans[np.array(is_whole, bool)], np.full(sum(is_whole), -1))


def is_at_rest(heard: Heard, classes: Sequence[str]) -> Bools:
    """Which prompts came in a pause, or at a cue to rest."""
    return np.array([*map(is_rest, classes), True])[heard.truth]
