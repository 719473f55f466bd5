"""A cued run on the page: calibration, or practice with prompts. Each cue is marked when the page shows it."""

from collections import Counter, deque
from collections.abc import Callable, Sequence
from typing import Any

from edgebci import paradigms
from edgebci.live.calibration.recorder import Recorder
from edgebci.live.control import News
from edgebci.model import is_rest
from edgebci.paradigms.paradigm import CHECK_SECONDS
from edgebci.recordings import Event

PAUSE = "BAD_pause"
_PATIENCE = 2.0  # seconds in which the page must say that it shows a cue
_LONGEST_PAUSE = 600.0  # seconds, after which the recording is closed


class CuedRun:
    """It keeps time by the recorder's samples. With `prompt`, each cue asks the model too."""

    def __init__(
        self, kind: str, recorder: Recorder, plan: Sequence[Event], owner: int, prompt: Callable[[], None] | None = None
    ) -> None:
        self.kind, self.recorder, self.owner, self.prompt = kind, recorder, owner, prompt
        self.rate, self.waiting, self.length = recorder.source.rate, deque(plan), len(plan)
        self.instruction = paradigms.instruction([cue.label for cue in plan])
        self.cue: Event | None = None
        self.number = 0  # of the cue that the page is to show
        self.sent_at, self.ends_at = 0, round(CHECK_SECONDS * self.rate)
        self.shown_at: int | None = None
        self.paused_at: int | None = None
        self.outcome, self.tally, self.is_done = "", Counter[str](), False

    def shown(self, number: int, sample: int) -> None:
        if not self.cue or number != self.number or self.shown_at is not None:
            return
        self.shown_at = max(sample, self.sent_at)
        self.ends_at = self.shown_at + round(self.cue.duration * self.rate)
        self.recorder.annotate(self.shown_at, self.cue.label, self.cue.duration)
        if self.prompt and not is_rest(self.cue.label):
            self.outcome = "listening"
            self.prompt()

    def tell(self, news: News) -> None:
        if news.kind == "answer" and self.outcome == "listening":
            self.outcome = "none" if not news.label else "hit" if news.label == self.asked else "wrong"
            self.tally[self.outcome] += 1

    def pause(self) -> None:
        """The cue that it cuts short is rejected, and comes again after a rest."""
        if self.paused_at is not None or self.is_done:
            return
        is_command = bool(self.cue and not is_rest(self.cue.label))
        self.paused_at = self.sent_at if is_command else self.recorder.count
        if self.cue:
            self.waiting.extendleft([self.cue, self.last_rest] if is_command else [self.cue])
        self.cue, self.outcome = None, ""

    def resume(self, owner: int) -> None:
        if self.paused_at is not None:
            self._mark_pause()
            self.owner, self.ends_at = owner, self.recorder.count + round(self.rate)

    def _mark_pause(self) -> None:
        if self.paused_at is not None:
            self.recorder.annotate(self.paused_at, PAUSE, (self.recorder.count - self.paused_at) / self.rate)
        self.paused_at = None

    def step(self) -> None:
        now = self.recorder.count
        if self.paused_at is not None:
            self.is_done = now - self.paused_at > _LONGEST_PAUSE * self.rate
        elif self.recorder.source.is_silent or (self.cue and self.shown_at is None and now > self.ends_at):
            self.pause()
        elif now >= self.ends_at and self.waiting:
            self.cue, self.number, self.sent_at, self.shown_at = self.waiting.popleft(), self.number + 1, now, None
            self.ends_at = now + round(_PATIENCE * self.rate * self.recorder.source.speed)
            if is_rest(self.cue.label):
                self.last_rest = self.cue
            else:
                self.asked, self.outcome = self.cue.label, ""
        elif now >= self.ends_at:
            self.cue, self.is_done = None, True

    @property
    def intent(self) -> str | None:
        """What someone who watches the page is doing."""
        return self.cue.label if self.cue and self.shown_at is not None else None

    def state(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "owner": self.owner,
            "number": self.number,
            "cue": self.cue.label if self.cue else None,
            "instruction": self.instruction,
            "progress": max(1 - (len(self.waiting) + bool(self.cue)) / self.length, 0),
            "paused": self.paused_at is not None,
            "outcome": self.outcome,
            "score": {key: self.tally[key] for key in ("hit", "wrong", "none")},
        }

    def close(self) -> None:
        if self.cue and not is_rest(self.cue.label):
            self.pause()
        self._mark_pause()
        self.recorder.close()
