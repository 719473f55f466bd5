"""How the cues of `record` reach an emulator's simulated person without passing through the board: in a temporary
file named after the pseudo-terminal, which the emulator keeps locked for as long as it runs."""

import json
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path

from edgebci.recordings import Event


def _path_for(port: str) -> Path:
    return Path(tempfile.gettempdir(), f"edgebci-{os.getuid()}{os.path.realpath(port).replace('/', '-')}.cues")


class CueFile:
    """The emulator's end."""

    def __init__(self, port: str) -> None:
        import fcntl

        self.path = _path_for(port)
        self.path.unlink(missing_ok=True)
        self.file = os.fdopen(os.open(self.path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o600), "r+")
        fcntl.flock(self.file, fcntl.LOCK_EX)

    def take(self) -> list[Event] | None:
        """The plan that was handed over since the last call, if any."""
        self.file.seek(0)
        text = self.file.read()
        self.file.truncate(0)
        return [Event(*cue) for cue in json.loads(text)] if text else None

    def close(self) -> None:
        self.path.unlink(missing_ok=True)
        self.file.close()


def tell_simulated_person(port: str | None, cues: Sequence[Event]) -> bool:
    """Hand over the plan if a running emulator's simulated person is on this port, and say whether one is."""
    path = _path_for(port) if port and os.name == "posix" else None
    if not path or not path.is_file() or path.is_symlink() or path.stat().st_uid != os.getuid():
        return False
    import fcntl

    with path.open("r+") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            file.truncate()
            json.dump(list(cues), file)
            return True
    return False
