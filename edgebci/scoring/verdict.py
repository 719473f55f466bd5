"""Says plainly what the figures mean for someone who wants to steer with the model, and what to try next."""

from collections.abc import Sequence
from typing import Any

GOOD = "good enough for control"
PRAISE = GOOD, "promising"
# The limits of control, set by hand. 70% is the field's usual criterion.
CONTROL = 0.7  # of the cues: those answered rightly, and those hit
MOST_WRONG = 0.1  # of the cues that got a command
LEAST_MEANT = 0.8  # of all commands: those that a cue asked for
MOST_AT_REST = 0.1  # of the prompts at rest: those that get an answer
MOST_FALSE = 2.0  # a minute
MOST_STRAY = 0.15  # of the idle time
MOST_DELAY = 4.0  # seconds
LEAST_IDLE = 0.5  # minutes
TOO_LITTLE_IDLE = "there is too little time without a cue to show that the model keeps quiet"
TRY_IT = "Try it live with `edgebci run`."
_SWAPPED = "Check that --classes names the cues, and that left and right are not swapped"
_PRACTISE = "Record more runs, with this model giving feedback: `edgebci record --model`."


def sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def is_far_below_chance(scores: dict[str, Any]) -> bool:
    """Whether guessing would do this badly less than once in a hundred."""
    from scipy import special  # here, since the live path reaches this module

    answered = scores["trials"] - scores["unanswered"]
    return bool(answered and special.bdtr(scores["correct"], answered, 1 / len(scores["classes"])) < 0.01)


def warnings(scores: dict[str, Any]) -> list[str]:
    return [f"{scores['accuracy']:.0%} is far below chance. {_SWAPPED}"] if is_far_below_chance(scores) else []


def shortfalls(stream: dict[str, Any]) -> list[tuple[str, str]]:
    """Each way in which the commands fall short of control, with its remedy. The most pressing comes first."""
    hits, wrong, has_idle = stream["hits"], stream["wrong"], stream["idle_minutes"] >= LEAST_IDLE
    commands = hits + wrong + stream["false_commands"]
    stricter = "Train with a lower --false-commands, such as 1, or run with a --sensitivity under 1."
    checks = [
        (not has_idle, TOO_LITTLE_IDLE, "Record a run with pauses between the cues, and `edgebci evaluate` it."),
        (
            has_idle and stream["false_per_minute"] > MOST_FALSE,
            f"{stream['false_per_minute']:.1f} false commands come a minute",
            stricter,
        ),
        (
            has_idle and stream["stray_share"] > MOST_STRAY,
            f"a command that no cue asked for is on for {stream['stray_share']:.0%} of the idle time",
            stricter,
        ),
        (wrong > MOST_WRONG * (hits + wrong), f"{wrong} of {hits + wrong} commands at the cues are wrong", stricter),
        (hits < LEAST_MEANT * commands, f"only {hits} of {commands} commands were meant", stricter),
        (stream["hit_rate"] < CONTROL, f"only {hits} of {stream['cues']} cues get their command", _PRACTISE),
        (
            (stream["delay"] or 0) > MOST_DELAY,
            f"a command takes {stream['delay'] or 0:.1f} s",
            "Try a shorter --window, or --taper flat.",
        ),
    ]
    return [(fault, remedy) for fails, fault, remedy in checks if fails]


def _prompting(scores: dict[str, Any]) -> str:
    asked, resting = scores.get("prompts"), scores.get("prompts_at_rest", {})
    is_quiet = resting.get("answered") is not None and resting["answered"] <= MOST_AT_REST
    works = asked and is_quiet and asked["answered"] >= 0.5 and asked["wrong"] <= MOST_WRONG
    return "It answers prompts well, so try `edgebci run --prompt-every 6`. " if works else ""


def verdict(scores: dict[str, Any], doubts: Sequence[str] = ()) -> tuple[str, str]:
    """A few words, and advice. `doubts` are reasons why the figures may flatter the model."""
    if doubts:
        return "not a fair test", sentence(doubts[0])
    if is_far_below_chance(scores):
        return "far below chance", f"{_SWAPPED}."
    if scores["accuracy"] <= scores["chance_bound"]:
        return (
            "no better than chance",
            "Do not rely on this model. Check the electrodes over C3 and C4, imagine the feel of the movement "
            "rather than its look, and record more trials. A long blink or a jaw clench works for nearly everyone: "
            "`edgebci record --classes blink`, then `edgebci train --method gesture`.",
        )
    if scores["balanced_accuracy"] < CONTROL:
        return "above chance, but under the 70% that control needs", _PRACTISE
    if faults := shortfalls(scores["stream"]):
        found = "; ".join(fault for fault, _ in faults)
        return "promising", f"It is not ready for control: {found}. {_prompting(scores)}{faults[0][1]}"
    if scores["interval"][0] < CONTROL:
        return "promising", "The interval still reaches under 70%. Record another run and `edgebci evaluate` it."
    return GOOD, TRY_IT


def doubted(scores: dict[str, Any], artifacts: Sequence[str]) -> None:
    """Takes back the praise from figures that eyes or muscles may have earned."""
    if artifacts and scores["verdict"] in PRAISE:
        scores["verdict"], scores["advice"] = "not a fair test", sentence(artifacts[0])
