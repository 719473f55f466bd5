"""What the core measures of a signal at each hop, from which windows of any length and speed are cut."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edgebci.common.arrays import Bools, Floats, Ints
from edgebci.errors import EdgeBCIError
from edgebci.model import Model, is_rest
from edgebci.scoring.streams import probe, stream
from edgebci.table import parts
from edgebci.table.container import encode
from edgebci.table.gestures import MAX_LAG, MEASURES
from edgebci.training.data.dataset import Settings
from edgebci.training.data.split import Split

UNBOUNDED = 1e30
# All set by hand.
PHASES = 3  # each run is read this often, a part of a hop apart, since a gesture keeps no time with the hops
_TICK_RATE = 250  # Hz, so that a fault looks alike at any sampling rate
_LATE = 0.3  # seconds after its cue by which a gesture should have fired


class Series(NamedTuple):
    """A row for each phase of each hop, in the order of time."""

    waves: Floats  # (rows, channels): the hop's mean, in microvolts
    muscles: Floats  # the same shape: the log of the muscle activity
    measures: Floats  # (rows, channels, MEASURES)
    ages: Ints  # the hops of valid signal that end in each row
    cues: list[tuple[int, Ints]]  # each gesture's class, or -1 if it may not be fitted; and its rows
    hop: float  # seconds

    def windows(self, values: Floats, rows: Ints, hops: int, speed: float = 1) -> Floats:
        """Those that end in these rows: (rows, channels, hops), the oldest hop first."""
        back = np.rint(PHASES * speed * np.arange(1 - hops, 1)).astype(int)
        return np.asarray(values.take(rows[:, None] + back, axis=0, mode="clip").swapaxes(1, 2))

    @property
    def labels(self) -> list[int]:
        return sorted({label for label, _ in self.cues} - {-1})

    def cues_of(self, label: int) -> list[Ints]:
        return [rows for own, rows in self.cues if own == label]

    def outside(self, classes: tuple[int, ...] | None = None, after: int = 0) -> Bools:
        """The valid rows in no cue of these classes, or of any; nor in the `after` hops that follow one."""
        found = self.ages > 0
        for label, rows in self.cues:
            if classes is None or label in classes:
                found[rows[0] : rows[-1] + 1 + PHASES * after] = False
        return found

    def minutes(self, rows: Bools) -> float:
        return float(rows.sum() * self.hop / PHASES / 60)


def _lag(tick_rate: float, mains: float) -> int:
    """The whole number of ticks that is nearest to whole periods, allowing for the mains being a little off."""
    lags = np.arange(4, MAX_LAG + 1)
    periods = lags * mains / tick_rate
    return int(lags[np.argmin(np.abs(periods - np.maximum(np.rint(periods), 1)) + 0.004 * periods)])


def unclipped_branch(settings: Settings) -> parts.Gesture:
    if not (strides := [n for n in range(1, settings.hop // 4 + 1) if settings.hop % n == 0]):
        raise EdgeBCIError(f"gesture needs 4 or more samples in a hop, not {settings.hop}. Lengthen --hop")
    stride, count = min(strides, key=lambda n: abs(np.log(settings.rate / n / _TICK_RATE))), len(settings.channels)
    lags = np.array([_lag(settings.rate / stride, hertz) for hertz in (50, 60)])
    levels, decay = np.outer([UNBOUNDED, 1e-12, UNBOUNDED], np.ones(count)), settings.front.pole ** (2 * settings.hop)
    return parts.Gesture(np.eye(count) / stride, np.empty((count, 0, 6)), stride, lags, decay, levels, 1)


def read_series(split: Split, branch: parts.Gesture) -> Series:
    """Of the signals of a branch, without its clipping."""
    settings, count = replace(split.settings, window_hops=1), len(branch.matrix)
    pieces, cues = list[Floats](), list[tuple[int, Ints]]()
    branch = replace(branch, levels=np.outer([UNBOUNDED, 1e-12, UNBOUNDED], np.ones(count)), hops=1)
    frame = settings.table([branch], parts.Linear(np.zeros((2, branch.features)), np.zeros(2)), ["a", "b"])
    frame.front = replace(frame.front, artifacts=np.full(len(settings.channels), 1e9), flat=0)
    model, epochs = Model(encode(frame)), split.data.epochs
    labels = dict(zip(zip(epochs.run, epochs.onsets, strict=True), epochs.truth.tolist(), strict=True))
    for number, run in enumerate(split.data.runs):
        own = np.full((run.n_samples // settings.hop + 1, PHASES, branch.features), np.nan, np.float32)
        for phase, skipped in enumerate(np.arange(PHASES) * settings.hop // PHASES):
            trace = stream(model, run.with_data(run.data[skipped:]), features=True)
            is_valid = (trace.state == 0) & ~split.held[number][trace.sample + skipped - 1]
            own[np.flatnonzero(is_valid), phase] = trace.features[is_valid]
        times, first = (np.arange(len(own) * PHASES) / PHASES + 1) * settings.hop / settings.rate, sum(map(len, pieces))
        for start, stop in split.data.cue_spans[number]:
            label, rows = labels.get((number, start), -1), np.flatnonzero((times > start) & (times <= stop + _LATE))
            if len(rows) and (label < 0 or not is_rest(settings.classes[label])):
                cues.append((label, first + rows))
        pieces.append(own.reshape(len(times), -1))
    features = np.concatenate(pieces)
    rows = np.arange(len(features))
    ages = (rows - np.maximum.accumulate(np.where(np.isnan(features[:, 0]), rows, 0)) + PHASES - 1) // PHASES
    features = np.nan_to_num(features)
    measures = features[:, 2 * count :].reshape(-1, count, len(MEASURES))
    waves, muscles = features[:, : 2 * count : 2], features[:, 1 : 2 * count : 2]
    muscles[ages == 0] = muscles[ages > 0].min(axis=0, initial=0)
    return Series(waves, muscles, measures, ages, cues, settings.hop / settings.rate)


def resting_peaks(split: Split) -> Floats:
    """The median log of each channel's peak in a hop. Gestures are too brief to move it much."""
    model = replace(split.settings, window_hops=1).bare_model([unclipped_branch(split.settings)])
    found = [probe(model, run) for run in split.data.runs]
    valid = [
        own.peaks[np.isfinite(own.trace.features[:, 0]) & ~held[own.trace.sample - 1]]
        for own, held in zip(found, split.held, strict=True)
    ]
    return np.asarray(np.median(np.log(np.concatenate(valid) + 1e-20), axis=0), float)
