"""Fits models and compiles them to tables."""

from edgebci.training.methods import METHODS
from edgebci.training.options import CLASSIFIERS, Options
from edgebci.training.pipeline import Training, fit, train

__all__ = ["CLASSIFIERS", "METHODS", "Options", "Training", "fit", "train"]
