"""Motor imagery, which the person holds for the length of a cue."""

from collections.abc import Sequence

from edgebci.model import Model
from edgebci.paradigms.paradigm import Paradigm


class Imagery(Paradigm):
    stages = ("drift", "rule", "task", "gate", "prompt", "warm_up", "likeness")

    def recognises_model(self, model: Model) -> bool:
        return True

    def recognises_classes(self, classes: Sequence[str]) -> bool:
        return True
