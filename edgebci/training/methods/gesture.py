"""`gesture`: blinks, clenches and the like, which come from eyes and muscles and not from the brain. It locates each
gesture in its cue, fits a logistic regression of those windows against all others, and bounds what a gesture may look
like. docs/methods.md has the recipe."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edgebci.common.arrays import Bools, Floats, Ints
from edgebci.common.text import listing
from edgebci.errors import EdgeBCIError
from edgebci.model import Model, is_rest
from edgebci.paradigms.gesture import LATE, Gesture
from edgebci.scoring.streams import stream
from edgebci.table import parts
from edgebci.table.container import encode
from edgebci.table.gestures import MAX_LAG, MEASURES
from edgebci.training.data.dataset import Settings
from edgebci.training.data.split import Split
from edgebci.training.methods.method import Fit, Method

UNBOUNDED = 1e30
SIZE, MUSCLE, JUMP, HUM, MOTION, STILLNESS = range(len(MEASURES))
# Set by hand, on three sets of blinks and one of clenches.
_PHASES = 3  # each run is read this often, a part of a hop apart, since a gesture keeps no time with the hops
_MOST_WINDOWS = 30_000  # beyond which one phase is enough
_TICK_RATE = 250  # Hz, so that a fault looks alike at any sampling rate
_RISE = np.log(8)  # of the muscle activity within a cue, which makes it a gesture of the muscles
_PAUSE = 1.2  # seconds of quiet that part a gesture from whatever else its cue holds
_ROUNDS, _BEST = 3, 0.2  # the positives are the best 0.2 s of each cue, chosen again in each round
_SOONEST_MUSCLE = 0.3  # seconds of muscle activity before it counts; a bump is shorter
_LATEST = 0.3  # seconds after a gesture's end by which it should have fired
_AGAIN = 0.8  # and after which it must not fire again
_MOST_NEGATIVES = 6000
_WEIGHT = 10  # windows of rest that one example counts for
_MARGIN = 9.0  # of a bound over the examples' power: three times their amplitude
PULSE, PAUSE = 0.3, 0.8  # seconds for which a command lasts, and from its start until the next may begin
THRESHOLD = 0.5


class Windows(NamedTuple):
    """One row a window."""

    waves: Floats  # (windows, channels, hops) in microvolts, the oldest hop first
    muscles: Floats  # the same shape: the log of the muscle activity
    measures: Floats  # (windows, channels, MEASURES)
    run: Ints
    time: Floats  # of the window's end, in seconds

    def within(self, run: int, start: float, stop: float) -> Bools:
        return np.asarray((self.run == run) & (self.time > start) & (self.time <= stop))


class Cue(NamedTuple):
    run: int
    start: float
    stop: float
    label: int  # a class, or -1 for a cue that may not be fitted


def _lag(tick_rate: float, mains: float) -> int:
    """The whole number of ticks that is nearest to whole periods, allowing for the mains being a little off."""
    lags = np.arange(4, MAX_LAG + 1)
    periods = lags * mains / tick_rate
    return int(lags[np.argmin(np.abs(periods - np.maximum(np.rint(periods), 1)) + 0.004 * periods)])


def unclipped_branch(settings: Settings) -> parts.Gesture:
    if not (strides := [n for n in range(1, settings.hop // 4 + 1) if settings.hop % n == 0]):
        raise EdgeBCIError(f"gesture needs 4 or more samples in a hop, not {settings.hop}. Lengthen --hop")
    stride, count = (min(strides, key=lambda n: abs(np.log(settings.rate / n / _TICK_RATE))), len(settings.channels))
    lags = np.array([_lag(settings.rate / stride, hertz) for hertz in (50, 60)])
    levels = np.outer([UNBOUNDED, 1e-12, UNBOUNDED], np.ones(count))
    decay = settings.front.pole ** (2 * settings.hop)
    return parts.Gesture(
        np.eye(count) / stride, np.empty((count, 0, 6)), stride, lags, decay, levels, settings.window_hops
    )


def read_windows(split: Split, branch: parts.Gesture) -> Windows:
    settings, count = split.settings, len(split.settings.channels)
    frame = settings.table([branch], parts.Linear(np.zeros((2, branch.features)), np.zeros(2)), ["a", "b"])
    frame.front = replace(frame.front, artifacts=np.full(count, 1e9))
    model, pieces = Model(encode(frame)), []
    phases = _PHASES if _PHASES * sum(run.n_samples for run in split.data.runs) < _MOST_WINDOWS * settings.hop else 1
    for number, run in enumerate(split.data.runs):
        for skipped in np.arange(phases) * settings.hop // phases:
            trace = stream(model, run.with_data(run.data[skipped:]), features=True)
            trace = trace._replace(sample=trace.sample + skipped)
            rows = split.is_valid(number, trace)
            pieces.append((trace.features[rows], np.full(rows.sum(), number), trace.sample[rows] / run.rate))
    features, runs, times = (np.concatenate(part) for part in zip(*pieces, strict=True))
    order, size = np.lexsort((times, runs)), 2 * count * settings.window_hops
    shapes = features[order, :size].reshape(-1, count, 2, settings.window_hops)
    measures = features[order, size:].reshape(-1, count, len(MEASURES))
    return Windows(shapes[:, :, 0], shapes[:, :, 1], measures, runs[order], times[order])


def gesture_cues(split: Split) -> list[Cue]:
    """Each lasts a little past its end, unless another gesture is cued by then."""
    settings, epochs, cues = split.settings, split.data.epochs, []
    labels = dict(zip(zip(epochs.run, epochs.onsets, strict=True), epochs.truth.tolist(), strict=True))
    for run, spans in enumerate(split.data.cue_spans):
        own = [Cue(run, start, stop, labels.get((run, start), -1)) for start, stop in spans]
        own = [cue for cue in own if cue.label < 0 or not is_rest(settings.classes[cue.label])]
        nexts = [cue.start for cue in own[1:]] + [np.inf]
        cues += [
            cue._replace(stop=min(cue.stop + LATE, max(after, cue.stop)))
            for cue, after in zip(own, nexts, strict=False)
        ]
    return cues


class Examples(NamedTuple):
    """The examples of one gesture, with the seconds at which each starts and stops."""

    is_muscular: bool
    cues: list[Cue]
    starts: Floats
    stops: Floats
    channels: Bools
    """Those that show it best. It is judged on them alone, so that a bad electrode elsewhere does not matter."""


def _span(times: Floats, activity: Floats) -> tuple[float, float]:
    """The start and end, in seconds, of the burst that holds the most activity."""
    active = np.flatnonzero(activity >= 0.2 * activity.max())
    bursts = np.split(active, np.flatnonzero(np.diff(times[active]) > _PAUSE) + 1)
    burst = max(bursts, key=lambda rows: float(activity[rows].sum()))
    return times[burst[0]], times[burst[-1]]


def _best_channels(scores: Floats) -> Bools:
    """Two at least, since a loose electrode can look like anything on one."""
    return np.asarray(scores >= min(0.7 * scores.max(), np.sort(scores)[-2:][0]))


def _consistency(windows: Windows, cues: list[Cue], stops: Floats) -> Floats:
    """Per channel, the size of the examples' mean waveform over their spread around it."""
    rows = [np.flatnonzero(windows.within(cue.run, cue.start, stop))[-1] for cue, stop in zip(cues, stops, strict=True)]
    waves = windows.waves[rows]
    return np.asarray(np.sqrt((waves.mean(axis=0) ** 2).sum(axis=1) / (waves.var(axis=0).sum(axis=1) + 1e-12)))


def locate(windows: Windows, cues: list[Cue], is_idle: Bools) -> Examples | None:
    """None if too few of the cues have valid signal. `is_idle` marks the windows outside every cue."""
    pairs = [(cue, rows) for cue in cues if (rows := np.flatnonzero(windows.within(*cue[:3]))).size >= 5]
    muscles, waves = windows.muscles[:, :, -1], windows.waves[:, :, -1]
    if len(pairs) < 2:
        return None
    rises = [np.median(muscles[rows].max(axis=0) - np.percentile(muscles[rows], 20, axis=0)) for _, rows in pairs]
    peaks = np.median([muscles[rows].max(axis=0) for _, rows in pairs], axis=0) - np.percentile(
        muscles[is_idle], 75, axis=0
    )
    is_muscular = bool(min(np.median(rises), np.median(peaks)) > _RISE)
    if is_muscular:
        activity = np.exp((muscles - np.median(muscles[is_idle], axis=0)).mean(axis=1) / 2)
    else:
        activity = (waves**2).sum(axis=1)
    starts, stops = np.array([_span(windows.time[rows], activity[rows]) for _, rows in pairs]).T
    cues = [cue for cue, _ in pairs]
    return Examples(
        is_muscular, cues, starts, stops, _best_channels(peaks if is_muscular else _consistency(windows, cues, stops))
    )


class Score(NamedTuple):
    weights: Floats  # (channels, 2, hops): of the waveform, and of the muscle activity
    bias: float
    positives: Ints  # rows of the windows


def _inputs(windows: Windows, rows: Ints, levels: Floats, is_muscular: bool, size: float = 1) -> Floats:
    """What the core would give for these windows, were the signal so many times as large."""
    clip, least, most = levels[:, :, None]
    if is_muscular:
        return np.asarray(np.clip(windows.muscles[rows] + 2 * np.log(size), np.log(least), np.log(most)))
    return np.asarray(np.clip(windows.waves[rows] * size, -clip, clip))


def _artifact_augmentation(waves: Floats, clip: Floats, fading: float, random: np.random.Generator) -> Floats:
    """Adds a step or a random walk, on one electrode or on all, to windows of rest: (windows, channels, hops)."""
    count, channels, hops = waves.shape
    is_step = random.random((count, 1)) < 0.5
    moves = np.where(
        is_step, np.arange(hops) == random.integers(hops, size=(count, 1)), random.normal(0, 0.4, (count, hops))
    )
    since = np.arange(hops) - np.arange(hops)[:, None]
    shapes = moves @ np.where(since >= 0, fading ** np.abs(since), 0) * random.uniform(-3, 3, (count, 1))
    is_hit = (np.arange(channels) == random.integers(channels, size=(count, 1))) | (
        is_step & (random.random((count, 1)) < 0.5)
    )
    return np.asarray(waves + (is_hit * clip)[:, :, None] * shapes[:, None])


def _spans(windows: Windows, examples: Examples) -> tuple[list[Ints], Bools]:
    """The windows that may be each cue's positives, and those that are neither that nor negatives."""
    candidates, is_open = [], np.zeros(len(windows.time), bool)
    for cue, start, stop in zip(examples.cues, examples.starts, examples.stops, strict=True):
        first, last = (
            (start + _SOONEST_MUSCLE - 0.1, start + 0.6) if examples.is_muscular else (stop - 0.25, stop + _LATEST)
        )
        candidates.append(np.flatnonzero(windows.within(cue.run, first, last)))
        is_open |= windows.within(cue.run, min(first, start + 0.15), max(last, stop + _AGAIN))
    return [rows for rows in candidates if len(rows)], is_open


def learn(windows: Windows, examples: Examples, is_unknown: Bools, branch: parts.Gesture, seed: int) -> Score:
    """Logistic regression of a gesture's best windows against all others, augmented with copies at other sizes."""
    from sklearn.linear_model import LogisticRegression

    windows = windows._replace(waves=windows.waves[:, examples.channels], muscles=windows.muscles[:, examples.channels])
    levels = branch.levels[:, examples.channels]
    (candidates, is_open), random = _spans(windows, examples), np.random.default_rng(seed)
    others = np.flatnonzero(~is_open & ~is_unknown)
    sizes = (
        windows.muscles[others, :, -4:].sum(axis=(1, 2))
        if examples.is_muscular
        else (windows.waves[others] ** 2).sum(axis=(1, 2))
    )
    by_size = others[np.argsort(-sizes)]  # the largest are the hardest, so none of those is left out
    others = np.concatenate(
        [by_size[: _MOST_NEGATIVES // 2], random.permutation(by_size[_MOST_NEGATIVES // 2 :])[: _MOST_NEGATIVES // 2]]
    )
    negatives = np.concatenate([_inputs(windows, others, levels, examples.is_muscular, size) for size in (1, 1.5)])
    if not examples.is_muscular:
        some = windows.waves[random.choice(others, len(others))]
        clip = levels[0, :, None]
        negatives = np.concatenate(
            [negatives, np.clip(_artifact_augmentation(some, levels[0], np.sqrt(branch.decay), random), -clip, clip)]
        )
    mean, scale = (
        negatives.mean(axis=0),
        np.ptp(np.log(levels[1:]), axis=0).mean() if examples.is_muscular else levels[0].max(),
    )
    keep = max(round(_BEST / np.median(np.abs(np.diff(windows.time)))), 1)
    best = [rows[len(rows) // 2 - min(keep, len(rows)) // 2 :][:keep] for rows in candidates]
    for _ in range(_ROUNDS):
        rows = np.concatenate(best)
        positives = np.concatenate(
            [_inputs(windows, rows, levels, examples.is_muscular, size) for size in (1, 0.7, 1.4)]
        )
        inputs = ((np.concatenate([negatives, positives]) - mean) / scale).reshape(len(negatives) + len(positives), -1)
        is_positive = np.arange(len(inputs)) >= len(negatives)
        shares = np.where(is_positive, _WEIGHT * len(best) / len(positives), 1 / keep)
        fitted = LogisticRegression(C=10, max_iter=300).fit(inputs, is_positive, shares)
        weights = fitted.coef_.reshape(mean.shape) / scale
        scores = [
            np.einsum("nch,ch->n", _inputs(windows, own, levels, examples.is_muscular), weights) for own in candidates
        ]
        best = [own[np.argsort(-score)[:keep]] for own, score in zip(candidates, scores, strict=True)]
    both = np.zeros((len(examples.channels), 2, weights.shape[1]))
    both[examples.channels, int(examples.is_muscular)] = weights
    return Score(both, float(fitted.intercept_[0] - (weights * mean).sum()), np.concatenate(best))


def _most(measures: Floats, idle: Floats) -> Floats:
    most: Floats = _MARGIN * measures.max(axis=0).astype(float)
    most[:, JUMP] = np.maximum(
        5 * np.percentile(measures[:, :, JUMP], 90, axis=0), 0.1 * np.median(measures[:, :, SIZE], axis=0)
    )
    most[:, JUMP] += 4 * np.median(measures[:, :, MUSCLE], axis=0)
    most[:, HUM] = np.maximum(most[:, HUM], _MARGIN * np.median(idle[:, :, MUSCLE], axis=0))
    most[:, STILLNESS] = np.percentile(idle[:, :, STILLNESS], 95, axis=0) / 25
    return most


def gesture_bounds(windows: Windows, positives: Ints, is_idle: Bools, examples: Examples) -> Floats:
    """The least and the most of each measure. A gesture must show on every channel on which it stood out in training,
    and a loose electrode shows on one."""
    measures, idle, measure = (
        windows.measures[positives],
        windows.measures[is_idle],
        MUSCLE if examples.is_muscular else SIZE,
    )
    least, weakest = np.full(measures.shape[1:], -UNBOUNDED), np.percentile(measures[:, :, measure], 10, axis=0)
    least[:, measure] = np.where(
        weakest > 2 * np.percentile(idle[:, :, measure], 20, axis=0), weakest / _MARGIN, -UNBOUNDED
    )
    return np.where(
        examples.channels[:, None], [least, _most(measures, idle)], [[[-UNBOUNDED]], [[UNBOUNDED]]]
    ).reshape(2, -1)


def rest_bounds(windows: Windows, is_idle: Bools) -> Floats:
    """Outside these and every gesture's, the state is `artifact`."""
    most = _most(windows.measures, windows.measures[is_idle])
    most[:, JUMP] = np.maximum(most[:, JUMP], 3 * windows.measures[:, :, JUMP].max(axis=0))
    return np.stack([np.full_like(most, -UNBOUNDED), most]).reshape(2, -1)


def _levels(windows: Windows, examples: dict[int, Examples], is_idle: Bools) -> Floats:
    """A waveform is clipped at the size of a usual gesture, so that nothing outscores one by size alone. Muscle
    activity counts from that of rest to that of a usual gesture."""
    rows = [[windows.within(*cue[:3]) for cue in own.cues] for own in examples.values()]
    sizes, muscles = (
        np.max([np.median([values[own].max(axis=0) for own in cues], axis=0) for cues in rows], axis=0)
        for values in (np.abs(windows.waves[:, :, -1]), windows.muscles[:, :, -1])
    )
    least = np.percentile(windows.muscles[is_idle, :, -1], 75, axis=0)
    return np.array([sizes * 0.7 + 1e-6, np.exp(least), np.exp(np.maximum(muscles, least + 1))])


def fit_gesture(split: Split) -> Fit:
    settings, branch, cues = split.settings, unclipped_branch(split.settings), gesture_cues(split)
    windows, seconds = read_windows(split, branch), settings.window / settings.rate
    is_idle, is_unknown = np.ones(len(windows.time), bool), np.zeros(len(windows.time), bool)
    for cue in cues:
        is_idle &= ~windows.within(*cue[:3])
        is_unknown |= windows.within(cue.run, cue.start, cue.stop + seconds) & (cue.label < 0)
    if is_idle.sum() < 20:
        raise EdgeBCIError("there is too little sound signal between the gestures. Record with pauses between the cues")
    examples: dict[int, Examples] = {}
    for k in sorted({cue.label for cue in cues} - {-1}):
        if not (own := locate(windows, [cue for cue in cues if cue.label == k], is_idle)):
            raise EdgeBCIError(f"too few cues of {settings.classes[k]} are free of gaps and rails. See `edgebci info`")
        examples[k] = own
    branch.levels = _levels(windows, examples, is_idle)
    weights, biases = np.zeros((len(settings.classes), branch.features)), np.zeros(len(settings.classes))
    bounds, shapes = np.array([rest_bounds(windows, is_idle)] * len(settings.classes)), {}
    for k, own in examples.items():
        score = learn(windows, own, is_unknown, branch, split.options.seed)
        weights[k, : score.weights.size], biases[k] = score.weights.ravel(), score.bias
        bounds[k] = gesture_bounds(windows, score.positives, is_idle, own)
        shapes[settings.classes[k]] = own
    peaks = np.max([np.percentile(np.abs(raw), 99.99, axis=0) for raw in split.data.signals], axis=0)
    is_used = np.any([own.channels for own in examples.values()], axis=0)
    front = replace(settings.front, artifacts=np.where(is_used, np.maximum(settings.front.artifacts, 4 * peaks), 1e9))
    hops = [max(round(length * settings.rate / settings.hop), 1) for length in (PULSE, PAUSE)]
    kinds = {name: "muscle activity" if own.is_muscular else "waveform" for name, own in shapes.items()}
    where = {name: listing(np.array(settings.channels)[own.channels]) for name, own in shapes.items()}
    notes = [f"{name} is known by its {kind} on {where[name]}" for name, kind in kinds.items()]
    notes.append("this reads eyes and muscles, not the brain")
    head, pulse = parts.Linear(weights, biases), parts.Pulse(hops[0], hops[1], bounds)
    return Fit(
        [branch], head, {"gestures": kinds}, notes, details=shapes, threshold=THRESHOLD, front=front, extras=[pulse]
    )


METHOD = Method("gesture", fit_gesture, paradigm=Gesture(), top=8, is_wideband=True)
