"""A separate table of events, such as BIDS's events.tsv."""

import math
import re
from pathlib import Path

from edgebci.errors import EdgeBCIError
from edgebci.recordings.formats import Hints
from edgebci.recordings.formats.delimited import MISSING, Cells, is_comment, is_number, trimmed
from edgebci.recordings.formats.timing import SECONDS
from edgebci.recordings.recording import Event, Recording

_ONSETS = ("onset", "time", "start", "seconds", "sample")
_LABELS = ("trial_type", "label", "description", "event", "class", "marker", "value", "code", "type")


def _columns(cells: Cells) -> tuple[int, dict[str, int], dict[str, float]]:
    """The header's line, each column's place by its name, and its unit in seconds."""
    for number, row in cells.head:
        parts = [re.fullmatch(r"(.*?)[ _]*(?:[(\[_](m?s)[)\]]?)?", cell.casefold(), re.DOTALL) for cell in row]
        names = [(part[1].lstrip("# ").replace(" ", "_"), part[2] or "s") for part in parts if part]
        places = {name: place for place, (name, _) in enumerate(names)}
        if places.keys() & _ONSETS and places.keys() & _LABELS:
            return number, places, {name: SECONDS[unit] for name, unit in names}
    first = next((trimmed(row) for _, row in cells.head if any(row)), [])
    if len(first) in (2, 3) and all(map(is_number, first[:-1])):
        return 0, {"onset": 0, "label": len(first) - 1} | ({"duration": 1} if len(first) == 3 else {}), {}
    raise EdgeBCIError("it needs a column onset (in seconds) or sample, and a column trial_type, label or value")


def _events(path: Path, recording: Recording, hints: Hints) -> list[Event]:
    cells = Cells(path, hints)
    header, places, units = _columns(cells)
    onset = next(name for name in _ONSETS if name in places)
    units["sample"] = 1 / recording.rate
    labels = [places[name] for name in _LABELS if name in places]
    events = []
    for number, row in cells.rows():
        row += [""] * (max(places.values()) + 1 - len(row))
        label = next((row[place] for place in labels if row[place].casefold() not in MISSING), None)
        if number <= header or label is None or is_comment(row) or row[places[onset]].casefold() == onset:
            continue
        try:
            start = cells.number(row[places[onset]]) * units.get(onset, 1)
            length = cells.number(row[places["duration"]]) * units.get("duration", 1) if "duration" in places else 0
        except ValueError:
            start = length = math.nan
        if not math.isfinite(start):
            raise EdgeBCIError(f"line {number}: the onset or duration is not a number in {', '.join(row)[:60]!r}")
        events.append(Event(start, length if math.isfinite(length) else 0, label))
    outside = sum(not 0 <= event.onset <= recording.duration for event in events)
    if not events or 2 * outside > len(events):
        raise EdgeBCIError(
            f"{len(events) - outside} of its {len(events)} events fall within the recording's "
            f"{recording.duration:g} s. Give onsets in seconds from the first sample, or name the column sample"
        )
    if outside:
        hints.warn(f"{outside} events lie outside the recording")
    return events


def read_events(path: Path, recording: Recording, hints: Hints) -> list[Event]:
    try:
        return _events(path, recording, hints)
    except EdgeBCIError as error:
        raise EdgeBCIError(f"its events, {path}: {error}") from None
