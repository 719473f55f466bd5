"""Changes a recording's sampling rate."""

from fractions import Fraction
from functools import cache

import numpy as np

from edgebci.common.arrays import Floats
from edgebci.errors import require_range
from edgebci.model import Model
from edgebci.recordings.gaps import filled, lost_cells
from edgebci.recordings.recording import MAX_RATE, Recording

_TAPS, _OVERSAMPLING = 20, 64  # the filter's length in samples at the lower rate, and its points a sample


@cache
def _response() -> Floats:
    """A low-pass with minimum phase: of all causal filters with its gains, the one that delays least."""
    from scipy import signal

    taps = signal.firwin(_TAPS * _OVERSAMPLING + 1, 1 / _OVERSAMPLING, window=("kaiser", 7))
    return np.asarray(signal.minimum_phase(np.convolve(taps, taps), n_fft=1 << 16))


def resample(recording: Recording, rate: float) -> Recording:
    """The recording at `rate`. No sample depends on a later one, so the signal lags by about two samples at the
    lower rate. Events, trigger codes and lost samples keep their times."""
    if abs(rate / recording.rate - 1) < 1e-9:
        return recording
    from scipy import signal

    require_range("--rate", rate, recording.rate / 1000, min(recording.rate * 100, MAX_RATE))
    up, down = Fraction(rate / recording.rate).limit_denominator(10_000).as_integer_ratio()
    response, steps = _response(), max(up, down)
    taps = np.interp(np.arange(_TAPS * steps + 1) * _OVERSAMPLING / steps, np.arange(len(response)), response)
    for phase in range(up):  # unequal gains would turn an electrode's offset into a tone
        taps[phase::up] /= taps[phase::up].sum()
    source, whole = recording.data, filled(recording.data)
    latest = np.arange(-(-len(source) * up // down)) * down // up
    data = signal.upfirdn(taps, whole - whole[:1], up, down, axis=0)[: len(latest)] + whole[:1]
    codes = [kind == "trigger" for kind in recording.kinds]
    data[:, codes] = source[:, codes][latest]
    data[lost_cells(source)[latest]] = np.nan  # which also hides the lines across gaps until they have ended
    return recording.with_data(data, rate)


def for_model(recording: Recording, model: Model, rate: float | None = None) -> Recording:
    """The model's channels of a recording. Its rate is changed only if the user asks, with `rate`."""
    picked = recording.pick(model.channels)
    if rate:
        model.check_rate(rate, "what --rate asks for")
        return resample(picked, model.rate)
    model.check_rate(recording.rate, recording.name, f", or resample the recording with --rate {model.rate:g}")
    return picked
