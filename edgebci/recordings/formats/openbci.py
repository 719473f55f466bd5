"""OpenBCI GUI text, Cyton SD-card logs and BrainFlow dumps. Their time stamps are arrival times, so samples are
placed by the counter."""

import re
from array import array
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from edgebci.common.arrays import Floats
from edgebci.errors import EdgeBCIError
from edgebci.recordings.formats import Hints
from edgebci.recordings.formats.delimited import Cells, Sheet, is_data, trimmed
from edgebci.recordings.formats.store import Places, Store, by_counter, steps_of
from edgebci.recordings.kinds import numbered
from edgebci.recordings.recording import Recording
from edgebci.recordings.units import HALF_SCALE

CARD_LINE = re.compile(r"[0-9A-F]{2}(,[0-9A-F]{6}){8,16}", re.IGNORECASE)
FULL_SCALE = 4.5e6 / 24  # microvolts, of an ADS1299 at a gain of 24
MICROVOLTS = FULL_SCALE / (2**23 - 1)
RAIL = 8_380_000 * MICROVOLTS


class Layout(NamedTuple):
    """A BrainFlow board's columns: the counter, the EEG, ..., the time, and since version 3.9 the marker."""

    ids: tuple[str, ...]
    rate: float
    columns: int
    channels: int
    counter_step: int  # 0 if the counter does not count samples
    has_accelerometer: bool


LAYOUTS = {
    "cyton": Layout(("0",), 250, 24, 8, 1, True),
    "daisy": Layout(("2", "cyton-daisy", "cyton_daisy"), 125, 32, 16, 2, True),
    "ganglion": Layout(("1", "46"), 200, 15, 4, 0, True),
    "pieeg": Layout(("56",), 250, 11, 8, 0, False),
    "freeeeg32": Layout(("17",), 512, 35, 32, 1, False),
    "synthetic": Layout(("-1",), 250, 32, 16, 1, True),
}


def _assemble(
    pieces: Iterable[Floats], layout: Layout, marker: int | None, hints: Hints, format_name: str
) -> Recording:
    count = layout.channels
    extra = {f"accel {axis}": count + n for n, axis in enumerate("xyz", 1)} if layout.has_accelerometer else {}
    extra |= {} if marker is None else {"marker": marker}
    store, counter = Store(count + len(extra)), Store(1, float)
    for values in pieces:
        if values.shape[1] <= count:
            raise EdgeBCIError(f"its rows have {values.shape[1]} cells, too few for a counter and {count} channels")
        data = values[:, [*range(1, count + 1), *extra.values()]].astype(np.float32)
        data[:, :count] *= hints.microvolts or 1
        store.add(data)
        counter.add(values[:, :1])
    advances, places = next(steps_of(counter.column(0)), np.empty(0)) % 256, Places()
    if layout.counter_step and len(advances) and np.mean(advances == layout.counter_step) > 0.5:
        places = by_counter(counter.column(0), layout.counter_step)
    if lost := places.skipped[-1]:
        hints.notes.append(f"its counter shows {lost} lost samples")
    if not hints.inputs:
        hints.notes.append("it does not name its electrodes; --inputs does")
    kinds = ["eeg"] * count + ["trigger" if name == "marker" else "other" for name in extra]
    recording = Recording(np.empty((0, len(kinds))), layout.rate, numbered(count) + list(extra), kinds=kinds)
    places.fill(recording, store)
    recording.format, recording.inputs = format_name, numbered(count)
    recording.rail = RAIL if count in (8, 16) and not hints.microvolts else 0.0
    return recording


def _is_unix_time(value: float) -> bool:
    return 1e9 < value < 5e9 or 1e12 < value < 5e12


def _first_row(sheet: Sheet) -> list[float]:
    """The numbers of a row near the start; NaN for any other cell."""
    row = trimmed([row for _, row in sheet.cells.head if is_data(row)][:3][-1])
    values = []
    for cell in row:
        try:
            values.append(sheet.cells.number(cell))
        except ValueError:
            values.append(np.nan)
    return values


def read_gui(sheet: Sheet, comments: str, hints: Hints) -> Recording:
    first = _first_row(sheet)
    stated = re.search(r"Sample Rate\s*=\s*(\d+(?:[.,]\d+)?)", comments, re.IGNORECASE)
    rate = float(stated[1].replace(",", ".")) if stated else hints.need_rate()
    end = next((n for n, value in enumerate(first) if n > 4 and (np.isnan(value) or _is_unix_time(value))), len(first))
    counted = re.search(r"Number of channels\s*=\s*(\d+)", comments, re.IGNORECASE)
    channels = int(counted[1]) if counted else 16 if end > 16 else 8 if end > 8 and rate != 200 else 4
    if not counted:
        hints.notes.append(f"{channels} channels were inferred from the width of its rows")
    if re.search(r"%\s*Board\s*=", comments, re.IGNORECASE) or end - channels > 6:  # every BrainFlow column
        marker = end + 1 if end + 1 < len(first) and not np.isnan(first[end + 1]) else None
    else:
        marker = channels + 1 if end == channels + 2 else None
    has_accelerometer = end - channels == 4 or end - channels > 6
    sheet.names, sheet.width = None, len(first)
    sheet.start = next(n for n, row in sheet.cells.head if is_data(row) and set(row) - {"0.0", ""})
    used = {*range(channels + 1 + 3 * has_accelerometer), marker}
    values, pieces = sheet.load(ignored=set(range(sheet.width)) - used)
    step = 0 if channels == 4 else 2 if len(values) > 1 and np.median(np.diff(values[:, 0])) == 2 else 1
    return _assemble(pieces, Layout((), rate, 0, channels, step, has_accelerometer), marker, hints, "OpenBCI GUI")


def _matching_boards(sheet: Sheet) -> list[str]:
    """The boards whose width and time column fit the rows."""
    first = _first_row(sheet)
    return [
        name
        for name, layout in LAYOUTS.items()
        if layout.columns - len(first) in (0, 1) and _is_unix_time(first[layout.columns - 2])
    ]


def looks_like_brainflow(sheet: Sheet, hints: Hints) -> bool:
    return bool(_matching_boards(sheet)) and len(hints.inputs or ()) != sheet.width


def read_brainflow(sheet: Sheet, hints: Hints) -> Recording:
    if hints.board:
        wanted = hints.board.casefold()
        names = [name for name, layout in LAYOUTS.items() if wanted in (name, *layout.ids)]
        if not names:
            raise EdgeBCIError(f"unknown board {hints.board!r}. For a BrainFlow dump use: {', '.join(LAYOUTS)}")
    else:
        names = _matching_boards(sheet)
        if len(names) > 1:
            raise EdgeBCIError(f"it is a BrainFlow dump that fits {' and '.join(names)}. Say which with --board")
        hints.notes.append(f"its {sheet.width} columns were taken for BrainFlow's {names[0]}; --board gives another")
    layout = LAYOUTS[names[0]]
    if layout.columns - sheet.width not in (0, 1):
        raise EdgeBCIError(f"it has {sheet.width} columns, but --board {names[0]} has {layout.columns}")
    marker = layout.columns - 1 if sheet.width == layout.columns else None
    layout = layout._replace(rate=hints.rate or layout.rate)
    recording = _assemble(sheet.load()[1], layout, marker, hints, f"BrainFlow {names[0]}")
    recording.is_simulated = names[0] == "synthetic"
    recording.rail = recording.rail if names[0] in ("cyton", "daisy") else 0.0
    if names[0] == "pieeg" and not hints.microvolts:
        hints.warn(HALF_SCALE)
    return recording


def _card_rows(cells: Cells, channels: int, is_converted: bool, hints: Hints) -> Iterator[Floats]:
    numbers, damaged = array("d"), 0
    for row in chain((row for _, row in cells.rows()), [None]):
        if row is None or len(numbers) > 100_000:
            values, numbers = np.array(numbers).reshape(-1, channels + 1), array("d")
            if not is_converted:
                values[:, 1:] = ((values[:, 1:] + 2**23) % 2**24 - 2**23) * MICROVOLTS
            yield values
        try:
            if row and len(row) > channels and (is_converted or CARD_LINE.match(",".join(row[: channels + 1]))):
                numbers.extend([cells.number(c) if is_converted else int(c, 16) for c in row[: channels + 1]])
            elif row:
                damaged += len(trimmed(row)) > 1 and not row[0].startswith("%")
        except ValueError:
            damaged += 1
    if damaged:
        hints.notes.append(f"{damaged} damaged or incomplete lines were left out")


def read_card(cells: Cells, hints: Hints, is_converted: bool = False) -> Recording:
    """A log holds hexadecimal counts, and the GUI's conversion of one microvolts. Both carry the accelerometer
    in some rows only, and lines of statistics."""
    channels = 16 if np.median([len(trimmed(row)) for _, row in cells.head]) > 16 else 8
    if not is_converted:
        hints.notes.append("the default gain of 24 was assumed")
    if hints.rate is None:
        hints.notes.append("the card's default of 250 Hz was assumed; --input-rate gives another")
    layout = Layout((), hints.rate or 250, 0, channels, 1, False)
    return _assemble(_card_rows(cells, channels, is_converted, hints), layout, None, hints, "OpenBCI SD card")
