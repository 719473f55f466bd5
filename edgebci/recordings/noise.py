"""Tells noise from EEG, in which neighbouring electrodes correlate and the spectrum falls. Real EEG may lack either
sign, with muscle activity or with few electrodes far apart. docs/signal-check.md says what set the limits."""

from collections.abc import Sequence

import numpy as np

from edgebci.common.arrays import Floats
from edgebci.electrodes.positions import position

_BANDS = (2, 12), (12, 25), (25, 45)  # Hz
_LEAST_CORRELATION = 0.25  # of the median channel with its likest other
_MANY = 6  # electrodes, of which some must be neighbours
_LEAST_FALL = 12  # the lowest band's power density over the highest's, for as many channels that are not on the scalp
_LEVEL = [12, 40, 160], [2, 1.5, 1.25]
"""A spectrum from so many independent epochs is level if its strongest band is under so many times its weakest."""
_LEAST_EPOCHS = 3


def _correlation(spectra: Floats) -> float:
    """From (epochs, frequencies, channels). Every frequency weighs the same."""
    amplitudes = np.sqrt(np.mean(np.abs(spectra) ** 2, axis=(0, 2), keepdims=True)) + 1e-30
    rows = (spectra / amplitudes).reshape(-1, spectra.shape[2])
    products = np.abs((rows.conj().T @ rows).real)
    sizes = np.sqrt(products.diagonal()) + 1e-30
    return float(np.median((products / np.outer(sizes, sizes) - np.eye(len(sizes))).max(axis=1)))


def is_noise(frequencies: Floats, spectra: Floats, channels: Sequence[str]) -> bool:
    """From the complex spectra of epochs of 1 s: (epochs, frequencies, channels). False if they are too few to tell."""
    if len(spectra) < _LEAST_EPOCHS or not channels or frequencies[-1] < _BANDS[-1][0] + 10:
        return False
    bands = [spectra[:, (frequencies >= low) & (frequencies < high)] for low, high in _BANDS]
    densities = np.array([np.median(np.mean(np.abs(own) ** 2, axis=1), axis=0) for own in bands]) + 1e-30
    shape = np.median(densities / densities[-1], axis=1)
    if _correlation(np.concatenate(bands, axis=1)) >= _LEAST_CORRELATION:
        return bool(shape.max() < _LEVEL[1][-1] * shape.min())
    if len(channels) >= _MANY:
        return sum(position(name) is not None for name in channels) >= _MANY or bool(shape[0] < _LEAST_FALL)
    return bool(shape.max() < np.interp(len(spectra) * len(channels), *_LEVEL) * shape.min())
