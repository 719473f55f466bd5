"""Turns a `Table` into bytes, and bytes that the C loader has accepted back into one."""

import json
import struct
import zlib
from collections.abc import Iterator

from edgebci._core import LIMITS, Loaded
from edgebci.errors import EdgeBCIError
from edgebci.table.notes import read_notes
from edgebci.table.parts import KINDS, Branch, Drift, Front, Head, Prompt, Rule, S, Table
from edgebci.table.section import Cursor, Sizes, floats, names, words

# Set by hand: the self-test's extra hops to reach the drift and prompt stages, and its noise's amplitude, as of EEG.
_MAX_DRIFT_HOPS, _PROMPT_HOPS, _TEST_MICROVOLTS = 60, 13, 30


def _section(tag: bytes, body: bytes, filler: bytes = b"\0") -> bytes:
    body += filler * (-len(body) % 4)
    return tag + words(len(body)) + body


def check_names(given: list[str], what: str) -> None:
    """Refuse channel or class names that a table cannot hold."""
    if len(given) > LIMITS[what]:
        raise EdgeBCIError(f"a model holds at most {LIMITS[what]} {what}, not {len(given)}. Choose with --{what}")
    for name in given:
        if not 0 < len(name.encode(errors="replace")) <= LIMITS["name"] or "\0" in name:
            raise EdgeBCIError(f"{name[:40]!r} cannot name {what}: use 1 to {LIMITS['name']} bytes and no NUL")


def seal(body: bytes) -> bytes:
    """Encoded sections with a header before them, which names the lowest format that has all their kinds."""
    versions, version, at = {kind.tag: kind.version for kind in KINDS}, 1, 0
    while at + 8 <= len(body):
        tag, size = struct.unpack_from("<4sI", body, at)
        version, at = max(version, versions.get(tag, 1)), at + 8 + size
    return struct.pack("<4sIII", b"EBCI", version, 16 + len(body), zlib.crc32(body)) + body


def encode(table: Table) -> bytes:
    """The bytes of a table, with the result of its self-test as this core computes it."""
    check_names(table.channels, "channels")
    check_names(table.classes, "classes")
    counts = words(len(table.channels), len(table.classes), table.hop, table.window_hops, table.settle_hops)
    body = _section(b"CONF", floats(table.rate) + counts) + _section(b"NAME", names(table.channels + table.classes))
    body += b"".join(_section(part.tag, part.write(table.sizes)) for part in table.sections)
    drift_hops = min(table.drift.delay, _MAX_DRIFT_HOPS) if table.drift else 0
    beyond = max(drift_hops, _PROMPT_HOPS if table.find(Prompt) else 0)
    hops = table.settle_hops + table.window_hops + beyond + 3
    test = words(1, hops) + floats(min(_TEST_MICROVOLTS, table.front.artifacts.min() / 4))
    try:
        expected = Loaded(seal(body + _section(b"TEST", test + words(0)))).self_test_hash()
    except EdgeBCIError as error:
        raise EdgeBCIError(f"the core cannot run this model: {error}. See docs/limits.md") from None
    notes = json.dumps(table.info, separators=(",", ":"), allow_nan=False).encode()
    return seal(body + _section(b"TEST", test + words(expected)) + _section(b"meta", notes, b" "))


def sections(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The tag and body of each section."""
    at, end = 16, struct.unpack_from("<I", data, 8)[0]
    while at < end:
        tag, size = struct.unpack_from("<4sI", data, at)
        yield tag, data[at + 8 : at + 8 + size]
        at += 8 + size


def decode(loaded: Loaded) -> Table:
    """The coefficients as the core holds them: rounded to float32, the filters' gain in the matrices."""
    facts, channels, classes = loaded.facts(), list(loaded.channel_names), list(loaded.class_names)
    sizes = Sizes(len(channels), len(classes), facts["features"], facts["hop"], facts["window_hops"])
    kinds, bodies = {kind.tag: kind for kind in KINDS}, list(sections(loaded.data))
    remaining = [kinds[tag].read(Cursor(body), sizes) for tag, body in bodies if tag in kinds]

    def take(kind: type[S]) -> list[S]:
        found = [part for part in remaining if isinstance(part, kind)]
        remaining[:] = [part for part in remaining if not isinstance(part, kind)]
        return found

    frame = facts["rate"], channels, classes, facts["hop"], facts["window_hops"], facts["settle_hops"]
    front, branches, head, rule = take(Front)[0], take(Branch), take(Head)[0], take(Rule)[0]  # type: ignore[type-abstract]
    drift, notes = next(iter(take(Drift)), None), read_notes(dict(bodies).get(b"meta", b"{}"))
    return Table(*frame, front, branches, head, rule, drift, notes, remaining)
