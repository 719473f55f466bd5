"""Scores models by streaming recordings through the core."""

from edgebci.evaluation.scores import Evaluation, assess, evaluate

__all__ = ["Evaluation", "assess", "evaluate"]
