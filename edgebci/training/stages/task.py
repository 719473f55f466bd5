"""Fits the evidence that the person is doing the task: logistic regression in tangent space, of the cues against rest,
compiled to spatial filters of its own. docs/methods.md has the recipe."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from edgebci._core import LIMITS, PROMPT_SECONDS
from edgebci.common.arrays import Bools, Floats, Ints
from edgebci.common.trace import Probe
from edgebci.model import is_rest
from edgebci.scoring.resting import REACTION, Heard, is_at_rest, pauses
from edgebci.table import parts
from edgebci.training.data.dataset import Settings
from edgebci.training.data.filters import Band, band_edges
from edgebci.training.data.linalg import Tangent, log_powers, mean_power, without_gain
from edgebci.training.data.split import MOST_INVALID, Split
from edgebci.training.methods import Fit
from edgebci.training.methods.auto import eigenfilters, logistic
from edgebci.training.stages.stage import Stage

# Chosen on half of PhysioNet's people.
BANDS: tuple[Band, ...] = ((8, 13), (13, 20), (20, 30))
ORDER, FILTERS, PENALTY = 2, 4, 4.0  # of the band filters; spatial filters a band; the L2 penalty
_USUAL_SEPARATION, _USUAL_SPREAD = 1.2, 0.8  # that people have on the whole
_PRIOR_PROMPTS = 20  # that those people count for
_RISE = 0.8  # seconds: the time constant with which the task and rest come apart
_NEEDED = [1, 2, 3, 4], [3, 1.25, 0.75, 0.05]  # at these seconds after a prompt, the log odds that an answer needs
_ABLE = 1.5  # the separation from which a person can afford to need more
_MORE = [1, 4], [2, 0.3]  # at these seconds, the log odds that each further unit of it adds
# Set by hand.
LEAST_EPOCHS = 4  # of rest, and of the task
_STEP = 0.2  # seconds that a row of the table serves
_BLOCKS = 5  # of the cross-validation that measures the separability
_MOST_EPOCHS = 400  # of rest, which bounds the regression's work
_REGULARISATION = 1e-6  # as in task.c
OwnBand = str | Sequence[float] | None


class Spans(NamedTuple):
    """The epochs of the task and of rest, each as a prompt would hear it."""

    run: Ints
    starts: Ints  # the hop at which the prompt comes
    lengths: Ints  # hops that it lasts
    is_task: Bools


class Separability(NamedTuple):
    """How far apart the task and rest lay at the end of prompts that no fit had seen."""

    prompts: float
    separation: float  # d'
    spread: float  # the standard deviation within either, as a share of the score's in training

    def note(self) -> dict[str, Any]:
        return {key: round(float(value), 3) for key, value in self._asdict().items()}

    @classmethod
    def of(cls, note: dict[str, Any] | None) -> "Separability":
        return cls(max(note["prompts"], 0), note["separation"], max(note["spread"], 1e-3)) if note else UNMEASURED

    def merged(self, other: "Separability") -> "Separability":
        prompts = self.prompts + other.prompts
        share = other.prompts / prompts if prompts else 0
        return Separability(prompts, *((1 - share) * a + share * b for a, b in zip(self[1:], other[1:], strict=True)))

    @property
    def likely(self) -> "Separability":
        """Shrunk toward what people have on the whole."""
        return self.merged(Separability(_PRIOR_PROMPTS, _USUAL_SEPARATION, _USUAL_SPREAD))

    @property
    def slope(self) -> float:
        """The log odds for each standard deviation of the score in training."""
        return max(self.likely.separation, 0.01) / self.likely.spread


UNMEASURED = Separability(0, 0, 1)


def find_spans(split: Split) -> Spans:
    settings, epochs, found = split.settings, split.epochs, []
    is_command = ~np.array([is_rest(name) for name in settings.classes], bool)[epochs.truth]
    for run, (cues, held, lost) in enumerate(zip(split.data.cue_spans, split.held, split.data.invalid, strict=True)):
        cued = cues[np.searchsorted(cues[:, 0], epochs.onsets[epochs.run == run])]
        idle, is_out = pauses(cues, len(lost) / settings.rate), held | lost
        kinds = np.append(is_command[epochs.run == run], np.zeros(len(idle), bool))
        for (start, end), is_task in zip(np.vstack([cued, idle]) * settings.rate / settings.hop, kinds, strict=True):
            first = round(start)
            length = int(
                min(end - first, PROMPT_SECONDS * settings.rate / settings.hop, len(lost) // settings.hop - first)
            )
            heard = is_out[(first + _first_hop(settings)) * settings.hop : (first + length) * settings.hop]
            if len(heard) and first >= 0 and heard.mean() < MOST_INVALID:
                found.append((run, first, length, is_task))
    rows = np.array(found, int).reshape(-1, 4)
    resting = np.flatnonzero(rows[:, 3] == 0)
    rows = np.vstack([rows[rows[:, 3] == 1], rows[resting[:: len(resting) // _MOST_EPOCHS + 1]]])
    return Spans(rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3] == 1)


def _first_hop(settings: Settings) -> int:
    return round(REACTION * settings.rate / settings.hop)


def has_both(spans: Spans) -> bool:
    return bool(min(spans.is_task.sum(), (~spans.is_task).sum()) >= LEAST_EPOCHS)


def bands_for(settings: Settings, own: OwnBand) -> list[Band]:
    """Those of the motor rhythms that the rate holds, and the method's `own` band if it lies outside them."""
    bands = [band for band in BANDS if band[1] < settings.branch_rate / 2]
    if own:
        low, high = band_edges(own if isinstance(own, str) else (own[0], own[1]), settings.rate)
        if low >= BANDS[-1][1] or 0 < high <= BANDS[0][0]:
            bands.append((max(low, high / 8), high))
    return bands


def _covariances(split: Split, spans: Spans, band: Band) -> Floats:
    """(epochs, names, names), in squared microvolts."""
    hop, first, signals = split.settings.hop, _first_hop(split.settings), split.data.filtered(band, ORDER)
    epochs = (
        signals[run][(at + first) * hop : (at + length) * hop].astype(float)
        for run, at, length, _ in zip(*spans, strict=True)
    )
    return np.array([own.T @ own / len(own) for own in epochs])


def _regression(covariances: Floats, is_task: Bools) -> tuple[list[Floats], Floats]:
    """From (epochs, bands, n, n): each band's spatial filters, and the weights of all their log powers. A gain adds the
    same multiple of the identity to every band's tangent matrix, so the regression is kept from that direction."""
    space = Tangent(covariances.mean(axis=0))
    tangents = without_gain(space.map(covariances))
    features = (tangents - tangents.mean(axis=0)).reshape(len(tangents), -1)
    matrices = logistic(features, is_task.astype(float), np.zeros(features.shape[1]), PENALTY)
    filters, weights = eigenfilters(matrices.reshape(1, *tangents.shape[1:]), [FILTERS] * covariances.shape[1])
    return [own @ whitener for own, whitener in zip(filters, space.whitener, strict=True)], weights[0]


def _separability(at_rest: Floats, on_task: Floats) -> Separability:
    if min(len(at_rest), len(on_task)) < LEAST_EPOCHS:
        return UNMEASURED
    spread = max(float(np.sqrt((at_rest.var() + on_task.var()) / 2)), 0.05)
    return Separability(2 * min(len(at_rest), len(on_task)), (on_task.mean() - at_rest.mean()) / spread, spread)


def _cross_validated(covariances: Floats, spans: Spans) -> Separability:
    """Over contiguous blocks of the epochs."""
    found, is_task = np.full(len(covariances), np.nan), spans.is_task
    for test in np.array_split(np.lexsort((spans.starts, spans.run)), _BLOCKS):
        seen = np.setdiff1d(np.arange(len(found)), test)
        if len(set(is_task[seen])) == 2:
            filters, weights = _regression(covariances[seen], is_task[seen])
            logs = np.hstack([log_powers(own, covariances[:, band]) for band, own in enumerate(filters)])
            scores = (logs - np.log(np.exp(logs).mean(axis=1, keepdims=True))) @ weights
            scores -= np.mean([scores[seen][is_task[seen] == side].mean() for side in (False, True)])
            found[test] = scores[test] / (np.sqrt(np.mean(scores[seen] ** 2)) + 1e-9)
    return _separability(*(found[(is_task == side) & np.isfinite(found)] for side in (False, True)))


def fit_filters(split: Split, spans: Spans, bands: list[Band]) -> tuple[parts.Task, Separability]:
    """A section without its levels and steps."""
    settings = split.settings
    covariances = np.stack([_covariances(split, spans, band) for band in bands], axis=1)
    powers = mean_power(covariances).mean(axis=1, keepdims=True) + 1e-30
    covariances *= np.median(powers) / powers
    filters, weights = _regression(covariances, spans.is_task)
    matrix, sos = settings.projection(dict(zip(bands, filters, strict=True)), ORDER)
    first, hops = _first_hop(settings), settings.rate / settings.hop
    timing = first, max(int(PROMPT_SECONDS * hops), first + 1), max(round(_STEP * hops), 1)
    matrix = matrix / np.sqrt(settings.branch_rate / hops)  # so that a usual hop sums to 1
    task = parts.Task(matrix, sos, *timing, np.zeros(2), weights, np.zeros((1, 3)))
    return task, _cross_validated(covariances, spans)


def hop_powers(split: Split, task: parts.Task) -> list[Probe]:
    """Probes whose powers are those of the section. The core computes them in the same way for a `BandPower`."""
    signals, settings = len(task.matrix), replace(split.settings, window_hops=max(split.settings.window_hops, 2))
    branch = parts.BandPower(task.matrix, task.sos, np.ones(settings.window_hops), signals, 1, _REGULARISATION)
    return split.probes(settings.bare_model([branch]))


def scores_of(task: parts.Task, spans: Spans, probes: Sequence[Probe]) -> Floats:
    """(epochs, steps). It repeats task.c for many prompts at once; a parity test holds the two together."""
    counts = np.arange(task.last // task.stride + 1) * task.stride + task.stride // 2 - task.first
    scores = []
    for run, start, length, _ in zip(*spans, strict=True):
        sums = np.cumsum(probes[run].powers[start + task.first : start + length], axis=0, dtype=float)
        taken = np.clip(counts, 1, len(sums))
        scores.append(np.log(sums[taken - 1] / taken[:, None] + 1e-20) @ task.weights)
    return np.array(scores)


def levels_of(task: parts.Task, spans: Spans, probes: Sequence[Probe]) -> Floats:
    """A single hop's mean score at rest, and halfway between that and the task's."""
    singles = [np.log(own.powers + 1e-20) @ task.weights for own in probes]
    epochs = zip(*spans, strict=True)
    means = np.array([singles[run][at + task.first : at + length].mean() for run, at, length, _ in epochs])
    at_rest, on_task = means[~spans.is_task].mean(), means[spans.is_task].mean()
    return np.array([at_rest, (at_rest + max(on_task, at_rest)) / 2])


def _seconds(task: parts.Task, hop: float, steps: int) -> Floats:
    """From a prompt to the middle of each step."""
    return (np.arange(steps) + 0.5) * task.stride * hop


def with_steps(task: parts.Task, split: Split, spans: Spans) -> parts.Task:
    """With the levels, and with log odds of 0 halfway between the task and rest."""
    probes = hop_powers(split, task)
    scores = scores_of(task, spans, probes)
    middle = (scores[spans.is_task].mean(axis=0) + scores[~spans.is_task].mean(axis=0)) / 2
    seconds = _seconds(task, split.settings.hop / split.settings.rate, len(middle))
    shape = 1 - np.exp(-np.maximum(seconds - REACTION, 0) / _RISE)
    scale = UNMEASURED.slope * shape / (shape[-1] + 1e-9) / (np.sqrt(np.mean((scores - middle) ** 2, axis=0)) + 1e-6)
    steps = np.column_stack([scale, -scale * middle, 0 * scale])
    return replace(task, levels=levels_of(task, spans, probes), steps=steps)


def calibrate(table: parts.Table, old: Separability, new: Separability) -> None:
    """Sets the section's log odds, which came from one measurement, by another; and notes that."""
    task, new = table.find(parts.Task), Separability.of(new.note())
    assert task
    seconds, excess = _seconds(task, table.hop / table.rate, len(task.steps)), max(new.likely.separation - _ABLE, 0)
    needed = np.interp(seconds, *_NEEDED) + min(excess, 2) * np.interp(seconds, *_MORE)
    table.put(replace(task, steps=np.column_stack([task.steps[:, :2] * new.slope / old.slope, needed])))
    table.info["task"] = new.note()


def measure_separability(heard: Heard, classes: Sequence[str], used: Separability) -> Separability:
    """From prompts to a model whose log odds came from `used`."""
    scores, at_rest = heard.evidence[:, 1] / used.slope, is_at_rest(heard, classes)
    return _separability(*(scores[side & np.isfinite(scores)] for side in (at_rest, ~at_rest)))


def has_room(table: parts.Table) -> bool:
    """Whether the core has branches left for both guards."""
    return len(table.branches) + 2 <= LIMITS["branches"]


def can_have_task(split: Split, table: parts.Table, own: OwnBand) -> bool:
    settings = split.settings
    is_wanted = split.options.format >= 3 and "task" in settings.paradigm.stages and settings.timing.is_sustained
    return is_wanted and has_room(table) and bool(bands_for(settings, own))


def put_task(split: Split, table: parts.Table, own: OwnBand) -> bool:
    """Adds the section. False if rest or cues are too few."""
    if has_both(spans := find_spans(split)):
        task, measured = fit_filters(split, spans, bands_for(split.settings, own))
        table.put(with_steps(task, split, spans))
        calibrate(table, UNMEASURED, measured)
    return has_both(spans)


def fit_task(split: Split, fitted: Fit, table: parts.Table) -> None:
    band = fitted.choices.get("band", split.options.band)
    if can_have_task(split, table, band):
        put_task(split, table, band)


STAGE = Stage("task", fit_task)
