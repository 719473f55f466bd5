"""A sheet of an .xlsx workbook, as the lines of a table with tabs between its cells."""

import datetime
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from edgebci.errors import import_extra
from edgebci.recordings.formats import Hints, require_size, wrapping_errors


def is_workbook(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with wrapping_errors("archive"), zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" in archive.namelist()


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    openpyxl = import_extra("openpyxl", "formats", "reading a workbook")
    with wrapping_errors("workbook"), path.open("rb") as file:
        with zipfile.ZipFile(file) as archive:
            require_size(sum(member.file_size for member in archive.infolist()), "a workbook")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        with closing(book):
            yield book


def choose_sheet(path: Path, hints: Hints) -> str | None:
    """The name of the longest sheet; None for a file that is no workbook."""
    if not is_workbook(path):
        return None
    with _opened(path) as book:
        sheets = sorted(book.worksheets, key=lambda sheet: -(sheet.max_row or sum(1 for _ in sheet.rows)))
        if len(sheets) > 1 and (sheets[1].max_row or 0) > 1:
            hints.warn(f"read its longest sheet, {sheets[0].title}. To read another, save that one by itself")
        return str(sheets[0].title)


def _text(value: object) -> str:
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="milliseconds")
    text = "" if value is None else " ".join(str(int(value) if isinstance(value, bool) else value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def lines(path: Path, sheet: str) -> Iterator[str]:
    with _opened(path) as book:
        for row in book[sheet].iter_rows(values_only=True):
            yield "\t".join(map(_text, row)) + "\n"
