"""Checks electrodes and finds the mains frequency."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from edgebci.common.arrays import Bools, Floats
from edgebci.common.diagnosis import NOISE
from edgebci.recordings import noise
from edgebci.recordings.gaps import filled, lost_cells
from edgebci.recordings.recording import Recording

# Microvolts RMS. docs/signal-check.md gives the recordings that these were set by.
FLAT, FAINT, NOISY, HUM = 0.1, 0.5, 100.0, 250.0
_MAINS_PEAK = 3  # times the power of the frequencies around it; set by hand, above the scatter of a median spectrum


class Quality(NamedTuple):
    states: list[str]
    """Per channel: "ok", "flat", "railed", "noisy" or "lost"; "" for one that is no EEG."""
    levels: list[float]  # per channel, the RMS from 2 to 40 Hz in the median second
    mains: int | None


class Electrode(NamedTuple):
    name: str
    state: str
    level: float
    hum: float  # the RMS at the mains frequency
    advice: str
    """What is wrong, and the remedy; "" if nothing is."""


def seconds_of(recording: Recording, most: int = 40) -> Floats:
    """Up to `most` epochs of 1 s, evenly spread over the recording: (epochs, samples, channels)."""
    length = max(min(round(recording.rate), recording.n_samples), 1)
    count = max(min(recording.n_samples // length, most, 4_000_000 // (length * len(recording.channels))), 1)
    starts = np.linspace(0, recording.n_samples - length, count).astype(int)
    return np.stack([recording.part(start, start + length) for start in starts])


def _spectra(pieces: Floats, rate: float) -> tuple[Floats, Floats]:
    """Frequencies in Hz, and each detrended epoch's complex amplitudes, in uV RMS: (epochs, frequencies, channels)."""
    length = pieces.shape[1]
    clean = np.stack([filled(piece) for piece in pieces])
    clean -= np.linspace(clean[:, 0], clean[:, -1], length, axis=1)
    taper = np.hanning(length + 2)[1:-1, None]
    spectra = np.fft.rfft((clean - clean.mean(axis=1, keepdims=True)) * taper, axis=1)
    return np.fft.rfftfreq(length, 1 / rate), spectra * np.sqrt(2 / (length * (taper**2).sum()))


def _is_flat(levels: Floats, is_peer: Bools) -> Bools:
    """Whether each RMS level is flat. A fallen electrode still shows amplifier noise, so its peers count too."""
    peers = levels[is_peer & (levels >= 2 * FAINT) & (levels <= NOISY)]
    usual = float(np.median(peers)) if len(peers) else 0
    return levels < max(FAINT, min(0.2 * usual, 2 * FAINT), 0.03 * usual)


def _advice(state: str, level: float, hum: float) -> str:
    if state == "noisy" and hum > HUM:
        return f"{hum:.0f} uV of mains hum. Reseat it with more gel, and keep its lead away from mains cables"
    return {
        "lost": "most of its samples are missing. Check the link to the board, and its battery",
        "railed": "it is at the amplifier's limit. Press it onto the scalp, and check its lead",
        "flat": f"only {level:.2g} uV. Plug its lead in and reseat it, or mark an unused input with - in --inputs",
        "noisy": f"{level:.0f} uV. Reseat it, fix its lead so that it cannot swing, and relax jaw and neck",
    }.get(state, "")


def is_noise(electrodes: list[Electrode]) -> bool:
    """Whether `examine` found noise in place of EEG."""
    return any(electrode.advice == NOISE for electrode in electrodes)


def complaints(electrodes: list[Electrode]) -> list[str]:
    """A line for each fault, with its remedy."""
    lines = [f"the electrode {e.name} is {e.state}: {e.advice}" for e in electrodes if e.advice not in ("", NOISE)]
    if is_noise(electrodes):
        return [NOISE, *lines]
    states = [electrode.state for electrode in electrodes if electrode.state]
    if len(states) > 1 and sum(state in ("railed", "noisy") for state in states) > len(states) / 2:
        lines.append(
            "most electrodes are affected, so check the reference and the ground (bias) first, and use batteries"
        )
    return lines


def check(recording: Recording) -> Quality:
    """Judge each EEG channel from seconds spread over the recording."""
    electrodes, mains = examine(recording)
    return Quality([e.state for e in electrodes], [e.level for e in electrodes], mains)


def examine(recording: Recording) -> tuple[list[Electrode], int | None]:
    """The findings of `check` in full, and the mains frequency."""
    pieces = seconds_of(recording)
    frequencies, spectra = _spectra(pieces, recording.rate)
    power = np.abs(spectra) ** 2
    levels = np.sqrt(np.median(power[:, (frequencies >= 2) & (frequencies <= 40)].sum(axis=1), axis=0))
    typical, is_eeg = np.median(power, axis=0), np.array(recording.kinds) == "eeg"
    hums, peaks = np.zeros(len(levels)), {}
    for mains in (50, 60):
        distance = np.abs(frequencies - mains)
        line, around = typical[distance <= 1], typical[(distance > 2) & (distance <= 6)]
        if len(line) and len(around) and (usable := is_eeg & (levels > 1e-6 * levels.max())).any():
            peaks[mains] = np.median(line.max(axis=0)[usable] / (np.median(around, axis=0)[usable] + 1e-30))
            hums = np.maximum(hums, np.sqrt(line.sum(axis=0)))
    tests = {
        "lost": lost_cells(pieces).mean(axis=(0, 1)) > 0.5,
        "railed": (np.abs(pieces) >= (recording.rail or np.inf)).mean(axis=(0, 1)) > 0.05,
    }
    tests["flat"] = _is_flat(levels, is_eeg & ~tests["lost"] & ~tests["railed"] & (hums <= HUM)) & (hums <= HUM)
    tests["noisy"] = (levels > NOISY) | (hums > HUM)
    states = [next((name for name, fails in tests.items() if fails[c]), "ok") for c in range(len(levels))]
    found = [mains for mains, peak in peaks.items() if peak > _MAINS_PEAK and peak == max(peaks.values())]
    states = [state if eeg else "" for state, eeg in zip(states, is_eeg, strict=True)]
    rows = zip(recording.channels, states, levels.tolist(), hums.tolist(), strict=True)
    electrodes = [Electrode(*row, _advice(*row[1:])) for row in rows]
    usable = np.isin(states, ("ok", "noisy")) & (hums <= HUM)
    if noise.is_noise(frequencies, spectra[..., usable], list(compress(recording.channels, usable))):
        for c in np.flatnonzero(usable):
            electrodes[c] = electrodes[c]._replace(state="noisy", advice=NOISE)
    return electrodes, found[0] if found else None
