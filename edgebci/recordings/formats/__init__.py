"""One reader a module. Each takes a source and `Hints`, and returns a `Recording`."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from edgebci.errors import EdgeBCIError, warn

MAX_MEGABYTES = 1000


@dataclass
class Hints:
    """What the user declared, and what the reader has to tell them."""

    name: str
    rate: float | None = None
    inputs: list[str] | None = None  # a reader that has applied these sets them to None
    board: str | None = None
    microvolts: float | None = None  # in one unit of the file's numbers
    encoding: str | None = None
    labels: Sequence[object] | None = None  # of each trial of an array of trials
    cue_offset: float | None = None
    notes: list[str] = field(default_factory=list)
    read_triggers: list[str] = field(default_factory=list)  # trigger channels whose events the reader has already taken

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


def require_size(size: float, what: str) -> None:
    """Refuse a file that its library can only read whole, if that would take too much memory."""
    given = os.environ.get("EDGEBCI_MAX_MB", "")
    most = int(given) if given.isdecimal() else MAX_MEGABYTES
    if size > most * 1e6:
        raise EdgeBCIError(
            f"{what} is read whole, and this one holds {size / 1e6:,.0f} MB, over the limit of {most:,} MB. "
            "Split it or save it as BDF, or set EDGEBCI_MAX_MB to more if there is the memory"
        )


@contextmanager
def wrapping_errors(format_name: str) -> Iterator[None]:
    """Turn whatever another library raises for a damaged file into an `EdgeBCIError`."""
    try:
        yield
    except EdgeBCIError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise EdgeBCIError(f"it is not a sound {format_name} file: {cause}") from error
