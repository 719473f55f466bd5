"""Where decisions go. Each output is a subclass of `Output`, and none may make the decoder wait."""

import threading
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

from edgebci._core import Decision
from edgebci.errors import warn
from edgebci.live.control import News

T = TypeVar("T")
_QUEUE_LENGTH = 4096  # set by hand: about seven minutes of decisions, at ten a second


class Output(ABC):
    takes_the_end = True  # whether it gets the last decision, which withdraws the command

    @abstractmethod
    def send(self, decision: Decision) -> None: ...

    def tell(self, news: News) -> None:  # noqa: B027
        """Called in order with the decisions."""

    def tick(self) -> None:  # noqa: B027
        """Called whether or not there are decisions."""

    def close(self) -> None:  # noqa: B027
        """Called once, at the end."""


class Acting(Output):
    """Follows the command in force. Under a timer only an answer is one, since between prompts nobody was asked."""

    answers_only = False
    label: str | None = None

    def change(self, old: str | None, new: str | None) -> None:
        """Called when one command ends, another begins, or both."""

    def follow(self, label: str | None) -> None:
        if label != self.label:
            old, self.label = self.label, label
            self.change(old, label)

    def send(self, decision: Decision) -> None:
        self.follow(None if self.answers_only and decision.label != self.label else decision.label)

    def tell(self, news: News) -> None:
        if news.kind == "answer" and self.answers_only:
            self.follow(news.label)


class BackgroundWriter(Generic[T]):
    """A bounded queue, emptied by a thread that calls `write`, which may block. When full, it drops the oldest."""

    def __init__(self, write: Callable[[T], object]) -> None:
        self.write, self.lines, self.wake = write, deque[T](maxlen=_QUEUE_LENGTH), threading.Event()
        self.dropped, self.is_closing = 0, False
        self.error: Exception | None = None
        self.thread = threading.Thread(target=self._drain, daemon=True)
        self.thread.start()

    def _drain(self) -> None:
        try:
            while not self.is_closing or self.lines:
                self.wake.wait(0 if self.is_closing else None)
                self.wake.clear()
                while self.lines:
                    self.write(self.lines.popleft())
        except Exception as error:
            self.error = error

    def put(self, line: T) -> None:
        if self.error:
            raise self.error
        self.dropped += len(self.lines) == self.lines.maxlen
        self.lines.append(line)
        self.wake.set()

    def close(self) -> None:
        self.is_closing = True
        self.wake.set()
        self.thread.join(1)
        if lost := self.dropped + (0 if self.error else len(self.lines)):
            warn(f"{lost} lines were dropped, because their reader was too slow")
