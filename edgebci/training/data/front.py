"""Fits the front end of a table to a person's signal."""

import numpy as np
from scipy import signal

from edgebci._core import LIMITS
from edgebci.common.arrays import Bools, Floats, Ints
from edgebci.dsp import Cascade
from edgebci.recordings import Recording
from edgebci.recordings.gaps import LOST_LEVEL, filled
from edgebci.table import parts
from edgebci.training.data import filters

# All set by hand.
FLOOR_SECONDS = 1.5  # under the floor, after which a channel is flat
AMPLIFIER_PEAK = 2.0  # microvolts: what an input with nothing on it stays under
OVER_MEDIAN, _OVER_LARGE = 5, 2.5  # an artifact is so many times the peak of the median second, and of a large one


def invalid_samples(run: Recording) -> Bools:
    """Which samples are lost or railed."""
    if np.abs([run.data.min(), run.data.max()]).max() < (run.rail or LOST_LEVEL):
        return np.zeros(run.n_samples, bool)
    limit = min(run.rail or LOST_LEVEL, LOST_LEVEL)
    return np.concatenate([~(np.abs(block) < limit).all(axis=1) for block in run.blocks(run.block_size)])


def _filtered(sos: Floats, data: Floats, holes: Bools) -> Floats:
    """A few channels at a time, which keeps the copies small."""
    result = np.empty(data.shape, np.float32)
    for first in range(0, data.shape[1], 4):
        whole = filled(data[:, first : first + 4]) if holes.any() else data[:, first : first + 4]
        result[:, first : first + 4] = Cascade(sos, whole.shape[1]).process(whole - whole[0])
    return result


def _peaks(run: Floats, starts: Ints) -> Floats:
    return np.asarray(np.maximum(np.maximum.reduceat(run, starts), -np.minimum.reduceat(run, starts)))


def fit_front(
    runs: list[Recording], lost: list[Bools], mains: list[int], hop: int, window_hops: int
) -> tuple[parts.Front, list[Floats]]:
    """The front end, and each run after it in microvolts. No table exists yet to run, so the signal comes from the
    core's cascade kernel; a parity test holds it to the core's front end."""
    rate = runs[0].rate
    pole, notches = filters.offset_pole(rate), filters.notches(mains, rate)
    sos = np.vstack([[1, -1, 0, 1, -pole, 0], notches])
    signals = [_filtered(sos, run.data, holes) for run, holes in zip(runs, lost, strict=True)]
    starts = [np.arange(0, len(run), max(round(rate), 1)) for run in signals]
    peaks = np.concatenate([_peaks(run, own) for run, own in zip(signals, starts, strict=True)])
    has_signal = np.concatenate([~np.logical_and.reduceat(holes, own) for holes, own in zip(lost, starts, strict=True)])
    usual, large = np.percentile(peaks[has_signal] if has_signal.any() else peaks, [50, 95], axis=0)
    levels = np.maximum(OVER_MEDIAN * usual, _OVER_LARGE * np.minimum(large, 10 * usual))
    flat = hop * (1e-4 * usual.min()) ** 2
    flat_hops = min(int(np.ceil(0.5 * rate / hop)), LIMITS["window_hops"])
    bridge = min(round(0.1 * rate), LIMITS["hop"])
    return parts.Front(pole, notches, np.maximum(levels, 1e-9), flat, bridge, flat_hops, window_hops), signals


def fit_floor(signals: list[Floats], lost: list[Bools], rate: float, hop: int, pole: float) -> parts.Floor:
    """An eighth of the peak of a quiet second, so that a quarter of the gain still passes. Slow waves come and go with
    the contact, so they do not count. A weak channel's level is raised toward an amplifier's own noise."""
    second, peaks, faster = max(round(rate), 1), [], signal.butter(2, min(4, rate / 4), "high", fs=rate, output="sos")
    for run, holes in zip(signals, lost, strict=True):
        starts = np.arange(0, max(len(run) - second, 0) + 1, second)
        is_valid = ~np.logical_or.reduceat(holes, starts)
        found = _peaks(Cascade(faster, run.shape[1]).process(run), starts)
        peaks.append(found[is_valid] if is_valid.any() else found)
    quiet = np.percentile(np.concatenate(peaks), 10, axis=0)
    hops = min(max(int(FLOOR_SECONDS * rate / hop + 1e-3), 1), 65535)
    return parts.Floor(hops, pole**hop, np.clip(AMPLIFIER_PEAK, quiet / 8, quiet / 5))
