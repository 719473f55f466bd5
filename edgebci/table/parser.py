"""Turns bytes that the C loader has accepted back into a `Table`."""

import struct
from collections.abc import Iterator
from typing import Any

import numpy as np

from edgebci._core import Loaded
from edgebci.arrays import Floats
from edgebci.table import forms, parts
from edgebci.table.notes import read_notes


class _Cursor:
    def __init__(self, body: bytes) -> None:
        self.body, self.at = body, 0

    def _take(self, count: int, dtype: str) -> Any:
        self.at += 4 * count
        return np.frombuffer(self.body, dtype, count, self.at - 4 * count)

    def words(self, count: int) -> list[int]:
        return [int(word) for word in self._take(count, "<u4")]

    def floats(self, *shape: int) -> Floats:
        return np.array(self._take(int(np.prod(shape)), "<f4"), dtype=float).reshape(shape)

    def rows(self, *shape: int) -> Floats:
        """An array whose last axis is padded in the table."""
        return self.floats(*shape[:-1], forms.width_of(shape[-1]))[..., : shape[-1]]


def sections(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The tag and body of each section."""
    at, end = 16, struct.unpack_from("<I", data, 8)[0]
    while at < end:
        tag, size = struct.unpack_from("<4sI", data, at)
        yield tag, data[at + 8 : at + 8 + size]
        at += 8 + size


def _branch(tag: bytes, cursor: _Cursor, channels: int, window_hops: int) -> parts.Branch:
    signals, is_pick, form, count = cursor.words(4)
    if is_pick:
        picks = cursor.words(forms.width_of(signals))[:signals]
        matrix: Floats = np.eye(channels)[picks] * cursor.rows(signals)[:, None]
    else:
        matrix = cursor.rows(channels, signals).T
    sos = forms.from_form(form, cursor.rows(count, forms.TERMS[form], signals))
    if tag == parts.Wavelet.tag:
        levels, length = cursor.words(2)
        taps = cursor.floats(2, length)
        return parts.Wavelet(matrix, sos, cursor.floats(window_hops), levels, taps)
    if tag == parts.Entropy.tag:
        (bins,), (low, scale) = cursor.words(1), cursor.floats(2, signals)
        return parts.Entropy(matrix, sos, bins, low, low + bins / np.where(scale, scale, 1))
    if tag == parts.Transfer.tag:
        return parts.Transfer(matrix, sos, *cursor.words(3))
    return (parts.Share if tag == parts.Share.tag else parts.LogPower)(matrix, sos, cursor.floats(window_hops))


def _head(found: dict[bytes, _Cursor], classes: int, features: int) -> parts.Head:
    if cursor := found.get(parts.Linear.tag):
        return parts.Linear(cursor.floats(classes, features), cursor.floats(classes))
    if cursor := found.get(parts.Gaussian.tag):
        means, weights = cursor.floats(2, classes, features)
        return parts.Gaussian(means, weights, cursor.floats(classes))
    if cursor := found.get(parts.Hidden.tag):
        (size,) = cursor.words(1)
        first = cursor.floats(size, features), cursor.floats(size)
        return parts.Hidden(*first, cursor.floats(classes, size), cursor.floats(classes))
    return parts.Value()


def decode(loaded: Loaded) -> parts.Table:
    """The coefficients as the core holds them: rounded to float32, the filters' gain in the matrices."""
    facts, channels, classes = loaded.facts(), len(loaded.channel_names), len(loaded.class_names)
    cursors = [(tag, _Cursor(body)) for tag, body in sections(loaded.data)]
    found = dict(cursors)
    kinds = {kind.tag for kind in (parts.LogPower, parts.Share, parts.Wavelet, parts.Entropy, parts.Transfer)}
    cursor = found[b"PREP"]
    (bridge, flat_hops, hold_hops, count), (pole, flat) = cursor.words(4), cursor.floats(2).tolist()
    notches = forms.from_form(forms.SYMMETRIC, cursor.rows(count, 3, channels))[0]
    front = parts.Front(pole, notches, cursor.floats(channels), flat, bridge, flat_hops, hold_hops)
    cursor = found[b"RULE"]
    rule = parts.Rule(cursor.floats(1).item(), cursor.words(1)[0], *cursor.floats(2, classes))
    drift = None
    if b"DRFT" in found:
        cursor = found[b"DRFT"]
        slot_hops, delay, start, span = cursor.words(4)
        drift = parts.Drift(slot_hops, delay, start, span, cursor.floats(classes, classes), cursor.floats(classes))
    return parts.Table(
        facts["rate"],
        list(loaded.channel_names),
        list(loaded.class_names),
        facts["hop"],
        facts["window_hops"],
        facts["settle_hops"],
        front,
        [_branch(tag, cursor, channels, facts["window_hops"]) for tag, cursor in cursors if tag in kinds],
        _head(found, classes, facts["features"]),
        rule,
        drift,
        read_notes(dict(sections(loaded.data)).get(b"meta", b"{}")),
    )
