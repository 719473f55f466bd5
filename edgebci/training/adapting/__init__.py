"""Fits a trained model to today's signal. docs/adapting.md says how to use it, and docs/methods.md how it works."""

import copy
from dataclasses import replace

import numpy as np

from edgebci import paradigms
from edgebci._core import FORMAT_VERSION
from edgebci.common.arrays import Floats
from edgebci.common.diagnosis import NOISE
from edgebci.common.text import listing
from edgebci.errors import EdgeBCIError, require_range, warn
from edgebci.model import Model
from edgebci.paradigms.paradigm import SETTLE, Timing
from edgebci.recordings import Recording
from edgebci.recordings.duplicates import deduplicate
from edgebci.recordings.labels import Classes, model_map, require_events
from edgebci.recordings.reading import Sources, as_recordings
from edgebci.recordings.rejected import blanked, spliced
from edgebci.recordings.resample import for_model
from edgebci.table import parts
from edgebci.table.container import encode
from edgebci.training.adapting import centring, gestures, guards, learning, memory
from edgebci.training.data.dataset import make_dataset
from edgebci.training.data.excerpt import excerpt
from edgebci.training.data.front import invalid_samples
from edgebci.training.data.selection import check_as_eeg, faults_of, holds_noise
from edgebci.training.data.split import Split
from edgebci.training.options import Options
from edgebci.training.pipeline import THREADS, levels_of
from edgebci.training.stages.likeness import make_likeness

LEAST_SECONDS = 15
_NOTABLE = 1.25  # times as strong, from which a channel's gain is reported


def prepare_today(
    model: Model, sources: list[Recording], classes: Classes | None, rate: float | None, format: int = FORMAT_VERSION
) -> Split:
    """Prepares today's recordings as the model's training was prepared."""
    if not sources:
        raise EdgeBCIError("adapting needs a recording of about a minute")
    mapping, table = {name: name for name in model.classes} | model_map(model, classes), model.table
    if classes:
        require_events(sources, model_map(model, classes))
    if sample := excerpt(sources, mapping, model.channels, None, False):
        sources = sample.recordings
        warn(f"to save memory, adapted on {sample.share}")
    sources = deduplicate(sources, model.channels)
    runs = [for_model(blanked(source, mapping), model, rate) for source in sources]
    kept = [n for n, run in enumerate(runs) if np.sum(~invalid_samples(run)) >= 2 * run.rate]
    seconds = sum(np.sum(~invalid_samples(runs[n])) / model.rate for n in kept)
    checks = [check_as_eeg(spliced(runs[n], mapping)) for n in kept or range(len(runs)) if runs[n].duration >= 2]
    if faults := [f"{name} is {found[0]}" for c, name in enumerate(model.channels) if (found := faults_of(checks, c))]:
        raise EdgeBCIError(f"cannot adapt, since {listing(faults)}. Check the electrodes with `edgebci check`")
    if any(holds_noise(spliced(runs[n], mapping)) for n in kept):
        raise EdgeBCIError(f"cannot adapt, since {NOISE}")
    if seconds < LEAST_SECONDS:
        raise EdgeBCIError(
            f"adapting needs {LEAST_SECONDS} s of sound signal, and better a minute, not {seconds:.0f} s"
        )
    notched = np.rint(np.arccos(-table.front.notches[:, 1] / 2) * model.rate / 2 / np.pi).astype(int).tolist()
    mains = sorted({*notched, *(check.mains for check in checks if check.mains)})
    window = model.window / model.rate
    timing = Timing(window, model.info.get("at", window + SETTLE))
    options = Options(hop=model.hop / model.rate, format=format)
    sources, runs = [sources[n] for n in kept], [runs[n] for n in kept]
    data = make_dataset(sources, runs, model.channels, mapping, options, mains, paradigms.for_model(model), timing)
    data.settings = replace(data.settings, decimation=table.find(parts.Decimation))
    return Split(data)


def _describe_gains(channels: list[str], gains: Floats) -> list[str]:
    def phrase(gain: float) -> str:
        return f"{gain:.1f} times as strong as" if gain > 1 else f"{gain:.0%} as strong as"

    order = np.argsort(-np.abs(np.log(gains)))
    found = [
        f"{channels[c]} is {phrase(gains[c])} in training" for c in order if abs(np.log(gains[c])) > np.log(_NOTABLE)
    ]
    return found or ["every channel is about as strong as in training"]


def _refit_signal_check(split: Split, table: parts.Table, gains: Floats) -> None:
    """Sets the levels of artifacts and of flat inputs, in the table and in the split's front end, which it then shares.
    A quiet minute has none of the blinks of a whole training, so the old levels still count."""
    front, floor = split.settings.front, table.find(parts.Floor)
    front.artifacts = np.maximum(front.artifacts, table.front.artifacts * gains)
    table.front = front
    if floor:
        floor.levels = np.minimum(split.settings.floor.levels, floor.levels * gains)


def _fit_to_today(split: Split, fresh: Split, table: parts.Table, levels: list[float], at_rest: bool) -> list[str]:
    """Changes the table, and says how. `fresh` has only the cues that are new to the model."""
    if split.settings.paradigm.is_brief:
        gains = gestures.channel_gains(split, table, levels)
        table.front = replace(table.front, artifacts=table.front.artifacts * gains)
        if floor := table.find(parts.Floor):
            floor.levels = np.minimum(split.settings.floor.levels, floor.levels * gains)
        return (
            _describe_gains(table.channels, gains)
            + gestures.rescale(split, table, gains)
            + gestures.learn(fresh, table)
        )
    covariances = centring.covariances_then_and_now(split, table)
    gains = centring.channel_gains(split, table, levels, covariances)
    _refit_signal_check(split, table, gains)
    old, new = table.find(parts.Likeness), make_likeness(split, table)
    table.extras = [part for part in table.extras if part is not old]  # or it would withhold today's signal
    changes = _describe_gains(table.channels, gains) + centring.recentre(split, table, gains, at_rest, covariances)
    guards.recentre_task(split, table, gains, guards.pattern_move(old, new, gains), at_rest)
    guards.refit_odds(fresh, table)
    changes += learning.refit_trust(fresh, table)  # before it learns, while today's cues are still new to the model
    changes += learning.learn(fresh, table) + learning.refit_gate(fresh, table)
    return changes + guards.add_task(split, table) + guards.put_likeness(table, old, new)


def require_adaptable(model: Model) -> None:
    if not isinstance(model, Model):
        raise EdgeBCIError(f"adapt needs a model from edgebci.load or edgebci.train, not {model!r}")


def adapt(
    model: Model,
    recordings: Sources,
    classes: Classes | None = None,
    *,
    at_rest: bool = False,
    rate: float | None = None,
    format: int | None = None,
) -> Model:
    """A new model, fitted to a minute or more of today's signal. The old one stays as it is.

    No cues are needed; those that are there teach the model too, unless it has learned them before. `classes` defaults
    to those of the training. Without cues, `at_rest` says that the person only rested. `rate` resamples, as in
    `evaluate`. The model gets the guards that it lacks, unless `format` is under 3. What changed is in
    `info["adapted"]["changes"]` of the result.
    """
    require_adaptable(model)
    format = FORMAT_VERSION if format is None else format
    require_range("--format, for this model,", format, model.table.version, FORMAT_VERSION)
    with THREADS.limit(limits=1):
        split = prepare_today(model, as_recordings(recordings), classes, rate, format)
        guards.refuse_swap(model, split)
        data, table, levels = split.data, copy.deepcopy(model.table), levels_of(split.data)
        learned = np.intersect1d(memory.learned_epochs(table.info, data), split.trials)
        data.dropped |= dict.fromkeys(learned.tolist(), "the model has learned it before")
        fresh = Split(data)
        changes = _fit_to_today(split, fresh, table, levels, at_rest)
        table.info |= memory.notes_after(model.info, data, np.unique(fresh.epochs.run))
    if len(learned):
        changes.append(f"did not count {len(learned)} cues that it had learned from before")
    cues, seconds = len(fresh.trials), sum(run.duration for run in data.runs)
    table.info |= {
        "levels": levels,
        "trials": table.info.get("trials", 0) + cues,
        "simulated": bool(table.info.get("simulated")) or any(source.is_simulated for source in data.sources),
        "adapted": {"from": model.id, "seconds": round(seconds, 1), "cues": cues, "changes": changes},
    }
    return Model(encode(table))
