"""Designs the filters of a table."""

from functools import cache

import numpy as np
from scipy import signal

from edgebci.common.arrays import Floats
from edgebci.errors import EdgeBCIError
from edgebci.table.parts import Decimation
from edgebci.training.options import BANDS

Band = tuple[float, float]
"""Edges in Hz. A lower edge of 0 makes a low-pass, and (0, 0) no filter."""
MOTOR: Band = (8, 30)
LOWEST_RATE = 80  # Hz after decimation, which leaves room above the motor band
_MOST_FACTOR = 64


def band_edges(band: str | Band, rate: float) -> Band:
    """A named band is cut off below the Nyquist frequency; a band given in Hz must lie below it."""
    low, high = (BANDS[band][0], min(BANDS[band][1], 0.45 * rate)) if isinstance(band, str) else band
    if high >= rate / 2 or (isinstance(band, str) and low >= high > 0):
        name = band if isinstance(band, str) else f"{low:g}-{high:g} Hz"
        raise EdgeBCIError(
            f"the band {name} passes the Nyquist frequency, {rate / 2:g} Hz. Lower --band, or record at a higher rate"
        )
    if not 0 <= low < high and band != "full":
        raise EdgeBCIError(f"the band {low:g}-{high:g} Hz must rise from its first edge to its second")
    return low, high


@cache
def band_filter(band: Band, rate: float, order: int = 4) -> Floats:
    """A Butterworth filter. Each section of a band-pass gets one zero at 0 Hz and one at Nyquist:
    the numerator (1, 0, -1), for which the core needs no multiplication."""
    if band == (0, 0):
        return np.empty((0, 6))
    band_edges(band, rate)
    if band[0] == 0:
        return np.asarray(signal.butter(order, band[1], fs=rate, output="sos"))
    _, poles, gain = signal.butter(order, band, "band", fs=rate, output="zpk")
    sos = np.array([[1, 0, -1, 1, -2 * p.real, abs(p) ** 2] for p in sorted(poles[poles.imag > 0], key=abs)])
    sos[0, :3] *= gain
    return sos


@cache
def low_pass(rate: float, factor: int, length: int) -> Floats:
    """The taps that go before keeping one sample in `factor`, by least squares. A frequency is held down as far as the
    motor band's filter would let its alias through, and further at the mains and its harmonics."""
    slow, hertz = rate / factor, np.linspace(0, rate / 2, 60 * factor)
    aliases = np.abs((hertz + slow / 2) % slow - slow / 2)
    passed = np.abs(signal.sosfreqz(band_filter(MOTOR, slow), aliases, fs=slow)[1])
    is_mains = np.abs(hertz[:, None] - [50, 60, 100, 120, 150, 180]).min(axis=1) < 1
    weights = (
        np.where(hertz > slow / 2, passed * (1 + 5 * is_mains), 0.03 * (hertz >= MOTOR[0]) * (hertz <= MOTOR[1])) + 1e-5
    )
    waves = np.cos(2 * np.pi * np.outer(hertz / rate, np.arange(length) - (length - 1) / 2))
    return np.asarray(np.linalg.lstsq(waves * weights[:, None], weights * (hertz <= slow / 2), rcond=None)[0])


def decimation_for(rate: float, hop: int) -> Decimation | None:
    """To the lowest rate that holds the motor band, if that is lower."""
    factor = min(int(rate / LOWEST_RATE + 0.01), hop, _MOST_FACTOR)
    return Decimation(low_pass(rate, factor, factor * Decimation.PHASE_TAPS)) if factor > 1 else None


def notches(mains: list[int], rate: float) -> Floats:
    """A notch 2 Hz wide at each frequency below Nyquist, with the numerator (1, b1, 1)."""
    sections = [signal.iirnotch(hertz, hertz / 2, fs=rate) for hertz in mains if hertz < rate / 2 - 1]
    return np.array([[*(b / b[0]), *a] for b, a in sections]).reshape(-1, 6)


def offset_pole(rate: float) -> float:
    """Of the high-pass at 0.5 Hz that removes electrode offsets."""
    return float(np.exp(-np.pi / rate))


def zero_phase(data: Floats, band: Band, rate: float) -> Floats:
    """Filtered forward and back along the first axis: for fitting and for files, never for decisions."""
    sos = band_filter((band[0], min(band[1], 0.45 * rate)), rate)
    return np.asarray(signal.sosfiltfilt(sos, data, axis=0, padlen=min(len(data) - 1, round(2 * rate))))
