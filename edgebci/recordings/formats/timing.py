"""The sampling rate and the gaps that a column of times shows."""

from collections.abc import Callable, Iterator

import numpy as np

from edgebci.common.arrays import Floats
from edgebci.errors import EdgeBCIError
from edgebci.recordings.formats import Hints
from edgebci.recordings.formats.store import Places
from edgebci.recordings.gaps import check_span

SECONDS = {"s": 1, "sec": 1, "seconds": 1, "ms": 1e-3, "us": 1e-6, "\u03bcs": 1e-6, "ns": 1e-9, "min": 60}
# Set by hand. Times are even if no step is under the median / _JITTER, and then a step over the median * _EVEN_GAP is
# a gap. Arrival times come in bunches, so they show no gap under _ARRIVAL_GAP seconds.
_JITTER, _EVEN_GAP, _ARRIVAL_GAP = 2.5, 1.75, 0.55


def unit_of(times: Floats, unit: str, hints: Hints) -> float | None:
    """Seconds in one of the times: by the stated unit, or else by the only one that gives a rate that EEG can have.
    None for a count."""
    step = (times[-1] - times[0]) / max(len(times) - 1, 1)
    if factor := SECONDS.get(unit.casefold()):
        return factor
    factors = [f for f in (1, 1e-3, 1e-6, 1e-9) if 20 <= 1 / (step * f) < 20_000] if step > 0 else []
    if not factors or (np.median(np.diff(times)) == 1 and times[0] < 1e11):
        return None
    if factors[0] != 1:
        hints.notes.append(f"its times were taken to be in units of {factors[0]:g} s")
    return factors[0]


def _rounding(steps: Floats) -> float:
    """The coarsest decimal place that holds every step."""
    return next((size for size in (0.1, 0.01, 0.001) if np.abs(steps / size - np.rint(steps / size)).max() < 0.01), 0)


def rate_and_places(
    steps: Callable[[], Iterator[Floats]], hints: Hints, stated: float | None = None
) -> tuple[float, Places]:
    """The rate in Hz and each row's sample, from the differences of a time column in seconds, given in pieces."""
    first = next(steps())
    if not len(first) or not first.max() > 0:
        return stated or hints.need_rate(), Places()
    usual, rate = float(np.median(first)), hints.rate or stated
    is_even = usual > 0 and all(piece.min(initial=usual) > usual / _JITTER for piece in steps())
    longest = _EVEN_GAP * usual if is_even else max(_ARRIVAL_GAP, 3 * usual)
    if rate and is_even and (rounding := _rounding(first)):
        period = 1 / rate / rounding
        if abs(period - round(period)) > 0.01:  # the times were rounded, so a step may be one decimal place too long
            longest = max(longest, 1 / rate + 1.01 * rounding)
    total, count, done = 0.0, 0, 0
    for piece in steps():
        if piece.min(initial=0) < -0.5:
            raise EdgeBCIError(f"its time runs backward at row {done + piece.argmin() + 2}. Sort it, or split it there")
        regular = piece[piece <= longest]
        total, count, done = total + regular.sum(), count + len(regular), done + len(piece)
    step = total / max(count, 1)
    if not step > 0 or (not is_even and total < 5 and not rate):
        step = 1 / (rate or hints.need_rate())
    span = sum(float(piece.sum()) for piece in steps()) / step
    check_span(done + 1, span, rate or 1 / step)
    if not rate:
        rate = round(1 / step) if abs(round(1 / step) * step - 1) < 1.5e-3 else 1 / step
        note = f"the rate of {rate:g} Hz comes from its {'' if is_even else 'uneven '}times; --input-rate gives another"
        (hints.notes.append if is_even else hints.warn)(note)
    elif abs(rate * step - 1) > 0.02 + (0 if is_even else 0.1 / total):
        source = "of --input-rate" if hints.rate else "that it states"
        hints.warn(f"its times suggest {1 / step:.4g} Hz, but the {rate:g} Hz {source} was used")
    return rate, Places(np.where(piece > longest, np.rint(piece / step), 1) for piece in steps())
