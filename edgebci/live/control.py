"""The settings of a running decoder, and the events that it reports besides decisions."""

from typing import NamedTuple, Self

from edgebci._core import check_warm_up
from edgebci.errors import require_range
from edgebci.model import Model

QUESTION_PAUSE = 3.0  # seconds before each prompt of a confirmed question, as EBCI_QUESTION_PAUSE


class Control(NamedTuple):
    """The initial settings. The first two are in seconds. None leaves a setting at its default."""

    prompt_every: float | None = None
    warm_up: float | None = None
    sensitivity: float | None = None

    def checked(self, model: Model | None) -> Self:
        """Itself, if every setting is in range and the warm-up suits the model; else an error."""
        if self.prompt_every is not None:
            require_range("--prompt-every", self.prompt_every, 1, 3600)
        if self.sensitivity is not None:
            require_range("--sensitivity", self.sensitivity, 0.1, 10)
        if self.warm_up is not None:
            require_range("--warm-up", self.warm_up, 0.001, 3600)
            if model:
                check_warm_up(model.loaded, self.warm_up)
        return self


class News(NamedTuple):
    kind: str  # one of prompt, answer, question, warm-up and sensitivity
    sample: int
    value: float = 0
    """The sample of an answer's prompt, the prompts of a question that have ended, the seconds that a warm-up still
    needs, or the sensitivity."""
    label: str | None = None
    state: str = "ok"  # for a question that goes on, "open"

    def __str__(self) -> str:
        if self.state == "open":
            return f"question: at prompt {self.value + 1:.0f}, {'the other class' if self.value % 2 else 'your answer'}"
        if self.kind in ("answer", "question"):
            what, reason = "confirmed " * (self.kind == "question"), "" if self.state == "ok" else f" ({self.state})"
            return f"{what}answer: {self.label}" if self.label else f"no {what}answer{reason}"
        if self.kind == "warm-up":
            return f"warming up: {self.value:.0f} s left" if self.value else "warmed up"
        return "prompt" if self.kind == "prompt" else f"sensitivity {self.value:g}"
