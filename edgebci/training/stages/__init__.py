"""Fits the stages after the head. To add one, write its module, list it here in the order of fitting, and name it in
the paradigms that have it."""

from edgebci.paradigms import Paradigm
from edgebci.training.stages import drift, gate, likeness, prompt, rule, task, warm_up
from edgebci.training.stages.stage import Stage

STAGES = (drift.STAGE, rule.STAGE, rule.MOMENTARY, task.STAGE, gate.STAGE, prompt.STAGE, warm_up.STAGE, likeness.STAGE)


def stages_of(paradigm: Paradigm) -> list[Stage]:
    return [stage for stage in STAGES if stage.name in paradigm.stages]
