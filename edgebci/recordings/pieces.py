"""Joins runs or trials into one recording, with a break of lost samples between each two."""

import math
from collections.abc import Sequence

import numpy as np

from edgebci.common.arrays import Floats, Samples
from edgebci.common.text import listing
from edgebci.errors import EdgeBCIError
from edgebci.recordings.recording import Event, Recording

BREAK = 0.5  # seconds at least, which no decoder bridges
_HOP = 0.1  # seconds; a piece that begins with a hop of the usual length loses none of its samples
_MAX_LEAD = 60  # seconds that a break grows at most, so that one stray event cannot make it vast


def with_breaks(pieces: Sequence[Recording]) -> Recording:
    """Join recordings of the same channels and rate. An event before its piece's start falls into the break."""
    first = pieces[0]
    if odd := [piece for piece in pieces if (piece.channels, piece.rate) != (first.channels, first.rate)]:
        raise EdgeBCIError(
            f"its runs differ in their channels or rate, as at {listing(odd[0].channels, 8)}. Give them apart"
        )
    hop, starts, end = max(round(_HOP * first.rate), 1), [], 0
    for piece in pieces:
        lead = max([0, *(-event.onset for event in piece.events)])
        pause = (BREAK if end else 0) + min(lead, _MAX_LEAD)
        starts.append(math.ceil((end + round(pause * first.rate)) / hop) * hop)
        end = starts[-1] + piece.n_samples

    def fetch(start: int, stop: int) -> Samples:
        data = np.full((stop - start, len(first.channels)), np.nan, np.float32)
        for n in range(max(int(np.searchsorted(starts, start, "right")) - 1, 0), int(np.searchsorted(starts, stop))):
            rows, at = pieces[n].part(max(start - starts[n], 0), stop - starts[n]), max(starts[n] - start, 0)
            data[at : at + len(rows)] = rows
        return data

    events = [
        e._replace(onset=e.onset + at / first.rate) for at, p in zip(starts, pieces, strict=True) for e in p.events
    ]
    recording = Recording(np.empty((0, len(first.channels))), first.rate, first.channels, events, kinds=first.kinds)
    recording.read_lazily(end, fetch)
    recording.format, recording.rail, recording.is_simulated = first.format, first.rail, first.is_simulated
    return recording


def from_trials(
    trials: Floats, labels: Sequence[object], rate: float, channels: list[str], kinds: list[str], start: float = 0
) -> Recording:
    """Join epochs, (trials, channels, samples) in microvolts. Each begins `start` seconds after its cue."""
    if len(labels) != len(trials) or not len(trials):
        raise EdgeBCIError(f"there are {len(trials)} trials and {len(labels)} labels. Give one label for each")
    length = trials.shape[2] / rate + start
    events = [[Event(-start, max(length, 0), f"{n:g}" if isinstance(n, float) else str(n))] for n in labels]
    recording = with_breaks(
        [Recording(t.T, rate, channels, own, kinds=kinds) for t, own in zip(trials, events, strict=True)]
    )
    recording.has_trials = True
    return recording
