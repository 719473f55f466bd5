"""MATLAB and NumPy files: finds the samples, the rate, the names and the events among their variables."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from edgebci.common.arrays import Floats, Samples
from edgebci.common.text import listing
from edgebci.errors import EdgeBCIError, require_range
from edgebci.recordings.formats import Hints, datasets, require_size, workbook, wrapping_errors
from edgebci.recordings.formats.columns import role_of
from edgebci.recordings.kinds import VOLTAGES, kind_of, numbered
from edgebci.recordings.pieces import from_trials
from edgebci.recordings.recording import MAX_CHANNELS, Event, Recording

_RATE = re.compile(r"fs|sr|srate|sfreq|rate|fsample|sampl(e|ing)_?(rate|freq(uency)?)")
_LABELS = re.compile(r"y|labels?|classes|targets?")
_LARGE = 32 << 20  # bytes of a NumPy array, from which it is read in pieces
_MAX_COMPRESSION = 1100  # deflate reaches 1032 to 1, so an archive that claims more is damaged


def _leaves(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from () if key.startswith("__") else _leaves(key, inner)
    else:
        yield (
            name,
            value if isinstance(value, np.ndarray) else np.array(value, object if isinstance(value, list) else None),
        )


def _samples(numeric: dict[str, Any]) -> tuple[str, Floats]:
    tables = sorted((item for item in numeric.items() if item[1].ndim and item[1].size > 1), key=lambda t: -t[1].size)
    if not tables:
        raise EdgeBCIError("it holds no array of samples")
    name, array = tables[0]
    if np.squeeze(array).ndim > 2:
        raise EdgeBCIError(f"{name} has the shape {array.shape}. For epochs, save one label a trial beside it, as y")
    if others := [other for other, table in tables[1:] if table.ndim > 1 and table.size > array.size / 2]:
        raise EdgeBCIError(f"{listing([name, *others])} may each be the samples. Save a file with only one")
    array = np.squeeze(array).reshape(len(np.squeeze(array)), -1)
    require_range("the number of channels", min(array.shape), 1, MAX_CHANNELS)
    return name, array if len(array) >= array.shape[1] else array.T


def microvolts_of(trials: Floats, hints: Hints) -> float:
    """Microvolts in one unit of (trials, channels, samples). Tiny values are taken for volts, as MNE gives them."""
    some = trials[:: len(trials) // 20 + 1]
    spreads = np.std(np.where(np.isfinite(some), some, 0), axis=2)
    if hints.microvolts or not spreads.any() or np.median(spreads[spreads > 0]) > 1e-3:
        return hints.assume_microvolts()
    hints.notes.append("its numbers are so small that they were taken for volts; --units gives another unit")
    return 1e6


def _trials(trials: Floats, labels: Any, rate: float, names: list[str], hints: Hints) -> Recording:
    """`trials` is trials by channels by samples."""
    require_range("the number of channels", trials.shape[1], 1, MAX_CHANNELS)
    names = names if len(names) == trials.shape[1] else numbered(trials.shape[1])
    labels, hints.labels = np.ravel(labels).tolist(), None
    hints.notes.append(f"its {len(trials)} trials were joined, with a break between each two")
    return from_trials(trials * microvolts_of(trials, hints), labels, rate, names, list(map(kind_of, names)))


def _labelled(leaves: dict[str, Any], hints: Hints) -> tuple[Floats, Any] | None:
    """Trials by channels by samples and their labels, if the variables hold such. The trials come first or last."""
    array: Any = max(
        (value for value in leaves.values() if value.dtype.kind in "iuf"), key=np.size, default=np.zeros(1)
    )
    named: list[Any] = [] if hints.labels is None else [hints.labels]
    named += [value for name, value in leaves.items() if _LABELS.fullmatch(name.casefold())]
    for labels in named if array.ndim == 3 else ():
        if np.size(labels) in (len(array), array.shape[2]):
            trials = array if np.size(labels) == len(array) else np.moveaxis(array, 2, 0)
            return trials.swapaxes(1, 2) if trials.shape[1] > trials.shape[2] else trials, labels
    return None


def _name_lists(leaves: dict[str, Any], count: int) -> list[str]:
    texts = [value.ravel().tolist() for value in leaves.values() if value.size == count]
    lists = [names for names in texts if all(isinstance(name, str) for name in names) and len(set(names)) == len(names)]
    return [name.strip() for name in lists[0]] if lists else []


def _from_variables(variables: dict[str, Any], hints: Hints, format_name: str, first_index: int) -> Recording:
    leaves = dict(_leaves("", variables))
    numeric = {name: value for name, value in leaves.items() if value.dtype.kind in "iuf"}
    labelled = _labelled(leaves, hints)
    source, data = ("", labelled[0]) if labelled else _samples(numeric)
    rates = [float(v.item()) for name, v in numeric.items() if v.size == 1 and _RATE.fullmatch(name.casefold())]
    rate = rates[0] if rates else hints.need_rate()
    require_range("the sampling rate in Hz", rate, 1e-3, 1e5)
    names = _name_lists(leaves, data.shape[1]) or [""] * data.shape[1]
    if labelled:
        recording = _trials(*labelled, rate, names if all(names) else [], hints)
        recording.format = format_name
        return recording
    columns, events = list(data.T), []
    for name, value in numeric.items():
        if name != source and value.size == len(data):
            names.append("EMG" if name.casefold() == "emgdata" else name)
            columns.append(value.ravel())
        elif re.search("onset", name.casefold()) and value.ndim == 1 and not (value % 1).any():
            events += [Event((float(index) - first_index) / rate, 0, name) for index in value]
            hints.notes.append(f"{name} was taken for sample numbers from {first_index}")
    roles = [role_of(name, column.astype(float)) for name, column in zip(names, columns, strict=True)]
    kinds = [
        "other" if role in ("time", "counter") or (role == "eeg" and n >= data.shape[1]) else role
        for n, role in enumerate(roles)
    ]
    if hints.inputs and len(hints.inputs) == data.shape[1]:
        kinds[: data.shape[1]] = map(kind_of, hints.inputs)
    hints.notes.append(f"{source} was taken as {len(data)} samples of {data.shape[1]} channels")
    scale = np.where(np.isin(kinds, VOLTAGES), hints.assume_microvolts(), 1)
    recording = Recording(np.column_stack(columns) * scale, rate, names, events, kinds=kinds)
    recording.format = format_name
    return recording


def from_array(array: Floats, hints: Hints) -> Recording:
    if array.ndim != 3 or (hints.labels is None and np.squeeze(array).ndim < 3):
        return _from_variables({"the array": array}, hints, "array", 0)
    if hints.labels is None or array.dtype.kind not in "iuf":
        raise EdgeBCIError(
            f"an array of the shape {array.shape} must hold epochs of numbers. Give labels=, one a trial"
        )
    return _trials(array, hints.labels, hints.need_rate(), [], hints)


def _read_large(path: Path, hints: Hints) -> Recording:
    """Open a large .npy file lazily. The first rows decide what each column is."""

    def rows(start: int, stop: int | None) -> Floats:
        whole = np.squeeze(np.load(path, mmap_mode="r", allow_pickle=False))
        whole = whole.reshape(len(whole), -1)
        return (whole if len(whole) >= whole.shape[1] else whole.T)[start:stop]  # type: ignore[no-any-return]

    total, width = rows(0, None).shape
    require_range("the number of channels", width, 1, MAX_CHANNELS)
    recording = _from_variables({"the array": np.array(rows(0, max(500_000 // width, width)))}, hints, "NumPy", 0)
    hints.notes[:] = [
        note.replace(f" as {recording.n_samples} samples", f" as {total} samples") for note in hints.notes
    ]
    scale = np.where(np.isin(recording.kinds, VOLTAGES), hints.microvolts or 1, 1)

    def fetch(start: int, stop: int) -> Samples:
        with np.errstate(over="ignore"):
            return np.ascontiguousarray(rows(start, stop) * scale, np.float32)

    recording.read_lazily(total, fetch)
    return recording


def _load_npy(file: IO[bytes], size: int) -> Any:
    """An array, if the file is as large as its header says and holds no pickle."""
    is_first = np.lib.format.read_magic(file) == (1, 0)
    shape, _, dtype = (np.lib.format.read_array_header_1_0 if is_first else np.lib.format.read_array_header_2_0)(file)
    if np.prod(shape, dtype=float) * dtype.itemsize > size and not dtype.hasobject:
        raise EdgeBCIError(f"it is cut short: its header promises the shape {shape}")
    file.seek(0)
    return np.lib.format.read_array(file, allow_pickle=False)


def read_numpy(path: Path, hints: Hints) -> Recording:
    if workbook.is_workbook(path):
        from edgebci.recordings.formats.text import read_text

        return read_text(path, hints)
    with wrapping_errors("NumPy"), path.open("rb") as file:
        if file.read(2) != b"PK":
            if path.stat().st_size > _LARGE and np.squeeze(np.load(path, mmap_mode="r")).ndim < 3:
                return _read_large(path, hints)
            require_size(path.stat().st_size, "an array of trials")
            file.seek(0)
            variables = {"the array": _load_npy(file, path.stat().st_size)}
        else:
            with zipfile.ZipFile(file) as archive:
                members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
                require_size(sum(member.file_size for member in members), "a NumPy archive")
                variables = {}
                for member in members:
                    size = min(member.file_size, _MAX_COMPRESSION * member.compress_size)
                    variables[member.filename.removesuffix(".npy")] = _load_npy(archive.open(member), size)
    if not variables:
        raise EdgeBCIError("it is an archive. Unpack it, or save its table as CSV or .xlsx")
    return _from_variables(variables, hints, "NumPy", 0)


def read_matlab(path: Path, hints: Hints) -> Recording:
    from scipy.io import loadmat, whosmat

    with wrapping_errors("MATLAB"), path.open("rb") as file:
        if file.read(10) == b"MATLAB 7.3":
            raise EdgeBCIError("it is in MATLAB's HDF5 format. Save it again with the option -v7")
        file.seek(0)
        sizes = [
            np.prod(shape, dtype=float) * (4 if kind == "single" else 2 if "16" in kind else 8)
            for _, shape, kind in whosmat(file)
        ]
        require_size(max(sum(sizes), path.stat().st_size), "a MATLAB file")
        file.seek(0)
        variables = loadmat(file, simplify_cells=True)
    eeglab = variables.get("EEG", variables)
    if isinstance(eeglab, dict) and {"nbchan", "pnts", "srate", "data"} <= eeglab.keys():
        from edgebci.recordings.formats.through_mne import read_eeglab

        return read_eeglab(path, hints, bool(np.any(np.asarray(eeglab.get("trials", 1)) > 1)))
    if datasets.is_cho(variables):
        return datasets.read_cho(variables["eeg"], hints)
    with wrapping_errors("MATLAB"):
        if datasets.is_berlin(variables):
            return datasets.read_berlin(variables, hints)
        if runs := datasets.horizon_runs(variables):
            return datasets.read_horizon(runs, hints)
    return _from_variables(variables, hints, "MATLAB", 1)
