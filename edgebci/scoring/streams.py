"""Streams recordings through the core, and finds the decisions that answer cues."""

from typing import NamedTuple

import numpy as np

from edgebci._core import Decoder
from edgebci.common.arrays import Bools, Floats, Ints
from edgebci.common.trace import Probe, Trace, join
from edgebci.model import Model
from edgebci.recordings import Event, Recording


class Stretch(NamedTuple):
    """Decisions over one recording, and its cues. Only the decisions that are `counted` are scored."""

    recording: Recording
    trace: Trace
    cues: list[Event]
    counted: Bools


def stream(model: Model, recording: Recording, features: bool = False) -> Trace:
    """The core's decisions over a recording that has the model's channels and rate."""
    decoder = Decoder(model, recording.rail)
    return join(decoder.scan(block, features=features) for block in recording.blocks(recording.block_size))


def probe(model: Model, recording: Recording) -> Probe:
    """As `stream`, with what the core measured on the way."""
    decoder = Decoder(model, recording.rail)
    traces, *rest = zip(*map(decoder.probe, recording.blocks(recording.block_size)), strict=True)
    return Probe(join(traces), *map(np.concatenate, rest))


def prompted(model: Model, recording: Recording, prompts: Ints) -> Trace:
    """As `stream`, with a prompt after each of these counts of samples."""
    decoder, traces, start = Decoder(model, recording.rail), [], 0
    for block in recording.blocks(recording.block_size):
        places = np.unique(prompts[(prompts >= start) & (prompts < start + len(block))]) - start
        for number, piece in enumerate(np.split(block, places)):
            if number:
                decoder.prompt()
            traces.append(decoder.scan(piece))
        start += len(block)
    return join(traces)


def decision_rows(onsets: Floats, at: float, rate: float, hop: int) -> Ints:
    """The row in a trace of the last decision made by `at` seconds after each onset."""
    return np.floor((onsets + at) * rate + 1e-3).astype(np.int64) // hop - 1


def rows_of(values: Floats, rows: Ints) -> Floats:
    """Those rows of a trace's scores or features, with NaN for one outside it."""
    padded = np.vstack([values, np.full((1, values.shape[1]), np.nan)])
    return padded[np.where((rows >= 0) & (rows < len(values)), rows, -1)]
