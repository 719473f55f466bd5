"""Reads a device's decision lines, which docs/decision-lines.md specifies."""

import re
import zlib
from itertools import takewhile
from typing import NamedTuple
from urllib.parse import unquote

from edgebci._core import Decision
from edgebci.common.diagnosis import Diagnosis
from edgebci.electrodes.channels import describe_wiring
from edgebci.live.control import News

MAX_LINE = 1 << 16  # bytes kept of an unfinished line
SEQUENCE_MODULUS = 1 << 16
_LINE = re.compile(rb"((\d{1,5}) ([A-Z]) (.*)) \*([0-9a-f]{4})")
_DIGEST = re.compile(r"#[0-9a-f]{8}")
_REAL = r"[^=]+=-?\d+\.\d{4}"
# For each kind: the words before its pairs, and the form of a pair. Whatever follows them is from a later release.
_PAIRS = {"D": (3, _REAL), "M": (3, _REAL), "Q": (0, r"[^=]+=[a-z_]+,\d+"), "I": (0, r"[^=]+=\d+")}


def with_checksum(text: str) -> bytes:
    """The text as a line on the wire: with the low 16 bits of its CRC-32, and a newline."""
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
        """The words of the form name=value that belong to this kind of line."""
        words = [word for word in self.words if "=" in word]
        if self.kind in _PAIRS:
            start, form = _PAIRS[self.kind]
            words = list(takewhile(re.compile(form).fullmatch, self.words[start:]))
        if self.kind == "D" and self.words[1:2] != ["ok"]:  # it may have no scores; if it has, their digest follows
            words = words if _DIGEST.fullmatch("".join(self.words[3 + len(words) :][:1])) else []
        pairs: dict[str, str] = {}
        for name, _, value in (word.partition("=") for word in words):
            pairs.setdefault(unquote(name), value)
        return pairs

    def wiring(self) -> str:
        """The wiring that an I line states, as text."""
        return describe_wiring(list(self.pairs), [int(number) - 1 for number in self.pairs.values()])

    def decision(self) -> Decision:
        """The decision on a D line. Its scores have four decimals."""
        sample, state, label = self.words[:3]
        scores = [float(value) for value in self.pairs.values()]
        return Decision(int(sample), scores or None, None if label == "-" else unquote(label), state)

    def diagnosis(self) -> Diagnosis | None:
        """That on a U line; None for a cause that a later release has added."""
        cause, *names = self.words
        count = {"electrode": 1, "swap": 2, "noise": 0}.get(cause)
        return None if count is None else Diagnosis(cause, tuple(unquote(names[n]) for n in range(count)))

    def news(self, sample: int) -> News | None:
        """The news on a P, A, K, C or V line, or None. C and V lines state no sample number, so they get `sample`."""
        words = self.words
        label = unquote(words[2]) if self.kind in "AK" and words[2] != "-" else None
        if self.kind == "K":
            state = "open" if words[3] == "open" else words[1]
            return News("question", int(words[0]), int(self.pairs["prompts"]), label, state)
        if self.kind == "A":
            return News("answer", int(words[0]), int(self.pairs["prompted"]), label, words[1])
        if self.kind in "CV":
            return News("warm-up" if self.kind == "C" else "sensitivity", sample, float(words[0]))
        return News("prompt", int(words[0])) if self.kind == "P" else None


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
            self.missed += (sequence - self.last - 1) % SEQUENCE_MODULUS if self.last >= 0 and sequence else 0
            self.last = sequence
            lines.append(Line(sequence, match[3].decode(), match[4].decode(errors="replace"), raw))
        return lines
