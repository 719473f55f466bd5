"""Scores one model on recordings that it has not seen."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from edgebci import paradigms
from edgebci._core import STATES
from edgebci.common.arrays import Bools, Floats, Ints
from edgebci.common.text import listing
from edgebci.dsp import Cascade
from edgebci.errors import EdgeBCIError, warn
from edgebci.model import REST, Model, is_rest
from edgebci.paradigms.paradigm import SETTLE
from edgebci.recordings import Recording
from edgebci.recordings.duplicates import deduplicate, describe_overlap, find_in_notes, names_of, without_overlaps
from edgebci.recordings.gaps import filled
from edgebci.recordings.labels import Classes, cues_of, events_present, model_map
from edgebci.recordings.reading import Sources, as_recordings
from edgebci.recordings.rejected import REPEAT, bad_annotations, blanked, overlaps_events
from edgebci.recordings.resample import for_model
from edgebci.scoring import prompts, questions, verdict
from edgebci.scoring.answers import Answers
from edgebci.scoring.commands import StreamScorer
from edgebci.scoring.resting import Heard, listen_at_cues, listen_in_pauses, pauses
from edgebci.scoring.streams import Stretch, decision_rows, stream
from edgebci.training.confounds import find_artifacts, time_confound
from edgebci.training.data.emg import with_onsets
from edgebci.training.data.filters import Band, band_filter
from edgebci.training.data.selection import with_rest
from edgebci.training.methods import METHODS


class Evaluation(NamedTuple):
    scores: dict[str, Any]
    stretches: list[Stretch]


class _Trials(NamedTuple):
    truth: Ints
    left_out: dict[str, int]
    is_scored: Bools  # whether each cue of the run is


def _mapping(model: Model, recordings: list[Recording], classes: Classes | None) -> dict[str, str]:
    mapping = model_map(model, classes)
    if not any(cues_of(recording, mapping) for recording in recordings):
        raise EdgeBCIError(f"none of the cues {listing(mapping)} is here. Give --classes. {events_present(recordings)}")
    return mapping


def _timing(model: Model) -> tuple[float, int]:
    """When a cue is answered, and how many samples before a decision must be valid."""
    at = model.info.get("at", model.window / model.rate + SETTLE)
    return at, model.window + model.table.settle_hops * model.hop


def _trials(model: Model, run: Recording, mapping: dict[str, str]) -> _Trials:
    """The cues that are scored, and how many others there are, by the reason."""
    (at, memory), cues = _timing(model), cues_of(run, mapping)
    rows = decision_rows(np.array([cue.onset for cue in cues]), at, model.rate, model.hop)
    ends, rejections = (rows + 1) * model.hop, bad_annotations(run, mapping)
    inside = ends <= run.n_samples
    is_out = inside & overlaps_events(rejections, run.rate, ends, memory)
    is_repeat = overlaps_events([mark for mark in rejections if mark.label == REPEAT], run.rate, ends, memory)
    truth = np.array([model.classes.index(cue.label) for cue in cues], int)
    counts = {"cut_off": int((~inside).sum()), "rejected": int((is_out & ~is_repeat).sum())}
    return _Trials(truth[inside & ~is_out], counts, inside & ~is_out)


def _stretch(model: Model, run: Recording, mapping: dict[str, str]) -> Stretch:
    trace = stream(model, run)
    counted = ~overlaps_events(bad_annotations(run, mapping), run.rate, trace.sample, _timing(model)[1])
    return Stretch(run, trace, cues_of(run, mapping), counted)


def _heard(model: Model, at: float, stretch: Stretch, is_scored: Bools) -> Heard:
    """Prompts at the scored cues, and in the pauses whose decisions count."""
    run, trace, cues, counted = stretch
    spans = pauses(paradigms.for_model(model).cue_spans(cues, at), run.duration)
    rows = np.searchsorted(trace.sample, spans[:, 1] * run.rate).clip(max=len(counted) - 1)
    at_cues = listen_at_cues(model, run, cues).take(is_scored)
    return Heard.joined([at_cues, listen_in_pauses(model, run, spans[counted[rows]] if len(counted) else spans[:0])])


def _epochs(model: Model, stretches: list[Stretch], kept: Sequence[Bools], band: Band) -> Floats:
    """The window behind each scored cue's answer, in one band: (cues, samples, channels)."""
    sos, lead, found = band_filter(band, model.rate), round(model.rate), []
    for (run, _, cues, _), own in zip(stretches, kept, strict=True):
        rows = decision_rows(np.array([cue.onset for cue in cues]), _timing(model)[0], model.rate, model.hop)
        for end in (rows[own] + 1) * model.hop:
            piece = filled(run.part(max(end - model.window - lead, 0), max(end, 1)))
            piece = np.pad(piece - piece[0], ((model.window + lead - len(piece), 0), (0, 0)))
            found.append(Cascade(sos, len(model.channels)).process(piece.astype(np.float32))[lead:])
    return np.array(found)


def _score(model: Model, stretches: list[Stretch], mapping: dict[str, str], confounds: list[str]) -> dict[str, Any]:
    """The figures at the cues and as a stream, and the verdict."""
    at, paradigm = _timing(model)[0], paradigms.for_model(model)
    truths, counts, kept = zip(*(_trials(model, stretch.recording, mapping) for stretch in stretches), strict=True)
    left_out = {key: sum(own[key] for own in counts) for key in counts[0]}
    if not len(truth := np.concatenate(truths)):
        reason = f" ({left_out['rejected']} touch time marked BAD)" if left_out["rejected"] else ""
        raise EdgeBCIError(f"no cue is followed by the {at:g} s of signal that its answer needs{reason}")
    answers = [paradigm.cue_scores(model, s.trace, s.cues, at)[own] for s, own in zip(stretches, kept, strict=True)]
    states = np.bincount(np.concatenate([s.trace.state[s.counted] for s in stretches]), minlength=len(STATES))
    scores = Answers(model.classes, truth, np.concatenate(answers)).summary() | left_out
    scores |= {
        "at": at,
        "stream": StreamScorer(stretches, model.classes, model.window / model.rate, at).score(),
        "states": {name: float(count / states.sum()) for name, count in zip(STATES, states, strict=True) if count},
        "simulated": any(stretch.recording.is_simulated for stretch in stretches),
    }
    if paradigm.takes_prompts:
        asked = [prompts.ask(model, s.recording, s.cues, at).take(own) for s, own in zip(stretches, kept, strict=True)]
        scores["prompts"] = prompts.figures(prompts.joined(asked), model.classes)
        scores |= questions.figures(Heard.joined([*map(partial(_heard, model, at), stretches, kept)]), model)
    if paradigm.is_drift_sensitive:
        runs = np.repeat(np.arange(len(truths)), list(map(len, truths)))
        confounds = [*confounds, *filter(None, [time_confound(model.classes, truth, runs)])]
    scores["verdict"], scores["advice"] = paradigm.verdict(scores, confounds)
    scores["warnings"] = confounds or verdict.warnings(scores)
    method = METHODS.get(str(model.info.get("method")))
    if scores["verdict"] in verdict.PRAISE and len(set(truth)) > 1 and not (method and method.is_wideband):
        epochs = partial(_epochs, model, stretches, kept)
        scores["warnings"] = artifacts = find_artifacts(model.channels, model.rate, truth, epochs)
        verdict.doubted(scores, artifacts)
    return scores


def _unseen(model: Model, sources: list[Recording]) -> tuple[list[Recording], list[str]]:
    """The recordings without what the model was trained on, and a description of that."""
    kept, seen = [], []
    for name, source in zip(names_of(sources), sources, strict=True):
        repeats = find_in_notes(model.info, source.pick(model.channels))
        for of, spans in repeats:
            other = "a training recording" if of < 0 else f"training recording {of + 1}"
            seen.append(describe_overlap(name, other, spans, source.duration))
        kept += without_overlaps(source, [span for repeat in repeats for span in repeat.spans])
    return kept, seen


def assess(model: Model, recordings: Sources, classes: Classes | None = None, rate: float | None = None) -> Evaluation:
    """As `evaluate`, but with the decisions too."""
    if not (paradigm := paradigms.for_model(model)).has_classes:
        raise EdgeBCIError("a feedback model has no classes to score. `edgebci run` shows its values")
    sources = deduplicate(as_recordings(recordings), model.channels)
    if model.info.get("from_emg") and not classes:
        sources = [with_onsets(source) for source in sources]
    for source in sources:
        for_model(source.with_data(source.part(0, 1)), model, rate)  # refuses a wrong rate or montage at once
    mapping = _mapping(model, sources, classes)
    had_rest_added = len(model.classes) == 2 and model.info.get("events", {}).get(REST) == REST
    if paradigm.needs_rest(set(model.classes)) or (had_rest_added and not classes):
        sources, mapping = with_rest(sources, mapping | {REST: next(filter(is_rest, model.classes))}, paradigm)
    (new, seen), confounds = _unseen(model, sources), []

    def runs_of(chosen: list[Recording]) -> list[Recording]:
        return [for_model(blanked(source, mapping), model, rate) for source in chosen]

    runs = runs_of(new)
    if seen:
        fact = f"the model was trained on this signal: {listing(seen, 6)}"
        if any(len(_trials(model, run, mapping)[0]) for run in runs):
            warn(f"{fact}. Only the new signal is scored")
        else:
            runs, confounds = runs_of(sources), [f"{fact}. So this score flatters it. Evaluate a new recording"]
    stretches = [_stretch(model, run, mapping) for run in runs]
    scores = _score(model, stretches, mapping, confounds)
    scores["seen_in_training"] = bool(seen)
    for warning in scores["warnings"]:
        warn(warning)
    return Evaluation(scores, stretches)


def evaluate(
    model: Model, recordings: Sources, classes: Classes | None = None, rate: float | None = None
) -> dict[str, Any]:
    """Stream recordings through a model, and score it at the cues and as a stream.

    `classes` defaults to those of the training. A recording at another rate is refused unless `rate` names the
    model's, to which it is then resampled.
    """
    return assess(model, recordings, classes, rate).scores
