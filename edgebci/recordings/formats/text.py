"""Tells the kinds of text file apart."""

import re
from pathlib import Path

from edgebci.recordings.formats import Hints, openbci
from edgebci.recordings.formats.columns import read_columns
from edgebci.recordings.formats.delimited import Cells, Sheet
from edgebci.recordings.recording import Recording


def read_text(path: Path, hints: Hints) -> Recording:
    cells = Cells(path, hints)
    joined = [",".join(row) for _, row in cells.head]
    if sum(bool(openbci.CARD_LINE.match(line)) for line in joined) > len(joined) / 2:
        return openbci.read_card(cells, hints)
    comments = "\n".join(line for line in joined if line.startswith("%"))
    if re.search(r"%\s*OBCI ", comments):
        return openbci.read_card(cells, hints, is_converted=True)
    sheet = Sheet(cells, hints)
    if re.search(r"%\s*OpenBCI Raw", comments, re.IGNORECASE):
        return openbci.read_gui(sheet, comments, hints)
    if sheet.names is None and (hints.board or openbci.looks_like_brainflow(sheet, hints)):
        return openbci.read_brainflow(sheet, hints)
    return read_columns(sheet, hints)
