"""Reads recordings with the options that say what a file does not."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from edgebci.cli import options
from edgebci.recordings import Recording, read
from edgebci.recordings.reading import as_recordings


def hints(given: dict[str, Any]) -> dict[str, Any]:
    """The keywords of `edgebci.read`, taken out of a command's."""
    return options.take(given, "inputs", "input_rate", "board", "units", "encoding", "cue_offset")


def read_all(paths: Sequence[Path], given: dict[str, Any]) -> list[Recording]:
    """A folder stands for its runs."""
    return as_recordings(paths, events=given.pop("events", None), **hints(given))


def read_one(path: Path, given: dict[str, Any]) -> Recording:
    """A folder's runs are joined."""
    if path.is_dir():
        return read(path, events=next(iter(given.pop("events", ())), None), **hints(given))
    return read_all([path], given)[0]
