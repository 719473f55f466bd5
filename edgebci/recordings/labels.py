"""Matches event labels to classes, and finds events in trigger channels."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain

import numpy as np

from edgebci.common.arrays import Floats
from edgebci.common.text import listing
from edgebci.errors import EdgeBCIError
from edgebci.model import Model
from edgebci.recordings.recording import Event, Recording

Classes = Mapping[str, str] | Sequence[str]
"""Event labels and the class that each cues, or labels that are their own classes."""


def label_key(label: object) -> str:
    """What `769`, `769.0` and ` 0769 `, or `S  1` and `s 1`, have in common."""
    key = "".join(unicodedata.normalize("NFKC", str(label)).casefold().split()).strip("\0")
    if number := re.fullmatch(r"\+?0*(\d+)([.,]0*)?", key):
        return number[1]
    return key


def class_map(classes: Classes) -> dict[str, str]:
    """`classes` as a dictionary of text."""
    if isinstance(classes, str):
        raise EdgeBCIError(f"classes must map events to classes, as in {{'T1': 'left'}}, not {classes!r}")
    pairs = list(classes.items()) if isinstance(classes, Mapping) else [(name, name) for name in classes]
    seen: dict[str, str] = {}
    for event, name in pairs:
        if seen.setdefault(label_key(event), str(name)) != str(name):
            raise EdgeBCIError(f"the event {event!r} is given two classes. Name each event once")
    return {str(event): str(name) for event, name in pairs}


def model_map(model: Model, classes: Classes | None) -> dict[str, str]:
    """The events that cue a model's classes: those given, or else those of its training and the classes' own names."""
    mapping = class_map(classes or {name: name for name in model.classes} | model.info.get("events", {}))
    if unknown := set(mapping.values()) - set(model.classes):
        raise EdgeBCIError(f"the model has no class {listing(sorted(unknown))}. It has: {listing(model.classes)}")
    return mapping


def hand_classes(classes: Sequence[str]) -> tuple[int, int] | None:
    """The places of the left and the right hand among class names, if both are there."""
    found = [
        [k for k, name in enumerate(classes) if re.fullmatch(rf"({side}|{side[0]})[ _-]?(hand|fist|arm)?", name, re.I)]
        for side in ("left", "right")
    ]
    return (found[0][0], found[1][0]) if all(len(places) == 1 for places in found) else None


def cues_of(recording: Recording, classes: Mapping[str, str]) -> list[Event]:
    """The events that `classes` names, each labelled with its class. A cue marked twice counts once."""
    by_key = {label_key(event): name for event, name in classes.items()}
    cues: dict[tuple[int, str], Event] = {}
    for event in recording.events:
        # BrainVision labels carry their type, as in "Stimulus/S  1".
        untyped = event.label.partition("/")[2] or event.label
        name = by_key.get(label_key(event.label), by_key.get(label_key(untyped)))
        if name is not None:
            cues.setdefault((round(event.onset * recording.rate), name), event._replace(label=name))
    return sorted(cues.values())


def require_events(recordings: Sequence[Recording], classes: Mapping[str, str]) -> None:
    """Refuse event labels that none of the recordings has."""
    missing = [event for event in classes if not any(cues_of(r, {event: event}) for r in recordings)]
    if missing:
        raise EdgeBCIError(f"there is no event {listing(missing)}. {events_present(recordings)}")


def events_present(recordings: Iterable[Recording]) -> str:
    labels = sorted({event.label for recording in recordings for event in recording.events})
    return f"The events are: {listing(labels, 40)}" if labels else "There are no events; --events adds a table of them"


def trigger_events(pieces: Iterable[Floats], rate: float, names: Sequence[str] | None = None) -> Iterator[Event]:
    """An event wherever a channel steps to a code other than 0, lasting as long as the code does."""
    code, start, done = 0.0, 0, 0
    for piece in chain(pieces, [np.zeros(1)]):
        known = np.flatnonzero(np.isfinite(piece))
        for place in known[np.flatnonzero(np.diff(piece[known], prepend=code))].tolist():
            if code:
                label = names[int(code) - 1] if names else f"{code:.7g}" if code % 1 else str(int(code))
                yield Event(start / rate, (done + place - start) / rate * (done + place - start > 1), label)
            code, start = float(piece[place]), done + place
        done += len(piece)
