"""The plan of a calibration run."""

from collections.abc import Sequence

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
