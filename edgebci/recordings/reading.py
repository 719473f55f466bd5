"""Opens what a user gives as recordings: a file, an array, a list of those, or folders of people.

Each file goes to the reader that its content calls for, and then gets what the user declared.
"""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from itertools import groupby, islice
from pathlib import Path
from typing import Any

import numpy as np

from edgebci.common.files import PathLike
from edgebci.electrodes.channels import HOLE
from edgebci.errors import EdgeBCIError, require_range, warn
from edgebci.recordings.formats import Hints, bids
from edgebci.recordings.formats.event_table import read_events
from edgebci.recordings.kinds import VOLTAGES, kind_of, unique
from edgebci.recordings.labels import label_key, trigger_events
from edgebci.recordings.pieces import with_breaks
from edgebci.recordings.recording import MAX_RATE, Recording
from edgebci.recordings.rejected import bad_annotations
from edgebci.recordings.units import check_amplitude, parse_units

# How a file starts, and the module and function in `formats` that read it. Anything else is tried as text.
_MAGIC = {
    b"0       ": "edf.read_edf",
    b"\xffBIOSEMI": "edf.read_edf",
    b"GDF ": "through_mne.read_gdf",
    b"Brain Vision Data Exchange Header": "through_mne.read_brainvision",
    b"BrainVision Data Exchange Header": "through_mne.read_brainvision",
    b"\0\0\0\x64\0\0\0\x1f": "through_mne.read_fif",
    b"BCI2000V": "bci2000.read_bci2000",
    b"HeaderLen=": "bci2000.read_bci2000",
    b"XDF:": "xdf.read_xdf",
    b"MATLAB": "arrays.read_matlab",
    b"\x93NUMPY": "arrays.read_numpy",
    b"PK\3\4": "arrays.read_numpy",
}
_MOST_EVENTS = 200_000  # from one trigger channel, to bound the memory
_COMPANIONS = (".eeg", ".vmrk", ".fdt", ".json", ".event", ".ebci", ".html", ".md", ".png", ".pdf")
Sources = Any
"""A recording, a path, an MNE Raw or Epochs object, an array, trials and their labels as a pair; or a list of those."""
READING = ("inputs", "input_rate", "board", "units", "encoding", "events", "cue_offset", "labels")


def _call(reader: str, source: Any, hints: Hints) -> Recording:
    module, _, function = reader.partition(".")
    recording: Recording = getattr(import_module(f"edgebci.recordings.formats.{module}"), function)(source, hints)
    return recording


def _open(path: Path, hints: Hints) -> Recording:
    if path.exists() and not path.is_file():
        raise EdgeBCIError("it is not a regular file")
    with path.open("rb") as file:
        start = file.read(256).removeprefix(b"\xef\xbb\xbf")
    if not start:
        raise EdgeBCIError("the file is empty")
    if start.startswith(b"EBCI"):
        raise EdgeBCIError("it is a model table, not a recording")
    if path.suffix.lower() in (".eeg", ".vmrk") and path.with_suffix(".vhdr").is_file():
        return _call("through_mne.read_brainvision", path.with_suffix(".vhdr"), hints)
    reader = next((name for magic, name in _MAGIC.items() if start.startswith(magic)), "text.read_text")
    is_table = reader == "edf.read_edf" and b"\n" in start[:168]  # columns of numbers can start as EDF does
    return _call("text.read_text" if is_table else reader, path, hints)


def _name_inputs(recording: Recording, inputs: list[str]) -> None:
    """Names go to all channels if there are as many, and otherwise to the electrodes in order."""
    places = list(range(len(recording.channels)))
    if len(inputs) != len(places):
        places = [i for i in places if recording.kinds[i] in VOLTAGES]
    if len(inputs) > len(places):
        raise EdgeBCIError(f"--inputs has {len(inputs)} names, but there are {len(places)} inputs")
    named = dict(zip(places, inputs + [HOLE] * len(places), strict=False))
    if recording.inputs:
        renamed = {recording.channels[place]: name or HOLE for place, name in named.items()}
        recording.inputs = [renamed.get(name, name) for name in recording.inputs]
    for place, name in named.items():
        if name in (HOLE, ""):
            recording.kinds[place] = "other"
        elif name != recording.channels[place]:
            recording.channels[place], recording.kinds[place] = name, kind_of(name)


def _add_triggers(recording: Recording, known: list[str]) -> None:
    marked = {(round(event.onset * recording.rate), label_key(event.label)) for event in recording.events}
    for name in recording.of_kind("trigger"):
        if name in known:
            continue
        column, most = recording.channels.index(name), round(min(max(20 * recording.duration, 100), _MOST_EVENTS))
        codes = (block[:, column] for block in recording.blocks(recording.block_size))
        if len(found := list(islice(trigger_events(codes, recording.rate), most + 1))) > most:
            recording.notes.append(f"{name} changes too often to hold cues, so it gave no events")
            continue
        recording.events += [e for e in found if (round(e.onset * recording.rate), e.label) not in marked]


def _add_events(recording: Recording, path: Path, hints: Hints) -> None:
    table = read_events(path, recording, hints)
    labels = {label_key(event.label) for event in table} - {
        label_key(mark.label) for mark in bad_annotations(recording)
    }
    recording.events = [event for event in recording.events if label_key(event.label) not in labels] + table


@contextmanager
def _warning_on_error(table: Path, hints: Hints) -> Iterator[None]:
    """Turn an error in a BIDS sidecar into a warning: nobody asked for it, so its recording must still open."""
    try:
        yield
    except (EdgeBCIError, OSError) as error:
        hints.warn(f"{table.name} was passed over: {error}")


def files_in(folder: Path) -> list[Path]:
    """The runs of a BIDS folder, or else the folder's own files that may be recordings."""
    ends = (*_COMPANIONS, "events.tsv", "channels.tsv", "electrodes.tsv", "participants.tsv", "scans.tsv")
    files = (path for path in folder.iterdir() if path.is_file() and not path.name.startswith("."))
    return bids.runs_in(folder) or sorted(path for path in files if not path.name.lower().endswith(ends))


def runs_of_person(path: Path) -> list[Path]:
    """A file, or the runs in a folder."""
    runs = files_in(path) if path.is_dir() else [path]
    if not runs:
        raise EdgeBCIError(f"cannot read {path}: the folder holds no recording. Name the files, or a BIDS subject")
    if path.is_dir() and len(subjects := {bids.subject_of(run) for run in bids.runs_in(path)}) > 1:
        raise EdgeBCIError(f"{path} holds {len(subjects)} people. Name one, such as {min(subjects)}, or use `compare`")
    return runs


def _finish(recording: Recording, hints: Hints, events: PathLike | None) -> None:
    if not recording.n_samples:
        raise EdgeBCIError("it holds no samples")
    if hints.rate and abs(hints.rate / recording.rate - 1) > 1e-3:
        raise EdgeBCIError(f"it states {recording.rate:g} Hz, not the {hints.rate:g} of --input-rate. Leave that out")
    if recording.path and (table := bids.sidecar(recording.path, "channels")):
        with _warning_on_error(table, hints):
            bids.apply_channels(recording, table, hints)
    if hints.inputs:
        _name_inputs(recording, hints.inputs)
    names = unique(recording.channels)
    if any(old and old != new for old, new in zip(recording.channels, names, strict=True)):
        recording.notes.append("repeated channel names were numbered")
    recording.channels = names
    if hints.labels is not None:
        raise EdgeBCIError("labels= is for an array of trials by channels by samples. Give --events")
    _add_triggers(recording, hints.read_triggers)
    if events is not None:
        _add_events(recording, Path(events), hints)
    elif recording.path and (table := bids.sidecar(recording.path, "events")):
        with _warning_on_error(table, hints):
            _add_events(recording, table, hints)
            hints.notes.append(f"its events come from {table.name}")
    if offset := hints.cue_offset:
        kept = set(bad_annotations(recording))
        recording.events = [e if e in kept else e._replace(onset=e.onset + offset) for e in recording.events]
    recording.events.sort(key=lambda event: event.onset)
    recording.notes[:0] = hints.notes


def _read_folder(folder: Path, events: PathLike | None, given: dict[str, Any]) -> Recording:
    runs = [read(path, events=events, **given) for path in runs_of_person(folder)]
    if len(runs) == 1:
        return runs[0]
    try:
        if events:
            raise EdgeBCIError("one table of events cannot serve several runs. Name the files")
        recording = with_breaks(runs)
    except EdgeBCIError as error:
        raise EdgeBCIError(f"cannot read {folder} as one recording: {error}") from None
    recording.notes = [f"its {len(runs)} runs were joined, with a break between each two"]
    recording.notes += dict.fromkeys(note for run in runs for note in run.notes)
    recording.path = folder
    return recording


def read(
    source: Any,
    *,
    input_rate: float | None = None,
    inputs: list[str] | None = None,
    board: str | int | None = None,
    units: str | None = None,
    events: PathLike | None = None,
    encoding: str | None = None,
    cue_offset: float | None = None,
    labels: Sequence[object] | None = None,
) -> Recording:
    """Open a file, a folder of runs, an MNE Raw or Epochs object, or an array. docs/files.md lists the formats.

    The keywords say what a file does not: its rate, what is on each input, the board that a BrainFlow dump came
    from, the unit of its numbers, a table of events, the encoding of its text, and the seconds from
    each event to its cue. An array of trials by channels by samples needs `labels`, one a trial.
    """
    if input_rate is not None:
        require_range("--input-rate", input_rate, 1e-3, MAX_RATE)
    is_path = isinstance(source, str | os.PathLike)
    require_range("--cue-offset", cue_offset or 0, -600, 600)
    if is_path and Path(source).is_dir():
        given: dict[str, Any] = {"input_rate": input_rate, "inputs": inputs, "board": board, "units": units}
        return _read_folder(Path(source), events, given | {"encoding": encoding, "cue_offset": cue_offset})
    names = inputs.split(",") if isinstance(inputs, str) else inputs
    hints = Hints(
        str(source) if is_path else "the recording",
        input_rate,
        None if names is None else [name.strip() for name in names],
        None if board is None else str(board),
        None if units is None else parse_units(units),
        encoding,
        labels,
        cue_offset,
    )
    try:
        if is_path:
            recording = _open(Path(source), hints)
            recording.path = Path(source)
        elif isinstance(source, np.ndarray):
            recording = _call("arrays.from_array", source, hints)
        elif hasattr(source, "get_channel_types"):
            recording = _call("through_mne.from_mne", source, hints)
        else:
            raise EdgeBCIError(f"give a path, an MNE Raw or Epochs object, or an array, not {type(source).__name__}")
        _finish(recording, hints, events)
    except OSError as error:
        raise EdgeBCIError(f"cannot read {error.filename or hints.name}: {error.strerror or error}") from error
    except EdgeBCIError as error:
        raise EdgeBCIError(f"cannot read {hints.name}: {error}") from error.__cause__
    check_amplitude(recording)
    return recording


def _is_pair(sources: Sources) -> bool:
    is_trials = isinstance(sources, tuple) and len(sources) == 2 and getattr(sources[0], "ndim", 0) == 3
    return is_trials and np.ndim(sources[1]) == 1


def as_recordings(sources: Sources, **reading: Any) -> list[Recording]:
    """Open each source with the keywords of `edgebci.read`. `events` may be a list, with a table for each one."""
    is_one = isinstance(sources, str | np.ndarray) or hasattr(sources, "get_channel_types") or _is_pair(sources)
    items = [sources] if is_one or not isinstance(sources, Iterable) else list(sources)
    groups = [runs_of_person(Path(item)) if isinstance(item, str | os.PathLike) else [item] for item in items]
    items = [run for group in groups for run in group]
    tables = reading.pop("events", None) or [None] * len(items)
    tables = [tables] if isinstance(tables, str | os.PathLike) else tables
    if len(tables) != len(items):
        raise EdgeBCIError(f"there are {len(items)} recordings and {len(tables)} --events. Give one for each, in order")
    recordings = []
    for item, table in zip(items, tables, strict=True):
        if not isinstance(item, Recording):
            source, own = (item[0], {"labels": item[1]}) if _is_pair(item) else (item, {})
            recordings.append(read(source, events=table, **reading | own))
        elif table or any(value is not None for value in reading.values()):
            raise EdgeBCIError(f"{next(iter(reading), 'events')}= cannot change a Recording. Give it to edgebci.read")
        else:
            recordings.append(item)
    return recordings


def find_people(paths: Sequence[Path]) -> dict[str, list[Path]]:
    """Each person's files by name. A folder is a person, a folder of folders several, and loose files one more."""
    groups: list[tuple[Path, list[Path]]] = []
    for path in paths:
        if not path.exists():
            raise EdgeBCIError(f"cannot read {path}: there is no such file or folder")
        if path.is_dir() and (runs := bids.runs_in(path)):
            groups += [(path / name, list(own)) for name, own in groupby(runs, bids.subject_of)]
        elif path.is_dir():
            inner = [(folder, files_in(folder)) for folder in sorted(path.glob("[!.]*")) if folder.is_dir()]
            groups += inner if inner and not files_in(path) else [(path, files_in(path))]
    if loose := [path for path in paths if not path.is_dir()]:
        groups.append((loose[0].parent, loose))
    names = [folder.resolve().name for folder, _ in groups]
    people: dict[str, list[Path]] = {}
    for name, (folder, files) in zip(names, groups, strict=True):
        people.setdefault(name if names.count(name) == 1 else str(folder), []).extend(files)
    return people


def read_person(paths: Sequence[Path], reading: dict[str, Any]) -> list[Recording]:
    """Open one person's files with the keywords of `read`. A file that fails is left out with a warning."""
    recordings, problems = [], []
    for path in paths:
        try:
            recordings.append(read(path, **reading))
        except EdgeBCIError as error:
            problems.append(str(error))
    if not recordings:
        raise EdgeBCIError(problems[0] if problems else "the folder holds no recording")
    for problem in problems:
        warn(f"left out a file: {problem}")
    return recordings
