"""What every kind of section does, and the words that it is made of. docs/table-format.md gives the arithmetic."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from edgebci.common.arrays import Floats
from edgebci.common.text import listing
from edgebci.table import forms

LOG, EXP = 15, 22  # float operations in the core's own log and exp


class Sizes(NamedTuple):
    """The counts of the whole table, which set the shapes of a section's arrays. `hop` is in samples."""

    channels: int
    classes: int
    features: int
    hop: int
    window_hops: int
    factor: int = 1  # the branches take one sample in so many

    @property
    def window(self) -> int:
        return self.hop * self.window_hops

    @property
    def rows(self) -> float:
        """Samples that the branches take in a hop."""
        return self.hop / self.factor


class Work(NamedTuple):
    """In one hop: float operations, and integer steps of counting or moving."""

    floats: float = 0
    steps: float = 0


def words(*values: ArrayLike) -> bytes:
    return b"".join(np.asarray(value).astype("<u4").tobytes() for value in values)


def floats(*values: ArrayLike) -> bytes:
    return b"".join(np.asarray(value).astype("<f4").tobytes() for value in values)


def names(values: Iterable[str]) -> bytes:
    return "".join(f"{name}\0" for name in values).encode(errors="replace")


class Cursor:
    """Reads a body that the C loader has accepted."""

    def __init__(self, body: bytes) -> None:
        self.body, self.at = body, 0

    def _take(self, count: int, dtype: str) -> Any:
        self.at += 4 * count
        return np.frombuffer(self.body, dtype, count, self.at - 4 * count)

    def words(self, count: int) -> list[int]:
        return [int(word) for word in self._take(count, "<u4")]

    def word(self) -> int:
        return self.words(1)[0]

    def floats(self, *shape: int) -> Floats:
        return np.array(self._take(int(np.prod(shape)), "<f4"), dtype=float).reshape(shape)

    def number(self) -> float:
        return float(self.floats(1)[0])

    def rows(self, *shape: int) -> Floats:
        """An array whose last axis is padded in the table."""
        return self.floats(*shape[:-1], forms.width_of(shape[-1]))[..., : shape[-1]]

    def names(self, count: int) -> list[str]:
        """Read `count` names that each end in NUL. Nothing follows them in a body."""
        return self.body[self.at :].decode(errors="replace").split("\0")[:count]


class Section(ABC):
    """A dataclass of plain arrays and numbers. To add a kind, write a subclass and list it in `parts.KINDS`."""

    tag: ClassVar[bytes]
    version: ClassVar[int] = 1  # the first table format that has this kind
    printed_as: ClassVar[dict[str, str]] = {}
    """For a field that was released under another name, that name, which `inspect` keeps."""

    @abstractmethod
    def write(self, sizes: Sizes) -> bytes: ...

    @classmethod
    @abstractmethod
    def read(cls, cursor: Cursor, sizes: Sizes) -> Self: ...

    @abstractmethod
    def work(self, sizes: Sizes) -> Work: ...

    def _printed_fields(self) -> list[tuple[str, Any]]:
        return [(self.printed_as.get(name, name), value) for name, value in vars(self).items()]

    def facts(self) -> dict[str, Any]:
        """The kind and every field, as values that JSON can hold."""
        plain = {name: value.tolist() if hasattr(value, "tolist") else value for name, value in self._printed_fields()}
        return {"kind": type(self).__name__, **plain}

    def describe(self) -> Iterator[str]:
        """Every coefficient, as lines of text."""
        yield f"[{type(self).__name__}]"
        for name, value in self._printed_fields():
            if isinstance(value, list):
                yield f"{name} = {listing(value, len(value))}"
            elif not np.size(value):
                yield f"{name}: none"
            elif not np.ndim(value):
                yield f"{name} = {value:.9g}"
            else:
                yield f"{name}, {' by '.join(map(str, value.shape))}:"
                yield from ("".join(f"{x:16.9g}" for x in row) for row in value.reshape(-1, value.shape[-1]))
