"""Neurofeedback: a value that follows a rhythm, with no cues and no classes to tell apart."""

from edgebci.model import Model
from edgebci.paradigms.paradigm import Paradigm


class Feedback(Paradigm):
    method = "alpha"
    window = 2.0
    stages = ("rule",)
    has_classes = takes_prompts = False

    def recognises_model(self, model: Model) -> bool:
        return model.is_feedback
