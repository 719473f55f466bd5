"""A table as its parts, and the list of every kind of section."""

from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from edgebci.table.branches import BandPower, Branch, Entropy, LogPower, Share, Transfer, Wavelet
from edgebci.table.decisions import NEVER, Drift, Gate, Prompt, Rule, WarmUp
from edgebci.table.front import Decimation, Floor, Front, Wiring
from edgebci.table.gestures import Gesture, Levels, Pulse
from edgebci.table.guards import Likeness, Task, TaskGate
from edgebci.table.heads import Gaussian, Head, Hidden, Linear, Rectified, Value
from edgebci.table.section import Section, Sizes

KINDS: tuple[type[Section], ...] = (
    *(Wiring, Front, Floor, Decimation),
    *(LogPower, BandPower, Share, Wavelet, Entropy, Transfer, Gesture),
    *(Linear, Rectified, Gaussian, Hidden, Value),
    *(Likeness, Task, WarmUp, Levels, Drift, Rule, Gate, TaskGate, Prompt, Pulse),
)
"""In the order in which they lie in a table, as in csrc/decode/sections.inc."""
__all__ = ["KINDS", "NEVER", "Branch", "Head", "Table", "feature_count", "operations"]
__all__ += ["BandPower", "Decimation", "Entropy", "Floor", "Front", "Gesture", "LogPower", "Share", "Wiring"]
__all__ += ["Drift", "Gate", "Gaussian", "Hidden", "Linear", "Prompt", "Pulse", "Transfer", "Value", "Wavelet"]
__all__ += ["Levels", "Likeness", "Rectified", "Rule", "Task", "TaskGate", "WarmUp"]

S = TypeVar("S", bound=Section)


@dataclass
class Table:
    rate: float
    channels: list[str]
    classes: list[str]
    hop: int
    window_hops: int
    settle_hops: int
    front: Front
    branches: list[Branch]
    head: Head
    rule: Rule
    drift: Drift | None = None
    info: dict[str, Any] = field(default_factory=dict)
    extras: list[Section] = field(default_factory=list)  # the other optional sections, one of a kind at most

    @property
    def sizes(self) -> Sizes:
        features = sum(branch.features for branch in self.branches)
        factor = decimation.factor if (decimation := self.find(Decimation)) else 1
        return Sizes(len(self.channels), len(self.classes), features, self.hop, self.window_hops, factor)

    @property
    def has_powers(self) -> bool:
        """Whether the features are the logs of one branch's powers, which later stages can then take hop by hop."""
        return len(self.branches) == 1 and type(self.branches[0]) in (LogPower, BandPower) and self.window_hops > 1

    @property
    def sections(self) -> list[Section]:
        """Every section, in the order of the file. The branches keep their own order."""
        every = filter(None, [self.front, *self.branches, self.head, self.drift, self.rule, *self.extras])
        return sorted(every, key=lambda part: KINDS.index(LogPower if isinstance(part, Branch) else type(part)))

    @property
    def version(self) -> int:
        """The lowest format that can hold it."""
        return max(part.version for part in self.sections)

    def find(self, kind: type[S]) -> S | None:
        return next((part for part in self.sections if isinstance(part, kind)), None)

    def put(self, part: Section) -> None:
        """Add an optional section, in place of any other of its kind. The gates are one kind."""
        kind = Gate if isinstance(part, Gate) else type(part)
        self.extras = [*(other for other in self.extras if not isinstance(other, kind)), part]


def feature_count(branch: Branch) -> int:
    return branch.features


def operations(table: Table) -> tuple[int, int]:
    """Float operations, and integer steps of counting or moving, for each second of signal."""
    floats, steps = np.sum([part.work(table.sizes) for part in table.sections], axis=0) * table.rate / table.hop
    return round(floats), round(steps)
