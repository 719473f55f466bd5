"""The positions of a montage's electrodes, from their names or from the user's file."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from edgebci.common.arrays import Floats
from edgebci.common.files import PathLike
from edgebci.common.text import listing
from edgebci.electrodes.channels import channel_key
from edgebci.electrodes.positions import position
from edgebci.errors import EdgeBCIError
from edgebci.recordings.formats import Hints
from edgebci.recordings.formats.delimited import Cells, is_number, trimmed


def _read(path: Path) -> dict[str, Floats]:
    """Rows of a name and then x, y and perhaps z, as in BIDS's electrodes.tsv. Other rows are passed over."""
    try:
        cells = Cells(path, Hints(str(path)))
        rows = [trimmed(row) for _, row in cells.rows()]
        header = next((names for row in rows if {"name", "x", "y"} <= set(names := [c.casefold() for c in row])), None)
        if header:
            order = [header.index(column) for column in ("name", "x", "y", "z") if column in header]
            rows = [[row[place] for place in order if place < len(row)] for row in rows]
        return {
            channel_key(row[0]): np.array([cells.number(cell) if is_number(cell) else 0 for cell in [*row, ""][1:4]])
            for row in rows
            if len(row) >= 3 and all(is_number(cell) and np.isfinite(cells.number(cell)) for cell in row[1:3])
        }
    except (OSError, ValueError, EdgeBCIError) as error:
        raise EdgeBCIError(f"cannot read the positions {path}: {getattr(error, 'strerror', error)}") from error


def electrode_positions(names: Sequence[str], path: PathLike | None = None) -> Floats:
    """Names by 3. A file must place every electrode, since its units need not be those of the standard ones."""
    listed = _read(Path(path)) if path else {}
    points = [listed.get(channel_key(name)) if path else position(name) for name in names]
    if unknown := [name for name, point in zip(names, points, strict=True) if point is None]:
        raise EdgeBCIError(
            f"the position of {listing(unknown, 12)} is unknown. Use 10-05 names, or give --positions a file with "
            "the columns name, x, y and z"
        )
    return np.array(points)
