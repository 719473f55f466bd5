"""One reader a module. Each takes a source and `Hints`, and returns a `Recording`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from edgebci.errors import EdgeBCIError, warn


@dataclass
class Hints:
    """What the user declared, and what the reader has to tell them."""

    name: str
    rate: float | None = None
    inputs: list[str] | None = None
    """A reader that has applied these sets them to None."""
    board: str | None = None
    microvolts: float | None = None
    """In one unit of the file's numbers."""
    encoding: str | None = None
    notes: list[str] = field(default_factory=list)
    read_triggers: list[str] = field(default_factory=list)
    """Trigger channels whose events the reader has already taken."""

    def warn(self, note: str) -> None:
        """A note that may change results, so it is a warning too."""
        self.notes.append(note)
        warn(f"{self.name}: {note}")

    def need_rate(self) -> float:
        if self.rate is None:
            raise EdgeBCIError("it does not state its sampling rate. Give --input-rate (input_rate= in Python)")
        return self.rate

    def assume_microvolts(self) -> float:
        if self.microvolts is None:
            self.notes.append("no unit is stated, so microvolts were assumed; --units gives another")
        return self.microvolts or 1.0


@contextmanager
def blaming(format_name: str) -> Iterator[None]:
    """Turn whatever another library raises for a damaged file into an `EdgeBCIError`."""
    try:
        yield
    except EdgeBCIError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise EdgeBCIError(f"it is not a sound {format_name} file: {cause}") from error
