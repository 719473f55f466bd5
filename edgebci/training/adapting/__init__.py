"""Fits a trained model to today's signal. docs/adapting.md says how to use it, and docs/methods.md how it works."""

import copy
from dataclasses import replace

import numpy as np

from edgebci import paradigms
from edgebci.common.arrays import Floats
from edgebci.common.text import listing
from edgebci.errors import EdgeBCIError
from edgebci.model import Model
from edgebci.paradigms.paradigm import SETTLE, Timing
from edgebci.recordings import Recording
from edgebci.recordings.duplicates import compact_signature, deduplicate
from edgebci.recordings.labels import Classes, model_map, require_events
from edgebci.recordings.reading import Sources, as_recordings
from edgebci.recordings.rejected import blanked, spliced
from edgebci.recordings.resample import for_model
from edgebci.table import parts
from edgebci.table.container import encode
from edgebci.training.adapting import centring, learning
from edgebci.training.data.dataset import make_dataset
from edgebci.training.data.front import invalid_samples
from edgebci.training.data.selection import check_as_eeg, faults_of
from edgebci.training.data.split import Split
from edgebci.training.options import Options
from edgebci.training.pipeline import THREADS, levels_of

LEAST_SECONDS = 15
_NOTABLE = 1.25  # times as strong, from which a channel's gain is reported


def prepare_today(model: Model, sources: list[Recording], classes: Classes | None, rate: float | None) -> Split:
    """Prepares today's recordings as the model's training was prepared."""
    if not sources:
        raise EdgeBCIError("adapting needs a recording of about a minute")
    sources, table = deduplicate(sources, model.channels), model.table
    mapping = {name: name for name in model.classes} | model_map(model, classes)
    if classes:
        require_events(sources, model_map(model, classes))
    runs = [for_model(blanked(source, mapping), model, rate) for source in sources]
    kept = [n for n, run in enumerate(runs) if np.sum(~invalid_samples(run)) >= 2 * run.rate]
    seconds = sum(np.sum(~invalid_samples(runs[n])) / model.rate for n in kept)
    checks = [check_as_eeg(spliced(runs[n], mapping)) for n in kept or range(len(runs)) if runs[n].duration >= 2]
    if faults := [f"{name} is {found[0]}" for c, name in enumerate(model.channels) if (found := faults_of(checks, c))]:
        raise EdgeBCIError(f"cannot adapt, since {listing(faults)}. Check the electrodes with `edgebci check`")
    if seconds < LEAST_SECONDS:
        raise EdgeBCIError(
            f"adapting needs {LEAST_SECONDS} s of sound signal, and better a minute, not {seconds:.0f} s"
        )
    notched = np.rint(np.arccos(-table.front.notches[:, 1] / 2) * model.rate / 2 / np.pi).astype(int).tolist()
    mains = sorted({*notched, *(check.mains for check in checks if check.mains)})
    window = model.window / model.rate
    timing = Timing(window, model.info.get("at", window + SETTLE))
    options = Options(hop=model.hop / model.rate)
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


def require_adaptable(model: Model) -> None:
    if not isinstance(model, Model):
        raise EdgeBCIError(f"adapt needs a model from edgebci.load or edgebci.train, not {model!r}")
    if not (paradigm := paradigms.for_model(model)).can_adapt:
        raise EdgeBCIError(f"a {paradigm.method} model cannot be adapted. Record a new calibration, and train again")


def adapt(
    model: Model,
    recordings: Sources,
    classes: Classes | None = None,
    *,
    at_rest: bool = False,
    rate: float | None = None,
) -> Model:
    """A new model, fitted to a minute or more of today's signal. The old one stays as it is.

    No cues are needed; those that are there teach the model too. `classes` defaults to those of the training. Without
    cues, `at_rest` says that the person only rested. `rate` resamples, as in `evaluate`. What changed is in
    `info["adapted"]["changes"]` of the result.
    """
    require_adaptable(model)
    with THREADS.limit(limits=1):
        split, table = prepare_today(model, as_recordings(recordings), classes, rate), copy.deepcopy(model.table)
        data, levels = split.data, levels_of(split.data)
        covariances = centring.covariances_then_and_now(split, table)
        gains = centring.channel_gains(split, table, levels, covariances)
        _refit_signal_check(split, table, gains)
        changes = _describe_gains(table.channels, gains) + centring.recentre(split, table, gains, at_rest, covariances)
        changes += learning.refit_trust(split, table)  # first, while today's cues are still new to the model
        changes += learning.learn(split, table) + learning.refit_gate(split, table)
    cues, seconds = len(split.trials), sum(run.duration for run in data.runs)
    table.info |= {
        "levels": levels,
        "trials": table.info.get("trials", 0) + cues,
        "simulated": bool(table.info.get("simulated")) or any(source.is_simulated for source in data.sources),
        "sketch": compact_signature(data.runs, after=table.info.get("sketch", "")),
        "adapted": {"from": model.id, "seconds": round(seconds, 1), "cues": cues, "changes": changes},
    }
    return Model(encode(table))
