"""Keeps training's memory in bounds, by taking an even sample of recordings that are hours long."""

import copy
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgebci.common.arrays import Bools
from edgebci.electrodes.channels import MOTOR_16, channel_keys
from edgebci.model import is_rest
from edgebci.recordings import Recording
from edgebci.recordings.gaps import runs_of
from edgebci.recordings.labels import Classes, class_map, cues_of
from edgebci.recordings.pieces import with_breaks
from edgebci.recordings.rejected import bad_annotations

# Set so that training on eight hours stays under 400 MB.
_MOST_VALUES = 50 * 60 * 250 * 16  # fifty minutes of 16 channels at 250 Hz
_LEAST_MINUTES = 50
_FILLED = 0.8  # of that limit, by an excerpt: its breaks and the whole recording's cues take memory too
_AROUND, _PIECE = 20, 180  # seconds that are kept on both sides of a cue, and in one stretch


class Excerpt(NamedTuple):
    recordings: list[Recording]
    share: str  # how much of the whole they are, in words

    @property
    def note(self) -> str:
        return f"to save memory, trained on {self.share}; --minutes 0 takes all"


def _wanted(recording: Recording, classes: Classes | None) -> Bools:
    """Which seconds lie near a cue; all, if there is none."""
    cues = cues_of(recording, class_map(classes)) if classes else recording.events
    wanted = np.zeros(int(recording.duration), bool)
    for cue in (cue for cue in cues if not is_rest(cue.label)):
        wanted[max(int(cue.onset) - _AROUND, 0) : max(int(cue.onset + min(cue.duration, _PIECE)) + _AROUND, 0)] = True
    return wanted if wanted.any() else ~wanted


def _stretch(recording: Recording, start: int, stop: int) -> Recording:
    first, piece = round(start * recording.rate), copy.copy(recording)
    piece.read_lazily(round(stop * recording.rate) - first, lambda a, b: recording.part(first + a, first + b))
    rejecting, shift = set(bad_annotations(recording)), first / recording.rate
    piece.events = []
    for event in recording.events:
        begins, ends = max(event.onset, shift), min(event.onset + event.duration, stop)
        if event in rejecting and begins <= ends:
            piece.events.append(event._replace(onset=begins - shift, duration=ends - begins))
        elif shift <= event.onset < stop and (event.onset < stop - _AROUND / 4 or stop >= recording.duration - 1):
            piece.events.append(event._replace(onset=event.onset - shift))
    return piece


def excerpt(
    recordings: list[Recording],
    classes: Classes | None,
    channels: Sequence[str] | None,
    minutes: float | None,
    prefers_motor: bool,
) -> Excerpt | None:
    """Stretches around the cues, `minutes` in all, spread evenly. None if the recordings are short enough."""
    first, whole = recordings[0], sum(recording.duration for recording in recordings) / 60
    present = first.of_kind("eeg")
    is_picked = prefers_motor and len(channel_keys(present) & channel_keys(MOTOR_16)) >= 8
    width = len(channels) if channels else min(len(present), len(MOTOR_16) if is_picked else len(present))
    most = max(_MOST_VALUES / max(width, 1) / first.rate / 60, _LEAST_MINUTES) if minutes is None else minutes
    if not most or whole <= most or (first.of_kind("emg") and not classes):  # whose cues are still to be found
        return None
    stretches = [
        (number, start, min(start + _PIECE, stop))
        for number, recording in enumerate(recordings)
        for begin, stop in runs_of(_wanted(recording, classes))
        for start in range(begin, stop, _PIECE)
    ]
    most *= _FILLED if minutes is None else 1
    share = min(60 * most / sum(stop - start for _, start, stop in stretches), 1)
    chosen = [stretches[n] for n in np.linspace(0, len(stretches) - 1, max(int(share * len(stretches)), 1)).astype(int)]
    kept = []
    for number, recording in enumerate(recordings):
        if own := [_stretch(recording, start, stop) for n, start, stop in chosen if n == number]:
            kept.append(joined := with_breaks(own))
            joined.path, joined.inputs = recording.path, recording.inputs
    used = sum(recording.duration for recording in kept) / 60
    which = "all the time around the cues" if share == 1 else "spread evenly"
    return Excerpt(kept, f"{used:.0f} of the {whole:.0f} minutes, {which}")
