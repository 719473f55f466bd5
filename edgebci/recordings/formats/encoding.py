"""Finds the encoding of a text file or a header field."""

import codecs
from pathlib import Path

from edgebci.errors import EdgeBCIError
from edgebci.recordings.formats import Hints

_MARKS = (
    *((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig")),
    *((codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")),
)
_GUESS = "its text is not UTF-8, so Windows-1252 was assumed; if names look wrong, give --encoding"


def _declared(hints: Hints) -> str | None:
    try:
        b"\0\0\0\0".decode(hints.encoding or "utf-8")
    except (LookupError, ValueError):
        raise EdgeBCIError(f"unknown encoding {hints.encoding!r}. Use a name such as cp1252 or cp949") from None
    return hints.encoding


def decode_field(field: bytes, hints: Hints) -> str:
    """A short text in a binary file."""
    if field.isascii() or _declared(hints):
        return field.decode("ascii" if field.isascii() else str(hints.encoding), "replace")
    try:
        return field.decode()
    except UnicodeDecodeError:
        if field.strip() == b"\x83\xcaV":  # microvolts in Shift JIS
            return "uV"
        if _GUESS not in hints.notes:
            hints.notes.append(_GUESS)
        return field.decode("cp1252", "replace")


def encoding_of(path: Path, hints: Hints) -> str:
    """By its byte-order mark, the user's word, or its bytes."""
    with path.open("rb") as file:
        block = file.read(1 << 16)
        if marked := next((name for mark, name in _MARKS if block.startswith(mark)), None) or _declared(hints):
            return marked
        for name, zeros, others in (("utf-16-le", block[1::2], block[::2]), ("utf-16-be", block[::2], block[1::2])):
            if zeros.count(0) > 0.6 * len(zeros) and others.count(0) < 0.1 * len(others):
                return name
        if b"\0" in block.rstrip(b"\0"):
            raise EdgeBCIError("its format is not one that edgebci reads. docs/files.md lists them")
        decoder, odd = codecs.getincrementaldecoder("utf-8")(), b""
        while block and not odd:
            try:
                decoder.decode(block)
            except UnicodeDecodeError:
                odd = block
            block = file.read(1 << 20)
    if odd.translate(None, bytes([*range(128), 0xA0, 0xB0, 0xB5])):  # more than spaces, degrees and micro
        hints.warn(_GUESS)
    return "cp1252" if odd else "utf-8"
