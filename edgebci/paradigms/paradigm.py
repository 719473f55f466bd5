"""What a paradigm decides. The defaults suit a state that the person holds for the length of a cue."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from edgebci._core import Decision
from edgebci.common.arrays import Floats
from edgebci.common.trace import Trace
from edgebci.electrodes.channels import MOTOR_8
from edgebci.errors import warn
from edgebci.model import REST, Model, is_rest
from edgebci.recordings import Event, Recording
from edgebci.recordings.labels import cues_of
from edgebci.scoring import verdict
from edgebci.scoring.streams import decision_rows, rows_of

CHECK_SECONDS = 3.0  # of signal check, before the first cue
SETTLE = 0.5  # seconds in which the band filters settle
ONSET_WINDOWS = {"before2": -0.25, "before1": 0.0, "onset": 0.25}
"""Half-second windows around the onset of a movement, by the time at which each ends."""


class Timing(NamedTuple):
    """An epoch is the `window` seconds that end `at` seconds after a cue."""

    window: float
    at: float
    searches_window: bool = False  # whether the method goes on to choose among ONSET_WINDOWS
    is_sustained: bool = True  # whether the person holds a command for seconds, as the gate and prompts need


def cue_plan(classes: Sequence[str], trials: int, seconds: float, rest: float, seed: int | None) -> list[Event]:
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


def with_events(recording: Recording, events: list[Event]) -> Recording:
    marked = copy.copy(recording)
    marked.events = sorted(recording.events + events)
    return marked


@dataclass(frozen=True)
class Paradigm:
    method: ClassVar[str] = "auto"  # the method that suits it
    method_hint: ClassVar[str] = ""  # said when its classes are trained by a method of another paradigm
    instruction: ClassVar[str] = "At a word, imagine that movement; at +, rest."
    window: ClassVar[float] = 3.0  # seconds, by default. On PhysioNet, csp loses 3 points at 2 s and 7 at 1 s
    stages: ClassVar[tuple[str, ...]] = ("drift", "rule", "warm_up")  # the names of those that training fits
    refused_options: ClassVar[dict[str, str]] = {}  # each with its remedy
    least_format: ClassVar[int] = 1  # of a table that can hold its models
    has_classes: ClassVar[bool] = True
    is_brief: ClassVar[bool] = False  # whether a command is over in a moment
    takes_prompts: ClassVar[bool] = True
    is_drift_sensitive: ClassVar[bool] = True  # whether classes that were recorded apart would flatter the score
    can_adapt: ClassVar[bool] = True
    example: ClassVar[tuple[Sequence[str], int, Sequence[str]]] = MOTOR_8, 8, ("left", "right")
    """The electrodes, the trials of each class and the classes of a simulated demonstration."""

    def recognises_model(self, model: Model) -> bool:
        return False

    def recognises_classes(self, classes: Sequence[str]) -> bool:
        return False

    def plan(
        self, classes: Sequence[str], trials: int | None, seconds: float | None, rest: float | None, seed: int | None
    ) -> list[Event]:
        """The cues of a calibration run: `trials` of each class, each of `seconds`, with `rest` seconds between."""
        return cue_plan(classes, trials or 20, seconds or 4, rest or 4, seed)

    def for_cues(self, cues: Sequence[Event]) -> "Paradigm":
        """The paradigm that these cues were recorded in, when a method of this one is trained on them."""
        return self

    def default_classes(self, labels: set[str]) -> list[str]:
        """The classes among the event labels of a calibration run, when the user names none."""
        return ["left", "right"] if labels - {REST} == {"left", "right"} else []

    def needs_rest(self, classes: set[str]) -> bool:
        """Whether these classes must be told from rest, though the user did not name it."""
        return len(classes) == 1 and not any(map(is_rest, classes))

    def with_rest(self, recordings: list[Recording], mapping: dict[str, str]) -> list[Recording]:
        """If no event cues rest, adds one before each cue that leaves room for it, as long as the cues are."""
        if any(is_rest(cue.label) for recording in recordings for cue in cues_of(recording, mapping)):
            return recordings
        warn("no event is named rest, so the seconds before each cue are taken as rest")
        return [with_events(recording, self._rests_before(cues_of(recording, mapping))) for recording in recordings]

    def _rests_before(self, cues: list[Event]) -> list[Event]:
        length = max(float(np.median([cue.duration for cue in cues])), 4.0) if cues else 0
        ends = [0.0] + [cue.onset + (cue.duration or length) for cue in cues]
        starts = [max(end, cue.onset - length) for end, cue in zip(ends, cues, strict=False)]
        rests = (Event(start, cue.onset - start, REST) for start, cue in zip(starts, cues, strict=True))
        return [rest for rest in rests if rest.duration >= self.window + SETTLE]

    def timing(self, cues: Sequence[Event], window: float | str | None, at: float | None) -> Timing:
        """`window` and `at` are the user's options."""
        if isinstance(window, str):
            seconds, usual = 0.5, ONSET_WINDOWS[window]
        else:
            seconds = window or self.window
            usual = seconds + SETTLE
        at = usual if at is None else at
        return Timing(seconds, at, is_sustained=at >= 1)

    def cue_spans(self, cues: Sequence[Event], at: float) -> Floats:
        """When the person is busy with each cue: (cues, 2), start and end in seconds."""
        return np.array([(cue.onset, cue.onset + max(cue.duration, at)) for cue in cues]).reshape(-1, 2)

    def cue_scores(self, model: Model, trace: Trace, cues: Sequence[Event], at: float) -> Floats:
        """The scores that answer each cue of a run: (cues, classes), NaN where there are none."""
        return rows_of(trace.scores, decision_rows(np.array([cue.onset for cue in cues]), at, model.rate, model.hop))

    def live_answer(self, model: Model, cue: Event, decision: Decision, is_due: bool) -> tuple[str, float] | None:
        """The answer to a cue and its score, if this decision gives it. `is_due` is true from the epoch's end on."""
        if not is_due:
            return None
        top = max(decision.scores or [0])
        return model.classes[decision.scores.index(top)] if decision.scores else decision.state, top

    def verdict(self, scores: dict[str, Any], confounds: Sequence[str]) -> tuple[str, str]:
        """A few words on a model's figures, and advice."""
        return verdict.verdict(scores, confounds)
