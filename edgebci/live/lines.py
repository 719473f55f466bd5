"""Reads a device's decision lines, which docs/decision-lines.md specifies."""

import re
import zlib
from typing import NamedTuple
from urllib.parse import unquote

from edgebci._core import Decision

MAX_LINE = 1 << 16
_LINE = re.compile(rb"((\d{1,5}) ([A-Z]) (.*)) \*([0-9a-f]{4})")


def sealed(text: str) -> bytes:
    """A line with its checksum."""
    return f"{text} *{zlib.crc32(text.encode()) & 0xFFFF:04x}\n".encode()


class Line(NamedTuple):
    sequence: int
    kind: str
    body: str
    raw: bytes

    @property
    def words(self) -> list[str]:
        return self.body.split(" ")

    @property
    def pairs(self) -> dict[str, str]:
        """The words of the form name=value."""
        return {unquote(word.partition("=")[0]): word.partition("=")[2] for word in self.words if "=" in word}

    def decision(self) -> Decision:
        """Of a D line. Its scores have four decimals."""
        sample, state, label = self.words[:3]
        scores = [float(value) for value in self.pairs.values()]
        return Decision(int(sample), scores or None, None if label == "-" else unquote(label), state)


class LineReader:
    """Takes bytes from any point in the stream, and gives the lines that are whole."""

    def __init__(self) -> None:
        self.partial, self.last = b"", -1
        self.damaged = self.missed = 0

    def feed(self, data: bytes) -> list[Line]:
        *whole, partial = (self.partial + data).split(b"\n")
        self.partial, lines = partial[:MAX_LINE], []
        for raw in (text.strip(b"\r") for text in whole):
            match = _LINE.fullmatch(raw)
            if not match or zlib.crc32(match[1]) & 0xFFFF != int(match[5], 16):
                self.damaged += self.last >= 0 and bool(raw)
                continue
            sequence = int(match[2])
            self.missed += (sequence - self.last - 1) % 65536 if self.last >= 0 and sequence else 0
            self.last = sequence
            lines.append(Line(sequence, match[3].decode(), match[4].decode(errors="replace"), raw))
        return lines
