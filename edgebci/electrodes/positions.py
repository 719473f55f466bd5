"""Where electrodes sit: the 10-05 system on an ideal sphere, worked out from the names.

Cz is at (0, 0, 1), Fpz at (0, 1, 0) and T8 at (1, 0, 0).
"""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher

import numpy as np

from edgebci.common.arrays import Floats
from edgebci.electrodes.channels import HOLE, channel_key, channel_keys
from edgebci.errors import warn

# Rows from nasion to inion, 5% of the head apart. Over the temporal lobe a row has T in place of C.
_ROWS = "n nfp fp afp af aff f ffc fc fcc c ccp cp cpp p ppo po poo o oi i".split()  # noqa: SIM905
_NAME = re.compile(r"([a-z]+?)(z|10|[1-9])(h?)")


def _point(from_top: float, from_nose: float) -> Floats:
    polar, azimuth = np.radians([from_top, from_nose])
    return np.array([np.sin(polar) * np.sin(azimuth), np.sin(polar) * np.cos(azimuth), np.cos(polar)])


def position(name: str) -> Floats | None:
    """The unit vector of a standard electrode, or None for any other name."""
    match = _NAME.fullmatch(channel_key(name))
    if not match or (row_name := match[1].replace("t", "c")) not in _ROWS:
        return None
    row = _ROWS.index(row_name) - 10
    middle = _point(abs(row) * 11.25, 0 if row < 0 else 180)
    if match[2] == "z":
        return middle
    side = -1 if int(match[2]) % 2 else 1
    steps = (int(match[2]) + 1) // 2 - (0.5 if match[3] else 0)
    azimuth = side * (90 + 9 * row)
    if abs(row) >= 8:  # rings around the head, on which 1 and 2 are 18 degrees from the midline
        turn = side * 18 * min(steps, 1)
        return _point(abs(row) * 11.25, turn if row < 0 else 180 - turn)
    if steps >= 4:
        return _point(90 + 22.5 * (steps - 4), azimuth)
    edge = _point(90, azimuth)
    arc = np.arccos(middle @ edge)
    point: Floats = (np.sin((1 - steps / 4) * arc) * middle + np.sin(steps / 4 * arc) * edge) / np.sin(arc)
    return point


def mirror_key(name: str) -> str:
    """The `channel_key` of the electrode on the other side of the head; a midline one is its own."""
    key = channel_key(name)
    match = _NAME.fullmatch(key)
    if not match or match[2] == "z":
        return key
    number = int(match[2])
    return f"{match[1]}{number + 1 if number % 2 else number - 1}{match[3]}"


def flatten(points: Floats) -> Floats:
    """Unit vectors, (n, 3), as seen from above, (n, 2), with the ring through Fpz and T7 at radius 1."""
    radius = np.arccos(np.clip(points[:, 2], -1, 1)) / (np.pi / 2)
    flat: Floats = points[:, :2] * (radius / np.maximum(np.hypot(points[:, 0], points[:, 1]), 1e-9))[:, None]
    return flat


_COMMON = (
    "C3 C4 Cz C1 C2 C5 C6 FC3 FC4 FCz FC1 FC2 FC5 FC6 CP3 CP4 CPz CP1 CP2 CP5 CP6 Fp1 Fp2 Fpz F3 F4 Fz F7 F8 F1 F2 "
    "F5 F6 P3 P4 Pz P7 P8 P1 P2 P5 P6 O1 O2 Oz T7 T8 AF7 AF8 AF3 AF4 AFz FT7 FT8 TP7 TP8 TP9 TP10 PO3 PO4 POz PO7 PO8"
)
"""The electrodes to suggest, the likeliest first."""
_NOT_A_TYPO = re.compile(r"(ch|chan|channel|e|eeg|exg|in|input|a|m)?\W*\d*|[a-d]|.*(emg|eog|ecg|ekg|ecog|ref|aux).*")


def warn_of_misspelt(names: Iterable[str]) -> None:
    """Warn of each name that is no 10-05 electrode, and suggest the nearest: such a channel loses the prior. Numbered
    channels and those of other signals pass."""
    names = [name for name in names if name not in (HOLE, "")]
    free = [name for name in _COMMON.split() if channel_key(name) not in channel_keys(names)] or _COMMON.split()
    for name, key in zip(names, map(channel_key, names), strict=True):
        if all(position(part) is not None for part in key.split("-")) or _NOT_A_TYPO.fullmatch(key):
            continue
        similarity = {
            other: SequenceMatcher(None, key, other.casefold()).ratio() + (sorted(key) == sorted(other.casefold())) / 2
            for other in free
        }
        nearest = max(similarity, key=similarity.__getitem__)
        hint = f"The nearest is {nearest}" if similarity[nearest] >= 0.4 else "Names such as C3 say where one sits"
        warn(f"{name} is no electrode of the 10-05 system. {hint}")
