"""What a method is: its needs, and a function from a `Split` to a `Fit`. And the steps that methods share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from edgebci.common.arrays import Floats
from edgebci.common.moved import renamed
from edgebci.recordings import Recording
from edgebci.recordings.labels import Classes
from edgebci.table import parts
from edgebci.table.section import Section
from edgebci.training.data.prepare import Needs, Prepared, prepare
from edgebci.training.data.split import Split
from edgebci.training.methods.classifiers import fit_classifier
from edgebci.training.options import Options
from edgebci.training.prior import load_prior

POWER = "classifier taper remove_eyes"
"""The options of every method that classifies band power."""


T = TypeVar("T")


@dataclass
class Fit:
    branches: list[parts.Branch]
    head: parts.Head
    choices: dict[str, Any] = field(default_factory=dict)  # what the method settled on, for the table's notes
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # given for the final fit only
    details: Any = None  # for the report
    classes: list[str] | None = None  # this and the next three take the place of the settings' or the default
    at: float | None = None
    threshold: float | None = None
    front: parts.Front | None = None
    extras: list[Section] = field(default_factory=list)
    window_hops: int | None = None  # in place of the settings', which is then only the longest
    doubts = renamed("warnings")


def classify(split: Split, branches: list[parts.Branch], default: str, at: float | None = None) -> Fit:
    """Finish a method with a classifier on the features that the core computes."""
    name = split.options.classifier or default
    head = fit_classifier(name, *split.trial_features(branches, at), split.options.seed).head
    return Fit(branches, head, {"classifier": name}, at=at)


@dataclass(frozen=True)
class Method(Needs):
    name: str
    fit: Callable[[Split], Fit]
    _: KW_ONLY
    white_power: float = 0  # if its filters whiten the training's signal, the mean power of each
    is_wideband: bool = False  # whether it means to use signal outside the motor band, so that this is no confound
    has_study: bool = False  # whether `compare` adds the study of bands and windows when it is the only method
    can_adapt, has_classes = renamed("paradigm.can_adapt"), renamed("paradigm.has_classes")
    window, is_brief = renamed("paradigm.window"), renamed("paradigm.is_brief")

    def prepare(
        self, recordings: list[Recording], classes: Classes | None, channels: Sequence[str] | None, options: Options
    ) -> Prepared:
        prepared = prepare(recordings, classes, channels, options, self)
        if self.takes("prior") and not options.others:
            people = load_prior(options.prior).other_people(recordings)
            prepared.data.settings = replace(prepared.data.settings, prior_people=people)
        return prepared


def select_setting(split: Split, correct: Mapping[T, Floats], default: T) -> T:
    """The best setting among those that beat the default by more than the luckiest of so many would, and by a one-sided
    5% at least; or else the default. `correct` holds, per setting, whether the inner folds got each epoch right."""
    counts, epochs = np.bincount(split.truth), split.epochs
    shares = 1 / counts[split.truth]  # every class weighs the same
    unshared = np.where(np.diff(epochs.run), 1, np.clip(np.diff(epochs.ends) / split.settings.window, 1e-3, 1))
    overlap = (counts / np.maximum(np.bincount(split.truth, np.append(1, unshared)), 1))[split.truth]
    needed = max(np.sqrt(2 * np.log(len(correct))), 1.64)  # standard errors

    def is_significant(setting: T) -> bool:
        gains = (correct[setting] - correct[default]) * shares
        return bool(gains.sum() > needed * np.sqrt(overlap @ gains**2))

    return max(filter(is_significant, correct), key=lambda setting: float(correct[setting] @ shares), default=default)
