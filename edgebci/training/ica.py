"""Separates four forehead channels into eye movements and EEG."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal

from edgebci.arrays import Bools, Floats
from edgebci.channels import channel_key, find_channels
from edgebci.dsp import Projection
from edgebci.errors import EdgeBCIError
from edgebci.recordings import Recording
from edgebci.recordings.gaps import filled, lost_cells
from edgebci.text import listing
from edgebci.training.filters import band_edges, zero_phase

FOREHEAD = ("AF7", "Fp1", "Fp2", "AF8")
VERTICAL, HORIZONTAL, EEG = "vertical EOG", "horizontal EOG", "EEG"
WHOLE, ALPHA, EYES = (0.5, 40), (8, 13), (0, 7)
_LEAST_SECONDS, _MOST_SAMPLES = 10, 100_000
_SENSOR_NOISE = 1.2  # microvolts RMS


def forehead_channels(recording: Recording, channels: Sequence[str] | None = None) -> list[str]:
    """The four channels from left to right: those given, the standard ones, or the only four there are."""
    signals = recording.of_kind("eeg", "eog")
    keys = {channel_key(name) for name in signals}
    for names in (FOREHEAD, ("F7", "Fp1", "Fp2", "F8"), "ABCD"):
        if channels is None and {channel_key(name) for name in names} <= keys:
            channels = list(names)
    if channels is None and len(signals) == 4 and not keys & {channel_key(name) for name in FOREHEAD}:
        channels = signals
    if channels is None or len(channels) != 4:
        raise EdgeBCIError(
            f"eye separation needs four forehead channels, {listing(FOREHEAD)}, but has "
            f"{listing(channels or signals, 12)}. Name four from left to right with --channels"
        )
    found = [recording.channels[n] for n in find_channels(channels, recording.channels, recording.name)]
    order = [channel_key(name) for name in FOREHEAD]
    return (
        sorted(found, key=lambda n: order.index(channel_key(n)))
        if set(map(channel_key, found)) == set(order)
        else found
    )


def spectrum(data: Floats, rate: float) -> tuple[Floats, Floats]:
    """Frequencies from 0.5 to 40 Hz, and each column's mean magnitude over pieces of 4 s."""
    frequencies, _, pieces = signal.spectrogram(
        data, rate, "hann", min(round(4 * rate), len(data)), axis=0, mode="magnitude", scaling="spectrum"
    )
    inside = (frequencies >= WHOLE[0]) & (frequencies <= WHOLE[1])
    return frequencies[inside], pieces[inside].mean(axis=-1)


def magnitude_share(data: Floats, rate: float, band: tuple[float, float]) -> Floats:
    """Each column's share of the magnitude spectrum from 0.5 to 40 Hz that lies in `band`."""
    frequencies, magnitudes = spectrum(data, rate)
    inside = (frequencies >= band[0]) & (frequencies <= band[1])
    return np.asarray(magnitudes[inside].sum(axis=0) / (magnitudes.sum(axis=0) + 1e-30))


@dataclass
class Separation:
    """Components are in microvolts at the electrode where each is largest."""

    unmixing: Floats
    """Components by channels."""
    labels: list[str]
    eeg: int
    """The component that is richest in alpha."""
    doubts: list[str]
    """Why the separation may be poor."""

    @property
    def mixing(self) -> Floats:
        return np.linalg.inv(self.unmixing)

    @property
    def is_eye(self) -> Bools:
        return np.array([label != EEG for label in self.labels])

    @property
    def eyes(self) -> Floats:
        """The matrix that keeps only what the eyes add to each channel."""
        return self.mixing[:, self.is_eye] @ self.unmixing[self.is_eye]


def _check(data: Floats, names: Sequence[str], rate: float) -> None:
    if len(data) < _LEAST_SECONDS * rate * 0.99:
        raise EdgeBCIError(f"eye separation needs {_LEAST_SECONDS} s of signal, not {len(data) / rate:.1f} s")
    spreads = data.std(axis=0)
    if dead := [name for name, spread in zip(names, spreads, strict=True) if spread <= max(1e-3 * spreads.max(), 1e-9)]:
        raise EdgeBCIError(f"the signal is constant or dead on {listing(dead)}. Check the electrodes")
    correlations = np.asarray(np.corrcoef(data.T))
    first, second = np.unravel_index(np.abs(np.triu(correlations, 1)).argmax(), correlations.shape)
    if abs(correlations[first, second]) > 1 - 1e-6:
        raise EdgeBCIError(f"{names[first]} and {names[second]} are identical. Check for a bridge or a copied column")
    if np.linalg.eigvalsh(correlations)[0] < 1e-8:
        raise EdgeBCIError(
            "one forehead channel is a sum of the others. Record them against an earlobe, not their mean"
        )


def _label(pattern: Floats, source: Floats, rate: float) -> str:
    """An eye is slow, large and intermittent. A blink has one sign on all four; a glance, one on each side."""
    slow = zero_phase(source, (0, 5), rate)
    slow_share, size = slow.var() / source.var(), np.percentile(np.abs(slow), 99.5)
    peakiness = size / (1.4826 * np.median(np.abs(slow - np.median(slow))) + 1e-12)
    common, sideways = pattern.sum(), pattern @ [1, 0.5, -0.5, -1]
    if pattern[0] * pattern[3] < 0 and abs(sideways) > abs(common):
        return HORIZONTAL if size > 15 and slow_share > 0.8 else EEG
    is_one_sided = abs(np.mean(slow**3)) > 1.2 * slow.std() ** 3
    is_blink = size > 40 and (
        (slow_share > 0.6 and is_one_sided and peakiness > 4) or (slow_share > 0.92 and size > 100)
    )
    return VERTICAL if is_blink and pattern[1] * pattern[2] > 0 else EEG


def separate(pieces: Sequence[Floats], names: Sequence[str], rate: float, seed: int = 0) -> Separation:
    """Fit Infomax to pieces of signal, each samples by the four channels from left to right.

    It is fitted to the changes over 25 ms, which mix as the signal does. A held glance looks nearly Gaussian and
    would not come apart from the EEG, but its edges do. The extended form also separates a steady rhythm.
    """
    from picard import picard

    band_edges(WHOLE, rate)
    usable = [piece for piece in pieces if len(piece) > rate]
    kept = [zero_phase(filled(piece), WHOLE, rate)[~lost_cells(piece).any(axis=1)] for piece in usable]
    data = np.concatenate([np.empty((0, 4)), *kept])
    _check(data, names, rate)
    lag = max(round(0.025 * rate), 1)
    changes = (data[lag:] - data[:-lag])[:: len(data) // _MOST_SAMPLES + 1].T
    # A direction that holds only sensor noise is set aside, or Infomax would share a real source out over it.
    sizes, directions = np.linalg.eigh(np.cov(changes))
    faint = int(np.sum(sizes[:2] < min(2 * _SENSOR_NOISE**2, 0.02 * sizes[-1])))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        whitener, rotation, _, steps = picard(
            changes,
            n_components=4 - faint,
            ortho=False,
            extended=True,
            max_iter=500,
            tol=1e-5,
            random_state=seed,
            return_n_iter=True,
        )
    mixing = np.linalg.inv(np.vstack([rotation @ whitener, directions[:, :faint].T]))
    mixing /= mixing[np.abs(mixing).argmax(axis=0), range(4)]
    mixing = mixing[:, np.argsort(-(data @ np.linalg.inv(mixing).T).var(axis=0))]
    sources = data @ np.linalg.inv(mixing).T
    labels = [_label(pattern, source, rate) for pattern, source in zip(mixing.T, sources.T, strict=True)]
    shares, alpha = magnitude_share(sources, rate, ALPHA), zero_phase(sources, ALPHA, rate).std(axis=0)
    doubts = ["Infomax did not converge"] if steps >= 499 else []
    if EEG not in labels:
        labels[int(shares.argmax())] = EEG
        doubts.append("every component is mostly eye activity")
    alpha *= np.array(labels) == EEG
    eeg = int(
        np.argmax(shares * (alpha > min(0.25 * alpha.max(), _SENSOR_NOISE / 2)))
    )  # sensor noise has a fair share of a tiny whole
    likeness = np.corrcoef(np.abs(zero_phase(sources, EYES, rate)).T)[eeg]
    if any(label != EEG and r > 0.6 for label, r in zip(labels, likeness, strict=True)):
        doubts.append("the EEG component still follows the eyes")
    if shares[eeg] < magnitude_share(data, rate, ALPHA).mean():
        doubts.append("the EEG component holds a smaller share of alpha than the electrodes")
    return Separation(np.linalg.inv(mixing), labels, eeg, doubts)


def without_eyes(recording: Recording, channels: Sequence[str], separation: Separation) -> Recording:
    """Takes out the part of the eye components under 7 Hz. Forehead alpha spreads as a blink does, so removing
    the components whole would take most of it too."""
    if not separation.is_eye.any():
        return recording
    columns = find_channels(channels, recording.channels)
    data = recording.data.copy()
    forehead = filled(data[:, columns])
    eyes = Projection(separation.eyes).process(forehead - np.median(forehead, axis=0))
    data[:, columns] -= zero_phase(eyes, EYES, recording.rate)
    return recording.with_data(data)
