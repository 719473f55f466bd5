"""EMG: the onsets of movements, and the screening of epochs that hold real movement or large artifacts."""

import copy
import re
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, signal

from edgebci.common.arrays import Floats
from edgebci.errors import EdgeBCIError
from edgebci.model import REST
from edgebci.recordings import Event, Recording
from edgebci.recordings.gaps import filled, runs_of
from edgebci.recordings.rejected import bad_annotations, blanked
from edgebci.training.data.dataset import Dataset
from edgebci.training.data.filters import MOTOR, zero_phase

# The limits of screening are those of Ko's thesis (docs/methods.md).
MOST_AMPLITUDE = 100  # microvolts
_MOST_CORRELATION, _SIGNIFICANCE = 0.8, 0.01


class Bursts(NamedTuple):
    spans: list[tuple[float, float]]  # the start and end of each, in seconds
    envelope: Floats
    threshold: float


def find_bursts(emg: Floats, rate: float) -> Bursts:
    """A burst stays well above the resting level for 0.15 s, which a heartbeat's pulse does not. Its onset is
    where the power, followed back from there, first left the resting level."""
    if rate < 100 or len(emg) < rate:
        raise EdgeBCIError(f"EMG needs a second of signal at 100 Hz or more, not {len(emg)} samples at {rate:g} Hz")
    power = zero_phase(filled(emg[:, None])[:, 0], (20, 250), rate) ** 2
    envelope = np.sqrt(np.maximum(ndimage.uniform_filter1d(power, round(0.05 * rate)), 0))
    steady = ndimage.median_filter(envelope, round(0.3 * rate) | 1)
    rest, peak = np.percentile(steady[np.isfinite(emg)] if np.isfinite(emg).any() else steady, [30, 99])
    high = max(3 * rest, 0.25 * peak, 1e-6 * np.abs(emg[np.isfinite(emg)]).max(initial=1e-20))
    spans: list[tuple[float, float]] = []
    for start, stop in runs_of(steady > max(2 * rest, 0.6 * high)):
        if steady[start:stop].max() < high:
            continue
        back, ahead = max(start - round(0.15 * rate), 0), start + round(0.1 * rate)
        excess = np.minimum(power[back:ahead] / max(2 * rest, 0.3 * high) ** 2, 4) - 1
        onset = (back + int(np.argmin(np.cumsum(excess))) + 1) / rate
        if spans and onset - spans[-1][1] < 0.3:
            onset = spans.pop()[0]
        spans.append((onset, stop / rate))
    return Bursts(spans, envelope, float(high))


def movement_name(channel: str) -> str:
    """The class for an EMG channel: `hand` for `EMG hand`."""
    name = re.sub(r"(?i)emg", "", channel).strip(" _-:.")
    return "move" if not name else channel if name.isdigit() else name


def with_onsets(recording: Recording) -> Recording:
    """The recording with an event for each burst, labelled with its channel, and `rest` midway between bursts."""
    names, events = recording.of_kind("emg"), []
    if not names:
        raise EdgeBCIError(f"{recording.name} has no EMG channel. Give one a name that holds EMG, with --inputs")
    for name, column in zip(names, blanked(recording.pick(names)).data.T, strict=True):
        spans = find_bursts(column, recording.rate).spans
        events += [Event(start, stop - start, name) for start, stop in spans]
    if not events:
        raise EdgeBCIError(f"{recording.name} has no bursts in {', '.join(names)}. Check the EMG electrodes")
    events.sort()
    ends = np.maximum.accumulate([0, *(event.onset + event.duration for event in events)])
    starts = [*(event.onset for event in events), recording.duration]
    events += [Event((end + start) / 2, 0, REST) for end, start in zip(ends, starts, strict=True) if start - end > 2.5]
    marked = copy.copy(recording)
    marked.events = sorted(events + bad_annotations(recording))
    return marked


def movement_correlations(recording: Recording, onsets: Floats, seed: int) -> tuple[Floats, Floats]:
    """Per cue, the largest correlation of an EMG envelope with a step at the cue, and its corrected p value.

    The envelope is averaged in blocks of 0.1 s first, since its samples are far from independent.
    """
    names, rate = recording.of_kind("emg"), recording.rate
    if not names or rate <= 125:
        raise EdgeBCIError(f"--screen emg needs EMG channels sampled above 125 Hz, and {recording.name} has none")
    emg = filled(recording.pick(names).data)
    emg -= emg.mean(axis=1, keepdims=True) if len(names) > 1 else 0
    emg = zero_phase(emg, (50, 250), rate)  # which also does the work of a high-pass at 0.5 Hz
    envelopes = np.abs(signal.hilbert(emg, fft.next_fast_len(len(emg)), axis=0))[: len(emg)]
    step = np.repeat([-1.0, 1.0], [10, 30])
    step = (step - step.mean()) / step.std() / np.sqrt(len(step))
    shuffles = np.random.default_rng(seed).permuted(np.tile(step, (1000 * len(names), 1)), axis=1)
    results = np.tile([0.0, 1.0], (len(onsets), 1))
    for trial, onset in enumerate(onsets):
        edges = np.rint((onset + np.linspace(-1, 3, len(step) + 1)) * rate).astype(int)
        if edges[0] >= 0 and edges[-1] <= len(emg):
            blocks = np.add.reduceat(envelopes[edges[0] : edges[-1]], edges[:-1] - edges[0]) / np.diff(edges)[:, None]
            blocks -= blocks.mean(axis=0)
            blocks /= np.linalg.norm(blocks, axis=0) + 1e-30
            best = blocks[:, np.argmax(step @ blocks)]
            as_large = np.sum(shuffles @ best >= step @ best)
            results[trial] = step @ best, min(len(names) * (as_large + 1) / (len(shuffles) + 1), 1)
    return results[:, 0], results[:, 1]


def screen_amplitude(data: Dataset) -> None:
    """Drops the epochs that pass the limit, from 8 to 30 Hz, between 0.5 and 2.5 s after the cue."""
    signals = data.filtered(MOTOR)
    for trial, (run, onset) in enumerate(zip(data.epochs.run, data.epochs.onsets, strict=True)):
        first, stop = (round((onset + seconds) * data.settings.rate) for seconds in (0.5, 2.5))
        peaks = np.abs(signals[run][first:stop]).max(axis=0, initial=0)
        if peaks.max() > MOST_AMPLITUDE:
            data.dropped.setdefault(trial, f"{data.settings.names[peaks.argmax()]} reaches {peaks.max():.0f} uV")


def screen_emg(data: Dataset) -> None:
    """Drops the epochs in which a muscle followed the cue."""
    for run, source in enumerate(data.sources):
        trials = np.flatnonzero(data.epochs.run == run)
        valid = blanked(source, data.settings.mapping)
        correlations, p_values = movement_correlations(valid, data.epochs.onsets[trials], data.settings.options.seed)
        for trial, r, p in zip(trials.tolist(), correlations, p_values, strict=True):
            if r > _MOST_CORRELATION and p < _SIGNIFICANCE:
                data.dropped.setdefault(trial, f"the EMG follows the cue (r = {r:.2f}, p = {p:.3f})")
