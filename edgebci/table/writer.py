"""Turns a `Table` into bytes."""

import json
import struct
import zlib
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from edgebci._core import FORMAT_VERSION, LIMITS, Loaded
from edgebci.errors import EdgeBCIError
from edgebci.table import forms
from edgebci.table.parts import Branch, Entropy, Hidden, LogPower, Table, Transfer, Wavelet


def _words(*values: ArrayLike) -> bytes:
    return b"".join(np.asarray(value).astype("<u4").tobytes() for value in values)


def _floats(*values: ArrayLike) -> bytes:
    return b"".join(np.asarray(value).astype("<f4").tobytes() for value in values)


def _section(tag: bytes, body: bytes, filler: bytes = b"\0") -> bytes:
    body += filler * (-len(body) % 4)
    return tag + _words(len(body)) + body


def check_names(names: list[str], what: str) -> None:
    """Refuse channel or class names that a table cannot hold."""
    if len(names) > LIMITS[what]:
        raise EdgeBCIError(f"a model holds at most {LIMITS[what]} {what}, not {len(names)}. Choose with --{what}")
    for name in names:
        if not 0 < len(name.encode(errors="replace")) <= LIMITS["name"] or "\0" in name:
            raise EdgeBCIError(f"{name[:40]!r} cannot name {what}: use 1 to {LIMITS['name']} bytes and no NUL")


def _filters(branch: Branch) -> bytes:
    form, coefficients, gains = forms.to_form(branch.sos)
    matrix = branch.matrix * gains[:, None]
    is_pick = bool((np.count_nonzero(matrix, axis=1) <= 1).all())
    if is_pick:
        projection = _words(forms.padded(np.abs(matrix).argmax(axis=1))) + _floats(forms.padded(matrix.sum(axis=1)))
    else:
        projection = _floats(forms.padded(matrix.T))
    counts = _words(len(matrix), is_pick, form, len(coefficients))
    return counts + projection + _floats(forms.padded(coefficients))


def _feature(branch: Branch, window: int) -> bytes:
    if isinstance(branch, Wavelet):
        return _words(branch.levels, branch.taps.shape[1]) + _floats(branch.taps, branch.weights)
    if isinstance(branch, LogPower):
        return _floats(branch.weights)
    table, step = forms.n_log_n(window)
    if isinstance(branch, Entropy):
        scale = branch.bins / (branch.high - branch.low)
        return _words(branch.bins) + _floats(branch.low, scale, step / window) + _words(table)
    assert isinstance(branch, Transfer)
    unit = step / max(window - branch.delta, 1)
    return _words(branch.order, branch.lag, branch.delta) + _floats(unit) + _words(table)


def _sections(table: Table) -> Iterator[bytes]:
    channels, front, drift, rule = len(table.channels), table.front, table.drift, table.rule
    counts = _words(channels, len(table.classes), table.hop, table.window_hops, table.settle_hops)
    yield _section(b"CONF", _floats(table.rate) + counts)
    yield _section(b"NAME", "".join(f"{name}\0" for name in table.channels + table.classes).encode(errors="replace"))
    notches = np.repeat((front.notches[:, [4, 5, 1]] * [-1, -1, 1])[:, :, None], channels, axis=2)
    counts = _words(front.bridge, front.flat_hops, front.hold_hops, len(notches))
    yield _section(b"PREP", counts + _floats(front.pole, front.flat, forms.padded(notches), front.artifacts))
    for branch in table.branches:
        yield _section(branch.tag, _filters(branch) + _feature(branch, table.hop * table.window_hops))
    hidden = _words(len(table.head.hidden_biases)) if isinstance(table.head, Hidden) else b""
    yield _section(table.head.tag, hidden + _floats(*vars(table.head).values()))
    if drift:
        counts = _words(drift.slot_hops, drift.delay, drift.start, drift.span)
        yield _section(b"DRFT", counts + _floats(drift.matrix, drift.target))
    yield _section(b"RULE", _floats(rule.smoothing) + _words(rule.dwell) + _floats(rule.enter, rule.keep))


def seal(body: bytes) -> bytes:
    """Sections with the header before them."""
    return struct.pack("<4sIII", b"EBCI", FORMAT_VERSION, 16 + len(body), zlib.crc32(body)) + body


def encode(table: Table) -> bytes:
    """The bytes of a table, with the result of its self-test as this core computes it."""
    check_names(table.channels, "channels")
    check_names(table.classes, "classes")
    body = b"".join(_sections(table))
    hops = table.settle_hops + table.window_hops + (min(table.drift.delay, 60) + 3 if table.drift else 3)
    test = _words(1, hops) + _floats(min(30, table.front.artifacts.min() / 4))
    try:
        expected = Loaded(seal(body + _section(b"TEST", test + _words(0)))).self_test_hash()
    except EdgeBCIError as error:
        raise EdgeBCIError(f"the core cannot run this model: {error}. See docs/limits.md") from None
    notes = json.dumps(table.info, separators=(",", ":"), allow_nan=False).encode()
    return seal(body + _section(b"TEST", test + _words(expected)) + _section(b"meta", notes, b" "))
