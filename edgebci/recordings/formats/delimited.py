"""Delimited text, as people and spreadsheets save it. `Cells` splits it, and `Sheet` finds its header and numbers."""

import csv
import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from datetime import UTC, datetime
from itertools import chain, islice
from pathlib import Path

import numpy as np

from edgebci.common.arrays import Floats
from edgebci.errors import EdgeBCIError, require_range
from edgebci.recordings.formats import Hints, workbook
from edgebci.recordings.formats.encoding import encoding_of
from edgebci.recordings.recording import MAX_CHANNELS
from edgebci.recordings.units import microvolts_in

MAX_LINE = 1 << 17
MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "?", "#value!", "#div/0!", "#ref!", "#num!", "#name?"}
_NUMBER = re.compile(r"[+-]?(\d[\d.,' ]*|[.,]\d+)(e[+-]?\d+)?|[+-]?inf(inity)?|nan", re.IGNORECASE)
_CLOCK = re.compile(r"(\d{4}-\d\d-\d\d[T ])?\d\d?:\d\d:\d\d.*")
_TO_ASCII = str.maketrans(
    {"\u2212": "-", "\xa0": " ", "\u202f": " ", "\u2019": "'", "\ufeff": None, "\0": None, "\x1a": None}
)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([,' ]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([.' ]\d{3})+(,\d*)?"),
}

Row = tuple[int, list[str]]
"""A line's number and its cells."""
_CHUNK, _HEAD = 50_000, 1_000_000  # cells that are read at once, and from which the columns are judged
_MOST_TEXTS = 200_000


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(("%", "#")) and cells[0].casefold() not in MISSING


def is_data(cells: list[str]) -> bool:
    """Whether a row is mostly numbers."""
    present = [cell for cell in cells if cell.casefold() not in MISSING]
    values = sum(is_number(cell) or is_clock(cell) for cell in present)
    return bool(present) and 2 * values >= len(present) and not is_comment(present)


def is_clock(cell: str) -> bool:
    return bool(_CLOCK.fullmatch(cell))


def split(lines: Iterable[str], delimiter: str, before: int = 0) -> Iterator[Row]:
    if delimiter == " ":
        lines = (line.strip().replace("\t", " ") + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield before + reader.line_num, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise EdgeBCIError(
            f"line {before + reader.line_num} cannot be split into cells: {error}. Check its quotes"
        ) from None


def trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells at the end."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


class Cells:
    """The rows of a text file or a workbook. `head` holds the first few hundred."""

    def __init__(self, path: Path, hints: Hints) -> None:
        self.path, self.sheet = path, workbook.choose_sheet(path, hints)
        self.encoding = None if self.sheet else encoding_of(path, hints)
        self.first_lines = list(islice(self.lines(), 300))
        self.delimiter = "\t" if self.sheet else max("\t;,| ", key=self._delimiter_score)
        self.head = list(split(self.first_lines, self.delimiter))
        self.decimal = self._decimal_mark()

    def lines(self) -> Iterator[str]:
        if self.sheet:
            yield from workbook.lines(self.path, self.sheet)
            return
        with self.path.open(encoding=self.encoding, errors="replace") as file:
            for number, line in enumerate(iter(lambda: file.readline(MAX_LINE), ""), 1):
                if len(line) == MAX_LINE and line.strip("\0"):
                    raise EdgeBCIError(f"line {number} is longer than {MAX_LINE} characters. Put a sample on each line")
                yield (line if line.isascii() and line[-1] == "\n" and "\0" not in line else line.translate(_TO_ASCII))

    def rows(self) -> Iterator[Row]:
        return split(self.lines(), self.delimiter)

    def _delimiter_score(self, delimiter: str) -> tuple[float, float]:
        """Ranks a delimiter: by whether most rows split into equally many cells, then by the share of numbers."""
        lines = [line for line in self.first_lines if line.strip() and line[0] not in "%#"][-40:]
        try:
            rows = [cells for _, cells in split(lines, delimiter)]
        except EdgeBCIError:
            return 0, 0
        width, agreeing = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
        cells = [cell for row in rows for cell in row if cell]
        numeric = sum(is_number(cell) and ", " not in cell for cell in cells) / max(len(cells), 1)
        if width < 2 or not numeric:
            return 0, 0
        # A tab or semicolon in most rows is no part of a value, as a comma or a space may be.
        return (2, 0) if delimiter in "\t;" and 2 * agreeing > len(rows) else (1, round(numeric, 1))

    def _decimal_mark(self) -> str:
        numbers = [cell for _, row in self.head if is_data(row) for cell in row if is_number(cell)]
        votes = Counter(
            mark[1]
            for cell in numbers
            if (mark := re.search(r"([.,])[^.,]*$", cell))
            and not _GROUPED["," if mark[1] == "." else "."].fullmatch(cell)
        )
        if votes:
            return votes.most_common(1)[0][0]
        commas = [cell for cell in numbers if "," in cell]
        if commas and self.delimiter != ";" and len(commas) < len(numbers) / 2:
            raise EdgeBCIError(f"{commas[0]!r} may hold a decimal comma or thousands. Save it with decimal points")
        return "," if commas else "."

    def number(self, cell: str) -> float:
        """The value of a cell, NaN for an empty one. Raises ValueError for text."""
        if cell.casefold() in MISSING:
            return float("nan")
        if _GROUPED[self.decimal].fullmatch(cell):
            cell = re.sub(r"[,' ]" if self.decimal == "." else r"[.' ]", "", cell)
        if "_" in cell:
            raise ValueError(cell)
        return float(cell.replace(self.decimal, "."))


def _clock_seconds(cell: str) -> float:
    if time := re.fullmatch(r"(\d+):(\d\d):(\d\d(?:[.,]\d+)?)", cell):
        return int(time[1]) * 3600 + int(time[2]) * 60 + float(time[3].replace(",", "."))
    moment = datetime.fromisoformat(cell)
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


class Sheet:
    """`names` is None without a header. In the rows that `load` gives, a column of text holds numbers into `texts`."""

    def __init__(self, cells: Cells, hints: Hints) -> None:
        self.cells, self.hints = cells, hints
        data = [(number, row) for number, row in cells.head if is_data(row)]
        if not data:
            raise EdgeBCIError("it holds no table of numbers, and is in no other format that edgebci reads")
        self.width = Counter(len(row) for _, row in data).most_common(1)[0][0]
        self.filled = max(len(trimmed(row)) for _, row in data if len(row) <= self.width or len(data) < 20)
        require_range("the number of columns", self.filled, 1, MAX_CHANNELS)
        # A title may hold a number too, so the table starts at the first row that is about as full as most.
        usual = Counter(sum(map(bool, row)) for _, row in data).most_common(1)[0][0]
        later = [number for number, row in data if 2 * sum(map(is_number, row)) >= usual or len(data) < 3]
        self.start = later[0] if later else data[0][0]
        self.names, self.units = self._header()
        if self.names:
            self.width = len(self.names)
        else:
            self.width = min(self.width, self.filled) if len(data) > 20 else self.filled
        self.texts: dict[int, dict[str, int]] = {}
        self.clocks: set[int] = set()
        self._short: Row | None = None

    def _header(self) -> tuple[list[str] | None, list[str]]:
        above = [(number, row) for number, row in self.cells.head if number < self.start and any(row)]
        above = [(number, row) for number, row in above if not is_clock(row[0])]  # an event before the first sample
        first = trimmed(next(row for number, row in self.cells.head if number == self.start))
        if len(first) > 2 and [cell for cell in first if cell] in (
            [str(n) for n in range(start, start + len(first) - (first[0] == ""))] for start in (0, 1)
        ):
            self.start += 1  # columns that are only numbered
            return None, []
        units: list[str] = []
        if len(above) > 1 and any(
            microvolts_in(cell) or re.fullmatch(r"-|s|\(.*\)|\[.*\]", cell) for cell in above[-1][1]
        ):
            units = [cell.strip("[]()") for cell in above.pop()[1]]
        for number, row in reversed(above):
            is_remark = is_comment(row) and len(row[0]) > 1
            names = trimmed([row[0].lstrip("%# ") if is_remark else row[0], *row[1:]])
            if len(names) >= self.filled or (len(row) >= self.filled and 2 * sum(map(bool, names)) > self.filled):
                self.start = min(self.start, max(n for n, r in above if n >= number) + 1 + bool(units))
                return names + [""] * (self.filled - len(names)), units
            if not is_remark and len(names) > 1:
                raise EdgeBCIError(
                    f"the header on line {number} has {len(names)} cells, but the rows have {self.filled}. "
                    "Name every column, and save decimal commas with semicolons between the cells"
                )
        return None, units

    def _rows(self, rows: Iterator[Row]) -> Iterator[Row]:
        """The rows without blanks, comments and repeated headers, each padded or cut to the width."""
        least = min(self.width, Counter(len(row) for _, row in self.cells.head if is_data(row)).most_common(1)[0][0])
        for number, row in rows:
            if not row or (len(row) == 1 and not row[0] and self.width > 1):
                continue
            if not is_number(row[0]) and (is_comment(row) or trimmed(row) == self.names):
                continue
            if short := self._short:
                raise EdgeBCIError(f"line {short[0]} has {len(short[1])} cells, where the others have {self.width}")
            if len(row) > self.width and any(row[self.width :]):
                raise EdgeBCIError(f"line {number} has {len(trimmed(row))} cells, where the others have {self.width}")
            if len(row) == 2 < least and is_clock(row[0]) and row[1][:1] == "/" and self.width - 1 in self.texts:
                yield number, [row[0], *[""] * (self.width - 2), row[1]]  # an event, without the empty cells
            elif len(row) < least and any(row):
                self._short = number, row
            else:
                yield number, row if len(row) == self.width else (row + [""] * self.width)[: self.width]

    def _convert(self, column: int, cells: tuple[str, ...], lines: tuple[int, ...]) -> Floats:
        if column in self.texts:
            codes = self.texts[column]
            if len(codes) > _MOST_TEXTS:  # it holds no labels
                return np.array([codes.get(cell, 0) for cell in cells], float)
            return np.array(
                [0 if c.casefold() in MISSING else codes.setdefault(c, len(codes) + 1) for c in cells], float
            )
        if self.cells.decimal == "." and column not in self.clocks:
            try:
                return np.array(cells, float)
            except ValueError:
                pass
        values = np.empty(len(cells))
        for n, cell in enumerate(cells):
            try:
                values[n] = _clock_seconds(cell) if cell and column in self.clocks else self.cells.number(cell)
            except ValueError:
                name = repr(self.names[column]) if self.names else column + 1
                raise EdgeBCIError(
                    f"line {lines[n]}, column {name}: {cell[:40]!r} is not a number. Correct it, or leave it empty"
                ) from None
        return values

    def _parse_quickly(self, lines: list[str], ignored: set[int]) -> Floats | None:
        """The lines as (rows, width) through NumPy, or None unless every cell that matters is a plain number."""
        used, delimiter = [c for c in range(self.width) if c not in ignored], self.cells.delimiter
        if self._short or self.cells.decimal != "." or not {*self.texts, *self.clocks} <= ignored:
            return None
        if ignored and any(line.count(delimiter) != self.width - 1 for line in lines):
            return None
        separator, columns = delimiter.strip(" ") or None, used if ignored else None
        try:
            with warnings.catch_warnings(action="ignore"):
                found = np.loadtxt(lines, comments=None, delimiter=separator, usecols=columns, ndmin=2)
        except ValueError:
            return None
        if found.shape != (len(lines), len(used)):
            return None
        values = np.zeros((len(lines), self.width))
        values[:, used] = found
        return values

    def _chunks(self, ignored: set[int]) -> Iterator[Floats]:
        before = self.start - 1
        source = islice(self.cells.lines(), before, None)
        while lines := list(islice(source, max(_CHUNK // self.width, 1))):
            quotes = sum(line.count('"') for line in lines)
            for line in islice(source, 100 if quotes % 2 else 0):  # a quoted cell may go on in the next line
                lines.append(line)
                if (quotes := quotes + line.count('"')) % 2 == 0:
                    break
            if (values := self._parse_quickly(lines, ignored)) is None:
                rows = list(self._rows(split(lines, self.cells.delimiter, before)))
                numbers, values = tuple(number for number, _ in rows), np.zeros((len(rows), self.width))
                for column, texts in enumerate(zip(*(row for _, row in rows), strict=True)):
                    if column not in ignored:
                        values[:, column] = self._convert(column, texts, numbers)
            before += len(lines)
            yield values
        if self._short:
            self.hints.notes.append(f"the last line, {self._short[0]}, was cut short and left out")

    def _without_tail(self, chunks: Iterator[Floats], ignored: set[int]) -> Iterator[Floats]:
        """The chunks without the empty rows at the end, which are no lost samples."""
        numeric, empty = [c for c in range(self.width) if c not in {*self.texts, *ignored}], list[Floats]()
        for values in chunks:
            if len(present := np.flatnonzero(np.isfinite(values[:, numeric]).any(axis=1))):
                yield from (*empty, values[: present[-1] + 1])
                empty = []
            empty.append(values[present[-1] + 1 if len(present) else 0 :])

    def load(self, labels: Collection[int] = (), ignored: Collection[int] = ()) -> tuple[Floats, Iterator[Floats]]:
        """The first rows, from which to judge the columns; and all of them, in pieces. The columns in `labels` are read
        as text, and those `ignored` not at all."""
        sample = [row for number, row in self.cells.head[:-1] or self.cells.head if number >= self.start]
        for column in range(self.width):
            cells = [row[column] for row in sample if column < len(row) and row[column].casefold() not in MISSING]
            if column not in labels and cells and all(re.match(r"[\d-]*[T ]?\d\d?:\d\d:\d\d", c) for c in cells[:20]):
                self.clocks.add(column)
            elif column in labels or 2 * sum(map(is_number, cells)) < max(len(cells), 1):
                self.texts[column] = {}
        chunks = self._chunks(set(ignored))
        head = np.concatenate([np.empty((0, self.width)), *islice(chunks, _HEAD // _CHUNK)])
        for column in set(self.texts) - {*labels, *ignored}:
            self._restore_numbers(head, column)
        pieces = self._without_tail(chain([head], chunks), set(ignored))
        first = next(pieces, head[:0])
        return first, chain([first], pieces)

    def _restore_numbers(self, values: Floats, column: int) -> None:
        """A column that began empty may hold numbers after all."""
        if all(map(is_number, self.texts[column])):
            try:
                numbers = np.array([np.nan, *map(self.cells.number, self.texts[column])])
            except ValueError:
                return
            values[:, column] = numbers[values[:, column].astype(int)]
            del self.texts[column]
