"""Changes a recording's sampling rate."""

from fractions import Fraction

import numpy as np

from edgebci.errors import require_range
from edgebci.model import Model
from edgebci.recordings.gaps import filled, lost_cells
from edgebci.recordings.recording import MAX_RATE, Recording


def resample(recording: Recording, rate: float) -> Recording:
    """The recording at `rate`. The filter is symmetric, and reaches ten samples ahead at the lower rate."""
    if abs(rate / recording.rate - 1) < 1e-9:
        return recording
    from scipy import signal

    require_range("--rate", rate, recording.rate / 1000, min(recording.rate * 100, MAX_RATE))
    up, down = Fraction(rate / recording.rate).limit_denominator(10_000).as_integer_ratio()
    taps = signal.firwin(20 * max(up, down) + 1, 1 / max(up, down), window=("kaiser", 7))
    for phase in range(up):  # unequal gains would turn an electrode's offset into a tone
        taps[phase::up] /= taps[phase::up].sum() * up
    source = recording.data
    data = signal.resample_poly(filled(source), up, down, axis=0, window=taps, padtype="edge")
    nearest = np.minimum((np.arange(len(data)) * down + up // 2) // up, len(source) - 1)
    codes = [kind == "trigger" for kind in recording.kinds]
    data[:, codes] = source[:, codes][nearest]
    data[lost_cells(source)[nearest]] = np.nan
    return recording.with_data(data, rate)


def for_model(recording: Recording, model: Model, rate: float | None = None) -> Recording:
    """The model's channels of a recording. Its rate is changed only if the user asks, with `rate`."""
    picked = recording.pick(model.channels)
    if rate:
        model.check_rate(rate, "what --rate asks for")
        return resample(picked, model.rate)
    model.check_rate(recording.rate, recording.name, f", or resample the recording with --rate {model.rate:g}")
    return picked
