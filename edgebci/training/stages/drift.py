"""Holds the balance between the commands where it was in training."""

import numpy as np

from edgebci.common.arrays import Floats
from edgebci.errors import EdgeBCIError
from edgebci.model import is_rest
from edgebci.table import parts
from edgebci.training.data.dataset import Settings
from edgebci.training.data.split import Split
from edgebci.training.methods import Fit
from edgebci.training.stages.stage import Stage

# All set by hand.
HELD_SECONDS = 10  # a command held this long does not fade
DRIFT_SPAN = 60  # seconds in the running mean
DRIFT_START = 8  # seconds that training counts for in it, at the start


def make_drift(settings: Settings, classes: list[str], head: parts.Linear, features: Floats) -> parts.Drift | None:
    """Holds the mean balance between the commands where it was in training. How much a person rests is up to
    them, so rest is left alone."""
    commands = np.array([not is_rest(name) for name in classes], float)
    if commands.sum() < 2:
        return None
    matrix = np.diag(commands) - np.outer(commands, commands) / commands.sum()
    slot_hops = max(round(settings.rate / settings.hop), 1)
    slot = slot_hops * settings.hop / settings.rate
    delay = min(int(np.ceil((HELD_SECONDS + settings.window / settings.rate) / slot)), 1024)
    target = matrix @ (head.weights @ features.mean(axis=0) + head.biases)
    return parts.Drift(slot_hops, delay, round(DRIFT_START / slot), max(round(DRIFT_SPAN / slot), 1), matrix, target)


def fit_drift(split: Split, fitted: Fit, table: parts.Table) -> None:
    if isinstance(table.head, parts.Linear) and split.options.drift is not False:
        table.drift = make_drift(split.settings, table.classes, table.head, split.stream_features(table.branches))


def check_options(split: Split, table: parts.Table) -> None:
    if split.options.drift and not table.drift:
        raise EdgeBCIError("--drift needs a linear classifier and two classes that are commands. Leave it out")


STAGE = Stage("drift", fit_drift, check_options=check_options)
