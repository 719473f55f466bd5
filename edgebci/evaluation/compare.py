"""Methods side by side, for one person or many, each cross-validated through the core."""

import csv
import io
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed
from scipy import special

from edgebci.common.text import csv_cell, flag
from edgebci.errors import EdgeBCIError, collecting_warnings, require_choice, warn
from edgebci.evaluation.studies import Study, run_study
from edgebci.recordings import Recording, read
from edgebci.recordings.duplicates import Signature, Span, describe_overlap, find_shared, signature_of, without_overlaps
from edgebci.recordings.reading import read_person
from edgebci.scoring.budget import budget
from edgebci.training import METHODS, Options, fit
from edgebci.training.methods import SCORED

COLUMNS = ("accuracy", "balanced_accuracy", "f1", "kappa", "auc", "trials", "chance_bound", "state_bytes")
STREAM_COLUMNS = ("cues", "hits", "wrong", "false_per_minute", "idle_share", "delay")
_ONCE = "The means count it once"


class Candidate(NamedTuple):
    method: str
    classifier: str | None

    def __str__(self) -> str:
        return f"{self.method}+{self.classifier}" if self.classifier else self.method


class Borrowed(NamedTuple):
    path: Path
    other: Path
    spans: list[Span]


@dataclass
class Person:
    name: str
    scores: dict[str, dict[str, Any]] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)  # by candidate, like the scores
    warnings: list[str] = field(default_factory=list)
    study: Study | None = None
    is_copy: bool = False  # whether all their signal is that of earlier people. Then no mean counts them.


def candidates(methods: Sequence[str], classifiers: Sequence[str], options: dict[str, Any]) -> list[Candidate]:
    """Each method with each classifier. Refuses bad names and options before any work starts."""
    for method in methods:
        require_choice("--methods", method, SCORED)
    for classifier in classifiers or [None]:  # type: ignore[list-item]
        Options.of(classifier=classifier, **options)
    if unused := [name for name in options if not any(METHODS[method].takes(name) for method in methods)]:
        raise EdgeBCIError(f"{flag(unused[0])} has no meaning for these --methods")
    return [
        Candidate(method, classifier)
        for method in dict.fromkeys(methods)
        for classifier in (
            dict.fromkeys(classifiers) if classifiers and METHODS[method].takes("classifier") else [None]
        )
    ]


def _score(recordings: list[Recording], candidate: Candidate, options: dict[str, Any]) -> dict[str, Any]:
    own = {name: value for name, value in options.items() if METHODS[candidate.method].takes(name)}
    model = fit(recordings, method=candidate.method, classifier=candidate.classifier, **own).model
    if "cross_validation" not in model.info:
        raise EdgeBCIError("there are no cues, or too few to cross-validate. Give --classes")
    return dict(model.info["cross_validation"]) | budget(model) | {"simulated": model.info["simulated"]}


def _why(error: Exception) -> str:
    return str(error) if isinstance(error, EdgeBCIError) else f"{type(error).__name__}: {error}"


def _signs(paths: list[Path], reading: dict[str, Any], channels: Sequence[str] | None) -> dict[Path, Signature]:
    """Of the files that can be read. What is wrong with the others is said when the person is scored."""
    found = {}
    with collecting_warnings():
        for path in paths:
            with suppress(Exception):
                found[path] = signature_of(read(path, **reading), channels)
    return found


def _borrowed(people: list[dict[Path, Signature]]) -> list[list[Borrowed]]:
    """For each person, the signal that an earlier one has too."""
    found: list[list[Borrowed]] = [[] for _ in people]
    for (person, file), (other, other_file), spans in find_shared([list(own.values()) for own in people]):
        found[person].append(Borrowed(list(people[person])[file], list(people[other])[other_file], spans))
    return found


def _own(recordings: list[Recording], borrowed: list[Borrowed]) -> list[Recording]:
    """What is left of a person's recordings without the signal of earlier people."""
    kept = []
    for recording in recordings:
        repeats = [repeat for repeat in borrowed if repeat.path == recording.path]
        for _, other, spans in repeats:
            warn(
                f"{describe_overlap(recording.name, str(other), spans, recording.duration)}, of another person. {_ONCE}"
            )
        kept += without_overlaps(recording, [span for repeat in repeats for span in repeat.spans])
    return kept


def _one_person(
    name: str,
    paths: list[Path],
    borrowed: list[Borrowed],
    chosen: list[Candidate],
    reading: dict[str, Any],
    options: dict[str, Any],
    study: bool,
) -> Person:
    person = Person(name)
    with collecting_warnings() as said:
        try:
            recordings = read_person(paths, reading)
            own = _own(recordings, borrowed)
            recordings, person.is_copy = own or recordings, not own
            for candidate in chosen:
                try:
                    person.scores[str(candidate)] = _score(recordings, candidate, options)
                except Exception as error:  # whatever it is, the other results must survive it
                    person.errors[str(candidate)] = _why(error)
            person.study = run_study(recordings, **options) if study else None
        except Exception as error:
            unscored = [name for name in map(str, chosen) if name not in person.scores]
            person.errors |= dict.fromkeys(unscored or ["study"], _why(error))
    person.warnings = list(dict.fromkeys(said))
    return person


def compare(
    people: dict[str, list[Path]],
    chosen: list[Candidate],
    reading: dict[str, Any],
    options: dict[str, Any],
    jobs: int = -1,
    study: bool = False,
) -> Iterator[Person]:
    """Each person's results, in order, as they become ready. `options` also holds `classes` and `channels`."""
    jobs, borrowed = 1 if len(people) == 1 else jobs, [list[Borrowed]()]
    if len(people) > 1:
        signs = (delayed(_signs)(paths, reading, options.get("channels")) for paths in people.values())
        borrowed = _borrowed(Parallel(n_jobs=jobs)(signs))
    work = (
        delayed(_one_person)(name, paths, repeats, chosen, reading, options, study)
        for (name, paths), repeats in zip(people.items(), borrowed, strict=False)
    )
    yield from Parallel(n_jobs=jobs, return_as="generator")(work)


def summarise(people: Sequence[Person], chosen: Sequence[Candidate]) -> dict[str, dict[str, Any]]:
    """Per candidate, the mean over people with its 95% interval; for one person, that of their trials."""
    summary = {}
    for name in map(str, chosen):
        found = [person.scores[name] for person in people if name in person.scores and not person.is_copy]
        if not found:
            continue
        accuracies = np.array([scores["accuracy"] for scores in found])
        interval = found[0]["interval"]
        if len(found) > 1:
            reach = special.stdtrit(len(found) - 1, 0.975) * accuracies.std(ddof=1) / np.sqrt(len(found))
            interval = np.clip(accuracies.mean() + np.array([-reach, reach]), 0, 1).tolist()
        means = {key: float(np.mean([scores[key] for scores in found])) for key in ("accuracy", "f1", "state_bytes")}
        summary[name] = means | {"interval": interval, "people": len(found)}
    return summary


def as_csv(people: Sequence[Person], chosen: Sequence[Candidate]) -> str:
    """A row for each person and candidate."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["person", "method", *COLUMNS, "classes", "confusion", "error", *STREAM_COLUMNS, "verdict"])
    for person in people:
        for name in map(str, chosen):
            scores = person.scores.get(name, {})
            confusion = "; ".join(" ".join(map(str, row)) for row in scores.get("confusion", []))
            texts = "; ".join(scores.get("classes", [])), confusion, person.errors.get(name, "")
            commands = *map(scores.get("stream", {}).get, STREAM_COLUMNS), scores.get("verdict")
            writer.writerow([csv_cell(person.name), name, *map(scores.get, COLUMNS), *map(csv_cell, texts), *commands])
    return text.getvalue()
