"""Training from end to end: gather, prepare, fit the method and the decision stages, cross-validate, compile."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from edgebci import __version__
from edgebci.errors import warn
from edgebci.model import Model
from edgebci.recordings import quality
from edgebci.recordings.duplicates import compact_signature, fingerprints
from edgebci.recordings.labels import Classes
from edgebci.recordings.reading import READING, Sources, as_recordings
from edgebci.recordings.rejected import spliced
from edgebci.scoring.streams import Stretch
from edgebci.table.container import encode
from edgebci.training.cross_validation import cross_validate, fit_table, judge
from edgebci.training.data.dataset import Dataset
from edgebci.training.data.prepare import Prepared
from edgebci.training.data.split import Split
from edgebci.training.methods import Fit, method_for
from edgebci.training.options import Options
from edgebci.training.stages import stages_of

THREADS = ThreadpoolController()


@dataclass
class Training:
    """A model, with what a report needs. `held_out` is each fold's stream."""

    model: Model
    data: Dataset
    fit: Fit
    held_out: list[Stretch]


def levels_of(data: Dataset) -> list[float]:
    """The size of each channel, in microvolts, as the signal check measures it."""
    levels = np.median([quality.check(spliced(run, data.settings.mapping)).levels for run in data.runs], axis=0)
    return [float(f"{level:.3g}") for level in levels]


def describe(prepared: Prepared, fitted: Fit) -> dict[str, Any]:
    """The table's notes on how it was made."""
    data, settings = prepared.data, prepared.data.settings
    return {
        "edgebci": __version__,
        "method": settings.options.method,
        **fitted.choices,
        "events": settings.mapping,
        "from_emg": prepared.from_emg,
        "at": settings.timing.at if fitted.at is None else fitted.at,
        "trials": len(data.epochs.truth) - len(data.dropped),
        "simulated": any(source.is_simulated for source in data.sources),
        "trained_on": [value for run in data.sources for value in fingerprints(run.pick(settings.channels))[:2]],
        "levels": levels_of(data),
        "sketch": compact_signature(data.runs),
        "rejected": data.unused["rejected"],
        "dropped_channels": prepared.dropped_channels,
        "notes": prepared.notes + fitted.notes,
    }


def fit(
    recordings: Sources, classes: Classes | None = None, channels: Sequence[str] | None = None, **options: Any
) -> Training:
    """The work of `edgebci.train`, which adds the files. `options` are the fields of `Options`, and the keywords of
    `edgebci.read`."""
    with THREADS.limit(limits=1):  # small matrices are faster so, and the result does not depend on the cores
        reading = {name: options.pop(name) for name in READING if name in options}
        if getattr(recordings, "ndim", 0) == 3:  # an array of epochs, of which the other arguments say the rest
            if "labels" not in reading and np.array(classes, object).size == len(recordings):
                reading["labels"], classes = classes, None
            reading.setdefault("input_rate", options.get("rate"))
            reading.setdefault("inputs", channels if len(channels or ()) == recordings.shape[1] else None)
        sources, chosen = as_recordings(recordings, **reading), Options.of(**options)
        prepared = method_for(chosen).prepare(sources, classes, channels, chosen)
        data = prepared.data
        table, fitted = fit_table(Split(data))  # first, so that folds of whole runs can take their covariances from it
        table.info = describe(prepared, fitted) | table.info
        table.extras += filter(None, [prepared.wiring])
        if held_out := cross_validate(data):
            for stage in stages_of(data.settings.paradigm):
                held_out = stage.tune(data, table, held_out)
        confounds = judge(data, table, held_out)
    for warning in confounds + fitted.warnings:
        warn(warning)
    return Training(Model(encode(table)), data, fitted, held_out.stretches if held_out else [])
