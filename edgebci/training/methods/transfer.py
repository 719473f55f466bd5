"""`ste`: each channel's average information transfer, from symbolic transfer entropy."""

from collections.abc import Sequence

import numpy as np

from edgebci.errors import EdgeBCIError
from edgebci.table import parts
from edgebci.training.data.dataset import Settings
from edgebci.training.data.filters import band_edges
from edgebci.training.data.split import Split
from edgebci.training.methods.method import Fit, Method, classify
from edgebci.training.options import Options

BAND = (8, 15)  # Hz, as published


def check(names: Sequence[str], _options: Options) -> None:
    if len(names) < 2:
        raise EdgeBCIError("transfer entropy needs two or more channels")


def transfer_branch(settings: Settings) -> parts.Transfer:
    options = settings.options
    check(settings.names, options)
    if options.delta >= settings.window / 2:
        raise EdgeBCIError(f"--delta must be under half the window of {settings.window} samples, not {options.delta}")
    projection = settings.projection({band_edges(options.band or BAND, settings.rate): np.eye(len(settings.names))})
    return parts.Transfer(*projection, options.order, options.lag, options.delta)


def fit_transfer(split: Split) -> Fit:
    return classify(split, [transfer_branch(split.settings)], "lda")


METHOD = Method(
    "ste", fit_transfer, options="classifier remove_eyes band order lag delta", top=15, check_channels=check
)
