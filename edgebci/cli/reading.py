"""Reads recordings with the options that say what a file does not."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from edgebci.cli import options
from edgebci.errors import EdgeBCIError
from edgebci.recordings import Recording, read


def hints(given: dict[str, Any]) -> dict[str, Any]:
    """The keywords of `edgebci.read`, taken out of a command's."""
    return options.take(given, "inputs", "input_rate", "board", "units", "encoding")


def read_all(paths: Sequence[Path], given: dict[str, Any]) -> list[Recording]:
    tables, keywords = given.pop("events", None) or [None] * len(paths), hints(given)
    if len(tables) != len(paths):
        raise EdgeBCIError(f"there are {len(paths)} recordings and {len(tables)} --events. Give one for each, in order")
    return [read(path, events=table, **keywords) for path, table in zip(paths, tables, strict=True)]
