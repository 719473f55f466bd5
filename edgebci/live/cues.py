"""The plan of a calibration run, and how it reaches a simulated person without passing through the board."""

import json
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from edgebci.model import REST, is_rest
from edgebci.recordings import Event

CHECK_SECONDS = 3.0


def plan(classes: Sequence[str], trials: int, seconds: float, rest: float, seed: int | None) -> list[Event]:
    """Cues with rests between. Each stretch of two rounds holds every class equally, so that a run cut short is
    balanced too; and the rests vary, so that no cue can be foreseen."""
    random, commands = np.random.default_rng(seed), [name for name in classes if not is_rest(name)]
    order = [str(name) for done in range(0, trials, 2) for name in random.permutation(commands * min(2, trials - done))]
    events, at = [], CHECK_SECONDS
    for label in [part for cue in order for part in (REST, cue)] + [REST]:
        length = round(rest * random.uniform(0.9, 1.1), 1) if label == REST else seconds
        events.append(Event(round(at, 3), length, label))
        at += length
    return events


def mailbox_of(port: str) -> Path | None:
    """The file in which the emulator on a pseudo-terminal takes a plan. No real port has one."""
    if os.name != "posix":
        return None
    return Path(tempfile.gettempdir(), f"edgebci-{os.getuid()}{os.path.realpath(port).replace('/', '-')}.cues")


def tell_simulated_person(port: str | None, cues: Sequence[Event]) -> bool:
    """Hand over the plan if a running emulator's simulated person is on this port, and say whether one is."""
    path = mailbox_of(port) if port else None
    if not path or not path.is_file() or path.is_symlink() or path.stat().st_uid != os.getuid():
        return False
    import fcntl

    with path.open("r+") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:  # the emulator holds the lock for as long as it runs
            file.truncate()
            json.dump(list(cues), file)
            return True
    return False
