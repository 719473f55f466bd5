"""BCI2000's .dat files: a header of text, then each sample's values and state bytes. They are read in pieces."""

import re
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from edgebci.common.arrays import Floats, Samples
from edgebci.errors import EdgeBCIError, require_range
from edgebci.recordings.formats import Hints, wrapping_errors
from edgebci.recordings.kinds import VOLTAGES, kind_of, numbered
from edgebci.recordings.labels import trigger_events
from edgebci.recordings.recording import MAX_CHANNELS, Recording
from edgebci.recordings.units import microvolts_in

_FORMATS = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_CUES = ("TargetCode", "StimulusCode")


def _values(header: str, name: str, is_list: bool = True) -> list[str]:
    """The words of a header parameter. A list starts with its length, or with its labels in braces."""
    if not (match := re.search(rf"^\S+\s+\w+\s+{name}=(.*?)(?://.*)?$", header, re.MULTILINE)):
        return []
    if labels := re.match(r"\s*[{\[](.*?)[}\]]", match[1]):
        return match[1][labels.end() :].split()[: len(labels[1].split())]
    words = match[1].split()
    return words[1 : 1 + int(words[0])] if is_list else words[:1]


def _quantity(word: str) -> tuple[float, str]:
    if not (match := re.fullmatch(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(.*)", unquote(word))):
        raise EdgeBCIError(f"its header is damaged: {word[:20]!r} is no number")
    return float(match[1]), match[2].strip()


def _per_channel(header: str, name: str, count: int, default: float, hints: Hints) -> Floats:
    words = _values(header, name)
    if len(words) < count or "auto" in words:
        if default and not hints.microvolts:
            hints.warn(f"it states no {name} for each channel, so microvolts were assumed; --units gives another")
        return np.full(count, default)
    pairs = map(_quantity, words[:count])
    return np.array([value * (microvolts_in(unit.replace("mu", "u")) or 1) for value, unit in pairs])


def read_bci2000(path: Path, hints: Hints) -> Recording:
    with path.open("rb") as file, wrapping_errors("BCI2000"):
        first = dict(re.findall(r"(\w+)=\s*(\S+)", file.readline(1000).decode("latin-1")))
        start, count = int(first["HeaderLen"]), int(first["SourceCh"])
        size = int(first.get("StatevectorLen") or first["StateVectorLength"])
        require_range("the number of channels", count, 1, MAX_CHANNELS)
        require_range("the length of its header", start, file.tell(), min(path.stat().st_size, 1e8))
        require_range("the length of its states", size, 0, 1e5)
        header = file.read(start - file.tell()).decode("latin-1").replace("\r", "")
        record = np.dtype([("values", _FORMATS[first.get("DataFormat", "int16")], count), ("states", "u1", (size,))])
        stated = [_quantity(word) for word in _values(header, "SamplingRate", is_list=False)]
        rate = stated[0][0] * (1000 if stated[0][1].lower() == "khz" else 1) if stated else hints.need_rate()
        gains = _per_channel(header, "SourceChGain", count, 1, hints) * (hints.microvolts or 1)
        offsets = _per_channel(header, "SourceChOffset", count, 0, hints)
        names = [unquote(name).removeprefix("%") for name in _values(header, "ChannelNames")[:count]]
    total, extra = divmod(path.stat().st_size - start, record.itemsize)
    hints.notes += ["its last sample was cut short and left out"] * bool(extra)

    def records(first: int, stop: int) -> np.ndarray:
        return np.fromfile(path, record, max(stop - first, 0), offset=start + first * record.itemsize).reshape(-1)

    def fetch(first: int, stop: int) -> Samples:
        with np.errstate(all="ignore"):
            return np.asarray((records(first, stop)["values"].reshape(-1, count) - offsets) * gains, np.float32)

    def state(rows: np.ndarray, bits: int, byte: int, bit: int) -> Floats:
        if not 0 < bits <= 32 or 8 * byte + bit + bits > 8 * size:
            raise EdgeBCIError("its header is damaged: a state lies outside the state bytes")
        own = np.unpackbits(rows["states"][:, byte : byte + 6], axis=1, bitorder="little")[:, bit : bit + bits]
        return np.asarray(own @ 2.0 ** np.arange(bits))

    names, events, step = names + numbered(count)[len(names) :], [], (1 << 20) // record.itemsize + 1
    for name in _CUES:
        if found := re.search(rf"^{name}\s+(\d+)\s+\d+\s+(\d+)\s+([0-7])\s*$", header, re.MULTILINE):
            codes = (
                state(records(at, min(at + step, total)), *map(int, found.groups())) for at in range(0, total, step)
            )
            events += [event for event in trigger_events(codes, rate) if event not in events]
    kinds = [kind if (kind := kind_of(name)) in VOLTAGES else "other" for name in names]
    recording = Recording(np.empty((0, count)), rate, names, events, kinds=kinds)
    recording.read_lazily(total, fetch)
    recording.format = "BCI2000"
    return recording
