"""Gestures: blinks, clenches and glances. Each is over in a moment, and may fall anywhere in its cue."""

import re
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from edgebci._core import Decision
from edgebci.common.arrays import Floats
from edgebci.common.trace import Trace
from edgebci.model import REST, Model, is_rest
from edgebci.paradigms.paradigm import CHECK_SECONDS, Paradigm, Timing, cue_plan, with_events
from edgebci.recordings import Event, Recording
from edgebci.recordings.labels import cues_of
from edgebci.scoring import verdict
from edgebci.table.parts import Pulse

# All set by hand.
TRIALS, PLAN_SECONDS = 10, 119  # a calibration has so many cues of each gesture, and ends within two minutes
LATE = 0.6  # seconds after its cue in which a gesture may still be ending
UNTIMED = 3.0  # seconds for which a cue without a duration lasts, unless another comes
_LEAST_REST = 1.0  # seconds
ORDINARY = ("rest: blink as usual", "rest: look around", "rest: speak")
"""Cues of a calibration that show the model what is no gesture. They need no class, since they lie in the pauses."""
_ORDINARY_SECONDS = 5
_SURE_MINUTES = 1  # of idle time without a false command, which makes it likely that they keep to the verdict's limit
_NAMES = {  # the first that matches
    "glance": r"glance|\blook\b|gaze",
    "double": r"double.*blink|blink.*twice",
    "blink": r"blink|^long$",
    "clench": r"^clench$|jaw|teeth|\bbite\b",
    "brows": r"brows?\b",
}
_RECORD_MORE = (
    "Record two more minutes of the same gestures, with ordinary blinking, looking around and speaking between them, "
    "and train on both recordings."
)
_ADVICE = (
    "Make the gesture clear and alike each time, with an electrode on the forehead for the eyes or near the ear for "
    f"the jaw. {_RECORD_MORE}"
)


def gesture_in(name: str | None) -> str | None:
    """Which gesture the name of a cue asks for, if any."""
    if name in ORDINARY:
        return None
    return next((gesture for gesture, words in _NAMES.items() if re.search(words, name or "", re.I)), None)


def are_gestures(classes: Sequence[str]) -> bool:
    commands = [name for name in classes if not is_rest(name) and name not in ORDINARY]
    return bool(commands) and all(map(gesture_in, commands))


def timed(cues: Sequence[Event]) -> list[Event]:
    """The cues, with a duration for each that has none."""
    nexts = [cue.onset for cue in cues[1:]] + [np.inf]
    return [
        cue if cue.duration > 0.25 else cue._replace(duration=float(np.clip(after - cue.onset, 0.5, UNTIMED)))
        for cue, after in zip(cues, nexts, strict=False)
    ]


def _end(cue: Event) -> float:
    return cue.onset + cue.duration + (0 if is_rest(cue.label) else LATE)


def rests_between(cues: Sequence[Event], seconds: float) -> list[Event]:
    """A cue to rest in each pause between the cues of a recording that lasts so long."""
    starts = np.maximum.accumulate([0.0, *map(_end, timed(cues))])
    pauses = zip(starts, [cue.onset for cue in cues] + [seconds], strict=True)
    return [Event(float(start), float(stop - start), REST) for start, stop in pauses if stop - start >= _LEAST_REST]


class Gesture(Paradigm):
    method = "gesture"
    is_brief = True
    method_hint = "these classes look like gestures, for which --method gesture is far better"
    instruction = "At a word, make that gesture once, for about a second. At +, rest, and blink as usual."
    window = 2.0  # the longest that training may choose
    stages = ("momentary_rule",)
    refused_options: ClassVar = dict.fromkeys(
        ("drift", "at", "from_emg", "screen"), "Leave it out; --threshold makes it stricter"
    )
    least_format = 2
    takes_prompts = is_drift_sensitive = False
    example = ("AF7", "Fp1", "Fp2", "AF8", "T7", "T8"), 5, ("blink", "clench")

    def recognises_model(self, model: Model) -> bool:
        return bool(model.table.find(Pulse))

    def recognises_classes(self, classes: Sequence[str]) -> bool:
        return are_gestures(classes)

    def plan(
        self, classes: Sequence[str], trials: int | None, seconds: float | None, rest: float | None, seed: int | None
    ) -> list[Event]:
        """With time to spare the pauses grow. Ordinary life is spread among them, so that every fold has some."""
        count = max(sum(not is_rest(name) for name in classes), 1)
        each = (PLAN_SECONDS - CHECK_SECONDS - len(ORDINARY) * _ORDINARY_SECONDS) / (TRIALS * count + 1)
        seconds = seconds or float(np.clip(round(each / 2, 1), 1.2, 2))
        rest = rest or float(np.clip((each - seconds) / 1.1, 0.7, 4))
        cues = cue_plan(classes, trials or TRIALS, seconds, rest, seed)
        for number, label in reversed(list(enumerate(ORDINARY, 1))):
            place = len(cues) // 2 * number // (len(ORDINARY) + 1) * 2 + 1  # after a pause, and before a gesture
            later = [cue._replace(onset=round(cue.onset + _ORDINARY_SECONDS, 3)) for cue in cues[place:]]
            if later:
                cues[place:] = [Event(cues[place].onset, _ORDINARY_SECONDS - 1, label), *later]
                cues.insert(place + 1, Event(round(later[0].onset - 1, 3), 1, REST))
        return cues

    def default_classes(self, labels: set[str]) -> list[str]:
        if REST not in labels:
            return super().default_classes(labels)
        return [name for name in sorted(labels - {REST, *ORDINARY}) if not name.upper().startswith("BAD")]

    def needs_rest(self, classes: set[str]) -> bool:
        return not all(map(is_rest, classes))

    def with_rest(self, recordings: list[Recording], mapping: dict[str, str]) -> list[Recording]:
        """All the time between the cues is rest."""
        return [with_events(run, rests_between(cues_of(run, mapping), run.duration)) for run in recordings]

    def timing(self, cues: Sequence[Event], window: float | str | None, at: float | None) -> Timing:
        seconds = float(window) if isinstance(window, int | float) else self.window
        usual = float(np.median([cue.duration for cue in timed(cues) if not is_rest(cue.label)]))
        return Timing(seconds, max(usual, min(seconds, 1.4)), is_sustained=False)

    def cue_spans(self, cues: Sequence[Event], at: float) -> Floats:
        return super().cue_spans(timed(cues), 0)

    def cue_scores(self, model: Model, trace: Trace, cues: Sequence[Event], at: float) -> Floats:
        """They name the first command that begins in the cue, or else rest."""
        begins = np.flatnonzero((trace.label >= 0) & (np.diff(trace.label, prepend=-1) != 0))
        times, labels, is_taken = trace.sample[begins] / model.rate, trace.label[begins], np.zeros(len(begins), bool)
        answers = []
        for cue in timed(cues):
            own = np.flatnonzero((times > cue.onset) & (times <= _end(cue)) & ~is_taken)[:1]
            is_taken[own] = True
            answers.append(labels[own[0]] if len(own) else list(map(is_rest, model.classes)).index(True))
        return np.asarray(np.eye(len(model.classes))[np.array(answers, int)])

    def live_answer(self, model: Model, cue: Event, decision: Decision, is_due: bool) -> tuple[str, float] | None:
        if decision.label and decision.sample > cue.onset * model.rate:
            return decision.label, max(decision.scores or [0])
        return ("nothing", 0) if is_due else None

    def verdict(self, scores: dict[str, Any], confounds: Sequence[str]) -> tuple[str, str]:
        if confounds:
            return super().verdict(scores, confounds)
        stream = scores["stream"]
        if faults := [own for own in verdict.shortfalls(stream) if own[0] != verdict.TOO_LITTLE_IDLE]:
            return "not ready for control", f"{verdict.sentence('; '.join(fault for fault, _ in faults))} {_ADVICE}"
        if stream["idle_minutes"] < _SURE_MINUTES + stream["false_commands"] / verdict.MOST_FALSE:
            idle = f"{60 * stream['idle_minutes']:.0f} s without a gesture"
            return "promising", f"This recording was not enough: {idle} cannot show that it keeps quiet. {_RECORD_MORE}"
        return verdict.GOOD, verdict.TRY_IT
