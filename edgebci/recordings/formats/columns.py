"""Any table with a column a channel: such as those of muse-lsl, Mind Monitor, EmotivPRO, OpenViBE and Unicorn.

It works out each column's role and the program that wrote the table, then sorts the rows into samples and events.
"""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from edgebci.common.arrays import Floats, Ints
from edgebci.common.text import listing
from edgebci.electrodes.positions import position
from edgebci.errors import EdgeBCIError
from edgebci.recordings.formats import Hints, timing
from edgebci.recordings.formats.delimited import Sheet, is_number
from edgebci.recordings.formats.store import Places, Store, by_counter, steps_of
from edgebci.recordings.kinds import VOLTAGES, kind_of, unique
from edgebci.recordings.labels import label_key, trigger_events
from edgebci.recordings.recording import MAX_RATE, Event, Recording
from edgebci.recordings.units import microvolts_in

_TIME = re.compile(
    r"t|(\w+[ _])?time([ _]?stamps?)?([ _]\w+|:.*)?|seconds|secs?|ms|millis|zeit|temps|tiempo|시간|時間|时间|время"
)
_NUMBERED = re.compile(r"((raw|eeg|exg|ch(an(nel)?)?|electrode|in(put)?|e)[ _.#-]*)*\d*|.*\beeg\b[ _.-]*\d*")
_ABOUT_MARKERS = re.compile(r".+(index|type|date|duration|time|count|offset)")
_RATE = r"\b(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)?|fs|srate)\s*(?:\(hz\)|\[hz\])?\s*[:=,]\s*(?:eeg_)?(\d+(?:\.\d+)?)"
_UNICORN = [*(f"EEG {n}" for n in range(1, 9)), *(f"{s} {a}" for s in ("Accelerometer", "Gyroscope") for a in "XYZ")]
_UNICORN += ["Battery Level", "Counter", "Validation Indicator"]
_MUSE_RATES = (256, 220)
_DATED = ("event id", "event date", "event duration")
_DAY = 86_400  # seconds, by which a clock time falls at midnight


def plain_name(header: str) -> str:
    """`TP9` for `RAW_TP9` or `EEG.TP9`."""
    name = re.sub(r"^(raw|eeg)[._]", "", header, flags=re.IGNORECASE)
    return name if position(name) is not None else header


def is_electrode(name: str) -> bool:
    """One place on the head, or one measured against another."""
    places = re.split(r"\s*[-/:]\s*", name)
    return position(name) is not None or all(position(p) is not None or re.fullmatch("[AM][12]", p) for p in places)


def role_of(name: str, values: Floats) -> str:
    """A kind of channel, or "time" or "counter". A column's content counts unless its name is an electrode's."""
    present = values[np.isfinite(values)]
    kind, steps = kind_of(name), np.diff(present)
    if _TIME.fullmatch(name.casefold()):
        return "time"
    if kind in ("emg", "eog", "trigger") or position(name) is not None or len(present) < 3:
        return kind if len(present) or kind == "trigger" or position(name) is not None else "other"
    usual, is_whole, is_full = np.median(steps), not (present % 1).any(), len(present) > len(values) / 2
    if is_full and is_whole and usual in (1, 2) and np.mean(steps == usual) > 0.8:
        return "counter"
    if is_full and steps.min() >= 0 and np.mean(steps > 0) > 0.2 and len(present) > 20:
        return "time"
    if kind == "eeg" and is_whole and present.min() >= 0 and steps.any() and np.count_nonzero(steps) < len(values) / 20:
        return "trigger"
    return "trigger" if kind == "eeg" and len(present) < len(values) / 20 else kind


def _first_guess(sheet: Sheet, column: int, name: str, values: Floats) -> str:
    if name == "-" or re.fullmatch(r"sampl(e|ing)[ _]?(rate|freq\w*)", name.casefold()):
        return "ignored"
    if column in sheet.texts:
        varies = np.ptp(values) > 0 and len(sheet.texts[column]) <= min(len(values) / 4, 200)
        return "trigger" if kind_of(name) == "trigger" or varies else "ignored"
    return "time" if column in sheet.clocks else role_of(name, values)


def _keep_electrodes(names: list[str], roles: list[str], hints: Hints) -> None:
    """Where some columns name electrodes, or are numbered as such, the others are not EEG."""
    guessed = [column for column, role in enumerate(roles) if role == "eeg"]
    sure = [c for c in guessed if is_electrode(names[c]) or _NUMBERED.fullmatch(names[c].casefold())]
    others = [c for c in guessed if c not in sure]
    if others and any(names[c] and not names[c].isdecimal() for c in sure):
        hints.notes.append(f"not taken for EEG, having no electrode's name: {listing((names[c] for c in others), 12)}")
        for column in others:
            roles[column] = "other"


def _keep_markers(sheet: Sheet, names: list[str], roles: list[str], hints: Hints) -> None:
    """Events come from the columns that say that they hold markers, or else from the only one that looks so."""
    guessed = [column for column, role in enumerate(roles) if role == "trigger"]
    named = [column for column in guessed if kind_of(names[column]) == "trigger"]
    labels = [c for c in named if not _ABOUT_MARKERS.fullmatch(names[c].casefold())]
    kept = labels or named or (guessed if len(guessed) == 1 else [])
    if guessed and not kept:
        found = listing((names[column] or f"column {column + 1}" for column in guessed), 8)
        hints.warn(f"{found} could each hold markers, so none gave events. Name the right one marker with --inputs")
    for column in set(guessed) - set(kept):
        roles[column] = "ignored" if column in sheet.texts else "other"


def roles_of(sheet: Sheet, names: list[str], head: Floats, hints: Hints) -> list[str]:
    """The `role_of` each column, or "ignored", from its name and the first rows, (rows, columns)."""
    roles = [_first_guess(sheet, column, name, head[:, column]) for column, name in enumerate(names)]
    _keep_electrodes(names, roles, hints)
    _keep_markers(sheet, names, roles, hints)
    return roles


class Maker(NamedTuple):
    name: str
    rate: float | None


def unicorn_names(sheet: Sheet) -> list[str] | None:
    """For a Unicorn's table without its header: its last columns are a percentage, a counter and a 1."""
    rows = [row[-3:] for number, row in sheet.cells.head[:20] if number >= sheet.start and len(row) == len(_UNICORN)]
    if len(rows) < 10 or not all(is_number(cell) for row in rows for cell in row):
        return None
    battery, counter, valid = np.array([[sheet.cells.number(cell) for cell in row] for row in rows]).T
    fits = (valid == 1).all() and (np.diff(counter) == 1).all() and np.ptp(battery) < 10 and 0 < battery[0] <= 100
    return _UNICORN if fits else None


def _stated_rate(sheet: Sheet, headers: list[str], head: Floats) -> float | None:
    titles = "\n".join(
        ",".join(row) for number, row in sheet.cells.head if number < sheet.start and row[:3] != headers[:3]
    )
    found = [re.fullmatch(r"time\W*(\d+(?:\.\d+)?) ?hz\W*", name, re.IGNORECASE) for name in headers]
    rates = [float(match[1]) for match in (*found, re.search(_RATE, titles, re.IGNORECASE)) if match]
    columns = [n for n, name in enumerate(headers) if re.fullmatch(r"sampl(e|ing)[ _]?(rate|freq\w*)", name, re.I)]
    rates += [float(head[0, n]) for n in columns if n not in sheet.texts]
    return next((rate for rate in rates if 1 < rate <= MAX_RATE), None)


def _muse_rate(times: Floats) -> float:
    """Mind Monitor's times are those of arrival, so they only tell the headband's two rates apart."""
    steps = np.diff(times)
    if len(steps) and np.median(steps) > 0.05:
        raise EdgeBCIError(
            f"it has a row every {np.median(steps):.2g} s, which holds no usable EEG. In Mind Monitor's settings, "
            'set the recording interval to "constant", and record again'
        )
    usual = steps[np.abs(steps) < 0.55]
    return min(_MUSE_RATES, key=lambda rate: abs(rate * usual.mean() - 1)) if usual.sum() > 2 else _MUSE_RATES[0]


def maker_of(sheet: Sheet, headers: list[str], roles: list[str], head: Floats) -> Maker:
    """The program that wrote a table, and its rate in Hz if known. Refuses an export without the raw EEG."""
    text, rate = "\n".join(headers), _stated_rate(sheet, headers, head)
    if re.search(r"^(RAW_(TP|AF|FP)|(Delta|Alpha|HSI)_TP9)", text, re.MULTILINE | re.IGNORECASE) and "time" in roles:
        if not re.search("^RAW_", text, re.MULTILINE | re.IGNORECASE):
            raise EdgeBCIError("it holds Mind Monitor's band powers, but no raw EEG. Record again with the RAW columns")
        raw = [n for n, name in enumerate(headers) if name.upper().startswith("RAW_")]
        rows = np.isfinite(head[:, raw]).any(axis=1)
        time = roles.index("time")
        return Maker("Mind Monitor", _muse_rate(head[rows, time]) if time in sheet.clocks else _MUSE_RATES[0])
    if re.search(r"^(EEG\.Counter|(CQ|POW|PM|MOT|EQ)\.\w)", text, re.MULTILINE | re.IGNORECASE):
        raw = [n for n, name in enumerate(headers) if name.upper().startswith("EEG.") or "." not in name]
        if not any(roles[n] == "eeg" for n in raw):
            raise EdgeBCIError("it is an EmotivPRO export without raw EEG. Export again with the EEG data included")
        return Maker("EmotivPRO", rate)
    names = [name.casefold() for name in headers]
    if "validation indicator" in names or names[:9] == [name.casefold() for name in _UNICORN[:9]]:
        return Maker("Unicorn", 250)
    return Maker("OpenViBE" if "event id" in names else "table", rate)


def _label(text: str) -> str:
    return key if (key := label_key(text)).isdecimal() else text


class TextMarkers:
    """One column of labels, as a channel of numbers. Zero is no label."""

    def __init__(self, texts: dict[str, int]) -> None:
        self.texts, self.places, self.same, self.numbers = texts, {"0": 0}, [0], [0.0]

    def update(self) -> None:
        """Take in the texts that are new."""
        if len(self.texts) < len(self.same):
            return
        for text in list(self.texts)[len(self.same) - 1 :]:
            key = label_key(text)
            self.same.append(self.places.setdefault(key, len(self.same)))
            self.numbers.append(float(key) if key.isdecimal() else self.same[-1])

    def events(self, pieces: Iterable[Floats], rate: float) -> list[Event]:
        return list(trigger_events(pieces, rate, list(map(_label, self.texts))))


def dated_columns(headers: list[str]) -> list[int]:
    """OpenViBE's three columns of events, if they are there."""
    names = [name.casefold() for name in headers]
    return [names.index(name) for name in _DATED] if set(_DATED) <= set(names) else []


def dated_events(sheet: Sheet, columns: list[int], codes: Ints) -> list[Event]:
    """OpenViBE's events, with onsets on the table's own clock. A row may hold several, joined by colons."""
    texts, events = [["", *sheet.texts[column]] for column in columns], []
    for row in codes:
        labels, dates, lengths = (own[code].split(":") for own, code in zip(texts, row, strict=True))
        try:
            for label, date, length in zip(labels, dates, lengths if any(lengths) else ["0"] * len(dates), strict=True):
                events.append(Event(sheet.cells.number(date), sheet.cells.number(length), _label(label)))
            is_valid = bool(np.isfinite(events[-1][:2]).all())
        except ValueError:
            is_valid = False
        if not is_valid:
            raise EdgeBCIError(f"the event {':'.join(labels)[:40]!r} lacks a date or a duration. Correct its row")
    return events


def _name_and_unit(header: str) -> tuple[str, str]:
    match = re.fullmatch(r"(.+?)\s*(?:[(\[]\s*(\w+)\s*[)\]]|[ _/](\w+))", header)
    unit = match and (match[2] or match[3])
    if match and unit and (microvolts_in(unit) or unit.casefold() in timing.SECONDS):
        return plain_name(match[1]), unit
    return plain_name(header), header if header.casefold() in timing.SECONDS else ""


class _Table:
    """Sorts a table's rows into samples, their times, and rows that only hold an event."""

    def __init__(self, sheet: Sheet, headers: list[str], units: list[str], roles: list[str], hints: Hints) -> None:
        self.sheet, self.units, self.hints = sheet, units, hints
        self.keys = {role: roles.index(role) for role in ("time", "counter") if role in roles}
        self.kept = [column for column, role in enumerate(roles) if role not in ("time", "counter", "ignored")]
        self.signals = [column for column in self.kept if roles[column] in VOLTAGES]
        self.triggers = [column for column in self.kept if roles[column] == "trigger"]
        self.dated = dated_columns(headers)
        self.markers = {
            c: TextMarkers(sheet.texts[c]) for c in self.triggers if c in sheet.texts and c not in self.dated
        }
        self.ends = headers.index("MarkerIndex") if "MarkerIndex" in headers else None
        """Emotiv's, in which a number below zero marks the end of an interval."""
        self.samples, self.times = Store(len(self.kept)), Store(len(self.keys) or 1, float)
        self.codes = Store(len(self.markers) or 1)
        self.event_rows: list[tuple[int, int, int]] = []
        """Of each row that only holds an event: the next sample's row, the column and its code."""
        self.dates: list[Ints] = [np.empty((0, 3), int)]
        self.unplaced = self.lost = 0
        stated = [microvolts_in(units[column]) for column in self.signals]
        assumed = 1.0 if all(stated) else hints.assume_microvolts()
        self.scales = [hints.microvolts or own or assumed for own in stated]

    def _samples_among(self, values: Floats) -> Floats:
        has_signal = np.isfinite(values[:, self.signals]).any(axis=1)
        # A row without a time or a counter is blank, and no lost sample.
        is_placed = np.isfinite(values[:, list(self.keys.values())]).all(axis=1)
        is_event = ~has_signal & values[:, list(self.markers)].any(axis=1) & ("time" in self.keys)
        self.unplaced += int((has_signal & ~is_placed).sum())
        rows = self.samples.count + np.cumsum(is_placed & ~is_event)
        for n in np.flatnonzero(is_event):
            self.event_rows += [
                (rows[n], column, int(values[n, column])) for column in self.markers if values[n, column]
            ]
        return np.asarray(values[is_placed & ~is_event])

    def add(self, values: Floats) -> None:
        if self.dated:
            self.dates.append(values[values[:, self.dated[0]] > 0][:, self.dated].astype(int))
        values = self._samples_among(values)
        if self.ends in self.sheet.texts:
            ending = [code for text, code in self.sheet.texts[self.ends].items() if text.startswith("-")]
            values[np.flatnonzero(np.isin(values[:, self.ends], ending))[:, None], self.triggers] = 0
        for markers in self.markers.values():
            markers.update()
        if codes := [np.take(own.same, values[:, c].astype(int)) for c, own in self.markers.items()]:
            self.codes.add(np.column_stack(codes))
        for column, own in self.markers.items():
            values[:, column] = np.take(own.numbers, values[:, column].astype(int))
        has_signal = np.isfinite(values[:, self.signals]).any(axis=1, keepdims=True)
        values[:, self.triggers] = np.where(
            np.isnan(values[:, self.triggers]) & has_signal, 0, values[:, self.triggers]
        )
        values[:, self.signals] *= self.scales
        self.lost += int(np.isnan(values[:, self.signals]).any(axis=1).sum())
        self.samples.add(values[:, self.kept])
        self.times.add(values[:, list(self.keys.values())])

    def place(self, stated: float | None) -> tuple[float, Places]:
        """The rate and each row's sample, from the first time column or else the first counter."""
        hints, time = self.hints, self.keys.get("time", -1)
        unit = "s" if time in self.sheet.clocks else self.units[time]
        if "time" in self.keys and (factor := timing.unit_of(next(self.times.column(0)), unit, hints)):

            def steps() -> Iterator[Floats]:
                pieces = (piece * factor for piece in steps_of(self.times.column(0)))
                return (np.where((piece < 60 - _DAY) & (piece > -_DAY), piece + _DAY, piece) for piece in pieces)

            return timing.rate_and_places(steps, hints, stated)
        rate = hints.rate or stated or hints.need_rate()
        if not self.keys:
            return rate, Places()
        counter = next(self.times.column(len(self.keys) - 1))
        step = max(int(np.median(np.diff(counter))), 1) if len(counter) > 1 else 1
        wrap = int(np.ptp(counter) + step) if np.diff(counter).min(initial=0) < 0 else 1 << 62
        return rate, by_counter(self.times.column(len(self.keys) - 1), step, wrap)

    def events(self, rate: float, places: Places) -> list[Event]:
        events = []
        if self.markers:
            coded = Recording(np.empty((0, len(self.markers))), rate, [""] * len(self.markers))
            places.fill(coded, self.codes)
            for n, own in enumerate(self.markers.values()):
                events += own.events((block[:, n] for block in coded.blocks(coded.block_size)), rate)
        for row, column, code in self.event_rows:
            events += [
                e._replace(onset=int(places.of(np.array(row))) / rate)
                for e in self.markers[column].events([np.array([code])], 1)
            ]
        start = self.times.rows(0, 1)[0, 0] if "time" in self.keys else 0
        dated = dated_events(self.sheet, self.dated, np.concatenate(self.dates))
        return events + [event._replace(onset=event.onset - start) for event in dated]


def read_columns(sheet: Sheet, hints: Hints) -> Recording:
    headers = sheet.names or unicorn_names(sheet) or [""] * sheet.width
    names, units = (list(part) for part in zip(*map(_name_and_unit, headers), strict=True))
    units = [own or below for own, below in zip(units, sheet.units + [""] * sheet.width, strict=False)]
    if hints.inputs and len(hints.inputs) == sheet.width:
        names, hints.inputs = hints.inputs, None
    labels = {column for column, name in enumerate(names) if kind_of(name) == "trigger"} | set(dated_columns(headers))
    head, pieces = sheet.load(labels)
    if not len(head):
        raise EdgeBCIError("it holds no row of samples")
    roles = roles_of(sheet, names, head, hints)
    roles = ["ignored" if column in dated_columns(headers) else role for column, role in enumerate(roles)]
    maker, table = maker_of(sheet, headers, roles, head), _Table(sheet, headers, units, roles, hints)
    for values in pieces if table.kept else ():
        table.add(values)
    if table.unplaced:
        hints.warn(f"{table.unplaced} rows have samples but no {' or '.join(table.keys)}, and were left out")
    hints.notes += [
        f"column {names[column] or column + 1} was taken for the {role}" for role, column in table.keys.items()
    ]
    if not table.samples.count:
        raise EdgeBCIError("it holds no column of samples")
    rate, places = table.place(maker.rate)
    if lost := table.lost + int(places.skipped[-1]):
        hints.notes.append(f"{lost} samples are missing or have an empty cell, and count as lost")
    channels, kinds = unique([names[column] for column in table.kept]), [roles[column] for column in table.kept]
    hints.read_triggers += [channels[table.kept.index(column)] for column in table.markers]
    recording = Recording(np.empty((0, len(channels))), rate, channels, table.events(rate, places), kinds=kinds)
    places.fill(recording, table.samples)
    recording.format = maker.name
    return recording
