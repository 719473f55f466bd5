"""Settles which classes and channels a training uses, and which input of the board each channel is on."""

from collections.abc import Sequence

import numpy as np

from edgebci.common.diagnosis import NOISE
from edgebci.common.text import listing
from edgebci.electrodes.channels import HOLE, MOTOR_16, channel_key, channel_keys, find_channels, unpadded
from edgebci.errors import EdgeBCIError, warn
from edgebci.model import REST, is_rest
from edgebci.paradigms import Paradigm
from edgebci.recordings import Recording, quality
from edgebci.recordings.gaps import filled
from edgebci.recordings.labels import Classes, class_map, cues_of, events_present, label_key, require_events
from edgebci.recordings.rejected import REPEAT
from edgebci.table.parts import Wiring
from edgebci.training.data.emg import movement_name, with_onsets
from edgebci.training.data.ica import FOREHEAD

WIDEST_BOARD = 32  # inputs that a device reads


def with_rest(
    recordings: list[Recording], mapping: dict[str, str], paradigm: Paradigm
) -> tuple[list[Recording], dict[str, str]]:
    """The recordings and the mapping, with cues for a class `rest`."""
    if REST not in mapping:
        mapping = {REST: next(filter(is_rest, mapping.values()), REST)} | mapping
    return paradigm.with_rest(recordings, mapping), mapping


def choose_classes(
    recordings: list[Recording], classes: Classes | None, from_emg: bool, paradigm: Paradigm
) -> tuple[list[Recording], dict[str, str], bool]:
    """The recordings with their cues, the class of each event, and whether the cues came from EMG."""
    muscles, mapping = recordings[0].of_kind("emg"), class_map(classes or {})
    aliases = {label_key(alias): name for name in muscles for alias in (name, movement_name(name))}
    names_muscles = any(label_key(event) in aliases for event in mapping)
    is_uncued = not mapping or (names_muscles and not any(cues_of(r, mapping) for r in recordings))
    if from_emg or (muscles and is_uncued):
        recordings, from_emg = [with_onsets(recording) for recording in recordings], True
        default = {name: movement_name(name) for name in muscles} | ({REST: REST} if len(muscles) == 1 else {})
        mapping = {aliases.get(label_key(event), event): name for event, name in mapping.items()} or default
        if silent := [m for m in muscles if m in mapping and not any(cues_of(r, {m: m}) for r in recordings)]:
            raise EdgeBCIError(f"there are no bursts in {listing(silent)}. Check the electrode, or give --classes")
    if not mapping and all(r.has_trials for r in recordings):
        mapping = {name: name for name in sorted({event.label for r in recordings for event in r.events} - {REPEAT})}
    if not mapping and all(r.is_simulated or r.format == "BDF+" for r in recordings):
        labels = {event.label for recording in recordings for event in recording.events}
        mapping = {name: name for name in paradigm.default_classes(labels)}
    require_events(recordings, mapping)
    if paradigm.needs_rest(set(mapping.values())):
        recordings, mapping = with_rest(recordings, mapping, paradigm)
    if len(set(mapping.values())) < 2:
        raise EdgeBCIError(f"give two or more --classes, as in T1=left,T2=right. {events_present(recordings)}")
    return recordings, mapping, from_emg


def forehead_channels(recording: Recording, channels: Sequence[str] | None = None) -> list[str]:
    """The four channels from left to right: those given, the standard ones, or the only four there are."""
    signals = recording.of_kind("eeg", "eog")
    for names in (FOREHEAD, ("F7", "Fp1", "Fp2", "F8"), "ABCD"):
        if channels is None and channel_keys(names) <= channel_keys(signals):
            channels = list(names)
    if channels is None and len(signals) == 4 and not channel_keys(signals) & channel_keys(FOREHEAD):
        channels = signals
    if channels is None or len(channels) != 4:
        raise EdgeBCIError(
            f"eye separation needs four forehead channels, {listing(FOREHEAD)}, but has "
            f"{listing(channels or signals, 12)}. Name four from left to right with --channels"
        )
    found = [recording.channels[n] for n in find_channels(channels, recording.channels, recording.name)]
    if channel_keys(found) == channel_keys(FOREHEAD):
        order = [channel_key(name) for name in FOREHEAD]
        found.sort(key=lambda name: order.index(channel_key(name)))
    return found


def shared_eeg(recordings: list[Recording], kinds: Sequence[str] = ("eeg",)) -> list[str]:
    """The channels of these kinds that every recording has, as the first names them."""
    shared = set.intersection(*(channel_keys(recording.of_kind(*kinds)) for recording in recordings))
    return [name for name in recordings[0].of_kind(*kinds) if channel_key(name) in shared]


def name_channels(
    recordings: list[Recording], channels: Sequence[str] | None, prefers_motor: bool, kinds: Sequence[str] = ("eeg",)
) -> list[str]:
    """The user's names for the channels, or else the EEG that every recording has."""
    first = recordings[0]
    if channels is not None:
        names = channels.split(",") if isinstance(channels, str) else list(channels)
        found = find_channels(names, first.channels, first.name)
        if len(set(found)) < len(found) or not found:
            raise EdgeBCIError(f"--channels must name each channel once, not {listing(names)}")
        return names
    names = shared_eeg(recordings, kinds)
    if not names:
        raise EdgeBCIError(
            f"the recordings share no EEG channel. Choose with --channels from: {listing(first.channels)}"
        )
    if len(names) < len(first.of_kind(*kinds)):
        warn(f"left out {listing(name for name in first.of_kind(*kinds) if name not in names)}: not in every recording")
    motor = [name for name in MOTOR_16 if channel_key(name) in channel_keys(names)]
    if prefers_motor and len(names) > len(MOTOR_16) and len(motor) >= 8:
        return motor
    return unpadded(names) if len(channel_keys(names)) == len(names) else names


def check_as_eeg(run: Recording) -> quality.Quality:
    as_eeg = run.with_data(run.data)
    as_eeg.kinds = ["eeg"] * len(run.channels)
    return quality.check(as_eeg)


def holds_noise(run: Recording) -> bool:
    """Whether its EEG channels hold noise in place of EEG."""
    return quality.is_noise(quality.examine(run)[0])


def faults_of(checks: list[quality.Quality], channel: int) -> list[str]:
    """What is wrong with a channel in each run. A recording in the wrong unit has had its warning, and
    must not lose every channel for being small."""
    return [
        state
        for check in checks
        if (state := check.states[channel]) in ("railed", "lost")
        or (state == "flat" and check.levels[channel] <= 0.2 * max(check.levels))
    ]


def check_channels(runs: list[Recording], names: list[str], needed: list[str]) -> tuple[dict[str, str], list[int]]:
    """The channels that are of no use, each with the reason; and the mains frequencies to remove."""
    checks = list(map(check_as_eeg, runs))
    if any(map(holds_noise, runs)):
        warn(NOISE)
    useless = {}
    pieces = np.concatenate([np.diff(filled(piece), axis=0) for piece in quality.seconds_of(runs[0], 8)])
    for c, name in enumerate(names):
        faults = faults_of(checks, c)
        copies = [other for n, other in enumerate(names[:c]) if np.array_equal(pieces[:, n], pieces[:, c])]
        if faults or copies:
            useless[name] = faults[0] if faults else f"a copy of {copies[0]}"
    if len(useless) == len(names):
        found = listing(f"{name} is {fault}" for name, fault in useless.items())
        raise EdgeBCIError(f"no channel holds a usable signal: {found}. Check the electrodes, and --units")
    for name, fault in useless.items():
        if channel_key(name) in channel_keys(needed):
            raise EdgeBCIError(f"the forehead channel {name} is {fault}, and all four are needed. Check the electrode")
        warn(f"left out the channel {name}: it is {fault}")
    return useless, sorted({check.mains for check in checks if check.mains}) or [50, 60]


def _spelled(inputs: Sequence[str], channels: Sequence[str]) -> list[str]:
    """With the model's own spelling of its channels, since a device matches names more simply than the PC."""
    own = {channel_key(name): name for name in channels if name not in inputs}
    return [name if name in channels else own.pop(channel_key(name), name) for name in inputs]


def _trimmed(inputs: list[str]) -> list[str]:
    while inputs[-1] == HOLE:
        inputs = inputs[:-1]
    return inputs


def wiring_of(recordings: Sequence[Recording], asked: Sequence[str], channels: Sequence[str]) -> Wiring | None:
    """That of the last recording that knows its board's inputs; or else the channels that were asked for, with a
    hole for each one left out. None if that only repeats `channels`, which a table without wiring means."""
    boards = [
        (recording, _spelled(recording.inputs, channels))
        for recording in recordings
        if recording.inputs and len(recording.inputs) <= WIDEST_BOARD
    ]
    boards = [(recording, inputs) for recording, inputs in boards if set(channels) <= set(inputs)]
    if not boards:
        inputs = _trimmed([name if name in channels else HOLE for name in asked])
        return None if inputs == list(channels) else Wiring(inputs, from_board=False)
    if len({tuple(map(inputs.index, channels)) for _, inputs in boards}) > 1:
        warn(f"the recordings were wired differently. The model follows the last, {boards[-1][0].name}")
    return Wiring(_trimmed(boards[-1][1]), from_board=True)
