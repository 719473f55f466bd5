"""Recognises a recording that has been seen before, so that no score counts it as new."""

import hashlib

import numpy as np

from edgebci.recordings.recording import Recording


def checksum(recording: Recording) -> str:
    """The SHA-256 of the recording's file, or an empty text."""
    if not recording.path or not recording.path.is_file():
        return ""
    with recording.path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def fingerprints(recording: Recording) -> list[int]:
    """A hash of the start of each channel that moves, which survives a change of format, unit or channel names.

    It notes whether the signal rose over each 0.1 s, a whole number of cycles of any mains.
    """
    lag = max(round(recording.rate / 10), 1)
    start = np.nan_to_num(recording.part(0, 40 * lag), posinf=0, neginf=0).astype(float)
    steps = start[lag:] - start[: max(len(start) - lag, 0)]
    rises = steps > 0.02 * np.abs(steps).sum(axis=0) / max(len(steps), 1)
    lively = [column for column in rises.T if np.count_nonzero(np.diff(column)) > 20]
    return [int.from_bytes(hashlib.sha256(column.tobytes()).digest()[:6]) for column in lively]
