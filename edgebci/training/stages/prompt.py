"""Fits how a model answers prompts: the evidence since a prompt, how far it is trusted at each time, and how much of it
makes an answer. docs/methods.md has the recipe."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from edgebci._core import PROMPT_SECONDS
from edgebci.common.arrays import Floats, Ints
from edgebci.common.trace import Probe
from edgebci.errors import EdgeBCIError
from edgebci.model import Model
from edgebci.scoring.prompts import Asked, ask, joined
from edgebci.scoring.resting import Heard
from edgebci.table import parts
from edgebci.table.container import encode
from edgebci.training.data.dataset import Dataset
from edgebci.training.data.split import Split
from edgebci.training.methods import METHODS, Fit
from edgebci.training.stages.stage import HeldOut, Stage, has_rest_class, listen_held_out

WRONG_ANSWERS = 0.1  # the share to aim for, by default
# Chosen on PhysioNet.
FIRST = 0.4  # seconds after a prompt from which evidence is gathered
SOONEST = 1.0  # and from which there may be an answer
_RISE = 0.7  # seconds: the time constant with which the classes come apart
_USUAL, _PRIOR_TRIALS = 1.0, 20  # the separation that people have on the whole, and the trials that it counts for
_ODDS_SHARE, _OVERSHOOT = 0.9, ([1, 3.5], [0.44, 0.7])
"""The threshold is this share of the wanted log odds, less a margin that grows over these seconds: evidence that has
passed a threshold is mostly well past it, and late in a prompt no better will come."""
# Set by hand.
BASELINE_PROMPTS = 15  # in the running mean of the logits before a prompt
_KNOTS = 7  # times at which the separability is kept
_MOST_STARTS = 600  # in a run, from which the evidence's spread is measured


class Separability(NamedTuple):
    """How far apart a person's classes lay in prompts that no fit had seen, at each of `_KNOTS` times."""

    trials: float
    separations: Floats  # d': the distance between the classes, in standard deviations within a class
    spreads: Floats  # that standard deviation, as a share of the evidence's over all the signal

    def note(self) -> dict[str, Any]:
        return {key: np.round(value, 3).tolist() for key, value in self._asdict().items()}

    @classmethod
    def of(cls, note: dict[str, Any] | None) -> "Separability":
        if not note or not len(note["separations"]) == len(note["spreads"]) == _KNOTS:
            return UNMEASURED
        return cls(max(note["trials"], 0), np.array(note["separations"]), np.maximum(note["spreads"], 1e-3))

    def merged(self, other: "Separability") -> "Separability":
        trials = self.trials + other.trials
        share = other.trials / trials if trials else 0
        return Separability(trials, *((1 - share) * a + share * b for a, b in zip(self[1:], other[1:], strict=True)))


UNMEASURED = Separability(0, np.zeros(_KNOTS), np.ones(_KNOTS))


def _knots(prompt: parts.Prompt) -> Floats:
    return np.linspace(prompt.first + 1, prompt.last, _KNOTS)


def measure_separability(prompt: parts.Prompt, asked: Asked) -> Separability:
    """From prompts to a model whose trust made the evidence's spread 1."""
    logits = np.log(asked.scores[:, np.minimum(np.rint(_knots(prompt)).astype(int), asked.scores.shape[1] - 1)] + 1e-35)
    is_true = np.eye(logits.shape[-1], dtype=bool)[asked.truth]
    margins = logits[np.arange(len(logits)), :, asked.truth][..., None] - logits
    pooled = np.ma.masked_invalid(margins.swapaxes(1, 2)[~is_true])
    trials = float(np.median(pooled.count(axis=0)) / (logits.shape[-1] - 1))
    if trials < 3:
        return UNMEASURED
    spreads = np.maximum(pooled.std(axis=0).filled(1), 0.05)
    return Separability(trials, 2 * pooled.mean(axis=0).filled(0) / spreads, spreads)


def steps_for(prompt: parts.Prompt, table: parts.Table, measured: Separability, wrong: float) -> tuple[Floats, Floats]:
    """For each step, the trust in evidence whose spread is 1, and the score that is enough for an answer."""
    hop = table.hop / table.rate
    hops = np.arange(len(prompt.steps)) * prompt.stride
    seconds, window = hops * hop, table.window_hops * hop
    if prompt.weights.size:
        shape, soonest = 1 - np.exp(-np.maximum(seconds - FIRST, 0) / _RISE), min(SOONEST, 2 / 3 * seconds[-1])
    else:  # the window still holds signal from before the prompt
        shape, soonest = np.clip((seconds - FIRST) / window, 0, 1), min(2 / 3 * window + FIRST, seconds[-1])
    own, spreads = (np.interp(hops, _knots(prompt), values) for values in measured[1:])
    own = (own + shape * (own @ shape) / (shape @ shape)) / 2
    separation = (measured.trials * own + _PRIOR_TRIALS * _USUAL * shape) / (measured.trials + _PRIOR_TRIALS)
    separation -= shape / np.sqrt(measured.trials or _PRIOR_TRIALS)
    spreads = np.sqrt((measured.trials * spreads**2 + 3) / (measured.trials + 3))
    odds = _ODDS_SHARE * special.logit(1 - wrong) - np.interp(seconds, *_OVERSHOOT)
    enough = np.where(seconds >= soonest - 1e-6, special.expit(np.maximum(odds, 0.1)), parts.NEVER)
    return np.maximum(separation, 0.02 * shape) / spreads, enough


def _evidence(prompt: parts.Prompt, powers: Floats, starts: Ints) -> Floats:
    """The logits without their biases, for prompts before these hops: (prompts, steps, classes). It repeats prompt.c
    for hundreds of overlapping prompts at once, which the core cannot; a parity test holds the two together."""
    count = prompt.last - prompt.first
    gathered = np.clip(np.arange(len(prompt.steps)) * prompt.stride - prompt.first, 1, count)
    weights = (np.arange(count) < gathered[:, None]) * prompt.decay ** np.arange(count)
    hops = powers.take(starts[:, None] + prompt.first + np.arange(count), axis=0, mode="clip")
    means = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32) @ hops
    return np.asarray(np.log(means + 1e-20) @ prompt.weights.T)


def _valid_starts(split: Split, run: int, found: Probe, prompt: parts.Prompt) -> Ints:
    starts = np.flatnonzero(split.is_valid(run, found.trace)) + 1 - prompt.last
    starts = starts[starts >= 0]
    return np.asarray(starts[:: max(len(starts) // _MOST_STARTS + 1, 3)])


def unit_trust(split: Split, prompt: parts.Prompt, probes: Sequence[Probe]) -> Floats:
    """At each step, the trust that gives the difference of two logits a spread of 1 over all the signal."""
    if prompt.weights.size:
        runs = [_evidence(prompt, own.powers, _valid_starts(split, run, own, prompt)) for run, own in enumerate(probes)]
    else:
        runs = [
            np.log(own.trace.scores[split.is_valid(run, own.trace), None] + 1e-35) for run, own in enumerate(probes)
        ]
    logits = np.concatenate(runs)
    if len(logits) < 10:
        return np.ones(len(prompt.steps))
    centred, classes = logits - logits.mean(axis=2, keepdims=True), logits.shape[2]
    spread = np.sqrt(2 * centred.var(axis=0).sum(axis=1) / (classes - 1))
    return np.broadcast_to(1 / np.maximum(spread, 1e-6), len(prompt.steps))


def _balanced(values: Floats, truth: Ints) -> Floats:
    return np.asarray(np.mean([values[truth == k].mean(axis=0) for k in np.unique(truth)], axis=0))


def _biases(split: Split, prompt: parts.Prompt, head: parts.Linear, probes: Sequence[Probe]) -> Floats:
    """At each step, the biases that put the trials' mean logits where the head has them at the end."""
    settings, epochs = split.settings, split.epochs
    starts = np.rint(epochs.onsets * settings.rate / settings.hop).astype(int)
    runs = [_evidence(prompt, own.powers, starts[epochs.run == run]) for run, own in enumerate(probes)]
    pairs = zip(epochs.run, epochs.ends // settings.hop - 1, strict=True)
    features = np.array([probes[run].trace.features[row] for run, row in pairs])
    if not (usable := np.isfinite(features[:, 0])).any():
        return head.biases
    logits = _balanced(features[usable] @ head.weights.T + head.biases, split.truth[usable])
    return np.asarray(logits - _balanced(np.concatenate(runs)[usable], split.truth[usable]))


def _baseline(split: Split, probes: Sequence[Probe]) -> Floats | None:
    """The mean logits just before the cues that follow a long enough pause. Drift correction leaves rest alone, so
    with a rest class these show how it has drifted."""
    data, rows = split.data, []
    for run, (found, spans) in enumerate(zip(probes, data.cue_spans, strict=True)):
        is_quiet = np.diff(spans[:, 0], prepend=-np.inf) >= PROMPT_SECONDS + data.settings.window / data.settings.rate
        places = (spans[is_quiet, 0] * data.settings.rate // data.settings.hop).astype(int)
        places = places[(places >= 0) & (places < len(found.trace.sample))]
        rows.append(np.log(found.trace.scores[places[split.is_valid(run, found.trace)[places]]] + 1e-35))
    logits = np.concatenate(rows)
    return np.asarray((logits - logits.mean(axis=1, keepdims=True)).mean(axis=0)) if len(logits) >= 5 else None


def with_trust(
    table: parts.Table, prompt: parts.Prompt, unit: Floats, measured: Separability | None, wrong: float
) -> parts.Table:
    """Without `measured`, the scores are evidence with a spread of 1, from which to measure it."""
    trust, enough = steps_for(prompt, table, measured or UNMEASURED, wrong)
    table = replace(table)
    table.put(replace(prompt, steps=np.column_stack([unit * (trust if measured else 1), enough, prompt.steps[:, 2:]])))
    return table


def make_prompt(split: Split, table: parts.Table, probes: Sequence[Probe], has_labels: bool) -> parts.Prompt:
    """A section whose steps hold the biases, and no trust or thresholds yet."""
    data, head, branch, classes = split.data, table.head, table.branches[0], len(table.classes)
    hop = table.hop / table.rate
    first, stride = round(FIRST / hop), max(round(0.1 / hop), 1)
    last = max(round(min(data.settings.timing.at, PROMPT_SECONDS) / hop), first + 1)
    steps, none = np.zeros((last // stride + 1, 2 + classes)), np.empty((0, table.sizes.features))
    prompt = parts.Prompt(first, last, stride, 0, 1, np.zeros(classes), steps, none)
    if table.has_powers and isinstance(head, parts.Linear) and isinstance(branch, parts.LogPower):
        prompt.weights, prompt.decay = head.weights, min(float(branch.weights[1] / branch.weights[0]), 1)
        scale = 1 if isinstance(branch, parts.BandPower) else branch.weights.sum()  # of a window over a mean hop
        unlabelled = head.biases + np.log(scale) * head.weights.sum(axis=1)
        steps[:, 2:] = _biases(split, prompt, head, probes) if has_labels else unlabelled
    if has_rest_class(table) and (baseline := _baseline(split, probes)) is not None:
        prompt.span, prompt.baseline = BASELINE_PROMPTS, baseline
    return prompt


def fit_prompt(split: Split, fitted: Fit, table: parts.Table) -> None:
    """Adds the section, with the separability that people have on the whole."""
    options = split.options
    if not split.settings.timing.is_sustained or options.format == 1:
        return
    probes = split.probes(Model(encode(table)))
    prompt = make_prompt(split, table, probes, METHODS[options.method].needs_labels)
    unit = unit_trust(split, prompt, probes)
    table.extras = with_trust(table, prompt, unit, UNMEASURED, options.wrong_answers or WRONG_ANSWERS).extras
    fitted.choices["wrong_answers"] = options.wrong_answers or WRONG_ANSWERS


def recalibrated(table: parts.Table, old: Separability, new: Separability | None, wrong: float) -> parts.Table:
    """A table whose trust came from one measurement, with that from another."""
    prompt = table.find(parts.Prompt)
    assert prompt
    trust = steps_for(prompt, table, old, wrong)[0]
    return with_trust(table, prompt, prompt.steps[:, 0] / np.where(trust, trust, 1), new, wrong)


def ask_trials(data: Dataset, table: parts.Table, trials: Ints) -> Asked:
    """Prompts at every cue of the runs that hold these trials, and returns those of the trials."""
    model, runs = Model(encode(table)), []
    for run in np.unique(data.epochs.run[trials]):
        rows = data.epochs.cue[trials[data.epochs.run[trials] == run]]
        runs.append(ask(model, data.runs[run], data.cues(run), data.settings.timing.at).take(rows))
    return joined(runs)


def tune_prompt(data: Dataset, table: parts.Table, held_out: HeldOut) -> HeldOut:
    """Sets the trust by this person's separability in the held-out epochs."""
    if not (prompt := table.find(parts.Prompt)):
        return held_out
    wrong, folds = table.info["wrong_answers"], list(zip(held_out.tables, held_out.tests, strict=True))
    trials = [ask_trials(data, recalibrated(own, UNMEASURED, None, wrong), test) for own, test in folds]
    measured = Separability.of(measure_separability(prompt, joined(trials)).note())
    table.extras = recalibrated(table, UNMEASURED, measured, wrong).extras
    table.info["trust"] = measured.note()
    by_others = (measure_separability(prompt, joined(trials[:k] + trials[k + 1 :])) for k in range(len(folds)))
    folds = [
        (recalibrated(own, UNMEASURED, others, wrong), test)
        for (own, test), others in zip(folds, by_others, strict=True)
    ]
    answers = [ask_trials(data, own, test) for own, test in folds]
    heard = [listen_held_out(data, Model(encode(own)), test) for own, test in folds]
    return held_out._replace(prompts=joined(answers), heard=Heard.joined(heard))


def check_options(split: Split, table: parts.Table) -> None:
    if split.options.wrong_answers is not None and not table.find(parts.Prompt):
        raise EdgeBCIError("--wrong-answers needs classes that are held for some seconds. Leave it out")


STAGE = Stage("prompt", fit_prompt, tune_prompt, check_options)
