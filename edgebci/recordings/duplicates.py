"""Finds duplicate signal, so that nothing is counted twice, or both trained on and scored.

- `checksum` matches the same file.
- `fingerprints` match recordings that start with the same samples.
- A `Signature` matches any overlap of about 10 s, whatever its format, rate, gain, polarity or offset. It holds the
  sign of each channel from 4 to 16 Hz, at `TICK_RATE`. A probe is 128 of one channel's signs, 40 ms apart. Any 32 of
  them that recur exactly, or exactly inverted, point to a place where all 128 are then compared.

The thresholds were set by hand. tests/recordings/test_duplicates.py holds them to finding altered copies and no more.
"""

import base64
import hashlib
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgebci.common.arrays import Bools, Floats, Ints
from edgebci.common.text import listing
from edgebci.electrodes.channels import channel_keys
from edgebci.errors import warn
from edgebci.recordings.gaps import filled, runs_of
from edgebci.recordings.kinds import VOLTAGES
from edgebci.recordings.recording import Recording
from edgebci.recordings.rejected import blanked, mark_duplicates

TICK_RATE = 200  # Hz: fine enough that some tick of a copy falls on each tick of the original
STRIDE, PROBE_BITS = 8, 128  # ticks between a probe's signs, and the number of those
PROBE_TICKS = STRIDE * PROBE_BITS
AGREEMENT = 0.87  # the share of a probe's signs that must match; unrelated signal matches about half
_MAX_AUTOCORRELATION = 2.5  # a probe's sum of squares over all lags: random signs give 2, a steady rhythm far more
_MAX_CANDIDATES = 256  # index entries tried for one key, which bounds the time spent on a common key
_OVERLAP_AGREEMENT = 0.7  # an overlap extends while this share of signs match: between chance and `AGREEMENT`
_SLACK = 2.0  # seconds: less than this is no new signal
_PROBES_PER_RUN, _MAX_PROBES = 16, 48  # in a model's notes, at 32 characters each: devices may have 32 KiB of RAM
_MAX_RUNS = 200  # that a model remembers, each by one probe
_STORED_PROBE = np.dtype([("run", "<u2"), ("tick", "<u4"), ("seconds", "<u2"), ("bits", "u1", PROBE_BITS // 8)])
_MAX_SECONDS, _MAX_FIRST_RUN = 65_535, 60_000  # to fit 16 bits; the former stands for any longer run

Bytes = NDArray[np.uint8]
Span = tuple[float, float]  # start and stop, in seconds
Place = tuple[int, int]  # the index of a group, and of a recording in it


def checksum(recording: Recording) -> str:
    """The SHA-256 of the recording's file in hexadecimal, or "" if it has no file."""
    if not recording.path or not recording.path.is_file():
        return ""
    with recording.path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def fingerprints(recording: Recording) -> list[int]:
    """A 48-bit hash of the first 4 s of each channel that varies. It survives a change of format, unit or names.

    It hashes whether the signal rose over each 0.1 s, a whole number of cycles of any mains. A rise under 2% of the
    mean step may be rounding. Models and priors store these hashes, so the numbers here must not change.
    """
    lag = max(round(recording.rate / 10), 1)
    start = np.nan_to_num(recording.part(0, 40 * lag), posinf=0, neginf=0).astype(float)
    steps = start[lag:] - start[: max(len(start) - lag, 0)]
    rises = steps > 0.02 * np.abs(steps).sum(axis=0) / max(len(steps), 1)
    varying = [column for column in rises.T if np.count_nonzero(np.diff(column)) > 20]
    return [int.from_bytes(hashlib.sha256(column.tobytes()).digest()[:6]) for column in varying]


class Probes(NamedTuple):
    """The channel and first tick of each probe, and its signs as (probes, PROBE_BITS)."""

    channel: Ints
    tick: Ints
    bits: Bools


@cache
def _signature_filter(rate: float) -> Floats:
    from scipy import signal

    high_pass = signal.butter(2, 4, "high", fs=rate, output="sos")
    alpha_notch = np.concatenate(signal.iirnotch(min(10.5, 0.4 * rate), 2, fs=rate))  # alpha is too regular
    low_pass = signal.butter(6, min(16, 0.45 * rate), fs=rate, output="sos")  # steep, to be rid of the mains
    return np.vstack([high_pass, alpha_notch, low_pass])


class Signature:
    """The sign of every filtered channel at every tick, in 25 bytes a channel and second."""

    def __init__(self, recording: Recording) -> None:
        self.channels, self.duration = len(recording.channels), recording.duration
        blocks = list(self._packed_blocks(recording)) if recording.rate > 12 else []  # slower ones lack the band
        self._packed = np.concatenate([np.empty((self.channels, 0), np.uint8), *blocks], axis=1)
        self.ticks = 8 * self._packed.shape[1]

    def _packed_blocks(self, recording: Recording) -> Iterator[Bytes]:
        """Average down to under 1 kHz, filter, and interpolate at each tick. Yields (channels, ticks / 8)."""
        from scipy import signal

        group = max(int(recording.rate / 500), 1)
        rate, done, seen = recording.rate / group, 0, 0
        sos = _signature_filter(rate)
        state, first = np.zeros((len(sos), self.channels, 2)), None
        tail = np.empty((self.channels, 0), np.float32)
        for block in recording.blocks(group * max(recording.block_size // group, 1)):
            if not (count := len(block) // group):
                break
            values = filled(block[: count * group])
            values = values.reshape(count, group, -1).mean(axis=1) if group > 1 else values
            first = values[0] if first is None else first
            smooth, state = signal.sosfilt(sos, (values - first).T, zi=state)
            smooth, seen = np.hstack([tail, smooth.astype(np.float32)]), seen + count
            stop = max(int((seen - 2) * TICK_RATE / rate) // 8 * 8, done)
            places = np.arange(done, stop) * (rate / TICK_RATE) - (seen - smooth.shape[1])
            below, share = places.astype(int), (places % 1).astype(np.float32)
            yield np.packbits(smooth.take(below, 1) * (1 - share) + smooth.take(below + 1, 1) * share > 0, axis=1)
            done, tail = stop, smooth[:, -int(8 * rate / TICK_RATE) - 4 :]

    def row(self, channel: int) -> Bytes:
        """One channel's signs as 0 or 1, (ticks,)."""
        return np.unpackbits(self._packed[channel])

    def at(self, channels: Ints, ticks: Ints) -> Bools:
        """The probe that starts at each pair of channel and tick, (pairs, PROBE_BITS)."""
        byte, bit = np.divmod(ticks[:, None], 8)  # a byte holds one stride, so a probe is one bit of successive bytes
        mask = (0x80 >> bit).astype(np.uint8)
        return np.asarray(self._packed[channels[:, None], byte + np.arange(PROBE_BITS)] & mask > 0)

    def probes(self, slots: int, each: int) -> Probes:
        """Up to `each` irregular probes from each of `slots` equal parts of the time, taking the channels in turn."""
        if self.ticks < PROBE_TICKS:
            return Probes(np.empty(0, int), np.empty(0, int), np.empty((0, PROBE_BITS), bool))
        tries = max(2 * each, 8)
        slot, attempt = np.divmod(np.arange(slots * tries), tries)
        ticks = ((slot + attempt / tries) / slots * (self.ticks - PROBE_TICKS)).astype(int)
        channels = (slot * each + attempt) % self.channels
        bits = self.at(channels, ticks)
        is_good = _is_irregular(bits).reshape(slots, tries)
        chosen = (is_good & (is_good.cumsum(axis=1) <= each)).ravel()
        return Probes(channels[chosen], ticks[chosen], bits[chosen])


def _is_irregular(bits: Bools) -> Bools:
    """Whether each probe has little autocorrelation. Hum, a rhythm or a flat line would match other recordings."""
    spectra = np.abs(np.fft.rfft(2.0 * bits - 1, 2 * PROBE_BITS)) ** 2
    autocorrelation = np.fft.irfft(spectra) / PROBE_BITS
    return np.asarray((autocorrelation**2).sum(axis=1) < _MAX_AUTOCORRELATION)


def _either_polarity(words: Ints) -> Ints:
    """The same key for 32 signs and for their inverse."""
    return np.minimum(words, ~words)


def _hash24(keys: Ints) -> Ints:
    """Knuth's multiplicative hash, from 32 bits to 24."""
    return keys * np.uint32(2654435761) >> 8


class ProbeIndex:
    """Looks for many probes, (probes, PROBE_BITS), in one pass. Any four successive bytes of a probe are a key."""

    def __init__(self, bits: Bools) -> None:
        packed = np.packbits(bits, axis=1).astype(np.uint32)
        keys = _either_polarity(packed[:, :-3] << 24 | packed[:, 1:-2] << 16 | packed[:, 2:-1] << 8 | packed[:, 3:])
        self.bits, self.order = bits, np.argsort(keys, axis=None)
        self.keys = keys.ravel()[self.order]
        self.is_known = np.zeros(1 << 24, bool)  # by hash, which spares most words the binary search
        self.is_known[_hash24(self.keys)] = True

    def find(self, signs: Signature) -> Iterator[tuple[int, int, int]]:
        """The index, channel and first tick of each probe that occurs in a signature."""
        for channel in range(signs.channels if signs.ticks >= PROBE_TICKS else 0):
            words: Ints = signs.row(channel).astype(np.uint32)
            for width in (1, 2, 4, 8, 16):  # by doubling, each tick gets the 32 signs that start at it
                words = words[: -width * STRIDE] << width | words[width * STRIDE :]
            words = _either_polarity(words)
            ticks = np.flatnonzero(self.is_known.take(_hash24(words)))
            ticks = ticks[np.argsort(words[ticks])]
            first, stop = (np.searchsorted(self.keys, words[ticks], side) for side in ("left", "right"))
            counts = np.minimum(stop - first, _MAX_CANDIDATES)
            entries = np.repeat(first - counts.cumsum() + counts, counts) + np.arange(counts.sum())  # the ranges joined
            probes, byte = np.divmod(self.order[entries], PROBE_BITS // 8 - 3)
            starts = np.repeat(ticks, counts) - 8 * STRIDE * byte
            inside = (starts >= 0) & (starts <= signs.ticks - PROBE_TICKS)
            probes, starts = np.divmod(np.unique(probes[inside] * signs.ticks + starts[inside]), signs.ticks)
            same = (signs.at(np.full(len(starts), channel), starts) == self.bits[probes]).mean(axis=1)
            found = np.maximum(same, 1 - same) >= AGREEMENT
            yield from ((p, channel, t) for p, t in zip(probes[found].tolist(), starts[found].tolist(), strict=True))


class Overlap(NamedTuple):
    """Spans of one recording, in seconds, whose signal is also in the recording with the index `of`."""

    of: int
    spans: list[Span]


def signature_of(recording: Recording, channels: Sequence[str] | None = None) -> Signature:
    """The signature of these channels, or else of every electrode. Rejected time counts as lost."""
    names = channels or recording.of_kind(*VOLTAGES) or recording.channels
    has_distinct_names = len(channel_keys(recording.channels)) == len(recording.channels)
    return Signature(blanked(recording.pick(names) if has_distinct_names else recording))


def _grow_match(own: Bytes, other: Bytes, lag: int, tick: int) -> slice:
    """The strides of `own`, around a probe at `tick`, in which it agrees with `other` delayed by `lag` ticks."""
    first, stop = max(lag, 0), min(len(own), len(other) + lag)
    same = own[first:stop:STRIDE] == other[first - lag : stop - lag : STRIDE]
    middle = (tick + PROBE_TICKS // 2 - first) // STRIDE
    if same[max(middle - 50, 0) : middle + 50].mean() < 0.5:  # within the probe, so the copy is inverted
        same = ~same
    score = np.concatenate([[0], np.cumsum(same - _OVERLAP_AGREEMENT)])  # rises only where they agree
    begin, end = int(score[: middle + 1].argmin()), middle + int(score[middle:].argmax())
    return slice(first // STRIDE + begin, first // STRIDE + end)


def _spans(marked: Bools, duration: float) -> list[Span]:
    """Runs of marked strides, in seconds. One near an end of the recording reaches it: the filter needs to settle."""
    spans = [(start * STRIDE / TICK_RATE, stop * STRIDE / TICK_RATE) for start, stop in runs_of(marked)]
    return [(0 if start < _SLACK else start, duration if stop > duration - _SLACK else stop) for start, stop in spans]


def find_overlaps(signs: Sequence[Signature]) -> list[list[Overlap]]:
    """For each signature, its overlaps with earlier ones and with its own earlier time."""
    probes = [one.probes(max(one.ticks // PROBE_TICKS, 1), min(one.channels, 4)) for one in signs]
    origins = [(n, c, t) for n, own in enumerate(probes) for c, t in zip(own.channel, own.tick, strict=True)]
    marked: list[dict[int, Bools]] = [{} for _ in signs]
    index = ProbeIndex(np.concatenate([own.bits for own in probes])) if origins else None
    for number, one in enumerate(signs):
        for probe, found_channel, found_tick in index.find(one) if index else ():
            pair = sorted([origins[probe], (number, found_channel, found_tick)], key=lambda at: (at[0], at[2]))
            (early, early_channel, early_tick), (late, channel, tick) = pair
            if early == late and tick - early_tick < PROBE_TICKS:  # the probe found itself
                continue
            strides = marked[late].setdefault(early, np.zeros(signs[late].ticks // STRIDE + 1, bool))
            if not strides[(tick + PROBE_TICKS // 2) // STRIDE]:
                rows = signs[late].row(channel), signs[early].row(early_channel)
                strides[_grow_match(*rows, tick - early_tick, tick)] = True
    return [
        [Overlap(of, _spans(strides, one.duration)) for of, strides in sorted(own.items()) if strides.any()]
        for own, one in zip(marked, signs, strict=True)
    ]


def find_shared(groups: Sequence[Sequence[Signature]]) -> Iterator[tuple[Place, Place, list[Span]]]:
    """Each overlap between groups, such as people: the later place, the earlier one, and the later one's spans."""
    places = [(g, n) for g, group in enumerate(groups) for n in range(len(group))]
    for place, overlaps in zip(places, find_overlaps([one for group in groups for one in group]), strict=True):
        yield from ((place, places[of], spans) for of, spans in overlaps if places[of][0] != place[0])


def is_covered(duration: float, spans: Iterable[Span]) -> bool:
    """Whether the spans leave nothing new of a recording of `duration` seconds."""
    reached = 0.0
    for start, stop in [*sorted(spans), (duration, duration)]:
        if start - reached > _SLACK:
            return False
        reached = max(reached, stop)
    return True


def without_overlaps(recording: Recording, spans: Sequence[Span]) -> list[Recording]:
    """A list of the recording with these spans rejected; an empty one if they cover it."""
    if not spans:
        return [recording]
    return [] if is_covered(recording.duration, spans) else [mark_duplicates(recording, spans)]


def describe_overlap(name: str, other: str, spans: Sequence[Span], duration: float) -> str:
    if is_covered(duration, spans):
        return f"{name} holds the same signal as {other}"
    parts = listing((f"{start:.0f} to {min(stop, duration):.0f} s" for start, stop in spans), 4)
    return f"{name} holds the same signal as {other} from {parts}"


def names_of(recordings: Sequence[Recording]) -> list[str]:
    return [str(recording.path or f"recording {n}") for n, recording in enumerate(recordings, 1)]


def _has_equal_samples(one: Recording, other: Recording) -> bool:
    """Finds an exact copy even of a signal that is too regular to have probes."""
    return (one.n_samples, len(one.channels)) == (other.n_samples, len(other.channels)) and all(
        np.array_equal(one.part(at, at + 4096), other.part(at, at + 4096), equal_nan=True)
        for at in range(0, one.n_samples, 4096)
    )


def _have_channels(recordings: Iterable[Recording], channels: Sequence[str] | None) -> bool:
    return all(channel_keys(channels or ()) <= channel_keys(recording.channels) for recording in recordings)


def deduplicate(recordings: Sequence[Recording], channels: Sequence[str] | None = None) -> list[Recording]:
    """The recordings with each signal once, and a warning for each overlap. The longest recording with events is kept
    whole, a mere copy is left out, and a partial overlap is marked as rejected. Only `channels` are compared, if
    every recording has them."""
    order = sorted(range(len(recordings)), key=lambda n: (not recordings[n].events, -round(recordings[n].duration)))
    names, kept = names_of(recordings), {}
    compared = channels if _have_channels(recordings, channels) else None
    overlaps = find_overlaps([signature_of(recordings[n], compared) for n in order])
    for place, (number, found) in enumerate(zip(order, overlaps, strict=True)):
        recording = recordings[number]
        if not found:
            originals = [p for p in range(place) if _has_equal_samples(recording, recordings[order[p]])]
            found = [Overlap(originals[0], [(0, recording.duration)])] if originals else []
        for of, spans in found:
            other = "an earlier part of itself" if of == place else names[order[of]]
            fact = describe_overlap(names[number], other, spans, recording.duration)
            warn(f"{fact}. It is given twice, and used once")
        kept[number] = without_overlaps(recording, [span for overlap in found for span in overlap.spans])
    return [recording for number in sorted(kept) for recording in kept[number]]


def distinct_people(
    own: Sequence[Recording], others: Sequence[Sequence[Recording]], channels: Sequence[str]
) -> list[Sequence[Recording]]:
    """The people in `others` who share no signal with `own` or with an earlier one. The rest bring a warning."""
    people, duplicates = [own, *others], set()
    compared = channels if all(_have_channels(person, channels) for person in people) else None
    signatures = [[signature_of(run, compared) for run in person] for person in people]
    for (person, run), (other, other_run), spans in find_shared(signatures):
        if person not in duplicates:
            one = people[person][run]
            fact = describe_overlap(one.name, people[other][other_run].name, spans, one.duration)
            warn(f"left out person {person} of --others: {fact}")
        duplicates.add(person)
    return [person for number, person in enumerate(others, 1) if number not in duplicates]


def _decode_probes(text: str) -> np.ndarray:
    try:
        return np.frombuffer(base64.b64decode(text), _STORED_PROBE)
    except ValueError:
        return np.empty(0, _STORED_PROBE)


def _evenly_chosen(count: int, most: int = _MAX_PROBES) -> Ints:
    """At most so many indices below `count`, evenly spread."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def _thinned(records: np.ndarray) -> np.ndarray:
    """Each run keeps an equal share of the room, and one probe at least. Past `_MAX_RUNS`, the oldest are dropped."""
    if len(records) <= _MAX_PROBES:
        return records
    runs = [records[records["run"] == number] for number in np.unique(records["run"])[-_MAX_RUNS:]]
    return np.concatenate([own[_evenly_chosen(len(own), max(_MAX_PROBES // len(runs), 1))] for own in runs])


def compact_signature(runs: Sequence[Recording], after: str = "") -> str:
    """Probes spread evenly over each run, in base64: the note "sketch", by which a model knows its training signal.
    They follow those of an earlier such text, `after`, which are thinned to make room."""
    records, earlier = [], _decode_probes(after)
    first = min(int(earlier["run"].max()) + 1, _MAX_FIRST_RUN) if len(earlier) else 0
    for number in np.unique(_evenly_chosen(len(runs))):
        signature, seconds = Signature(runs[number]), min(round(runs[number].duration), _MAX_SECONDS)
        slots = min(_PROBES_PER_RUN, _MAX_PROBES // len(runs), signature.ticks // PROBE_TICKS)
        probes = signature.probes(max(slots, 1), 1)
        records += [(first + number, t, seconds, np.packbits(b)) for t, b in zip(probes.tick, probes.bits, strict=True)]
    every = np.concatenate([earlier, np.array(records, _STORED_PROBE)])
    return base64.b64encode(_thinned(every).tobytes()).decode()


def sketched_runs(text: str) -> list[int]:
    """The numbers of the runs in a `compact_signature`."""
    return [int(number) for number in np.unique(_decode_probes(text)["run"])]


def find_compact_signature(text: str, recording: Recording) -> list[Overlap]:
    """Where the runs of a `compact_signature` lie in a recording. One probe places its whole run."""
    records = _decode_probes(text)
    found: dict[int, dict[int, Span]] = {}
    if len(records):
        for probe, _, tick in ProbeIndex(np.unpackbits(records["bits"], axis=1) > 0).find(Signature(recording)):
            run, own_tick, seconds = records[["run", "tick", "seconds"]][probe].tolist()
            start = (tick - own_tick) / TICK_RATE
            stop = recording.duration if seconds == _MAX_SECONDS else start + seconds
            found.setdefault(run, {}).setdefault(round(start), (max(start, 0), min(stop, recording.duration)))
    return [Overlap(run, sorted(spans.values())) for run, spans in sorted(found.items())]


def find_in_notes(info: dict[str, Any], recording: Recording) -> list[Overlap]:
    """Where a recording of a model's channels holds signal that the model has met. Older models keep only hashes of the
    start of each run, and then the run's number is -1."""
    if found := find_compact_signature(info.get("sketch", ""), recording):
        return found
    is_known = not set(info.get("trained_on", ())).isdisjoint(fingerprints(recording))
    return [Overlap(-1, [(0, recording.duration)])] if is_known else []
