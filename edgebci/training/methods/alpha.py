"""`alpha`: neurofeedback on the share of alpha power in the EEG component of four forehead channels."""

import numpy as np

from edgebci.paradigms import Feedback
from edgebci.table import parts
from edgebci.training.data import ica
from edgebci.training.data.split import Split
from edgebci.training.methods.method import Fit, Method

PERCENTILE = 70  # set by hand


def fit_alpha(split: Split) -> Fit:
    """The threshold is the value that the baseline passes 30% of the time."""
    settings = split.settings
    separation = ica.separate([run.data for run in split.data.runs], settings.names, settings.rate, split.options.seed)
    row = separation.unmixing[[separation.eeg]]
    branch = parts.Share(*settings.projection({ica.ALPHA: row, ica.WHOLE: row}), settings.taper())
    baseline, threshold = np.percentile(split.stream_features([branch]), [50, PERCENTILE])
    return Fit(
        [branch],
        parts.Value(),
        {"components": separation.labels, "baseline": float(baseline)},
        [f"the baseline's median share of alpha power is {baseline:.1%}"],
        [f"the separation is poor: {doubt}" for doubt in separation.doubts],
        separation,
        classes=["alpha"],
        threshold=float(threshold),
    )


METHOD = Method("alpha", fit_alpha, paradigm=Feedback(), top=40, montage="forehead", needs_labels=False)
