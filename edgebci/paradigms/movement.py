"""Self-paced movement, which is decoded at its onset. Its cues mark onsets, and often come from EMG."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edgebci.model import Model, is_rest
from edgebci.paradigms.imagery import Imagery
from edgebci.paradigms.paradigm import ONSET_WINDOWS, Paradigm, Timing
from edgebci.recordings import Event


@dataclass(frozen=True)
class Movement(Paradigm):
    method = "entropy"
    searches_window: bool = False  # whether the method can choose among the windows around an onset

    def recognises_model(self, model: Model) -> bool:
        return bool(model.info.get("from_emg"))

    def for_cues(self, cues: Sequence[Event]) -> Paradigm:
        is_self_paced = np.median([cue.duration for cue in cues if not is_rest(cue.label)]) < self.window
        return self if is_self_paced else Imagery()

    def timing(self, cues: Sequence[Event], window: float | str | None, at: float | None) -> Timing:
        """A window in seconds is centred on the onset."""
        if window is None or isinstance(window, str):
            seconds, usual = 0.5, ONSET_WINDOWS[window or "onset"]
        else:
            seconds, usual = window, window / 2
        searches_window = self.searches_window and window is None and at is None
        return Timing(seconds, usual if at is None else at, searches_window, is_sustained=False)
