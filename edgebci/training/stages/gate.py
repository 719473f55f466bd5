"""Fits the gate, which keeps a model quiet while the person rests. docs/methods.md has the recipe."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import signal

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
from edgebci.training.stages.stage import HeldOut, Stage, cued_class, has_rest_class, is_idle, scorer
from edgebci.training.stages.task import hop_powers

# Chosen on PhysioNet.
MEMORY = 0.5  # seconds in the running mean of the powers
DWELL = 0.5  # seconds, after the rule's own
CONTRAST = 1.5  # how much the choice among the commands counts, beside the discriminant
UNIT = 2.0  # the level's spread at rest, which makes a step of it about that of the log odds
_SHRINKAGE = 0.3  # of the discriminant's covariance
_KEEP = 0.1  # of the threshold, under which a command ends
VETO, VETO_MEMORY = 1.0, 1.5  # the threshold and the memory with a class for rest, where the rule does the main work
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
    return float(1 - np.exp(-table.hop / table.rate / (VETO_MEMORY if has_rest_class(table) else MEMORY)))


def observe(split: Split, table: parts.Table, probes: Sequence[Probe]) -> Observations:
    """It smooths the powers as gate.c does, for a table that has no gate yet. A parity test holds the two together."""
    pace, task, runs = pace_of(table), table.find(parts.Task), []
    for run, (found, source) in enumerate(zip(probes, hop_powers(split, task) if task else probes, strict=True)):
        trace, kept = found.trace, split.is_valid(run, found.trace)
        inputs = trace.features
        if task or table.has_powers:
            inputs = np.log(signal.lfilter([pace], [1, pace - 1], source.powers, axis=0) + 1e-20)
        margins = np.diff(np.sort(np.log(trace.scores[kept] + 1e-35), axis=1)[:, -2:])[:, 0]
        cued = cued_class(split, run, trace.sample)
        is_resting = np.array([*map(is_rest, table.classes), False])[cued]
        idle, is_cued = is_resting | is_idle(split, run, trace.sample), (cued >= 0) & ~is_resting
        runs.append((inputs[kept], margins, idle[kept], is_cued[kept]))
    return Observations._make(np.concatenate(field) for field in zip(*runs, strict=True))


def has_rest(seen: Observations, table: parts.Table) -> bool:
    return bool(min(seen.is_idle.sum(), seen.is_cued.sum()) * table.hop / table.rate >= LEAST_REST)


def threshold_for(per_minute: float) -> float:
    """What people need on the whole, in spreads of the level at rest."""
    return float(np.clip(_TYPICAL - np.log(max(per_minute, 1e-3) / FALSE_COMMANDS) / _SLOPE, *_THRESHOLDS[[-1, 0]]))


def with_threshold(gate: parts.Gate, threshold: float) -> parts.Gate:
    return replace(gate, open=UNIT * threshold, keep=UNIT * min(_KEEP * threshold, threshold))


def _discriminant(seen: Observations) -> Floats:
    idle, cued, scale = seen.inputs[seen.is_idle], seen.inputs[seen.is_cued], seen.inputs.std(axis=0) + 1e-9
    scatter = np.atleast_2d(np.cov((idle / scale).T) + np.cov((cued / scale).T)) + 1e-9 * np.eye(len(scale))
    difference = (cued.mean(axis=0) - idle.mean(axis=0)) / scale
    return np.asarray(np.linalg.solve(shrink(scatter, _SHRINKAGE), difference) / scale)


def make_gate(seen: Observations, table: parts.Table) -> parts.Gate:
    """The task's score, or without one a linear discriminant of the cues against rest; plus the command's margin. At
    rest, their sum has a mean of 0 and a spread of `UNIT`."""
    idle, margins, task = seen.inputs[seen.is_idle], seen.margins[seen.is_idle], table.find(parts.Task)
    weights = task.weights.copy() if task else _discriminant(seen)
    weights /= (idle @ weights).std() + 1e-9
    contrast = 0 if has_rest_class(table) else CONTRAST / (np.sqrt(np.mean(margins**2)) + 1e-9)
    levels = idle @ weights + contrast * margins
    gain, dwell = UNIT / (levels.std() + 1e-9), max(round(DWELL * table.rate / table.hop), 1)
    terms = dwell, pace_of(table), -gain * levels.mean(), gain * contrast, 0, 0, gain * weights
    return with_shift_weight(parts.TaskGate(True, *terms) if task else parts.Gate(table.has_powers, *terms), task)


def with_shift_weight(gate: parts.Gate, task: parts.Task | None) -> parts.Gate:
    """A gate on the task's powers has the task's weights, times this."""
    if not task or not isinstance(gate, parts.TaskGate):
        return gate
    return replace(gate, shift_weight=float(gate.weights @ task.weights / (task.weights @ task.weights + 1e-30)))


def _obstacle(data: Dataset, table: parts.Table) -> str | None:
    if len(table.classes) < 2 or has_rest_class(table):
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
    is_veto = has_rest_class(table) and table.find(parts.Task)  # its head alone takes a drop of gain for the task
    if (_obstacle(split.data, table) and not is_veto) or not is_wanted or options.format == 1:
        return
    seen = observe(split, table, split.probes(Model(encode(table))))
    if is_veto:
        if has_rest(seen, table):
            table.put(with_threshold(make_gate(seen, table), VETO))
        return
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
    if not (final := table.find(parts.Gate)) or has_rest_class(table):
        return held_out

    def labels(threshold: float, fold: int) -> Ints:
        own = gates[fold]
        return held_out.gated(fold, folds[fold].labels, own and with_threshold(own, threshold))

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
