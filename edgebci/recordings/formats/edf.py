"""EDF, EDF+, BDF and BDF+, read a few records at a time, with the records of a discontinuous file in their places."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from edgebci.common.arrays import Floats, Ints, Samples
from edgebci.common.text import listing
from edgebci.electrodes.channels import HOLE
from edgebci.errors import EdgeBCIError, require_range
from edgebci.recordings.formats import Hints
from edgebci.recordings.formats.encoding import decode_field
from edgebci.recordings.gaps import check_span
from edgebci.recordings.kinds import KINDS, VOLTAGES, kind_of
from edgebci.recordings.labels import trigger_events
from edgebci.recordings.recording import MAX_CHANNELS, MAX_RATE, Event, Recording
from edgebci.recordings.units import microvolts_in

SAME_STEP = 1e-6  # of a step: a header states its range in eight characters
_FIELDS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)  # bytes in each field of a signal's header
_RECORDING_ID = slice(88, 168)  # the header's field in which edgebci names itself
GAP, PADDING, SIMULATED = "BAD_gap", "BAD_padding", "edgebci_simulated"
_ANNOTATION = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d*\.?\d*))?\x14([^\0]*)")


class Signal(NamedTuple):
    name: str
    kind: str
    at: int  # samples before it in a record
    size: int
    gain: float
    offset: float
    input: int = 0  # its input on the board, counted from 1, if edgebci noted one
    step: float = 0  # microvolts in one of the board's counts, if edgebci noted that


def _number(field: bytes, what: str) -> float:
    try:
        if math.isfinite(value := float(field.strip(b" \0").replace(b",", b"."))):
            return value
    except ValueError:
        pass
    raise EdgeBCIError(f"its header is damaged: {what} is {field.decode('latin-1').strip()!r}")


def _signal(fields: list[bytes], at: int, hints: Hints, unknown_units: dict[str, str]) -> Signal:
    name, transducer, unit = (decode_field(field, hints).strip(" \0") for field in fields[:3])
    size = int(_number(fields[8], f"the number of samples of {name}"))
    require_range(f"the samples of {name} in a record", size, 1, 1e8)
    if name in ("EDF Annotations", "BDF Annotations"):
        return Signal(name, "annotations", at, size, 1, 0)
    low, high, first, last = (_number(field, f"the range of {name}") for field in fields[3:7])
    ours, _, full_name = transducer.partition(" name=")
    name, kind = (unquote(full_name) or name, ours) if ours in KINDS else (name, kind_of(name))
    if name.casefold() == "status" and ours not in KINDS:  # BioSemi's bits, whatever range is declared
        return Signal(name, "status", at, size, 1, 0)
    factor = microvolts_in(unit)
    if factor is None and kind == "eeg" and unit and not re.search(r"^\W*\w?\W*v\W*$", unit.casefold()):
        kind = "other"
    if factor is None and kind in VOLTAGES and not hints.microvolts:
        unknown_units[name] = unit
    if first == last or low == high:
        hints.warn(f"{name} declares an empty range, so it is read as counts and taken for no EEG")
        return Signal(name, "other", at, size, 1, 0)
    factor = (hints.microvolts or factor or 1) if kind in VOLTAGES else 1
    gain = (high - low) / (last - first)
    noted = re.fullmatch(rb"input=(\d{1,3})(?: step=(\d+\.?\d*(?:e-\d\d)?))? *", fields[9])
    board = (int(noted[1]), 0 if hints.microvolts else float(noted[2] or 0)) if noted else (0, 0)
    return Signal(name, kind, at, size, gain * factor, (low - first * gain) * factor, *board)


class File:
    """The header, and the samples of any records."""

    def __init__(self, path: Path, hints: Hints) -> None:
        self.path = path.resolve()
        with path.open("rb") as file:
            self.header = header = file.read(256)
            count = int(_number(header[252:256], "the number of signals")) if len(header) == 256 else 1
            require_range("the number of signals", count, 1, MAX_CHANNELS)
            columns = [[file.read(size) for _ in range(count)] for size in _FIELDS]
        self.start, self.width = 256 * (count + 1), 3 if header[0] == 255 else 2
        if path.stat().st_size < self.start:
            raise EdgeBCIError("it ends inside its header")
        self.signals: list[Signal] = []
        self.record_size, unknown = 0, dict[str, str]()
        for fields in zip(*columns, strict=True):
            self.signals.append(_signal(list(fields), self.record_size, hints, unknown))
            self.record_size += self.signals[-1].size
        if unknown:
            units = listing(sorted(set(map(repr, unknown.values()))))
            hints.warn(f"the unit {units} of {listing(unknown, 4)} was taken as microvolts; --units gives another")
        self.seconds = _number(header[244:252], "the length of a record")
        stated = int(_number(header[236:244], "the number of records"))
        self.records = (path.stat().st_size - self.start) // (self.record_size * self.width)
        if not self.records:
            raise EdgeBCIError(f"it is cut short: the header promises {stated} records, and not one is whole")
        if stated > 0 and stated != self.records:
            hints.warn(f"the header promises {stated} records, but {self.records} are whole; those were read")

    def raw(self, first: int, stop: int) -> Ints:
        """The records from `first` up to `stop`, as (records, bytes)."""
        size = self.record_size * self.width
        try:
            with self.path.open("rb") as file:
                file.seek(self.start + first * size)
                return np.frombuffer(file.read((stop - first) * size), np.uint8).reshape(stop - first, size)
        except (OSError, ValueError):
            raise EdgeBCIError(f"{self.path} changed or went away while it was being read") from None

    def column(self, signal: Signal) -> Iterator[Ints]:
        """One signal's bytes through the whole file, some records at a time."""
        step = max((1 << 20) // self.record_size, 1)
        for first in range(0, self.records, step):
            raw = self.raw(first, min(first + step, self.records))
            yield raw[:, signal.at * self.width : (signal.at + signal.size) * self.width]

    def counts(self, raw: Ints) -> Ints:
        if self.width == 2:
            return np.ascontiguousarray(raw).view("<i2")
        high: Ints = raw[:, 2::3].astype(np.int8).astype(np.int32)
        return high << 16 | raw[:, 1::3].astype(np.int32) << 8 | raw[:, ::3]


def _values(signal: Signal, counts: Ints) -> Floats:
    if signal.kind == "status":
        return (counts.ravel().astype(np.int32) & 0xFFFF).astype(float)
    values: Floats = counts.ravel() * signal.gain + signal.offset
    if signal.step:
        is_counts = abs(signal.gain / signal.step - 1) <= 2 * SAME_STEP
        values = (counts.ravel() if is_counts else np.rint(values / signal.step)).astype(np.float32)
        values *= np.float32(signal.step)
    return np.rint(values) if signal.kind == "trigger" and abs(signal.gain - 1) < 0.01 else values


def _annotations(file: File, hints: Hints) -> tuple[Floats, list[Event]]:
    """When each record starts, if the file says, and its annotations."""
    starts, events = np.full(file.records, np.nan), []
    for number, signal in enumerate(s for s in file.signals if s.kind == "annotations"):
        for record, row in enumerate(row for rows in file.column(signal) for row in rows):
            for place, (onset, duration, texts) in enumerate(_ANNOTATION.findall(row.tobytes().rstrip(b"\0"))):
                if number == place == 0 and texts[:1] in b"\x14":
                    starts[record] = float(onset)
                length = float(duration) if duration.strip(b".") else 0
                events += [Event(float(onset), length, decode_field(t, hints)) for t in texts.split(b"\x14") if t]
    return starts, events


def _places(file: File, starts: Floats, size: int, hints: Hints) -> Ints:
    """The first sample of each record."""
    rate, packed = size / file.seconds, np.arange(file.records) * size
    if not np.isfinite(starts).all():
        if file.header[192:197] in (b"EDF+D", b"BDF+D"):
            raise EdgeBCIError("it is marked as having gaps, but not every record says when it starts")
        return packed
    places = np.rint((starts - starts[0]) * rate)
    if np.abs(places - packed).max() <= 1 or not (file.header[196:197] == b"D" or np.diff(places).min() >= size):
        return packed
    if np.diff(places).min() < size - 1:
        raise EdgeBCIError("its records overlap in time or are out of order")
    check_span(file.records * size, places[-1] + size, rate)
    places = packed + np.maximum.accumulate(places - packed)
    hints.notes.append(f"{(places[-1] - packed[-1]) / rate:g} s between its records count as lost samples")
    return places.astype(np.int64)


class _Fetcher:
    def __init__(self, file: File, signals: list[Signal], size: int, places: Ints, gaps: Ints) -> None:
        self.file, self.signals, self.size, self.places, self.gaps = file, signals, size, places, gaps

    def _rows(self, first: int, stop: int) -> Samples:
        """Whole records, with one more read so that a slower signal can be drawn across their end."""
        counts = self.file.counts(self.file.raw(first, min(stop + 1, self.file.records)))
        rows = np.empty(((stop - first) * self.size, len(self.signals)), np.float32)
        for column, signal in enumerate(self.signals):
            values = _values(signal, counts[:, signal.at : signal.at + signal.size])
            if signal.size != self.size:
                times = np.arange(len(rows)) * signal.size / self.size
                is_code = signal.kind in ("trigger", "status")
                values = values[times.astype(int)] if is_code else np.interp(times, np.arange(len(values)), values)
            with np.errstate(over="ignore"):
                rows[:, column] = values[: len(rows)]
        return rows

    def __call__(self, start: int, stop: int) -> Samples:
        first = int(np.searchsorted(self.places + self.size, start, "right"))
        last = max(int(np.searchsorted(self.places, stop)), first)
        data = np.full((stop - start, len(self.signals)), np.nan, np.float32)
        rows = self._rows(first, last) if last > first else data[:0]
        places = (self.places[first:last, None] + np.arange(self.size)).ravel() - start
        inside = slice(*np.searchsorted(places, [0, stop - start]))
        data[slice(None) if len(rows[inside]) == len(data) else places[inside]] = rows[inside]
        for begin, end, column in self.gaps[(self.gaps[:, 0] < stop) & (self.gaps[:, 1] > start)]:
            data[max(begin - start, 0) : end - start, slice(column - 1, column) if column else slice(None)] = np.nan
        return data


def _trigger_events(file: File, signal: Signal, places: Ints, size: int) -> list[Event]:
    """The events of a trigger signal, found at its own rate so that no short pulse is missed."""
    codes = np.concatenate([_values(signal, file.counts(raw)).astype(np.float32) for raw in file.column(signal)])
    if signal.kind == "status" and np.median(codes) == codes[0]:  # inputs that idle high are no code
        codes[codes == codes[0]] = 0
    most_changes = max(min(40 * file.records * file.seconds, len(codes) / 2), 100)
    if np.count_nonzero(np.diff(codes)) > most_changes:  # an analog signal
        return []
    events = []
    for event in trigger_events([codes], 1):
        record, within = divmod(round(event.onset), signal.size)
        onset = (places[record] / size + within / signal.size) * file.seconds
        events.append(Event(onset, event.duration * file.seconds / signal.size, event.label))
    return events


def _inputs(file: File, signals: list[Signal]) -> list[str] | None:
    """The channel on each board input. A file from `record`, known by its date, that notes none has them in order."""
    noted = {signal.input: signal.name for signal in signals if signal.input}
    if noted:
        return [noted.get(number, HOLE) for number in range(1, max(noted) + 1)]
    return None if file.header[_RECORDING_ID].startswith(b"Startdate X") else [signal.name for signal in signals]


def read_edf(path: Path, hints: Hints) -> Recording:
    file = File(path, hints)
    signals = [signal for signal in file.signals if signal.kind != "annotations"]
    if not signals or file.seconds <= 0:
        raise EdgeBCIError("it holds annotations only, or its records have no length")
    size = max([signal.size for signal in signals if signal.kind in VOLTAGES] or [s.size for s in signals])
    rate = round(size / file.seconds, 9)
    require_range("the sampling rate in Hz", rate, 1e-3, MAX_RATE)
    if others := [f"{s.name} ({s.size / file.seconds:g} Hz)" for s in signals if s.size != size]:
        hints.notes.append(f"brought to {rate:g} Hz by straight lines: {listing(others, 8)}")
    starts, events = _annotations(file, hints)
    places = _places(file, starts, size, hints)
    total, gaps, kept, paddings = int(places[-1]) + size, [], [], []
    for event in events:
        event = event._replace(onset=event.onset - np.nan_to_num(starts[0]))
        span = [round(min(max(time * rate, 0), total)) for time in (event.onset, event.onset + event.duration)]
        if event.label == PADDING and span[1] > span[0]:
            paddings.append((span, event))
        elif gap := re.fullmatch(GAP + r"(?: (\d{1,4}))?", event.label):
            gaps.append([*span, int(gap[1] or 0)])
        elif event.label != PADDING:
            kept.append(event)
    for (start, stop), event in sorted(paddings, reverse=True):
        if stop >= total - 1:
            total = min(start, total)
        else:  # signal follows, so it is somebody's own mark
            kept.append(event)
    is_ours = b" edgebci" in file.header[_RECORDING_ID]  # then the triggers' events are annotations already
    for signal in signals:
        if signal.kind in ("trigger", "status"):
            hints.read_triggers.append(signal.name)
            kept += [] if is_ours else _trigger_events(file, signal, places, size)
    kinds = ["trigger" if signal.kind == "status" else signal.kind for signal in signals]
    recording = Recording(np.empty((0, len(signals))), rate, [s.name for s in signals], kept, kinds=kinds)
    recording.read_lazily(total, _Fetcher(file, signals, size, places, np.array(gaps, np.int64).reshape(-1, 3)))
    recording.format = ("EDF" if file.width == 2 else "BDF") + ("+" if len(signals) < len(file.signals) else "")
    recording.is_simulated = SIMULATED.encode() in file.header[_RECORDING_ID]
    rail = re.search(rb" rail=(\d+\.?\d*) ", file.header[_RECORDING_ID])
    recording.rail = float(rail[1]) if is_ours and rail and not hints.microvolts else 0.0
    recording.inputs = _inputs(file, signals) if is_ours else None
    return recording
