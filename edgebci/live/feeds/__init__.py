"""Where a running decoder's decisions come from: a board, a file, or a device that decodes by itself."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from edgebci._core import Decision
from edgebci.common.diagnosis import Diagnosis
from edgebci.errors import EdgeBCIError
from edgebci.live.control import Control, News
from edgebci.model import Model

Item = Decision | News


class Feed(ABC):
    """A stream of decisions and news that takes requests. It is not thread-safe."""

    model: Model | None = None
    classes: Sequence[str] = ()
    rate: float = 0
    can_wait = False  # whether it advances only when it is read, as a file does, and so needs no thread
    is_done = False

    @property
    def diagnosis(self) -> Diagnosis | None:
        """Why the signal is unlike its training, if it is."""
        return None

    @abstractmethod
    def step(self) -> list[Item]:
        """The decisions and news since the last call, in order. Blocks for 0.1 s at most."""

    @abstractmethod
    def prompt(self) -> None: ...

    def open_question(self, pause: float) -> None:
        raise EdgeBCIError("this feed takes no confirmed questions")

    def close_question(self) -> None:  # noqa: B027
        """Gives up the question, if one is open."""

    @abstractmethod
    def prompt_every(self, seconds: float) -> None: ...

    @abstractmethod
    def warm_up(self, seconds: float) -> None: ...

    @abstractmethod
    def set_sensitivity(self, sensitivity: float) -> None: ...

    @abstractmethod
    def end(self) -> list[Item]:
        """The final decision that withdraws the command in force, if one is needed."""

    @abstractmethod
    def close(self) -> None: ...

    def configure(self, control: Control) -> None:
        settings = self.prompt_every, self.warm_up, self.set_sensitivity
        for setting, value in zip(settings, control.checked(self.model), strict=True):
            if value is not None:
                setting(value)
