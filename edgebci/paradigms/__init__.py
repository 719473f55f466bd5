"""The paradigms: the kinds of thing that a person is asked to do. To add one, subclass `Paradigm` in a file of its own
and list it here. A method names one, and other code asks the paradigm what to do, never which one it is."""

from collections.abc import Sequence

from edgebci.model import Model
from edgebci.paradigms.feedback import Feedback
from edgebci.paradigms.gesture import Gesture
from edgebci.paradigms.imagery import Imagery
from edgebci.paradigms.movement import Movement
from edgebci.paradigms.paradigm import Paradigm
from edgebci.recordings import Event

__all__ = ["PARADIGMS", "Feedback", "Gesture", "Imagery", "Movement", "Paradigm"]

PARADIGMS: tuple[Paradigm, ...] = (Gesture(), Feedback(), Movement(), Imagery())
"""The first that recognises a model or a set of classes has it. Imagery takes whatever is left."""


def for_model(model: Model) -> Paradigm:
    return next(paradigm for paradigm in PARADIGMS if paradigm.recognises_model(model))


def for_classes(classes: Sequence[str]) -> Paradigm:
    return next(paradigm for paradigm in PARADIGMS if paradigm.recognises_classes(classes))


def for_cues(named: Paradigm, cues: Sequence[Event], from_emg: bool) -> Paradigm:
    """The paradigm to train in, given the one that the method names. Cues from EMG are the onsets of movements."""
    if from_emg:
        return named if isinstance(named, Movement) else Movement()
    return named.for_cues(cues)


def plan_for(
    classes: Sequence[str], trials: int | None, seconds: float | None, rest: float | None, seed: int | None
) -> list[Event]:
    return for_classes(classes).plan(classes, trials, seconds, rest, seed)


def instruction(classes: Sequence[str]) -> str:
    return for_classes(classes).instruction
