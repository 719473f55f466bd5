"""Fits the gate, which keeps a model quiet while the person rests. docs/methods.md has the recipe."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import signal

from edgebci._core import apply_gate
from edgebci.common.arrays import Bools, Floats, Ints
from edgebci.common.trace import Probe
from edgebci.errors import EdgeBCIError
from edgebci.model import Model, is_rest
from edgebci.scoring.answers import chance_bound
from edgebci.scoring.commands import Tally, figures
from edgebci.table import parts
from edgebci.table.container import encode
from edgebci.training.data.dataset import Dataset
from edgebci.training.data.linalg import shrink
from edgebci.training.data.split import Split
from edgebci.training.methods import Fit
from edgebci.training.stages.rule import FALSE_COMMANDS
from edgebci.training.stages.stage import HeldOut, Stage, cued_class, is_idle, scorer

# Chosen on PhysioNet.
MEMORY = 0.5  # seconds in the running mean of the powers
DWELL = 0.5  # seconds, after the rule's own
CONTRAST = 1.5  # how much the choice among the commands counts, beside the discriminant
UNIT = 2.0  # the level's spread at rest, which makes a step of it about that of the log odds
_SHRINKAGE = 0.3  # of the discriminant's covariance
_KEEP = 0.1  # of the threshold, under which a command ends
LEAST_REST = 10  # seconds
_TYPICAL, _SLOPE = 1.6, 1.3  # over people, the threshold for 2 false commands a minute, and their log's slope
_PRIOR_MINUTES = 2.0  # of rest, that those people count for
_CHANCE_SHARE = 0.25  # of the rate, for a person at chance, whose every command is a guess
_THRESHOLDS = np.arange(6, -2, -0.1)


class Observations(NamedTuple):
    """What a gate sees at each valid decision."""

    inputs: Floats  # (decisions, features): the logs of the smoothed powers, or else the head's features
    margins: Floats  # of the highest logit over the next
    is_idle: Bools
    is_cued: Bools

    def levels(self, gate: parts.Gate) -> Floats:
        return np.asarray(self.inputs @ gate.weights + gate.bias + gate.contrast * self.margins)


def pace_of(table: parts.Table) -> float:
    """The weight of the newest hop in the running mean."""
    return float(1 - np.exp(-table.hop / table.rate / MEMORY))


def observe(split: Split, table: parts.Table, probes: Sequence[Probe]) -> Observations:
    """It smooths the powers as gate.c does, for a table that has no gate yet. A parity test holds the two together."""
    pace, runs = pace_of(table), []
    for run, found in enumerate(probes):
        trace, kept = found.trace, split.is_valid(run, found.trace)
        inputs = trace.features
        if table.has_powers:
            inputs = np.log(signal.lfilter([pace], [1, pace - 1], found.powers, axis=0) + 1e-20)
        margins = np.diff(np.sort(np.log(trace.scores[kept] + 1e-35), axis=1)[:, -2:])[:, 0]
        is_cued = cued_class(split, run, trace.sample) >= 0
        runs.append((inputs[kept], margins, is_idle(split, run, trace.sample)[kept], is_cued[kept]))
    return Observations._make(np.concatenate(field) for field in zip(*runs, strict=True))


def has_rest(seen: Observations, table: parts.Table) -> bool:
    return bool(min(seen.is_idle.sum(), seen.is_cued.sum()) * table.hop / table.rate >= LEAST_REST)


def threshold_for(per_minute: float) -> float:
    """What people need on the whole, in spreads of the level at rest."""
    return float(np.clip(_TYPICAL - np.log(max(per_minute, 1e-3) / FALSE_COMMANDS) / _SLOPE, *_THRESHOLDS[[-1, 0]]))


def with_threshold(gate: parts.Gate, threshold: float) -> parts.Gate:
    return replace(gate, open=UNIT * threshold, keep=UNIT * min(_KEEP * threshold, threshold))


def make_gate(seen: Observations, table: parts.Table) -> parts.Gate:
    """A linear discriminant of the cues against rest, plus the command's margin. At rest, their sum has a mean of 0
    and a spread of `UNIT`."""
    idle, cued, margins = seen.inputs[seen.is_idle], seen.inputs[seen.is_cued], seen.margins[seen.is_idle]
    scale = seen.inputs.std(axis=0) + 1e-9
    scatter = np.atleast_2d(np.cov((idle / scale).T) + np.cov((cued / scale).T)) + 1e-9 * np.eye(len(scale))
    weights = np.linalg.solve(shrink(scatter, _SHRINKAGE), (cued.mean(axis=0) - idle.mean(axis=0)) / scale) / scale
    weights /= (idle @ weights).std() + 1e-9
    contrast = CONTRAST / (np.sqrt(np.mean(margins**2)) + 1e-9)
    levels = idle @ weights + contrast * margins
    gain, dwell = UNIT / (levels.std() + 1e-9), max(round(DWELL * table.rate / table.hop), 1)
    return parts.Gate(
        table.has_powers, dwell, pace_of(table), -gain * levels.mean(), gain * contrast, 0, 0, gain * weights
    )


def _obstacle(data: Dataset, table: parts.Table) -> str | None:
    if len(table.classes) < 2 or any(map(is_rest, table.classes)):
        return "two or more classes, none of them rest"
    if not data.settings.timing.is_sustained or not len(data.epochs.truth):
        return "cues that last for some seconds"
    return None


def check_options(split: Split, table: parts.Table) -> None:
    if split.options.gate and (obstacle := _obstacle(split.data, table)):
        raise EdgeBCIError(f"--gate needs {obstacle}. Leave it out")


def fit_gate(split: Split, fitted: Fit, table: parts.Table) -> None:
    options = split.options
    is_wanted = (options.threshold, options.dwell) == (None, None) if options.gate is None else options.gate
    if _obstacle(split.data, table) or not is_wanted or options.format == 1:
        return
    seen = observe(split, table, split.probes(Model(encode(table))))
    if not has_rest(seen, table):
        fitted.warnings.append(
            "the recordings have no rest between their cues, so the model has no gate and will give commands while the "
            "person rests. Use prompts, or record with pauses; --no-gate accepts this"
        )
        fitted.notes.append("no gate, since the recordings have no rest between their cues")
        return
    asked = FALSE_COMMANDS if options.false_commands is None else options.false_commands
    table.put(with_threshold(make_gate(seen, table), threshold_for(asked)))


def with_open_gate(table: parts.Table) -> parts.Table:
    """With a gate that measures its level but lets every command through, so that any threshold can be tried."""
    gate, table = table.find(parts.Gate), replace(table)
    if gate:
        table.put(replace(gate, dwell=1, open=-1e30, keep=-1e30))
    return table


def tune_gate(data: Dataset, table: parts.Table, held_out: HeldOut) -> HeldOut:
    """The lowest threshold that keeps to the rate of false commands. A few minutes of rest hold few of those, so
    their count is blended with what people have on the whole."""
    asked = FALSE_COMMANDS if data.settings.options.false_commands is None else data.settings.options.false_commands
    folds, answers = [scorer(data, fold, table.info["at"]) for fold in held_out.folds], held_out.answers
    gates = [own.find(parts.Gate) for own in held_out.tables]
    if not (final := table.find(parts.Gate)):
        return held_out

    def labels(threshold: float, fold: int) -> Ints:
        if not (own := gates[fold]):
            return folds[fold].labels
        gate = with_threshold(own, threshold)
        return apply_gate(
            folds[fold].labels.astype(np.int8), held_out.gate_levels[fold], gate.dwell, gate.open, gate.keep
        )

    @cache
    def tally(threshold: float, fold: int) -> Tally:
        return folds[fold].tally(labels(threshold, fold))

    def choose(chosen_on: Sequence[int]) -> float:
        trials = np.concatenate([held_out.tests[fold] for fold in chosen_on])
        truth = answers.truth[trials]
        is_able = np.mean(answers.guesses[trials] == truth) > chance_bound(truth, len(table.classes))
        aim, passed = asked * (1 if is_able else _CHANCE_SHARE), _THRESHOLDS[0]
        for threshold in _THRESHOLDS:
            tallies = [tally(threshold, fold) for fold in chosen_on if gates[fold]]
            usual = FALSE_COMMANDS * np.exp(_SLOPE * (_TYPICAL - threshold))
            false, minutes = sum(own.false for own in tallies), sum(own.idle_minutes for own in tallies)
            if false + _PRIOR_MINUTES * usual > aim * (minutes + _PRIOR_MINUTES):
                break
            passed = threshold
        return float(passed)

    every = range(len(folds))
    table.put(with_threshold(final, threshold := choose(every)))
    table.info["self_paced"] = {"asked": asked, **figures([tally(threshold, k) for k in every], len(table.classes))}
    return held_out.relabelled([labels(choose([n for n in every if n != k]), k) for k in every])


STAGE = Stage("gate", fit_gate, tune_gate, check_options)
