"""GDF, BrainVision, EEGLAB, FIF, and Raw and Epochs objects, through MNE."""

import re
import shutil
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from edgebci.common.arrays import Floats, Samples
from edgebci.errors import EdgeBCIError, import_extra, require_range
from edgebci.recordings.formats import Hints, require_size, wrapping_errors
from edgebci.recordings.formats.encoding import decode_field
from edgebci.recordings.kinds import VOLTAGES, kind_of
from edgebci.recordings.pieces import from_trials
from edgebci.recordings.recording import MAX_CHANNELS, Event, Recording
from edgebci.recordings.units import microvolts_in

_KINDS = {"eeg": "eeg", "ecog": "eeg", "seeg": "eeg", "dbs": "eeg", "emg": "emg", "eog": "eog", "stim": "trigger"}
_GDF_UNITS = {4256: 1e6, 4274: 1e3, 4275: 1.0, 4276: 1e-3}
_GDF_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 8, 8: 8, 16: 4, 17: 8}


def _channels(
    raw: Any, hints: Hints, stored: Floats | None, true: Floats | None
) -> tuple[list[str], list[str], Floats]:
    """Each channel's name, kind, and factor from MNE's numbers to microvolts. See `from_raw` for the arguments."""
    names = list(raw.ch_names)
    kinds = [_KINDS.get(kind, "other") for kind in raw.get_channel_types()]
    kinds = [kind_of(name) if kind == "eeg" else kind for name, kind in zip(names, kinds, strict=True)]
    if bad := [name for name in raw.info["bads"] if kinds[names.index(name)] == "eeg"]:
        kinds = ["other" if name in bad else kind for name, kind in zip(names, kinds, strict=True)]
        hints.notes.append(f"marked bad, so used only if asked for: {', '.join(bad)}")
    stored = np.full(len(names), 1e6) if stored is None else stored
    is_voltage = np.isin(kinds, VOLTAGES) | np.isin(names, bad)
    microvolts = hints.microvolts or (stored if true is None else true)
    return names, kinds, np.where(is_voltage, 1e6 / stored * microvolts, 1)


def from_epochs(epochs: Any, hints: Hints, stored: Floats | None = None) -> Recording:
    names, kinds, scale = _channels(epochs, hints, stored, None)
    require_size(8.0 * len(epochs.events) * len(names) * len(epochs.times), "a set of epochs")
    with wrapping_errors("epochs"):
        trials = epochs.get_data(verbose="error") * scale[:, None]  # first, since it may drop some
    labels = {code: name for name, code in epochs.event_id.items()}
    stated = [labels.get(code, code) for code in epochs.events[:, 2].tolist()]
    own = stated if hints.labels is None else hints.labels
    recording = from_trials(trials, own, epochs.info["sfreq"], names, kinds, float(epochs.times[0]))
    recording.format, hints.labels = "MNE Epochs", None
    hints.read_triggers += recording.of_kind("trigger")
    hints.notes.append(f"its {len(trials)} trials were joined, with a break between each two")
    return recording


def from_mne(source: Any, hints: Hints) -> Recording:
    if hasattr(source, "annotations") and hasattr(source, "first_time"):
        return from_raw(source, hints)
    if not hasattr(source, "event_id"):
        raise EdgeBCIError(f"of MNE's objects, give a Raw or Epochs, not {type(source).__name__}")
    return from_epochs(source, hints)


def from_raw(raw: Any, hints: Hints, stored: Floats | None = None, true: Floats | None = None) -> Recording:
    """`stored` is the microvolts that MNE took one unit of the file to be, and `true` what it is."""
    (names, kinds, scale), rate = _channels(raw, hints, stored, true), raw.info["sfreq"]
    notes = raw.annotations
    events = [
        Event(onset - raw.first_time, duration, str(label))
        for onset, duration, label in zip(notes.onset, notes.duration, notes.description, strict=True)
    ]

    def fetch(start: int, stop: int) -> Samples:
        if start >= stop:
            return np.empty((0, len(names)), np.float32)
        with wrapping_errors("recording"), np.errstate(all="ignore"):
            return np.ascontiguousarray(raw.get_data(start=start, stop=stop, verbose="error").T * scale, np.float32)

    recording = Recording(np.empty((0, len(names))), rate, names, events, kinds=kinds)
    recording.read_lazily(int(raw.n_times), fetch)
    recording.format = "MNE Raw"
    return recording


def _link(name: Path, path: Path) -> None:
    try:
        name.symlink_to(path.resolve())
    except OSError:  # on Windows, that takes a privilege
        shutil.copyfile(path, name)


@contextmanager
def _opening(path: Path, format_name: str, suffix: str) -> Iterator[tuple[Any, Path, dict[str, Any]]]:
    """MNE's readers, a path with the extension that they insist on, and their options."""
    mne = import_extra("mne", "formats", f"reading {format_name}")
    with wrapping_errors(format_name), warnings.catch_warnings(), TemporaryDirectory() as folder:
        warnings.simplefilter("ignore")
        if path.suffix == suffix:
            yield mne.io, path, {"verbose": "error"}
            return
        if suffix in (".vhdr", ".set"):  # these name other files beside them
            for sibling in path.parent.iterdir():
                if sibling.suffix.lower() in (".eeg", ".dat", ".vmrk", ".fdt"):
                    _link(Path(folder, sibling.name), sibling)
        renamed = Path(folder, path.stem + suffix)
        _link(renamed, path)
        yield mne.io, renamed, {"verbose": "error", "preload": True}


def _gdf_units(path: Path, hints: Hints) -> list[float | None]:
    """Checks the header's sizes against the file's, and reads the units, which MNE misses in version 1."""
    with path.open("rb") as file, wrapping_errors("GDF"):
        header = file.read(256)
        is_old = header[4:5] == b"1"
        records, count = struct.unpack_from("<q8xI" if is_old else "<q8xH", header, 236)
        require_range("the number of channels", count, 1, MAX_CHANNELS)
        signals = file.read(256 * count)
        sizes, types = np.frombuffer(signals, "<u4", 2 * count, 216 * count).reshape(2, count).tolist()
        codes = np.frombuffer(signals, "<u2", count, 102 * count).tolist()
    record = sum(size * _GDF_BYTES.get(kind, 3) for size, kind in zip(sizes, types, strict=True))
    if 256 * (count + 1) + max(records, 1) * record > path.stat().st_size:
        raise EdgeBCIError(f"it is cut short: its header promises {records} records of {record} bytes")
    width = 8 if is_old else 6
    texts = [signals[96 * count + n * width :][:width] for n in range(count)]
    return [
        (None if is_old else _GDF_UNITS.get(code)) or microvolts_in(decode_field(text, Hints(hints.name)))
        for code, text in zip(codes, texts, strict=True)
    ]


def read_gdf(path: Path, hints: Hints) -> Recording:
    units = _gdf_units(path, hints)
    with _opening(path, "GDF", ".gdf") as (io, name, options):
        raw = io.read_raw_gdf(name, **options)
        stored = 1e6 * np.asarray(raw._raw_extras[0]["units"], float)
    assumed = 1.0 if all(units) else hints.assume_microvolts()
    recording = from_raw(raw, hints, stored, np.array([unit or assumed for unit in units]))
    recording.channels = ["" if re.fullmatch(r"(-\d+)?", name.strip(" \0")) else name for name in recording.channels]
    recording.format = "GDF"
    return recording


def read_brainvision(path: Path, hints: Hints) -> Recording:
    stated = re.search(rb"NumberOfChannels\s*=\s*(\d{1,30})", path.read_bytes(), re.IGNORECASE)
    require_range("the number of channels", int(stated[1]) if stated else 0, 1, MAX_CHANNELS)
    with _opening(path, "BrainVision", ".vhdr") as (io, name, options):
        raw = io.read_raw_brainvision(name, **options)
    stored = np.array([1e6 * channel["range"] for channel in raw.info["chs"]])
    recording = from_raw(raw, hints, stored)
    recording.format = "BrainVision"
    return recording


def _at_time_zero(path: Path) -> list[str] | None:
    """The event that each of EEGLAB's epochs is locked to. MNE would join the names of all events in an epoch."""
    from scipy.io import loadmat

    variables = loadmat(path, simplify_cells=True, variable_names=["EEG", "epoch"])
    try:
        epochs = variables.get("EEG", variables)["epoch"]
        kinds = [
            np.atleast_1d(e["eventtype"])[np.abs(np.atleast_1d(e["eventlatency"]).astype(float)).argmin()]
            for e in epochs
        ]
    except (KeyError, TypeError, ValueError, IndexError):
        return None
    return [f"{kind:g}" if isinstance(kind, float) else str(kind).strip() for kind in kinds] or None


def read_eeglab(path: Path, hints: Hints, has_trials: bool = False) -> Recording:
    with _opening(path, "EEGLAB", ".set") as (io, name, options):
        if has_trials:
            epochs = io.read_epochs_eeglab(name, verbose="error")
            hints.labels = hints.labels or _at_time_zero(name)
            recording = from_epochs(epochs, hints, np.ones(len(epochs.ch_names)))
            recording.format = "EEGLAB epochs"
            return recording
        raw = io.read_raw_eeglab(name, **options)
        if not raw.preload and 4 * raw.n_times * len(raw.ch_names) > Path(raw.filenames[0]).stat().st_size:
            raise EdgeBCIError(f"its data file holds fewer than the {raw.n_times} samples that it promises")
    recording = from_raw(raw, hints, np.ones(len(raw.ch_names)))
    recording.format = "EEGLAB"
    return recording


def read_fif(path: Path, hints: Hints) -> Recording:
    with _opening(path, "FIF", ".fif") as (io, name, options):
        try:
            recording = from_raw(io.read_raw_fif(name, **options), hints)
        except ValueError as error:
            if "No raw data" not in str(error):
                raise
            require_size(path.stat().st_size, "a set of epochs")
            recording = from_epochs(import_module("mne").read_epochs(name, verbose="error"), hints)
    recording.format = "FIF epochs" if recording.has_trials else "FIF"
    return recording
