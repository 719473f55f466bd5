"""Fits models and compiles them to tables. `train` is `edgebci.train`, which common/moved.txt leads to."""

from edgebci.training.methods import METHODS
from edgebci.training.options import CLASSIFIERS, Options
from edgebci.training.pipeline import Training, fit

__all__ = ["CLASSIFIERS", "METHODS", "Options", "Training", "fit", "train"]
