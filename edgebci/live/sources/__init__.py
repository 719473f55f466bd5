"""Where live samples come from. Each kind of source is one module with one subclass of `Source`."""

import time
from abc import ABC, abstractmethod
from contextlib import AbstractContextManager
from dataclasses import dataclass
from importlib import import_module
from typing import Self

from edgebci.common.arrays import Ints, Samples
from edgebci.errors import EdgeBCIError
from edgebci.live._wire import SERIAL_BOARDS

_MODULES = {
    **dict.fromkeys(SERIAL_BOARDS, "serial_board"),
    "pieeg": "pieeg",
    "pieeg16": "pieeg",
    "lsl": "lsl",
    "brainflow:ID": "brainflow",
}
BOARDS = tuple(_MODULES)
SILENCE = 0.75  # seconds; as EBCI_SILENCE_MS, above the 0.5 s for which a USB bridge may hold bytes back
JITTER = 0.25  # seconds that samples may be late without counting as lost; set by hand

Piece = Samples | int
"""An array (samples, inputs) in microvolts, or a number of lost samples."""


def with_gaps(rows: Samples, missing: Ints) -> list[Piece]:
    """Rows cut wherever samples were lost. `missing` says how many before each row."""
    pieces: list[Piece] = []
    start = 0
    for row in (missing > 0).nonzero()[0].tolist():
        pieces += [rows[start:row], int(missing[row])]
        start = row
    return [*pieces, rows[start:]]


@dataclass
class Connection:
    """What the user said about the source."""

    board: str = "cyton"
    port: str | None = None  # for a serial board, `connect` finds it and fills it in if it is not given
    inputs: list[str] | None = None
    input_rate: float | None = None
    baud: int | None = None
    scale: float | None = None
    patience: float = 15  # seconds to wait for an unplugged board


class Source(ABC):
    rate: float
    width: int  # the number of inputs
    names: list[str] | None = None  # of the inputs, if the source states them
    rail = 0.0
    step = 0.0  # microvolts in one count, if every sample is a whole number of counts
    is_silent = False
    is_bursty = False
    can_wait = False  # whether it buffers its samples, so that they may be left unread for 0.05 s
    is_simulated = False
    speed = 1.0  # its speed relative to real time, which is 1 unless it is emulated
    has_test_current = False
    tone_gain = 1.0  # the share of the test current's tone that reaches the samples

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.heard_at = time.monotonic()

    @abstractmethod
    def read(self) -> list[Piece]:
        """The samples and gaps that have arrived. Blocks for 0.05 s at most."""

    @abstractmethod
    def close(self) -> None: ...

    def test_current(self) -> AbstractContextManager[None]:
        """Drives 6 nA at 31.25 Hz through every electrode, and switches it off on leaving, whatever happens.

        Meanwhile `read` gives samples as usual. The stream begins afresh at each switch. The tone's peak in
        volts is `tone_gain` times the current times the ohms of the electrode and of any resistor in series.
        """
        raise EdgeBCIError(f"--board {self.connection.board} has no test current, so it cannot measure impedance")

    def timed(self, pieces: list[Piece]) -> list[Piece]:
        """For a source with no clock of its own: notices silence, and counts it as lost when it ends."""
        now = time.monotonic()
        if not pieces:
            self.is_silent = now - self.heard_at > SILENCE
            return pieces
        if self.is_silent:
            arrived = sum(piece if isinstance(piece, int) else len(piece) for piece in pieces)
            missing = round((now - self.heard_at) * self.rate) - arrived
            pieces = [missing, *pieces] if missing > JITTER * self.rate else pieces
        self.heard_at, self.is_silent = now, False
        return pieces

    def input_names(self, default: list[str]) -> list[str]:
        """The channel on each input: from --inputs, or else from the source, or else `default`."""
        names = self.connection.inputs or self.names or default
        if len(names) > self.width:
            what = "--inputs names" if self.connection.inputs else "the model needs"
            raise EdgeBCIError(f"{what} {len(names)} inputs, but the board has {self.width}. Check --board")
        return names

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def connect(connection: Connection) -> Source:
    """Open a source, and wait until it streams."""
    name = connection.board.partition(":")[0]
    kind = _MODULES.get(connection.board) or _MODULES.get(f"{name}:ID")
    if not kind:
        raise EdgeBCIError(f"unknown board {connection.board!r}. Use one of: {', '.join(BOARDS)}")
    source: Source = import_module(f"{__name__}.{kind}").open_source(connection)
    return source
