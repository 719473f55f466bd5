"""Units of voltage, and whether amplitudes fit the one declared."""

import re

import numpy as np

from edgebci.errors import EdgeBCIError, warn
from edgebci.recordings.recording import Recording

UNITS = {"V": 1e6, "mV": 1e3, "uV": 1.0, "nV": 1e-3, "pV": 1e-6}
_PREFIXES = {"": "", "m": "m", "milli": "m", "u": "u", "\u03bc": "u", "micro": "u", "n": "n", "nano": "n", "p": "p"}
HALF_SCALE = (
    "BrainFlow's PiEEG driver gives half the true amplitude, as PiEEG-server does, and misreads negative values. "
    "A model trained on that does not fit `--board pieeg`: record and run with `--board pieeg` or `pieeg16` instead"
)
_PLAUSIBLE = (0.2, 3000)  # microvolts of standard deviation; by hand, so that EEG that is 1000 times off is outside


def microvolts_in(unit: str) -> float | None:
    """Microvolts in one of `unit`, or None if it is no unit of voltage."""
    match = re.fullmatch(r"(\w*?)\s?v(olts?)?", unit.strip(" \0").casefold().replace("\xe2\u03bc", "u"))
    return UNITS[_PREFIXES[match[1]] + "V"] if match and match[1] in _PREFIXES else None


def microvolts_in_stream(unit: str) -> float | None:
    """As `microvolts_in`, for an LSL channel. MNE-LSL writes a power of ten there: 0 for volts, -6 for microvolts."""
    return 10.0 ** (int(unit) + 6) if re.fullmatch(r"0|-1?[0-9]", unit.strip()) else microvolts_in(unit)


def parse_units(units: str) -> float:
    """Microvolts in one of the user's --units. Refuses any that is no unit of voltage."""
    factor = microvolts_in(units)
    if factor is None:
        raise EdgeBCIError(f"unknown unit {units!r}. Use one of: {', '.join(UNITS)}")
    return factor


def implausible(recording: Recording) -> tuple[str, str] | None:
    """If the EEG is far too small or too large to be in microvolts: that finding, and how far off it may be."""
    eeg = [kind == "eeg" for kind in recording.kinds]
    length = min(max(round(recording.rate), 16), recording.n_samples, 2048)
    starts = np.linspace(0, recording.n_samples - length, 5).astype(int)
    pieces = np.hstack([recording.part(start, start + length)[:, eeg] for start in starts]).astype(float)
    spreads = pieces[:, np.isfinite(pieces).all(axis=0)].std(axis=0)
    if not spreads.any():
        return None
    typical = float(np.median(spreads[spreads > 0]))
    if _PLAUSIBLE[0] <= typical <= _PLAUSIBLE[1]:
        return None
    factor = 1000.0 ** round(np.log10(typical / 20) / 3)
    size = f"{factor:,.0f} times too large" if factor > 1 else f"{1 / factor:,.0f} times too small"
    return f"amplitudes of about {typical:.3g} uV are implausible for EEG", size


def check_amplitude(recording: Recording) -> None:
    if found := implausible(recording):
        note = f"{found[0]}. If they are {found[1]}, give the true unit with --units ({', '.join(UNITS)})"
        recording.notes.append(note)
        warn(f"{recording.name}: {note}")
