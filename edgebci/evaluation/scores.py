"""Scores one model on recordings that it has not seen."""

from typing import Any, NamedTuple

import numpy as np

from edgebci._core import STATES
from edgebci.errors import EdgeBCIError, warn
from edgebci.model import Model
from edgebci.recordings import Recording
from edgebci.recordings.identity import fingerprints
from edgebci.recordings.labels import Classes, class_map, cues_of, events_present
from edgebci.recordings.resample import for_model
from edgebci.text import listing
from edgebci.training import verdict
from edgebci.training.dataset import SETTLE
from edgebci.training.emg import with_onsets
from edgebci.training.pipeline import Sources, as_recordings
from edgebci.training.scoring import Answers, StreamScorer
from edgebci.training.streams import Stretch, decision_rows, rows_of, stream


class Evaluation(NamedTuple):
    scores: dict[str, Any]
    stretches: list[Stretch]


def _mapping(model: Model, recordings: list[Recording], classes: Classes | None) -> dict[str, str]:
    mapping = class_map(classes or {name: name for name in model.classes} | model.info.get("events", {}))
    if unknown := set(mapping.values()) - set(model.classes):
        raise EdgeBCIError(f"the model has no class {listing(sorted(unknown))}. It has: {listing(model.classes)}")
    if not any(cues_of(recording, mapping) for recording in recordings):
        raise EdgeBCIError(f"none of the cues {listing(mapping)} is here. Give --classes. {events_present(recordings)}")
    return mapping


def score_stretches(model: Model, stretches: list[Stretch]) -> dict[str, Any]:
    """The figures at the cues and as a stream, for decisions that `model` made."""
    at, truth, answers, cut_off = model.info.get("at", model.window / model.rate + SETTLE), [], [], 0
    for _, trace, cues, _ in stretches:
        rows = decision_rows(np.array([cue.onset for cue in cues]), at, model.rate, model.hop)
        inside = rows < len(trace.sample)
        truth.append(np.array([model.classes.index(cue.label) for cue in cues], int)[inside])
        answers.append(rows_of(trace.scores, rows[inside]))
        cut_off += int((~inside).sum())
    if not sum(map(len, truth)):
        raise EdgeBCIError(f"no cue is followed by the {at:g} s of signal that its answer needs")
    scores = Answers(model.classes, np.concatenate(truth), np.concatenate(answers)).summary()
    scores["verdict"], scores["advice"] = verdict.verdict(scores)
    states = np.bincount(np.concatenate([stretch.trace.state for stretch in stretches]), minlength=len(STATES))
    return scores | {
        "cut_off": cut_off,
        "at": at,
        "stream": StreamScorer(stretches, model.classes, model.window / model.rate, at).score(),
        "states": {name: float(count / states.sum()) for name, count in zip(STATES, states, strict=True) if count},
        "simulated": any(stretch.recording.is_simulated for stretch in stretches),
    }


def assess(model: Model, recordings: Sources, classes: Classes | None = None, rate: float | None = None) -> Evaluation:
    """As `evaluate`, but with the decisions too."""
    if model.is_feedback:
        raise EdgeBCIError("a feedback model has no classes to score. `edgebci run` shows its values")
    sources = as_recordings(recordings)
    if model.info.get("from_emg") and not classes:
        sources = [with_onsets(source) for source in sources]
    runs = [for_model(source, model, rate) for source in sources]
    mapping, trained_on = _mapping(model, sources, classes), set(model.info.get("trained_on", ()))
    seen = [source.name for source in sources if trained_on & set(fingerprints(source.pick(model.channels)))]
    traces = [stream(model, run) for run in runs]
    stretches = [Stretch(r, t, cues_of(r, mapping), t.sample > 0) for r, t in zip(runs, traces, strict=True)]
    scores = score_stretches(model, stretches) | {"seen_in_training": bool(seen)}
    if seen:
        warn(f"the model was trained on {listing(seen)}, so this score flatters it. Evaluate a new recording")
    if verdict.is_far_below_chance(scores):
        warn(f"{scores['accuracy']:.0%} is far below chance. {scores['advice']}")
    return Evaluation(scores, stretches)


def evaluate(
    model: Model, recordings: Sources, classes: Classes | None = None, rate: float | None = None
) -> dict[str, Any]:
    """Stream recordings through a model, and score it at the cues and as a stream.

    `classes` defaults to those of the training. A recording at another rate is refused unless `rate` names the
    model's, to which it is then resampled.
    """
    return assess(model, recordings, classes, rate).scores
