"""The three verbs of the Python API. The commands of the same names, and the page, call these."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from edgebci.common.files import MODEL, REPORT, PathLike, require_kind, require_place
from edgebci.evaluation import evaluate, summary
from edgebci.model import Model
from edgebci.recordings.labels import Classes
from edgebci.recordings.reading import READING, Sources, find_people, read_person
from edgebci.training import fit
from edgebci.training.adapting import adapt

__all__ = ["adapt", "evaluate", "train"]


def train(
    recordings: Sources,
    classes: Classes | None = None,
    channels: Sequence[str] | None = None,
    method: str = "auto",
    **options: Any,
) -> Model:
    """Fit a model to one person's recordings, and compile it to a table.

    `classes` maps event labels to class names. Every option of `edgebci train` is a keyword, with `_` for `-`. The
    cross-validated score is in `model.info["cross_validation"]`. `summary` may be a function, which is given the rows
    that the command prints, each a name and a text.
    """
    outputs: dict[str, PathLike | None] = {MODEL: options.pop("output", None), REPORT: options.pop("report", None)}
    for kind, path in outputs.items():
        if path:
            require_place(Path(path))
            require_kind(Path(path), kind)
    show, others = options.pop("summary", None), options.get("others", ())
    folders = [others] if isinstance(others, str | os.PathLike) else others
    if folders and all(isinstance(folder, str | os.PathLike) for folder in folders):
        hints = {name: options[name] for name in READING if name in options and name not in ("events", "labels")}
        options["others"] = [read_person(files, hints) for files in find_people(list(map(Path, folders))).values()]
    training = fit(recordings, classes, channels, method=method, **options)
    if output := outputs[MODEL]:
        training.model.save(output)
    if show:
        model, data = training.model, training.data
        show(summary.model_rows(model) + summary.dropped_rows(model, data) + summary.training_rows(model))
    if report := outputs[REPORT]:
        from edgebci.evaluation.report.decoding import training_report

        training_report(training).save(Path(report))
    return training.model
