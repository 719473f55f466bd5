"""Passes the cue plan of `record` to an emulator's simulated person, which no board protocol can carry.

It goes through a temporary file named after the port, which the emulator keeps locked for as long as it runs.
"""

import json
import os
import re
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from edgebci.recordings import Event


def _path_for(port: str) -> Path:
    name = re.sub(r"\W", "-", port if "://" in port else os.path.realpath(port))
    user = os.getuid() if hasattr(os, "getuid") else 0
    return Path(tempfile.gettempdir(), f"edgebci-{user}{name}.cues")


def _is_locked(path: Path) -> bool:
    """Whether a running emulator has the file. Windows will not rename a file that is open."""
    try:
        if sys.platform == "win32":
            path.rename(path)
        elif path.stat().st_uid == os.getuid():
            import fcntl

            with path.open() as file:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return True
    return False


class CueFile:
    """The emulator's end: it creates and locks the file."""

    def __init__(self, port: str) -> None:
        self.path = _path_for(port)
        self.path.unlink(missing_ok=True)
        self.file = os.fdopen(os.open(self.path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o600), "r+")
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(self.file, fcntl.LOCK_EX)

    def take(self) -> list[Event] | None:
        """The plan that was written since the last call, if any."""
        self.file.seek(0)
        text = self.file.read()
        self.file.truncate(0)
        return [Event(*cue) for cue in json.loads(text)] if text else None

    def close(self) -> None:
        self.file.close()
        self.path.unlink(missing_ok=True)


def tell_simulated_person(port: str | None, cues: Sequence[Event]) -> bool:
    """Write the plan if a running emulator's simulated person is on this port, and say whether one is."""
    path = _path_for(port) if port else None
    if not path or not path.is_file() or path.is_symlink() or not _is_locked(path):
        return False
    path.write_text(json.dumps(list(cues)))
    return True
