"""`wavelet`: the log energy of each channel in the four sub-bands of a level-3 db4 transform."""

import numpy as np

from edgebci.table import parts
from edgebci.training.data.filters import MOTOR, band_edges
from edgebci.training.data.split import Split
from edgebci.training.methods.method import POWER, Fit, Method, classify


def fit_wavelet(split: Split) -> Fit:
    import pywt

    settings, wavelet = split.settings, pywt.Wavelet("db4")
    projection = settings.projection(
        {band_edges(split.options.band or MOTOR, settings.rate): np.eye(len(settings.names))}
    )
    branch = parts.Wavelet(*projection, settings.taper(), 3, np.array([wavelet.dec_hi, wavelet.dec_lo]))
    return classify(split, [branch], "lda")


METHOD = Method("wavelet", fit_wavelet, options=f"{POWER} band")
