"""`gesture`: blinks, clenches and the like, which come from eyes and muscles and not from the brain. For each gesture,
cross-validation chooses the kind of feature, the channels, the window and the threshold. docs/methods.md has more."""

from dataclasses import replace
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from edgebci.common.arrays import Floats, Ints
from edgebci.common.text import listing
from edgebci.errors import EdgeBCIError
from edgebci.paradigms.gesture import Gesture
from edgebci.table import parts
from edgebci.training.data.front import AMPLIFIER_PEAK
from edgebci.training.data.split import Split
from edgebci.training.gestures.compiling import bounds_of, head_of
from edgebci.training.gestures.detector import Design, Detector, Learner
from edgebci.training.gestures.series import Series, read_series, resting_peaks, unclipped_branch
from edgebci.training.methods.method import Fit, Method

# Chosen on the recordings that docs/measurements.md names.
_WINDOWS = {False: (1.4, 1.0, 2.0), True: (0.3, 0.1, 0.5)}  # seconds, of a waveform and of muscles; the usual first
_MIDDLES = {False: (0.55, 0.4, 0.75), True: (0.55,)}
_VETO_SECONDS = 1.7  # in which a sway shows that it began before the gesture
_CLIP = 0.6  # of a usual gesture's size
_LIKENESS = 4  # the power of the correlation between its examples, by which a channel's size counts
_PER_SECOND, _PER_CHANNEL, _ALONE = 3, 10, 30
"""The loss that a design must save for each second of its window and each channel. One channel alone costs more, since
a loose electrode can look like anything."""
# Set by hand.
PULSE, PAUSE = 0.3, 0.8  # seconds for which a command lasts, and from its start until the next may begin
THRESHOLD = 0.5
_BURST = (
    2  # the least log rise of muscle activity within a cue. Noise may differ between the cues, but is steady in one
)
_MOST_CHANNELS, _MOST_COMPARED = 4, 20  # for one gesture; examples


class Learned(NamedTuple):
    """For the report."""

    series: Series
    detectors: dict[str, Detector]


def _levels(series: Series) -> Floats:
    """A waveform is clipped below the size of a usual gesture, so that nothing outscores one by size alone. Muscle
    activity counts from that of rest to that of a usual gesture."""
    classes = [series.cues_of(label) for label in series.labels]
    sizes, muscles = (
        np.max([np.median([values[rows].max(axis=0) for rows in cues], axis=0) for cues in classes], axis=0)
        for values in (np.abs(series.waves), series.muscles)
    )
    least = np.percentile(series.muscles[series.outside()], 75, axis=0)
    return np.array([_CLIP * sizes + 1e-6, np.exp(least), np.exp(np.maximum(muscles, least + 1))])


def _ranked(series: Series, cues: list[Ints], is_muscular: bool) -> list[int]:
    """The channels that show a gesture best: by its bursts, or by waveforms that are large and alike."""
    if is_muscular:
        rises = np.median(
            [np.ptp(np.percentile(series.muscles[rows], [30, 95], axis=0), axis=0) for rows in cues], axis=0
        )
        return [int(c) for c in np.argsort(-rises) if rises[c] > _BURST][:_MOST_CHANNELS]
    waves, length = [series.waves[rows] for rows in cues[:_MOST_COMPARED]], 2 * max(map(len, cues))
    spectra = [np.fft.rfft(own / (np.linalg.norm(own, axis=0) + 1e-9), length, axis=0) for own in waves]
    pairs = [np.fft.irfft(one * other.conj(), axis=0).max(axis=0) for one, other in combinations(spectra, 2)]
    scores = np.median([np.abs(own).max(axis=0) for own in waves], axis=0) * np.median(pairs, axis=0) ** _LIKENESS
    return [int(c) for c in np.argsort(-scores)][:_MOST_CHANNELS]


def _search(learner: Learner, longest: int, is_fixed: bool) -> Detector | None:
    """First the kind and how many of the best channels, and then the window, unless that `is_fixed`."""
    series, fit, designs = learner.series, cache(learner.fit), []

    def loss(design: Design) -> float:
        found, count = fit(design), len(design.channels)
        cost = _PER_SECOND * design.hops * series.hop + _PER_CHANNEL * count + _ALONE * (count == 1)
        return found.loss + cost if found else np.inf

    def hops(seconds: float, is_muscular: bool) -> int:
        return longest if is_fixed and not is_muscular else int(np.clip(round(seconds / series.hop), 1, longest))

    for kind, windows in _WINDOWS.items():
        ranked = _ranked(series, series.cues_of(learner.label), kind)
        designs += [Design(kind, tuple(sorted(ranked[: n + 1])), hops(windows[0], kind)) for n in range(len(ranked))]
    kind, channels, *_ = min(designs, key=loss)
    shapes = product(_WINDOWS[kind], _MIDDLES[kind])
    return fit(min((Design(kind, channels, hops(seconds, kind), middle) for seconds, middle in shapes), key=loss))


def fit_gesture(split: Split) -> Fit:
    settings, options, classes = split.settings, split.options, split.settings.classes
    series, fitted = read_series(split, branch := unclipped_branch(settings)), []
    if series.outside().sum() < 20:
        raise EdgeBCIError("there is too little sound signal between the gestures. Record with pauses between the cues")
    levels = _levels(series)
    for label in series.labels:
        learner = Learner(series, label, levels, settings.channels, options.format >= 3, options.seed)
        if not (found := _search(learner, settings.window_hops, options.window is not None)):
            raise EdgeBCIError(f"too few cues of {classes[label]} are free of gaps and rails. See `edgebci info`")
        fitted.append((learner, found))
    used = sorted({c for _, own in fitted for c in own.design.channels})
    usual = min(round(_VETO_SECONDS / series.hop), settings.window_hops)
    hops = settings.window_hops if options.window else max(usual, *(own.design.hops for _, own in fitted))
    branch = replace(branch, matrix=branch.matrix[used], sos=branch.sos[used], levels=levels[:, used], hops=hops)
    lengths = (max(round(seconds / series.hop), 1) for seconds in (PULSE, PAUSE))
    pulse = parts.Pulse(next(lengths), next(lengths), bounds_of(series, used, fitted, len(classes), branch.hops))
    # A fault in a channel that no gesture uses is no reason to withhold a command.
    is_used = np.isin(range(len(settings.channels)), used)
    peaks = np.max([np.percentile(np.abs(raw), 99.99, axis=0) for raw in split.data.signals], axis=0)
    artifacts = np.where(is_used, np.maximum(settings.front.artifacts, 4 * peaks), 1e9)
    front = replace(settings.front, artifacts=artifacts, flat=0, hold_hops=hops)
    extras = [
        pulse,
        replace(settings.floor, levels=np.where(is_used, np.minimum(settings.floor.levels, AMPLIFIER_PEAK), -1e12)),
    ]
    extras += [parts.Levels(resting_peaks(split))] if options.format >= 3 else []
    named = {classes[learner.label]: own for learner, own in fitted}
    kinds = {name: "muscle activity" if own.design.is_muscular else "waveform" for name, own in named.items()}
    notes = [
        f"{name} is known by its {kinds[name]} on {listing(settings.channels[c] for c in own.design.channels)}, over "
        + f"{own.design.hops * series.hop:.2g} s"
        + ", and told from the ordinary blinks of other people" * bool(own.prior)
        for name, own in named.items()
    ]
    notes.append("this reads eyes and muscles, not the brain")
    head = head_of(branch, used, fitted, len(classes), options.false_commands)
    choices = {"gestures": kinds, "false_commands": options.false_commands}
    return Fit(
        [branch],
        head,
        choices,
        notes,
        details=Learned(series, named),
        threshold=THRESHOLD,
        front=front,
        extras=extras,
        window_hops=hops,
    )


METHOD = Method("gesture", fit_gesture, paradigm=Gesture(), top=8, montage="any", is_wideband=True)
