"""From recordings and options to a dataset. Every refusal that needs no fitting is made here."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np

from edgebci import paradigms
from edgebci.common.text import listing
from edgebci.electrodes.channels import MOTOR_16, channel_key, channel_keys, unpadded
from edgebci.errors import EdgeBCIError, warn
from edgebci.paradigms import Imagery, Paradigm
from edgebci.paradigms.paradigm import SETTLE, Timing
from edgebci.recordings import Recording
from edgebci.recordings.duplicates import deduplicate, distinct_people
from edgebci.recordings.gaps import runs_of
from edgebci.recordings.labels import Classes, class_map, cues_of
from edgebci.recordings.rejected import accepted, bad_annotations, blanked, spliced
from edgebci.recordings.resample import resample
from edgebci.table.container import check_names
from edgebci.table.parts import Wiring
from edgebci.training.data import emg, ica
from edgebci.training.data.dataset import Dataset, Settings, make_dataset
from edgebci.training.data.excerpt import excerpt
from edgebci.training.data.filters import band_edges, decimation_for
from edgebci.training.data.front import invalid_samples
from edgebci.training.data.selection import check_channels, choose_classes, forehead_channels, name_channels, wiring_of
from edgebci.training.options import METHOD_OPTIONS, Options

LEAST_TRIALS = 5  # of each class
_UNUSED_CUES = {
    "cut_off": "{} cues lie too near the end of their recording to be answered",
    "rejected": "{} trials touch time marked BAD, and are neither fitted nor scored",
    "repeated": "{} trials lie in repeated signal, and are neither fitted nor scored there",
}


@dataclass(frozen=True, kw_only=True)
class Needs:
    """What a method declares, which is all that preparation knows of it."""

    paradigm: Paradigm = field(default_factory=Imagery)
    options: str = ""  # those of METHOD_OPTIONS that it takes, with spaces between them
    top: float = 30  # Hz: the highest frequency that it uses, unless `band` is given
    montage: Literal["all", "motor", "forehead", "any"] = "all"
    """The electrodes that it takes if the user names none. "all" is all the EEG, and "any" adds EOG and EMG."""
    needs_labels: bool = True  # without them, any classes only name its outputs and score it
    decimates: bool = False  # whether its branches may run at a rate that holds only the motor rhythms
    check_channels: Callable[[Sequence[str], Options], None] = lambda names, options: None  # before any long work

    def takes(self, option: str) -> bool:
        return option in self.options.split() or option not in METHOD_OPTIONS


class Prepared(NamedTuple):
    data: Dataset
    from_emg: bool
    dropped_channels: dict[str, str]
    notes: list[str]
    wiring: Wiring | None


def _signals(
    recordings: list[Recording], channels: Sequence[str] | None, options: Options, needs: Needs
) -> tuple[list[str], list[str]]:
    """The channels that the method sees, and the forehead channels that it or eye removal cannot do without."""
    if needs.montage == "forehead":
        forehead = unpadded(forehead_channels(recordings[0], channels))
        return forehead, forehead
    kinds = ("eeg", "eog", "emg") if needs.montage == "any" else ("eeg",)
    signals = name_channels(recordings, channels, needs.montage == "motor", kinds)
    return signals, unpadded(forehead_channels(recordings[0])) if options.remove_eyes else []


def _fit_to_cut_epochs(timing: Timing, runs: list[Recording], mapping: dict[str, str], options: Options) -> Timing:
    """Epochs that came already cut out may be too short for the usual window, which then shrinks to fit them."""
    if options.window or options.at is not None or not timing.is_sustained:
        return timing
    rate, spans = runs[0].rate, []
    hop = max(round(options.hop * rate), 1)
    for run in runs:
        breaks = [(a, b) for a, b in runs_of(invalid_samples(run)) if b - a > 0.2 * rate]
        starts, stops = np.array([0, *chain(*breaks), run.n_samples]).reshape(-1, 2).T
        for onset in (cue.onset * rate for cue in cues_of(run, mapping)):
            own = np.argmax(np.minimum(stops, onset + timing.at * rate) - np.maximum(starts, onset))
            end = min(stops[own], int(onset + timing.at * rate + 1e-3)) // hop * hop
            spans.append((end - onset, end - math.ceil(starts[own] / hop) * hop, stops[own] - starts[own]))
    after, length, whole = np.median(spans, axis=0) / rate if spans else (0, np.inf, np.inf)
    if whole > 30 or (length > timing.window + SETTLE - hop / rate and after > timing.at - hop / rate):
        return timing
    if length < SETTLE + 2 * hop / rate or after <= 0:
        raise EdgeBCIError(f"trials of {whole:.2g} s are too short. Cut them to 1 s or more from the cue on")
    return timing._replace(window=min(timing.window, length - SETTLE), at=after, is_sustained=bool(after >= 1))


def _runs(
    recordings: list[Recording], names: list[str], mapping: dict[str, str], options: Options, needs: Needs
) -> list[Recording]:
    rates = sorted({recording.rate for recording in recordings})
    if not options.rate and rates[-1] > rates[0] * 1.001:
        raise EdgeBCIError(
            f"the recordings differ in rate: {listing(f'{r:g}' for r in rates)} Hz. Choose one with --rate"
        )
    band_edges(options.band or (min(8, needs.top / 2), needs.top), min(rates[0], options.rate or rates[0]))
    if short := [recording.name for recording in recordings if recording.duration < 1]:
        raise EdgeBCIError(f"{short[0]} is under a second long. Leave it out")
    return [resample(blanked(r.pick(names), mapping), options.rate or r.rate) for r in recordings]


def _remove_eyes(data: Dataset, signals: list[str], forehead: list[str]) -> tuple[Settings, str]:
    """Settings that subtract from each signal its regression on the eye components, as one matrix; and a note."""
    settings, channels = data.settings, data.settings.channels
    columns = [list(map(channel_key, channels)).index(channel_key(name)) for name in forehead]
    pieces = [run.data[:, columns] for run in data.runs]
    separation = ica.separate(pieces, forehead, settings.rate, settings.options.seed)
    for doubt in separation.doubts:
        warn(f"eye removal may be poor: {doubt}")
    slow = np.concatenate(data.filtered((1, 7))).astype(float)
    unmixing = np.zeros((int(separation.is_eye.sum()), len(channels)))
    unmixing[:, columns] = separation.unmixing[separation.is_eye]
    regression = np.linalg.lstsq(slow @ unmixing.T, slow, rcond=None)[0]
    names = [name for name in signals if name in channels]
    matrix = (np.eye(len(channels)) - regression.T @ unmixing)[[channels.index(name) for name in names]]
    note = f"eye removal took out: {listing(label for label in separation.labels if label != ica.EEG)}"
    return replace(settings, eye_removal=(names, matrix)), note


def _require_trials(data: Dataset) -> None:
    counts = np.bincount(np.delete(data.epochs.truth, list(data.dropped)), minlength=len(data.settings.classes))
    if counts.min() < LEAST_TRIALS:
        found = listing(f"{name} has {count}" for name, count in zip(data.settings.classes, counts, strict=True))
        unused = len(data.dropped) + sum(data.unused.values())
        reason = f" ({unused} more were screened out, damaged, marked BAD, repeated or cut off)" if unused else ""
        raise EdgeBCIError(f"too few trials: each class needs {LEAST_TRIALS}, but {found}{reason}. Record more")


def _usable(recordings: list[Recording], mapping: dict[str, str]) -> list[Recording]:
    """Without those that are rejected from end to end."""
    kept = []
    for recording in recordings:
        if bad_annotations(recording, mapping) and accepted(recording, mapping).sum() < 2 * recording.rate:
            warn(f"left out {recording.name}: all of it is marked BAD")
        else:
            kept.append(recording)
    if not kept:
        raise EdgeBCIError("all of the signal is marked BAD. Give another recording")
    return kept


def _others(data: Dataset, given: list[Recording], needs: Needs) -> list[Dataset]:
    """The people of --others who are not this person, and have every channel."""
    people = distinct_people(given, data.settings.options.others, data.settings.names)
    found = (
        prepare(
            list(own), data.settings.mapping, data.settings.names, replace(data.settings.options, others=()), needs
        ).data
        for own in people
    )
    if not (others := [other for other in found if other.settings.names == data.settings.names]):
        raise EdgeBCIError("--others holds no other person with every channel usable")
    return others


def prepare(
    recordings: list[Recording], classes: Classes | None, channels: Sequence[str] | None, options: Options, needs: Needs
) -> Prepared:
    if not recordings:
        raise EdgeBCIError("training needs at least one recording")
    mapping, from_emg, notes = dict[str, str](), False, []
    channels = channels.split(",") if isinstance(channels, str) else channels
    prefers_motor = needs.montage == "motor"
    if not options.from_emg and (found := excerpt(recordings, classes, channels, options.minutes, prefers_motor)):
        recordings = found.recordings
        warn(found.note)
        notes.append(found.note)
    given, recordings = recordings, deduplicate(recordings, channels or (MOTOR_16 if prefers_motor else None))
    if needs.needs_labels:
        recordings, mapping, from_emg = choose_classes(recordings, classes, options.from_emg, needs.paradigm)
    elif needs.paradigm.has_classes:
        mapping = class_map(classes or {})
    recordings = _usable(recordings, mapping)
    class_names = list(dict.fromkeys(mapping.values()))
    signals, forehead = _signals(recordings, channels, options, needs)
    present = recordings[0].of_kind("eeg")
    if channels is None and needs.montage != "forehead" and len(signals) < len(present):
        notes.append(f"used {len(signals)} of {len(present)} channels; --channels picks others")
    names = signals + [name for name in forehead if channel_key(name) not in channel_keys(signals)]
    check_names(names, "channels")
    check_names(class_names, "classes")
    needs.check_channels(signals, options)

    runs = _runs(recordings, names, mapping, options, needs)
    useless, mains = check_channels([spliced(run, mapping) for run in runs], names, needed=forehead)
    if options.mains is not None:
        mains = [options.mains] if options.mains else []
    asked, names = names, [name for name in names if name not in useless]
    cues = [cue for recording in recordings for cue in cues_of(recording, mapping)]
    paradigm, runs = paradigms.for_cues(needs.paradigm, cues, from_emg), [run.pick(names) for run in runs]
    timing = _fit_to_cut_epochs(paradigm.timing(cues, options.window, options.at), runs, mapping, options)
    data = make_dataset(recordings, runs, names, mapping, options, mains, paradigm, timing)

    if needs.decimates and options.format > 1:
        data.settings = replace(data.settings, decimation=decimation_for(data.settings.rate, data.settings.hop))
    if options.remove_eyes:
        data.settings, note = _remove_eyes(data, signals, forehead)
        notes.append(note)
    if (suited := paradigms.for_classes(class_names)).method != paradigm.method and suited.method_hint:
        notes.append(suited.method_hint)
    notes += [_UNUSED_CUES[reason].format(count) for reason, count in data.unused.items() if count]
    for screen in options.screen:
        (emg.screen_amplitude if screen == "amplitude" else emg.screen_emg)(data)
    if needs.needs_labels:
        _require_trials(data)
    if options.others:
        data.others = _others(data, given, needs)
    return Prepared(data, from_emg, useless, notes, wiring_of(recordings, asked, names) if options.format > 1 else None)
