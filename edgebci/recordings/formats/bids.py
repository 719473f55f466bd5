"""BIDS: the tables of events and channels that lie beside a recording, and the runs in a folder."""

import re
from pathlib import Path

from edgebci.common.text import listing
from edgebci.electrodes.channels import channel_key
from edgebci.errors import EdgeBCIError
from edgebci.recordings.formats import Hints
from edgebci.recordings.formats.delimited import Cells
from edgebci.recordings.recording import Recording

_RUN = re.compile(r"(sub-.+)_i?eeg\.(edf|bdf|vhdr|set|fif|gdf)", re.IGNORECASE)
_KINDS = {"EMG": "emg", "TRIG": "trigger"} | dict.fromkeys(("EOG", "HEOG", "VEOG"), "eog")
_KINDS |= dict.fromkeys(("EEG", "ECOG", "SEEG", "DBS"), "eeg")


def runs_in(folder: Path) -> list[Path]:
    """The recordings in a BIDS data set, subject, session or `eeg` folder."""
    levels = ("", "*eeg/", "ses-*/*eeg/", "sub-*/*eeg/", "sub-*/ses-*/*eeg/")
    return sorted(path for level in levels for path in folder.glob(f"{level}sub-*") if _RUN.fullmatch(path.name))


def subject_of(run: Path) -> str:
    return run.name.partition("_")[0]


def sidecar(path: Path, kind: str) -> Path | None:
    """The nearest table of that kind whose name's parts are all among the recording's."""
    if not (run := re.fullmatch(r"(.+)_i?eeg\.\w+", path.name)):
        return None
    folder, parts = path.absolute().parent, set(run[1].split("_"))
    for place in [folder, *folder.parents[:3]]:
        tables = [table for table in place.glob(f"*{kind}.tsv") if set(table.name.split("_")[:-1]) <= parts]
        if tables := [table for table in tables if table.name.split("_")[-1] == f"{kind}.tsv"]:
            return max(tables, key=lambda table: len(table.name))
        if not re.fullmatch(r"i?eeg|(ses|sub)-.+", place.name):
            break
    return None


def apply_channels(recording: Recording, table: Path, hints: Hints) -> None:
    """Set the channels' kinds from a channels.tsv. One that is marked bad becomes "other"."""
    cells = Cells(table, Hints(hints.name))
    cells.delimiter = "\t"
    header, *rows = [row for _, row in cells.rows() if any(row)] or [[]]
    if "name" not in header:
        raise EdgeBCIError(f"{table.name} has no column name")
    places, bad = {channel_key(name): n for n, name in enumerate(recording.channels)}, []
    for row in (dict(zip(header, cells, strict=False)) for cells in rows):
        if (place := places.get(channel_key(row.get("name", "")))) is None:
            continue
        if row.get("type", "n/a") not in ("", "n/a"):
            recording.kinds[place] = _KINDS.get(row["type"].upper(), "other")
        if row.get("status", "").casefold() == "bad":
            recording.kinds[place] = "other"
            bad.append(recording.channels[place])
    hints.notes.append(f"the channels' kinds come from {table.name}")
    hints.notes += [f"marked bad, so used only if asked for: {listing(bad)}"] * bool(bad)
