"""The MATLAB layouts of public data sets: the BCI competitions III and IV, BNCI Horizon 2020, and the motor imagery of
Cho, Ahn, Ahn, Kwon and Jun (GigaScience, 2017)."""

from typing import Any

import numpy as np

from edgebci.errors import EdgeBCIError
from edgebci.recordings.formats import Hints
from edgebci.recordings.kinds import kind_of, numbered
from edgebci.recordings.pieces import with_breaks
from edgebci.recordings.recording import Event, Recording

UNLABELLED = "unlabelled"
_BIOSEMI_64 = (  # noqa: SIM905
    "Fp1 AF7 AF3 F1 F3 F5 F7 FT7 FC5 FC3 FC1 C1 C3 C5 T7 TP7 CP5 CP3 CP1 P1 P3 P5 P7 P9 PO7 PO3 O1 Iz Oz POz Pz "
    "CPz Fpz Fp2 AF8 AF4 AFz Fz F2 F4 F6 F8 FT8 FC6 FC4 FC2 FCz Cz C2 C4 C6 T8 TP8 CP6 CP4 CP2 P2 P4 P6 P8 P10 "
    "PO8 PO4 O2"
).split()
_CHO_FIELDS = {"srate", "imagery_left", "imagery_right", "imagery_event"}


def _texts(value: Any) -> list[str]:
    return [str(item).strip() for item in np.ravel(np.array(value, object))] if value is not None else []


def _samples(value: Any, names: list[str], scale: float, rate: float, events: list[Event]) -> Recording:
    data = np.asarray(value, np.float32).reshape(len(value), -1)
    data = data.T if len(data) < data.shape[1] else data
    names = names if len(names) == data.shape[1] else numbered(data.shape[1])
    return Recording(data * np.float32(scale), rate, names, events, kinds=list(map(kind_of, names)))


def _cues(places: Any, codes: Any, names: list[str], rate: float) -> list[Event]:
    """Places count from 1. The codes -1 and 1, or else 1, 2 and so on, stand for the names in turn."""
    places, codes = np.ravel(places).astype(float), np.asarray(codes, float)
    if codes.ndim == 2 and codes.shape[1] == len(places):  # a row for each class
        codes = np.where(np.nan_to_num(codes).any(axis=0), np.nan_to_num(codes).argmax(axis=0) + 1, np.nan)
    codes = np.ravel(codes) if codes.size else np.full(len(places), np.nan)
    if len(codes) != len(places):
        raise EdgeBCIError(f"it has {len(places)} cues, but {len(codes)} labels for them")
    known = dict(zip((-1, 1), names, strict=False)) if (codes == -1).any() else dict(enumerate(names, 1))
    labels = [UNLABELLED if np.isnan(code) else known.get(code, f"{code:g}") for code in codes.tolist()]
    return [Event((place - 1) / rate, 0, label) for place, label in zip(places, labels, strict=True)]


def is_berlin(variables: dict[str, Any]) -> bool:
    return "cnt" in variables and isinstance(variables.get("nfo"), dict) and "fs" in variables["nfo"]


def read_berlin(variables: dict[str, Any], hints: Hints) -> Recording:
    about, marks = variables["nfo"], variables.get("mrk") or {}
    rate, names = float(about["fs"]), _texts(marks.get("className", about.get("classes")))
    events = _cues(marks["pos"], marks.get("y", ()), names, rate) if "pos" in marks else []
    if not (scale := hints.microvolts):
        scale = 0.1 if np.asarray(variables["cnt"]).dtype.kind in "iu" else hints.assume_microvolts()
        hints.notes += ["its counts were taken as 0.1 uV each, as the competition states"] * (scale == 0.1)
    recording = _samples(variables["cnt"], _texts(about.get("clab")), scale, rate, events)
    recording.format = "MATLAB, BCI Competition"
    return recording


def horizon_runs(variables: dict[str, Any]) -> list[dict[str, Any]]:
    """The runs of a BNCI Horizon file, each a dict of its fields; empty for any other layout."""
    data: Any = variables.get("data")
    if isinstance(data, dict):
        data = [data]
    elif not (isinstance(data, list) or getattr(data, "dtype", None) == "O"):
        return []
    runs = [run if isinstance(run, dict) else getattr(run, "__dict__", {}) for run in data]
    return runs if all({"X", "trial"} <= run.keys() for run in runs) else []


def read_horizon(runs: list[dict[str, Any]], hints: Hints) -> Recording:
    pieces, scale = [], hints.assume_microvolts()
    for run in runs:
        rate, places = float(run["fs"]) if "fs" in run else hints.need_rate(), np.ravel(run["trial"]).astype(int)
        codes = np.ravel(run.get("y", ()))
        if len(codes) == max(np.shape(run["X"])):  # some have a label for each sample
            codes = codes[places - 1]
        cues = _cues(places, codes, _texts(run.get("classes")), rate) if len(places) else []
        pieces.append(_samples(run["X"], _texts(run.get("channels")), scale, rate, cues))
    recording = with_breaks(pieces)
    hints.notes += [f"its {len(runs)} runs were joined, with a break between each two"] * (len(runs) > 1)
    if recording.events and hints.cue_offset is None:
        hints.warn(
            "its events mark the start of each trial, and the cue comes later by a time that the file does not state. "
            "Give it with --cue-offset (cue_offset= in Python): it is 2 s for 001-2014, and 3 s for 004-2014"
        )
    recording.format = "MATLAB, BNCI Horizon"
    return recording


def is_cho(variables: dict[str, Any]) -> bool:
    return isinstance(variables.get("eeg"), dict) and variables["eeg"].keys() >= _CHO_FIELDS


def read_cho(eeg: dict[str, Any], hints: Hints) -> Recording:
    """In the file, each hand's trials lie end to end, from 2 s before the cue to 5 s after, with one row of marks.
    They are interleaved, so that any contiguous block holds both classes. Each is shifted to start where the last
    one ended, since a step would ring through the filters."""
    rate, marks = float(eeg["srate"]), np.ravel(eeg["imagery_event"])
    hands = {hand: np.asarray(eeg[f"imagery_{hand}"]) for hand in ("left", "right")}
    cues = np.flatnonzero(marks)
    if any(rows.shape != (68, len(marks)) for rows in hands.values()) or not len(cues):
        shapes = " and ".join(str(rows.shape) for rows in hands.values())
        raise EdgeBCIError(f"the Cho 2017 layout needs cues and 68 rows of {len(marks)} samples, not {shapes}")
    starts = cues - min(cues[0], np.diff(cues).min(initial=cues[0] + 1) - 1)
    pieces, events, last, done = [], [], np.zeros(68), 0
    for start, cue, stop in zip(starts, cues, [*starts[1:], len(marks)], strict=True):
        for hand, rows in hands.items():
            piece = rows[:, start:stop].T.astype(float)
            piece += last - np.nan_to_num(piece[0])
            pieces.append(piece.astype(np.float32))
            events.append(Event((done + cue - start) / rate, 3, hand))
            last, done = np.nan_to_num(piece[-1]), done + len(piece)
    hints.notes.append("the trials of both hands were joined in turn; the file does not keep their true order")
    names = _BIOSEMI_64 + [f"EMG{n}" for n in range(1, 5)]
    data = np.concatenate(pieces) * hints.assume_microvolts()
    recording = Recording(data, rate, names, events, kinds=["eeg"] * 64 + ["emg"] * 4)
    recording.format = "MATLAB, Cho 2017"
    return recording
