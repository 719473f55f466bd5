"""What a model has learned from, through every generation, so that no cue counts twice. The note "sketch" knows each
run that the model has met, and "uncued" lists those of them whose cues it has not learned."""

from typing import Any

import numpy as np

from edgebci.common.arrays import Ints
from edgebci.recordings.duplicates import Span, compact_signature, find_in_notes, sketched_runs
from edgebci.training.data.dataset import Dataset

_NEW_SECONDS = 2  # set by hand: a run with less that is new needs no place of its own in the sketch


def _uncued(info: dict[str, Any]) -> list[int]:
    return list(info.get("uncued", [])) if info.get("trials", 1) else [-1, *sketched_runs(info.get("sketch", ""))]


def _spans(info: dict[str, Any], data: Dataset, without: list[int]) -> list[list[Span]]:
    """For each of today's runs, the seconds that the model has met in any run but those."""
    overlaps = (find_in_notes(info, source.pick(data.settings.channels)) for source in data.sources)
    return [[span for of, spans in own if of not in without for span in spans] for own in overlaps]


def learned_epochs(info: dict[str, Any], data: Dataset) -> Ints:
    """Those of today's epochs that the model has learned from."""
    spans, at = _spans(info, data, _uncued(info)), data.settings.timing.at
    pairs = zip(data.epochs.run, data.epochs.onsets + at / 2, strict=True)
    return np.flatnonzero([any(start <= middle <= stop for start, stop in spans[run]) for run, middle in pairs])


def notes_after(info: dict[str, Any], data: Dataset, taught: Ints) -> dict[str, Any]:
    """The notes of a model that has met today's runs too, and has learned the cues of those numbered in `taught`."""
    sketch, uncued = info.get("sketch", ""), _uncued(info)
    for number, (run, spans) in enumerate(zip(data.runs, _spans(info, data, []), strict=True)):
        if number in taught or run.duration - sum(stop - start for start, stop in spans) >= _NEW_SECONDS:
            before, sketch = sketched_runs(sketch), compact_signature([run], after=sketch)
            uncued += [] if number in taught else sorted(set(sketched_runs(sketch)) - set(before))
    return {"sketch": sketch, "uncued": [number for number in uncued if number in (-1, *sketched_runs(sketch))]}
