"""What to expect of prompts at rest, and of confirmed questions. A question is put together from real prompts, drawn
in the order that it would ask for them, and the core judges it. docs/evaluation.md defines each figure."""

from typing import Any

import numpy as np

from edgebci._core import QUESTION_PROMPTS, apply_question
from edgebci.common.arrays import Floats
from edgebci.model import Model
from edgebci.scoring.resting import Heard, is_at_rest

_QUESTIONS = 300  # drawn for each answer, which leaves less doubt than the prompts themselves hold
_PAIRS = QUESTION_PROMPTS // 2


def _drawn(evidence: Floats, count: int, random: np.random.Generator) -> Floats:
    """(questions, count, 2). A question has no prompt twice, unless there are too few."""
    order = random.random((_QUESTIONS, len(evidence))).argsort(axis=1)
    return evidence[order[:, np.arange(count) % len(evidence)]].astype(np.float32)


def rest_figures(heard: Heard, model: Model) -> dict[str, Any]:
    at_rest = is_at_rest(heard, model.classes)
    count, answers = int(at_rest.sum()), int((heard.answers[at_rest] >= 0).sum())
    return {
        "prompts": count,
        "answers": answers,
        "answered": answers / count if count else None,
        "seconds": round(float(np.median(heard.seconds[at_rest])), 2) if count else None,
    }


def question_figures(heard: Heard, model: Model) -> dict[str, Any] | None:
    """None if the model takes no questions, or a class has too few prompts to make one of."""
    pools = [heard.evidence[heard.truth == k] for k in range(2)]
    if not model.can_question or min(map(len, pools)) < _PAIRS:
        return None
    random, resting = np.random.default_rng(0), heard.evidence[is_at_rest(heard, model.classes)]
    outcomes = []
    for meant in range(2):
        pairs = np.stack([_drawn(pools[k], _PAIRS, random) for k in (meant, 1 - meant)], axis=2)
        outcomes.append(apply_question(model.loaded, pairs.reshape(_QUESTIONS, QUESTION_PROMPTS, 2)))
    (answers, prompts), truth = np.concatenate(outcomes).T, np.repeat([0, 1], _QUESTIONS)
    given, at_rest = answers >= 0, None
    if len(resting) >= _PAIRS:
        at_rest = float(np.mean(apply_question(model.loaded, _drawn(resting, QUESTION_PROMPTS, random))[:, 0] >= 0))
    return {
        "answered": float(given.mean()),
        "wrong": float(np.mean(answers[given] != truth[given])) if given.any() else 0.0,
        "prompts": float(prompts[given].mean()) if given.any() else None,
        "answered_at_rest": at_rest,
    }


def figures(heard: Heard, model: Model) -> dict[str, Any]:
    """The notes that go beside those of the prompts at the cues."""
    questions = question_figures(heard, model)
    return {"prompts_at_rest": rest_figures(heard, model)} | ({"questions": questions} if questions else {})
