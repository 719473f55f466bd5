"""Feeds that decode on this computer: a live board, whose run can be saved, and a recording, which replays one."""

import time
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from edgebci._core import Decision
from edgebci.common.diagnosis import Diagnosis
from edgebci.errors import EdgeBCIError, warn
from edgebci.live._device import Device
from edgebci.live.control import Control
from edgebci.live.feeds import Feed, Item
from edgebci.live.session import Session
from edgebci.live.sources import Piece, Source
from edgebci.model import Model
from edgebci.recordings import Recording

if TYPE_CHECKING:
    from edgebci.live.calibration.recorder import Recorder

MARK = "edgebci "
"""Begins the label of every annotation that a saved run gets, so that none is taken for a cue."""
_MAX_SLEEP_SECONDS = 0.1  # as `Feed.step` promises


class LocalFeed(Feed):
    model: Model

    def __init__(self, model: Model, device: Device) -> None:
        self.model, self.device, self.classes, self.rate = model, device, model.classes, model.rate

    def _with_news(self, decisions: list[Decision]) -> list[Item]:
        if self.device.unlike:
            (name, ratio), self.device.unlike = self.device.unlike, None
            warn(
                f"{name} is far {'stronger' if ratio > 1 else 'weaker'} than in training, so decisions may be wrong. "
                "Check that electrode; if it is fine, use --warm-up 60 or `edgebci adapt`"
            )
        if self.device.notice:
            warn(self.device.notice)
            self.device.notice = None
        items: list[Item] = [*decisions, *self.device.take_news()]
        return sorted(items, key=lambda item: item.sample) if len(items) > len(decisions) else items

    def prompt(self) -> None:
        self.device.prompt()

    def open_question(self, pause: float) -> None:
        self.device.open_question(pause)

    def close_question(self) -> None:
        self.device.close_question()

    @property
    def diagnosis(self) -> Diagnosis | None:
        return self.device.diagnosis

    def prompt_every(self, seconds: float) -> None:
        self.device.prompt_every(seconds)

    def warm_up(self, seconds: float) -> None:
        self.device.warm_up(seconds)

    def set_sensitivity(self, sensitivity: float) -> None:
        self.device.set_sensitivity(sensitivity)


class BoardFeed(LocalFeed):
    """Decodes a board. The caller closes the source."""

    def __init__(self, model: Model, source: Source, has_lines: bool = False) -> None:
        self.session = Session(model, source, has_lines)
        super().__init__(model, self.session.device)
        self.recorder: Recorder | None = None
        self._label: str | None = None
        self._is_asking = False

    def save_to(self, path: Path, overwrite: bool) -> None:
        from edgebci.live.calibration.recorder import Recorder

        source = self.session.source
        self.recorder = Recorder(source, path, (), None, self.model.inputs[: source.width], overwrite)

    def _mark(self, sample: int, text: str) -> None:
        if self.recorder:
            self.recorder.annotate(sample, MARK + text)

    def _mark_item(self, item: Item) -> None:
        if isinstance(item, Decision):
            if item.state == "no_signal":
                self._mark(item.sample, "silence")
            if item.label and item.label != self._label:
                self._mark(item.sample, f"command {item.label}")
            self._label = item.label
        elif item.kind == "question":
            self._is_asking = item.state == "open"
            if not self._is_asking:
                self._mark(item.sample, str(item))
        elif item.kind in ("prompt", "answer") and not self._is_asking:  # a question that is replayed gives its own
            self._mark(item.sample, str(item))

    def take(self, pieces: list[Piece]) -> list[Item]:
        items = self._with_news(self.session.take(pieces))
        if self.recorder:
            for item in items:
                self._mark_item(item)
            self.recorder.take(pieces)
        return items

    def step(self) -> list[Item]:
        return self.take(self.session.read())

    def open_question(self, pause: float) -> None:
        super().open_question(pause)
        self._mark(self.device.sample, f"question {pause!r}")

    def close_question(self) -> None:
        super().close_question()
        self._mark(self.device.sample, "question closed")

    def warm_up(self, seconds: float) -> None:
        super().warm_up(seconds)
        self._mark(self.device.sample, f"warm-up {seconds!r}")

    def set_sensitivity(self, sensitivity: float) -> None:
        super().set_sensitivity(sensitivity)
        self._mark(self.device.sample, f"sensitivity {sensitivity!r}")

    def end(self) -> list[Item]:
        return self._with_news(self.session.end())

    def close(self) -> None:
        if self.recorder:
            self.recorder.close()


class FileFeed(LocalFeed):
    """The recording has the model's channels and rate. Without a `speed`, it moves on only when it is read."""

    def __init__(self, model: Model, recording: Recording, speed: float | None = None) -> None:
        count = len(model.channels)
        super().__init__(model, Device(model, range(count), count, recording.rail))
        self.blocks, self.rows = iter(recording.blocks(recording.block_size)), np.empty((0, count), np.float32)
        self.speed, self.can_wait, self.began_at = speed, speed is None, 0.0
        marks = (event for event in recording.events if event.label.startswith(MARK))
        self.marks = deque((round(mark.onset * model.rate), mark.label.removeprefix(MARK)) for mark in marks)
        self.overridden: set[str] = set()

    def configure(self, control: Control) -> None:
        """What the user sets takes the place of what was saved."""
        super().configure(control)
        self.overridden = {
            word for word, value in zip(("prompt", "warm-up", "sensitivity"), control, strict=True) if value
        }

    def _replay(self, text: str) -> list[Decision]:
        word, _, value = text.partition(" ")
        if word == "silence":
            return self.device.take([], 0, True)
        if word == "prompt" and word not in self.overridden:
            self.prompt()
        elif word == "question" and value == "closed":
            self.close_question()
        elif word == "question" and "prompt" not in self.overridden:
            with suppress(ValueError):
                self.open_question(float(value))
        elif word in ("warm-up", "sensitivity") and word not in self.overridden:
            try:
                with suppress(ValueError):
                    super().configure(Control(**{word.replace("-", "_"): float(value)}))
            except EdgeBCIError as error:
                warn(f"the recording's {word} is not replayed: {error}")
        return []

    def step(self) -> list[Item]:
        sample, decisions = self.device.sample, []
        while self.marks and self.marks[0][0] <= sample:
            decisions += self._replay(self.marks.popleft()[1])
        if not len(self.rows):
            self.rows = next(self.blocks, self.rows)
            self.is_done = not len(self.rows)
        count = self.model.hop - sample % self.model.hop
        if self.marks:
            count = min(count, self.marks[0][0] - sample)
        if self.speed:
            self.began_at = self.began_at or time.monotonic()
            early = self.began_at + (sample + count) / self.rate / self.speed - time.monotonic()
            time.sleep(min(max(early, 0), _MAX_SLEEP_SECONDS))
            if early > _MAX_SLEEP_SECONDS:
                count = 0
        rows, self.rows = self.rows[:count], self.rows[count:]
        return self._with_news(decisions + self.device.take([rows], 0, False))

    def end(self) -> list[Item]:
        return []

    def close(self) -> None:
        self.blocks = iter(())
