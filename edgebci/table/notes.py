"""How a model was trained. The core does not check these notes, and another program may have written them."""

import json
from typing import Any

_COMMANDS: dict[str, Any] = {
    **dict.fromkeys(("false_per_minute", "idle_minutes", "bits_per_minute"), float),
    **dict.fromkeys(("cues", "hits", "wrong", "false_commands"), int),
    "delay": float | None,
}
_STREAM = {**_COMMANDS, "idle_share": float, "stray_share": float, "repeated": int}
_PROMPTS = {
    **dict.fromkeys(("prompts", "answers", "wrong_answers", "repeated_cues"), int),
    **dict.fromkeys(("answered", "wrong", "early_accuracy", "accuracy"), float),
    **dict.fromkeys(("delay", "repeated_accuracy"), float | None),
}
_LATER: dict[str, Any] = {
    "stream": _STREAM,
    "prompts": _PROMPTS,
    "prompts_at_rest": {"prompts": int, "answers": int, "answered": float | None},
    "questions": {"answered": float, "wrong": float, "prompts": float | None, "answered_at_rest": float | None},
}
"""The parts of the cross-validation's note that older tables lack."""
_SHAPES: dict[str, Any] = {
    "at": float,
    "events": {str: str},
    "levels": [float],
    "notes": [str],
    "trained_on": [int],
    "sketch": str,
    "uncued": [int],
    "trials": int,
    "wrong_answers": float,
    "false_commands": float | None,
    "trust": {"trials": float, "separations": [float], "spreads": [float]},
    "task": dict.fromkeys(("prompts", "separation", "spread"), float),
    "tasks": {str: [float]},
    "covariances": {"log_levels": [float], "factors": str},
    "adapted": {"from": str, "seconds": float, "cues": int, "changes": [str]},
    "cross_validation": {
        **dict.fromkeys(("accuracy", "chance_bound", "f1", "kappa"), float),
        **dict.fromkeys(("correct", "trials", "unanswered"), int),
        **{"interval": (float, float), "auc": float | None, "verdict": str, "advice": str},
    },
    "self_paced": {"asked": float, **_COMMANDS},
}
"""The notes that edgebci computes with, and what it needs of each."""


def _fits(value: Any, shape: Any) -> bool:
    """Whether a JSON value has a shape: a type, [item], a tuple of items, {str: item}, or a dict of required keys."""
    if isinstance(shape, list):
        return isinstance(value, list) and all(_fits(item, shape[0]) for item in value)
    if isinstance(shape, tuple):
        return isinstance(value, list) and len(value) == len(shape) and all(map(_fits, value, shape))
    if isinstance(shape, dict) and str in shape:
        return isinstance(value, dict) and _fits(list(value.values()), [shape[str]])
    if isinstance(shape, dict):
        return isinstance(value, dict) and all(key in value and _fits(value[key], own) for key, own in shape.items())
    if isinstance(value, int | float) and isinstance(0.0, shape):  # the shape allows a float, so an int will do
        return abs(value) < 1e9
    return isinstance(value, shape)


def read_notes(body: bytes) -> dict[str, Any]:
    """The body of a `meta` section, without any note that is not in the form that edgebci writes."""
    try:
        found = json.loads(body)
    except (ValueError, RecursionError):
        return {}
    if not isinstance(found, dict):
        return {}
    notes = {key: value for key, value in found.items() if key not in _SHAPES or _fits(value, _SHAPES[key])}
    for key, shape in _LATER.items():
        if not _fits((scores := notes.get("cross_validation", {})).get(key), shape):
            scores.pop(key, None)
    return notes
