"""Lost samples: finding them, placing them, and filling them for filters that cannot skip."""

import numpy as np

from edgebci.common.arrays import Bools, Floats, Ints
from edgebci.errors import EdgeBCIError

LOST_LEVEL = 1e12  # microvolts


def check_span(present: int, total: float, rate: float) -> None:
    """Refuse time stamps that spread `present` samples over so vast a `total` that it could exhaust the memory."""
    if not total <= 20 * present + min(600 * rate, 1e6):
        raise EdgeBCIError(
            f"its times spread {present / rate:.0f} s of signal over {total / rate:.0f} s. "
            "Split it at the pauses, or correct the times"
        )


def spread(rows: Floats, places: Ints, rate: float) -> Floats:
    """Put each row at its sample index in `places`, which ascend, with rows of NaN between."""
    if not len(rows) or places[-1] + 1 == len(rows):
        return rows
    check_span(len(rows), places[-1] + 1, rate)
    data = np.full((places[-1] + 1, *rows.shape[1:]), np.nan, rows.dtype)
    data[places] = rows
    return data


def runs_of(mask: Bools) -> list[tuple[int, int]]:
    """The start and stop of each run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def lost_cells(data: Floats) -> Bools:
    """Whether each value is one that the decoder takes as lost: NaN, infinite or huge."""
    return ~(np.abs(data) < LOST_LEVEL)


def filled(data: Floats) -> Floats:
    """A float64 copy of (samples, channels), with lost values interpolated linearly."""
    result, lost = data.astype(float), lost_cells(data)
    for column in np.flatnonzero(lost.any(axis=0)):
        holes, good = np.flatnonzero(lost[:, column]), np.flatnonzero(~lost[:, column])
        result[holes, column] = np.interp(holes, good, result[good, column]) if len(good) else 0
    return result
