"""Fits a table to each fold, streams what the fold held out through the core, and judges the result."""

import numpy as np

from edgebci.errors import warn
from edgebci.model import Model
from edgebci.scoring import prompts, questions, verdict
from edgebci.scoring.answers import Answers
from edgebci.scoring.streams import Stretch, probe
from edgebci.table import parts
from edgebci.table.container import encode
from edgebci.training.confounds import artifact_confounds, time_confound
from edgebci.training.data.dataset import Dataset
from edgebci.training.data.split import Split, held_samples, outer_folds
from edgebci.training.methods import METHODS, Fit
from edgebci.training.stages import STAGES, stages_of
from edgebci.training.stages.gate import with_open_gate
from edgebci.training.stages.stage import HeldOut, scorer


def fit_table(split: Split, is_fold: bool = False) -> tuple[parts.Table, Fit]:
    """The method's branches and head, then each of the paradigm's decision stages."""
    fitted = METHODS[split.options.method].fit(split)
    table = split.settings.table(fitted.branches, fitted.head, fitted.classes)
    table.front, table.extras = fitted.front or table.front, table.extras + fitted.extras
    table.window_hops = fitted.window_hops or table.window_hops
    if split.options.format > 1 and not table.find(parts.Floor):
        table.put(split.settings.floor)
    for stage in stages_of(split.settings.paradigm):
        if stage.in_folds or not is_fold:
            stage.fit(split, fitted, table)
    for stage in STAGES:
        stage.check_options(split, table)
    return table, fitted


def cross_validate(data: Dataset) -> HeldOut | None:
    """None if there is nothing to score."""
    settings, epochs, progress = data.settings, data.epochs, data.settings.options.progress
    if len(set(epochs.truth)) < 2 or settings.options.folds == 0:
        return None
    if not (folds := outer_folds(data)):
        warn("the trials are too few or overlap too much to cross-validate, so the model has no score")
        return None
    progress("folds", 0, len(folds.tests))
    scores = np.full((len(epochs.truth), len(settings.classes)), np.nan)
    streams, tables, levels = [], [], []
    for done, test in enumerate(folds.tests, 1):
        table, fitted = fit_table(Split(data, test), is_fold=True)
        model, held = Model(encode(with_open_gate(table))), held_samples(data, test)
        at = settings.timing.at if fitted.at is None else fitted.at
        stretches, own_levels = [], []
        for run in np.unique(epochs.run[test]):
            found, own, cues = probe(model, data.runs[run]), test[epochs.run[test] == run], data.cues(run)
            trace = found.trace._replace(features=np.empty((len(found.gate_levels), 0), np.float32))
            own_levels += [found.gate_levels, np.zeros(1, np.float32)]
            scores[own] = settings.paradigm.cue_scores(model, trace, cues, at)[epochs.cue[own]]
            counted = held[run][trace.sample - 1] & data.is_scored(run, trace.sample)
            stretches.append(Stretch(data.runs[run], trace, cues, counted))
        streams.append(stretches)
        tables.append(table)
        levels.append(np.concatenate(own_levels))
        progress("folds", done, len(folds.tests))
    return HeldOut(folds.scheme, Answers(settings.classes, epochs.truth, scores), streams, tables, folds.tests, levels)


def judge(data: Dataset, table: parts.Table, held_out: HeldOut | None) -> list[str]:
    """Notes the figures and the verdict in the table. Returns the reasons to doubt them."""
    settings, confounds = data.settings, list[str]()
    if settings.paradigm.is_drift_sensitive:
        confounds += filter(None, [time_confound(settings.classes, data.epochs.truth, data.epochs.run)])
    if not held_out:
        return confounds
    table.info["cross_validation"] = scores = held_out.answers.summary()
    scores |= {"scheme": held_out.scheme, "stream": scorer(data, held_out.stretches, table.info["at"]).score()}
    if held_out.prompts:
        scores["prompts"] = prompts.figures(held_out.prompts, settings.classes)
    if held_out.heard:
        scores |= questions.figures(held_out.heard, Model(encode(table)))
    scores["verdict"], scores["advice"] = settings.paradigm.verdict(scores, confounds)
    confounds = confounds or verdict.warnings(scores)
    if not confounds and scores["accuracy"] > scores["chance_bound"] and not METHODS[table.info["method"]].is_wideband:
        verdict.doubted(scores, confounds := artifact_confounds(data))
    scores["warnings"] = confounds
    return confounds
