"""Time that nothing is fitted or scored in. As in MNE, an annotation that starts with BAD marks it."""

import copy
from collections.abc import Iterable

import numpy as np

from edgebci.common.arrays import Bools, Ints, Samples
from edgebci.recordings.labels import label_key
from edgebci.recordings.recording import Event, Recording

REPEAT = "BAD_repeated_signal"
"""Marks signal that is used elsewhere already."""


def bad_annotations(recording: Recording, cues: Iterable[str] = ()) -> list[Event]:
    """The annotations that reject time. A label that the user names as a cue, such as `badger`, rejects nothing."""
    named, labels = set(map(label_key, cues)), set()
    for label in {event.label for event in recording.events}:
        # BrainVision labels carry their type, as in "Comment/BAD_blink".
        keys = {label_key(label), label_key(label.removeprefix("Comment/"))}
        if any(key.startswith("bad") for key in keys) and not keys & named:
            labels.add(label)
    return [event for event in recording.events if event.label in labels]


def _spans(events: Iterable[Event], rate: float) -> Ints:
    """The start and stop of each event in samples, (events, 2). One without a duration takes one sample."""
    times = np.array([sorted([event.onset, event.onset + event.duration]) for event in events]).reshape(-1, 2)
    spans = np.rint(np.clip(times * rate, -1, 2**53)).astype(np.int64)
    spans[:, 1] = np.maximum(spans[:, 1], spans[:, 0] + 1)
    return np.asarray(np.maximum(spans, 0))


def overlaps_events(events: Iterable[Event], rate: float, ends: Ints, length: int) -> Bools:
    """For each window of `length` samples that stops at one of `ends`, whether any event overlaps it."""
    starts, stops = np.sort(_spans(events, rate), axis=0).T
    return np.asarray(np.searchsorted(starts, ends) > np.searchsorted(stops, np.maximum(ends - length, 0), "right"))


def blanked(recording: Recording, cues: Iterable[str] = ()) -> Recording:
    """The recording with its rejected samples set to NaN, so that not even a filter's memory holds them."""
    spans = _spans(bad_annotations(recording, cues), recording.rate)
    if not len(spans):
        return recording

    def fetch(start: int, stop: int) -> Samples:
        part = recording.part(start, stop).copy()
        for first, last in spans[(spans[:, 0] < stop) & (spans[:, 1] > start)]:
            part[max(first - start, 0) : last - start] = np.nan
        return part

    result = copy.copy(recording)
    result.read_lazily(recording.n_samples, fetch)
    return result


def accepted(recording: Recording, cues: Iterable[str] = ()) -> Bools:
    """Whether each sample is outside all rejected time, (samples,)."""
    kept = np.ones(recording.n_samples, bool)
    for first, last in _spans(bad_annotations(recording, cues), recording.rate):
        kept[first:last] = False
    return kept


def spliced(recording: Recording, cues: Iterable[str] = ()) -> Recording:
    """The samples that are not rejected, end to end: for checks of the signal that ignore time."""
    kept = accepted(recording, cues)
    return recording if kept.all() else recording.with_data(recording.data[kept])


def mark_duplicates(recording: Recording, spans: Iterable[tuple[float, float]]) -> Recording:
    """A copy with these spans, in seconds, annotated as `REPEAT`."""
    result = copy.copy(recording)
    result.events = sorted([*recording.events, *(Event(start, stop - start, REPEAT) for start, stop in spans)])
    return result
