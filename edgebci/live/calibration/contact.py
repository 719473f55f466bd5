"""Electrode contact on a live board: its wiring, and each impedance, from the tone of an ADS1299's test current."""

import time
from collections.abc import Callable

import numpy as np

from edgebci.common.arrays import Floats, Samples
from edgebci.errors import EdgeBCIError
from edgebci.live.sources import Piece, Source
from edgebci.recordings import Recording
from edgebci.recordings.kinds import kind_of, numbered, unique
from edgebci.recordings.quality import Electrode

TEST_AMPERES, TEST_HERTZ = 6e-9, 31.25  # the ADS1299's lead-off current
MEASURE_SECONDS, SETTLING_SECONDS = 4.0, 1.0
_SERIES_OHMS = {"cyton": 2200, "daisy": 2200}  # the resistor before each input
# These limits were set by hand; none was measured on a real board.
HIGH_OHMS, LOOSE_OHMS = 50e3, 750e3  # too much for an electrode with gel, and for a dry one
_MIN_OHMS = 500  # with the series resistor: a smaller tone means that no current flowed
_MIN_RECEIVED_SHARE, _MAX_RAILED_SHARE = 0.5, 0.05  # of the samples
_TIMEOUT_SECONDS = 5.0  # without a sample


def _fitted_tones(rows: Floats, rate: float, frequencies: Floats) -> Floats:
    """Least-squares amplitudes (frequencies, channels) in rows (samples, channels). Offset, drift and mains are
    fitted too, since lost samples would smear them onto the tone."""
    kept = np.flatnonzero(np.isfinite(rows).all(axis=1))
    times, weights = kept / rate, np.sin(np.pi * (kept[:, None] + 0.5) / len(rows))
    amplitudes = []
    for frequency in frequencies:
        angles = 2 * np.pi * np.outer(times, (frequency, 50, 60))
        terms = np.column_stack([np.sin(angles), np.cos(angles), np.ones(len(times)), times])
        fit = np.linalg.lstsq(terms * weights, rows[kept] * weights, rcond=None)[0]
        amplitudes.append(np.hypot(fit[0], fit[3]))
    return np.array(amplitudes)


def tone_amplitudes(samples: Samples, rate: float) -> Floats:
    """Each channel's peak microvolts at the test frequency, in the median second; NaN if too much was lost. A chip on
    another clock than the one that counts the samples may be 1% off, so neighbouring frequencies are tried."""
    length = round(rate)
    seconds = [samples[start : start + length] for start in range(0, len(samples) - length + 1, length // 4)]
    seconds = [rows for rows in seconds if np.isfinite(rows).all(axis=1).mean() >= _MIN_RECEIVED_SHARE]
    if not seconds:
        return np.full(samples.shape[1], np.nan)
    frequencies = TEST_HERTZ * np.linspace(0.988, 1.012, 7)
    fits = [_fitted_tones(rows.astype(float), rate, frequencies) for rows in seconds]
    peaks: Floats = np.median(fits, axis=0).max(axis=0)
    return peaks


def impedances(samples: Samples, rate: float, rail: float, gain: float, series: float) -> list[float | None]:
    """Ohms, less the board's `series` resistor; None where the input is railed or shows no tone."""
    totals = tone_amplitudes(samples, rate) * 1e-6 / gain / TEST_AMPERES
    is_railed = (np.abs(samples) >= (rail or np.inf)).mean(axis=0) > _MAX_RAILED_SHARE
    return [
        max(total - series, 0) if total >= _MIN_OHMS and not railed else None
        for total, railed in zip(totals.tolist(), is_railed, strict=True)
    ]


class Wiring:
    """The inputs of a source that have something on them. `default` names them if neither user nor source does."""

    def __init__(self, source: Source, default: list[str] | None = None) -> None:
        self.source = source
        self.inputs = [name or "-" for name in source.input_names(default or numbered(source.width))]
        self.columns = [n for n, name in enumerate(self.inputs) if name != "-"]
        self.names = [self.inputs[n] for n in self.columns]
        self.eeg_columns = [n for n in self.columns if kind_of(self.inputs[n]) == "eeg"]
        if not self.names or unique(self.names) != self.names:
            raise EdgeBCIError(f"--inputs must name at least one input, and none twice: {','.join(self.inputs)}")

    def recording(self, rows: Samples) -> Recording:
        """A recording of rows (samples, connected inputs), in microvolts."""
        recording = Recording(rows, self.source.rate, self.names, kinds=[*map(kind_of, self.names)])
        recording.rail, recording.is_simulated = self.source.rail, self.source.is_simulated
        recording.inputs = self.inputs
        return recording


def acquire(source: Source, going_on: Callable[[], bool], seconds: float = MEASURE_SECONDS) -> list[Piece]:
    """Read `seconds` of samples, after discarding the settling time. Raises once `going_on` returns False."""
    pieces: list[Piece] = []
    unsettled, wanted, heard_at = round(SETTLING_SECONDS * source.rate), round(seconds * source.rate), time.monotonic()
    while wanted > 0:
        if not going_on():
            raise EdgeBCIError("stopped before enough signal had come")
        arrived = source.read()
        if not arrived and time.monotonic() - heard_at > _TIMEOUT_SECONDS:
            raise EdgeBCIError("the board fell silent meanwhile. Check its battery, and bring it closer")
        for piece in arrived:
            heard_at = time.monotonic()
            if isinstance(piece, int):
                if pieces:
                    pieces.append(min(piece, round(source.rate)))
                continue
            rows, unsettled = piece[unsettled:][: max(wanted, 0)], max(unsettled - len(piece), 0)
            if len(rows):
                pieces.append(rows)
            wanted -= len(rows)
    return pieces


def join_pieces(pieces: list[Piece], columns: list[int]) -> Samples:
    """One array (samples, columns), with a row of NaN for each lost sample."""
    return np.concatenate(
        [np.full((p, len(columns)), np.nan, np.float32) if isinstance(p, int) else p[:, columns] for p in pieces]
    )


def measure_ohms(wiring: Wiring, going_on: Callable[[], bool]) -> list[float | None]:
    source = wiring.source
    with source.test_current():
        pieces = acquire(source, going_on)
    series = _SERIES_OHMS.get(source.connection.board, 0)
    return impedances(join_pieces(pieces, wiring.columns), source.rate, source.rail, source.tone_gain, series)


def apply_impedance(electrode: Electrode, ohms: float | None) -> Electrode:
    """The electrode's state and advice, given its impedance: one can show a quiet signal and barely touch."""
    if electrode.state != "ok" or ohms is None or ohms <= HIGH_OHMS:
        return electrode
    remedy = "Part the hair under it, and press it on or add gel"
    if ohms > LOOSE_OHMS:
        return electrode._replace(state="loose", advice=f"{ohms / 1e3:.0f} kOhm. {remedy}")
    return electrode._replace(advice=f"{ohms / 1e3:.0f} kOhm suits a dry electrode, but is high with gel. {remedy}")
