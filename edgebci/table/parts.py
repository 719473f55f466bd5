"""What a table holds, as plain arrays. docs/table-format.md gives the arithmetic of each part."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

from edgebci.arrays import Floats

NEVER = 2.0
"""The threshold of a class that is no command."""


@dataclass
class Front:
    pole: float
    notches: Floats
    """Sections by 6, each with the numerator (1, b1, 1)."""
    artifacts: Floats
    """Per channel, in microvolts."""
    flat: float
    bridge: int
    flat_hops: int
    hold_hops: int


@dataclass
class Branch:
    tag: ClassVar[bytes]
    matrix: Floats
    """Signals by channels."""
    sos: Floats
    """Signals by sections by 6."""


@dataclass
class LogPower(Branch):
    tag = b"LPOW"
    weights: Floats
    """Of each hop in the window, oldest first."""


@dataclass
class Share(LogPower):
    """The power of each signal in the first half over that of its partner in the second."""

    tag = b"SHAR"


@dataclass
class Wavelet(LogPower):
    tag = b"WAVE"
    levels: int
    taps: Floats
    """The high-pass, then the low-pass."""


@dataclass
class Entropy(Branch):
    tag = b"ENTR"
    bins: int
    low: Floats
    high: Floats


@dataclass
class Transfer(Branch):
    tag = b"STEN"
    order: int
    lag: int
    delta: int


@dataclass
class Linear:
    tag: ClassVar[bytes] = b"HLIN"
    weights: Floats
    biases: Floats


@dataclass
class Gaussian:
    tag: ClassVar[bytes] = b"HGAU"
    means: Floats
    weights: Floats
    """Half the precision, classes by features."""
    biases: Floats


@dataclass
class Hidden:
    tag: ClassVar[bytes] = b"HMLP"
    hidden_weights: Floats
    hidden_biases: Floats
    weights: Floats
    biases: Floats


@dataclass
class Value:
    """The features themselves are the scores."""

    tag: ClassVar[bytes] = b"HVAL"


Head = Linear | Gaussian | Hidden | Value


@dataclass
class Drift:
    slot_hops: int
    delay: int
    start: int
    span: int
    matrix: Floats
    target: Floats


@dataclass
class Rule:
    smoothing: float
    dwell: int
    enter: Floats
    keep: Floats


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


def feature_count(branch: Branch) -> int:
    signals = len(branch.matrix)
    if isinstance(branch, Wavelet):
        return signals * (branch.levels + 1)
    return signals // 2 if isinstance(branch, Share) else signals
