"""Reads and writes recordings."""

from edgebci.recordings.recording import Event, Recording

__all__ = ["Event", "Recording"]
