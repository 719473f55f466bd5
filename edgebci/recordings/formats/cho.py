"""The MATLAB layout of the motor imagery data of Cho, Ahn, Ahn, Kwon and Jun (GigaScience, 2017).

Each hand's trials lie end to end, 2 s before the cue to 5 s after it, and one row of marks serves both hands.
"""

from typing import Any

import numpy as np

from edgebci.errors import EdgeBCIError
from edgebci.recordings.formats import Hints
from edgebci.recordings.recording import Event, Recording

# BioSemi's order for 64 electrodes.
_ELECTRODES = (  # noqa: SIM905
    "Fp1 AF7 AF3 F1 F3 F5 F7 FT7 FC5 FC3 FC1 C1 C3 C5 T7 TP7 CP5 CP3 CP1 P1 P3 P5 P7 P9 PO7 PO3 O1 Iz Oz POz Pz "
    "CPz Fpz Fp2 AF8 AF4 AFz Fz F2 F4 F6 F8 FT8 FC6 FC4 FC2 FCz Cz C2 C4 C6 T8 TP8 CP6 CP4 CP2 P2 P4 P6 P8 P10 "
    "PO8 PO4 O2"
).split()
_FIELDS = {"srate", "imagery_left", "imagery_right", "imagery_event"}


def is_cho(variables: dict[str, Any]) -> bool:
    return isinstance(variables.get("eeg"), dict) and variables["eeg"].keys() >= _FIELDS


def read_cho(eeg: dict[str, Any], hints: Hints) -> Recording:
    """Deals the trials out in turn, left and right, so that any contiguous block holds both classes. Each is
    shifted to start where the last one ended, since a step would ring through the filters."""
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
    names = _ELECTRODES + [f"EMG{n}" for n in range(1, 5)]
    data = np.concatenate(pieces) * hints.assume_microvolts()
    recording = Recording(data, rate, names, events, kinds=["eeg"] * 64 + ["emg"] * 4)
    recording.format = "MATLAB, Cho 2017"
    return recording
