"""Reads and writes recordings."""

from edgebci.recordings.reading import read
from edgebci.recordings.recording import Event, Recording

__all__ = ["Event", "Recording", "read"]
