"""Matches channel names whatever their case, padding or prefix."""

import re
from collections.abc import Iterable, Sequence

from edgebci.common.text import listing
from edgebci.errors import EdgeBCIError

HOLE = "-"
"""Stands for an input with nothing on it."""
MOTOR_8 = ("FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "CPz")
MOTOR_16 = (
    *("FC3", "FCz", "FC4", "C5", "C3", "C1", "Cz", "C2"),
    *("C4", "C6", "CP3", "CP1", "CPz", "CP2", "CP4", "Pz"),
)

_PREFIX = re.compile(r"^eeg[\s:_-]*(?=[^\s:_\d-])")
_REFERENCE = re.compile(r"(?<=.)\s*[-:_]\s*(ref|le|avg|av|car|a1|a2|m1|m2|a1a2)$")
_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}


def channel_key(name: str) -> str:
    """The normalised name by which channels are matched: `c3` for `C3..`, `c3` and `EEG C3-Ref`."""
    key = _REFERENCE.sub("", _PREFIX.sub("", name.strip(" .\t\0").casefold())).strip(" .")
    return _OLD_NAMES.get(key, key)


def channel_keys(names: Iterable[str]) -> set[str]:
    return set(map(channel_key, names))


def unpadded(names: Iterable[str]) -> list[str]:
    """`C3` for `C3..`."""
    return [name.rstrip(". ") or name for name in names]


def find_channels(wanted: Sequence[str], present: Sequence[str], source: str = "the recording") -> list[int]:
    """The index in `present` of each wanted channel. An exact name wins over a loose match."""
    keys = [channel_key(name) for name in present]
    found, missing = [], []
    for name in wanted:
        key = channel_key(name)
        matches = [i for i, other in enumerate(present) if other == name]
        matches = matches or [i for i, other in enumerate(keys) if other == key]
        if len(matches) > 1:
            raise EdgeBCIError(
                f"channel {name!r} matches more than one in {source}: {listing(present[i] for i in matches)}. "
                "Give the full name, or rename them with --inputs"
            )
        found += matches
        if not matches:
            missing.append(name)
    if missing:
        raise EdgeBCIError(f"{source} has no channel {listing(missing)}. It has: {listing(present)}")
    return found


def describe_wiring(channels: Sequence[str], places: Sequence[int]) -> str:
    """Which input each channel is read from, counted from 1 as on a board."""
    return listing(f"{name} on input {place + 1}" for place, name in sorted(zip(places, channels, strict=True)))
