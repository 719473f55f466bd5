"""Separates four forehead channels into eye movements and EEG."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, signal

from edgebci.common.arrays import Bools, Floats
from edgebci.common.text import listing
from edgebci.dsp import Projection
from edgebci.electrodes.channels import find_channels
from edgebci.errors import EdgeBCIError
from edgebci.recordings import Recording
from edgebci.recordings.gaps import filled, lost_cells
from edgebci.training.data.filters import band_edges, zero_phase
from edgebci.training.data.linalg import spatial_patterns

FOREHEAD = ("AF7", "Fp1", "Fp2", "AF8")
VERTICAL, HORIZONTAL, EEG = "vertical EOG", "horizontal EOG", "EEG"
WHOLE, ALPHA, EYES = (0.5, 40), (8, 13), (0, 7)
_LEAST_SECONDS, _MOST_SAMPLES = 10, 100_000
_SENSOR_NOISE = 1.2  # microvolts RMS, set by hand


def magnitude_share(data: Floats, rate: float, band: tuple[float, float]) -> Floats:
    """Each column's share of the magnitude spectrum from 0.5 to 40 Hz that lies in `band`."""
    hertz, magnitudes = fft.rfftfreq(len(data), 1 / rate), np.abs(fft.rfft(data - data.mean(axis=0), axis=0))
    whole = (hertz >= WHOLE[0]) & (hertz <= WHOLE[1])
    inside = whole & (hertz >= band[0]) & (hertz <= band[1])
    return np.asarray(magnitudes[inside].sum(axis=0) / (magnitudes[whole].sum(axis=0) + 1e-30))


@dataclass
class Separation:
    """Components are in microvolts at the electrode where each is largest."""

    unmixing: Floats  # components by channels
    labels: list[str]
    eeg: int  # the component that is richest in alpha
    doubts: list[str]  # why the separation may be poor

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
    first, second = divmod(int(np.abs(np.triu(correlations, 1)).argmax()), len(names))
    if abs(correlations[first, second]) > 1 - 1e-6:
        raise EdgeBCIError(f"{names[first]} and {names[second]} are identical. Check for a bridge or a copied column")
    if np.linalg.eigvalsh(correlations)[0] < 1e-8:
        raise EdgeBCIError(
            "one forehead channel is a sum of the others. Record them against an earlobe, not their mean"
        )


def _label(pattern: Floats, source: Floats, rate: float) -> str:
    """An eye is slow, large and intermittent. A blink has one sign on all four; a glance, one on each side. The limits,
    in microvolts and shares of the variance, were set by hand."""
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


def _infomax(data: Floats, rate: float, seed: int) -> tuple[Floats, int, bool]:
    """The unmixing matrix, how many of its rows are sources, and whether the fit converged.

    It is fitted to the changes over 25 ms, which mix as the signal does. A held glance looks nearly Gaussian and
    would not come apart from the EEG, but its edges do. The extended form also separates a steady rhythm.
    """
    from picard import picard

    lag = max(round(0.025 * rate), 1)
    changes = (data[lag:] - data[:-lag])[:: len(data) // _MOST_SAMPLES + 1].T
    # A direction that holds only sensor noise is set aside, or Infomax would share a real source out over it.
    sizes, directions = np.linalg.eigh(np.cov(changes))
    faint = int(np.sum(sizes[:2] < min(2 * _SENSOR_NOISE**2, 0.02 * sizes[-1])))
    settings = {"ortho": False, "extended": True, "max_iter": 500, "tol": 1e-5, "return_n_iter": True}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        whitener, rotation, _, steps = picard(changes, n_components=4 - faint, random_state=seed, **settings)
    return np.vstack([rotation @ whitener, directions[:, :faint].T]), 4 - faint, steps < 499


def _toward_alpha(sources: Floats, rate: float) -> Floats:
    """Independence says little about how nearly Gaussian EEG is shared among its components. These rows mix them
    anew, the first with the largest share of alpha in its magnitude spectrum."""
    hertz, _, pieces = signal.stft(sources, rate, nperseg=round(2 * rate), axis=0)
    inside = (hertz >= WHOLE[0]) & (hertz <= WHOLE[1])
    cross = np.einsum("fit,fjt->fij", pieces[inside], pieces[inside].conj()).real
    is_alpha = (hertz[inside] >= ALPHA[0]) & (hertz[inside] <= ALPHA[1])
    rows: Floats = np.eye(sources.shape[1])[np.argsort(-magnitude_share(sources, rate, ALPHA))]
    for _ in range(5):
        weighted = cross / np.sqrt(rows[0] @ cross @ rows[0] + 1e-30)[:, None, None]
        rows = spatial_patterns(weighted[is_alpha].sum(axis=0), weighted[~is_alpha].sum(axis=0))[1][::-1]
    return rows


def _in_microvolts(unmixing: Floats) -> Floats:
    mixing = np.linalg.inv(unmixing)
    return np.asarray(unmixing * mixing[np.abs(mixing).argmax(axis=0), range(4)][:, None])


def separate(pieces: Sequence[Floats], names: Sequence[str], rate: float, seed: int = 0) -> Separation:
    """Fit Infomax to pieces of signal, each samples by the four channels from left to right."""
    band_edges(WHOLE, rate)
    usable = [piece for piece in pieces if len(piece) > rate]
    kept = [zero_phase(filled(piece), WHOLE, rate)[~lost_cells(piece).any(axis=1)] for piece in usable]
    data = np.concatenate([np.empty((0, 4)), *kept])
    _check(data, names, rate)
    unmixing, count, has_converged = _infomax(data, rate, seed)
    unmixing, doubts = _in_microvolts(unmixing), [] if has_converged else ["Infomax did not converge"]
    labels = [
        _label(pattern, data @ row, rate) for pattern, row in zip(np.linalg.inv(unmixing).T, unmixing, strict=True)
    ]
    if EEG not in labels[:count]:
        labels[int(magnitude_share(data @ unmixing[:count].T, rate, ALPHA).argmax())] = EEG
        doubts.append("every component holds eye activity")
    brain = [n for n in range(count) if labels[n] == EEG]
    unmixing[brain] = _toward_alpha(data @ unmixing[brain].T, rate) @ unmixing[brain]
    unmixing = _in_microvolts(unmixing)
    sources, eeg = data @ unmixing.T, brain[0]
    correlations = np.corrcoef(np.abs(zero_phase(sources, EYES, rate)).T)[eeg]
    if any(label != EEG and r > 0.6 for label, r in zip(labels, correlations, strict=True)):
        doubts.append("the EEG component still follows the eyes")
    if magnitude_share(sources, rate, ALPHA)[eeg] < 0.95 * magnitude_share(data, rate, ALPHA).mean():
        doubts.append("the EEG component holds a smaller share of alpha than the electrodes")
    return Separation(unmixing, labels, eeg, doubts)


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
