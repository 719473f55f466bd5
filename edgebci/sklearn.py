"""edgebci as a scikit-learn classifier of trials."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_array, check_is_fitted, column_or_1d

from edgebci._core import Decoder
from edgebci.api import train
from edgebci.common.arrays import Floats
from edgebci.common.files import PathLike
from edgebci.electrodes.channels import find_channels
from edgebci.errors import EdgeBCIError, require_choice
from edgebci.recordings.formats import Hints
from edgebci.recordings.formats.arrays import microvolts_of
from edgebci.recordings.kinds import numbered
from edgebci.recordings.pieces import from_trials
from edgebci.recordings.units import parse_units
from edgebci.scoring.streams import decision_rows
from edgebci.training.methods import SCORED


class InputError(EdgeBCIError, ValueError):
    """scikit-learn's tools expect a ValueError."""


def _is_epochs(source: Any) -> bool:
    return hasattr(source, "event_id") and hasattr(source, "get_data")


class Classifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Trains as `edgebci.train` does, and predicts by streaming each trial through the C core.

    `X` is trials by channels by samples, in volts or microvolts, or MNE Epochs. For an array, `rate` is its sampling
    rate, `channels` names its channels, and `start` is the seconds from the cue to its first sample. For Epochs,
    `channels` picks some. `options` holds any other keywords of `edgebci.train`. After `fit`, `model_` is the model.
    """

    def __init__(
        self,
        rate: float | None = None,
        channels: Sequence[str] | None = None,
        method: str = "auto",
        *,
        start: float = 0.0,
        units: str | None = None,
        window: float | None = None,
        band: str | tuple[float, float] | None = None,
        components: int | None = None,
        classifier: str | None = None,
        taper: str | None = None,
        prior: PathLike | None = None,
        folds: int | None = 0,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        self.rate, self.channels, self.method, self.start, self.units = rate, channels, method, start, units
        self.window, self.band, self.components, self.classifier = window, band, components, classifier
        self.taper, self.prior, self.folds, self.options = taper, prior, folds, options

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        return tags

    def _trials(self, source: Any) -> tuple[Floats, float, list[str], float]:
        """In microvolts; with their rate, their channels and their start."""
        pieces = source if isinstance(source, list | tuple) and len(source) else [source]
        if _is_epochs(first := pieces[0]):  # scikit-learn splits Epochs into a list of them
            kinds = zip(first.ch_names, first.get_channel_types(), strict=True)
            names = [name for name, kind in kinds if kind in ("eeg", "ecog", "seeg") and name not in first.info["bads"]]
            names = list(self.channels) if self.channels is not None else names
            if self.rate and abs(self.rate / first.info["sfreq"] - 1) > 1e-3:
                raise InputError(f"the Epochs are at {first.info['sfreq']:g} Hz, not the {self.rate:g} of rate=")
            places = find_channels(names, first.ch_names, "the Epochs")
            trials = np.concatenate([piece.get_data(verbose="error")[:, places] for piece in pieces])
            rate, start = first.info["sfreq"], float(first.times[0])
        else:
            trials = check_array(source, allow_nd=True, ensure_2d=False, dtype=[np.float64, np.float32])
            if trials.ndim != 3 or not trials.size:
                raise InputError(f"X must be trials by channels by samples, not of the shape {trials.shape}")
            if not self.rate:
                raise InputError("an array does not state its sampling rate. Give rate=")
            names = numbered(trials.shape[1]) if self.channels is None else list(self.channels)
            rate, start = self.rate, self.start
            if len(names) != trials.shape[1]:
                raise InputError(f"X has {trials.shape[1]} channels, but channels= names {len(names)}")
        return (
            trials * microvolts_of(trials, Hints("X", microvolts=parse_units(self.units) if self.units else None)),
            rate,
            names,
            start,
        )

    def fit(self, X: Any, y: Any = None) -> Self:
        """Epochs need no `y`. Name the classes left and right to start from what other people have in common."""
        if y is None and not _is_epochs(X):
            raise InputError("Classifier requires y to be passed, but the target y is None")
        try:
            require_choice("method", self.method, SCORED)
            trials, rate, names, start = self._trials(X)
            y = column_or_1d(X.events[:, 2] if y is None else y, warn=True)
            check_classification_targets(y)
            classes, truth = np.unique(y, return_inverse=True)
            labels = [str(name) for name in classes.tolist()]
            if _is_epochs(X) and np.array_equal(y, X.events[:, 2]):
                labels = [{code: name for name, code in X.event_id.items()}[code] for code in classes.tolist()]
            if len(classes) < 2:
                raise InputError("y must hold two classes or more, but has one class")
            recording = from_trials(trials, truth.tolist(), rate, names, ["eeg"] * len(names), start)
            own = {
                name: getattr(self, name) for name in ("window", "band", "components", "classifier", "taper", "prior")
            }
            options = {**own, "folds": self.folds, "gate": False, **(self.options or {})}
            self.model_ = train(
                recording, {str(k): name for k, name in enumerate(labels)}, None, self.method, **options
            )
        except EdgeBCIError as error:
            raise InputError(str(error)) from None
        self.classes_, self.n_features_in_, self.channels_, self._labels = classes, len(names), names, labels
        return self

    def predict_proba(self, X: Any) -> Floats:
        """Each trial has a decoder of its own, so none depends on another. One without scores gets even ones."""
        check_is_fitted(self)
        model, (trials, rate, names, start) = self.model_, self._trials(X)
        if self.channels is None and not _is_epochs(X) and names == numbered(len(self.channels_)):
            names = self.channels_
        try:
            model.check_rate(rate, "X")
            trials = trials[:, find_channels(model.channels, names, "X")]
        except EdgeBCIError as error:
            raise InputError(str(error)) from None
        row = int(decision_rows(np.array([-start]), model.info["at"], model.rate, model.hop)[0])
        least = model.table.settle_hops + model.table.window_hops
        if min(row + 1, trials.shape[2] // model.hop) < least:
            raise InputError(
                f"the model needs trials of {least * model.hop / rate:g} s, not of {trials.shape[2] / rate:g} s"
            )
        scores = np.array([Decoder(model).scan(trial.T).scores[: row + 1][-1] for trial in trials])
        scores = (
            np.nan_to_num(scores[:, [model.classes.index(name) for name in self._labels]].astype(float), nan=1) + 1e-300
        )
        return np.asarray(scores / scores.sum(axis=1, keepdims=True))

    def predict(self, X: Any) -> Any:
        scores = self.predict_proba(X)
        return self.classes_[scores.argmax(axis=1)]
