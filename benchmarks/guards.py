"""What the default model says when nobody means anything, when a question is confirmed, and when the signal is spoiled.
Settings were chosen on the first half of PhysioNet's people; `python -m benchmarks.guards chosen` runs only those."""

import sys
from collections import Counter
from collections.abc import Callable

import numpy as np
from scipy import signal

import edgebci
from benchmarks.common import print_table
from benchmarks.sets import GRASP, GRAZ, PHYSIONET, Lab, Splits, over_lab
from edgebci import Decoder, Model, Recording
from edgebci._core import PROMPT_SECONDS, QUESTION_PROMPTS, STATES
from edgebci.recordings.labels import cues_of
from edgebci.scoring.resting import listen
from edgebci.scoring.streams import stream

PAUSE = 2  # seconds of real signal before each of a question's prompts
QUESTIONS = 6  # drawn from a run for each class, and as many at rest
GRACE = 12  # seconds that the decoder has to notice noise
Counts = Counter[str]
Damage = Callable[[np.ndarray, list[str], np.random.Generator], np.ndarray]


def at_c3(channels: list[str], value: float) -> np.ndarray:
    return value * (np.array(channels) == "C3")


def swapped(data: np.ndarray, channels: list[str], random: np.random.Generator) -> np.ndarray:
    return data[:, [channels.index({"C3": "C4", "C4": "C3"}.get(name, name)) for name in channels]]


def pink(data: np.ndarray, channels: list[str], random: np.random.Generator) -> np.ndarray:
    return signal.lfilter([1], [1, -0.95], random.normal(0, 8, data.shape), axis=0)


DAMAGES: dict[str, tuple[Damage, str]] = {
    "Clean": (lambda data, channels, random: data, ""),
    "Every gain at 0.7 times": (lambda data, channels, random: 0.7 * data, ""),
    "C3 at 1.5 times": (lambda data, channels, random: data * (1 + at_c3(channels, 0.5)), "electrode C3"),
    "15 uV of noise on C3": (
        lambda data, channels, random: data + random.normal(size=data.shape) * at_c3(channels, 15),
        "electrode C3",
    ),
    "C3 and C4 swapped": (swapped, "swap C3 C4"),
    "White noise of 20 uV, no head": (lambda data, channels, random: random.normal(0, 20, data.shape), "noise"),
    "Pink noise, no head": (pink, "noise"),
}
"""Each with the diagnosis that is right."""


def prompts_of(model: Model, run: Recording, lab: Lab) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """The onsets and the classes of prompts at the cues, and at rest: 4 s before a cue, or at a cue to rest."""
    cues = [cue for cue in cues_of(run, lab.classes) if cue.onset + PROMPT_SECONDS <= run.duration]
    onsets, truth = np.array([cue.onset for cue in cues]), np.array([model.classes.index(c.label) for c in cues])
    if "rest" in model.classes:
        is_rest = truth == model.classes.index("rest")
        return {"cue": (onsets[~is_rest], truth[~is_rest]), "rest": (onsets[is_rest], truth[is_rest])}
    before = onsets[onsets >= PROMPT_SECONDS] - PROMPT_SECONDS if lab.name != GRAZ.name else onsets[:0]
    return {"cue": (onsets, truth), "rest": (before, np.full(len(before), -1))}


def count_prompts(model: Model, run: Recording, onsets: np.ndarray, truth: np.ndarray) -> Counts:
    answers = listen(model, run, np.column_stack([onsets, onsets + PROMPT_SECONDS]), truth).answers
    given = answers >= 0
    late = given & (onsets + PROMPT_SECONDS > GRACE)
    return Counter(asked=len(given), given=given.sum(), wrong=np.sum(given & (answers != truth)), late=late.sum())


def answer_to(model: Model, run: Recording, onsets: np.ndarray) -> edgebci.Question:
    """A question whose prompts are these of the run, each after the signal that came before it."""
    decoder, pause, length = Decoder(model, run.rail), round(PAUSE * run.rate), round(PROMPT_SECONDS * run.rate)
    last = run.data[round(GRACE * run.rate) - 1]
    decoder.push(run.data[: round(GRACE * run.rate)])
    question = decoder.question()
    for start in np.rint(onsets * run.rate).astype(int):
        if question.is_open:
            piece = run.data[start - pause : start + length]
            piece = piece + (last - piece[0])  # no step where the pieces meet
            decoder.push(piece[:pause])
            decoder.prompt()
            decoder.push(piece[pause:])
            last = piece[-1]
    return question


def count_questions(model: Model, run: Recording, lab: Lab, random: np.random.Generator) -> dict[str, Counts]:
    prompts, counts = prompts_of(model, run, lab), {"cue": Counts(), "rest": Counts()}
    onsets, truth = (np.concatenate(own) for own in zip(*prompts.values(), strict=True))
    is_whole = [
        at >= PAUSE and np.isfinite(run.part(round((at - PAUSE) * run.rate), round(at * run.rate))).all()
        for at in onsets
    ]
    pools = [onsets[(truth == k) & is_whole] for k in range(2)]
    resting = prompts["rest"][0][prompts["rest"][0] >= PAUSE]
    for meant in [0, 1, *[None] * 2 * bool(len(resting))] * QUESTIONS:
        if meant is None:
            drawn = np.resize(random.permutation(resting), QUESTION_PROMPTS)
        else:
            sides = [np.resize(random.permutation(pools[k]), QUESTION_PROMPTS // 2) for k in (meant, 1 - meant)]
            drawn = np.column_stack(sides).ravel()
        question = answer_to(model, run, drawn)
        given = question.answer is not None
        wrong = given and meant is not None and question.answer != model.classes[meant]
        counts["rest" if meant is None else "cue"].update(
            asked=1, given=given, wrong=wrong, prompts=given * question.prompts
        )
    return counts


def count_stream(model: Model, run: Recording, lab: Lab, cause: str) -> Counts:
    """Without prompts, after the first seconds."""
    trace, decoder = stream(model, run), Decoder(model, run.rail)
    seconds, late = trace.sample / run.rate, trace.sample > GRACE * run.rate
    since = seconds[:, None] - prompts_of(model, run, lab)["cue"][0]
    idle = late & ~((since > 0) & (since < PROMPT_SECONDS + 1)).any(axis=1)
    decoder.push(run.data[: round(run.n_samples / 2)])
    found = decoder.diagnose()
    return Counter(
        hops=late.sum(),
        unlike=np.sum(late & (trace.state == STATES.index("unlike"))),
        idle=idle.sum(),
        on=np.sum(idle & (trace.label >= 0)),
        diagnosed=found is not None,
        named=found is not None and " ".join([found.cause, *sorted(found.channels)]) == cause,
    )


def measure(lab: Lab, splits: Splits, **options: int) -> dict[str, Counts]:
    counts, random = dict[str, Counts](), np.random.default_rng(0)
    for seen, tests in splits:
        model = edgebci.train(seen, lab.classes, lab.channels, **options)
        for run in (test.pick(model.channels) for test in tests):
            found = {f"question {kind}": own for kind, own in count_questions(model, run, lab, random).items()}
            found["rest"] = count_prompts(model, run, *prompts_of(model, run, lab)["rest"])
            for name, (damage, cause) in list(DAMAGES.items())[: None if lab.name == PHYSIONET.name else 2]:
                spoiled = run.with_data(damage(run.data, model.channels, random).astype(np.float32))
                found[name] = count_prompts(model, spoiled, *prompts_of(model, run, lab)["cue"])
                found[name].update(count_stream(model, spoiled, lab, cause))
            for name, own in found.items():
                counts.setdefault(name, Counts()).update({key: int(value) for key, value in own.items()})
    return counts


def share(counts: Counts, part: str, whole: str) -> str:
    return f"{counts[part] / counts[whole]:.1%}" if counts[whole] else ""


def answer_row(name: str, total: dict[str, Counts]) -> list[str]:
    prompt, question = total["Clean"], total["question cue"]
    return [
        name,
        *(share(prompt, "given", "asked"), share(prompt, "wrong", "given"), share(total["rest"], "given", "asked")),
        *(share(question, "given", "asked"), share(question, "wrong", "given")),
        share(total["question rest"], "given", "asked"),
        f"{question['prompts'] / max(question['given'], 1):.1f}",
        share(prompt, "unlike", "hops"),
    ]


def damage_row(name: str, own: Counts) -> list[str]:
    wrong = share(own, "late" if DAMAGES[name][1] == "noise" else "wrong", "asked")
    named = share(own, "named", "diagnosed") if DAMAGES[name][1] else ""
    return [name, share(own, "given", "asked"), wrong, share(own, "on", "idle"), share(own, "unlike", "hops"), named]


def summed(people: list[dict[str, Counts]]) -> dict[str, Counts]:
    return {name: sum((person[name] for person in people), Counts()) for name in people[0]}


def main() -> None:
    chosen_on = {"PhysioNet, the half that chose the settings": (PHYSIONET, slice(0, None, 2))}
    set_aside = {"PhysioNet, the other half": (PHYSIONET, slice(1, None, 2))} if "chosen" not in sys.argv else {}
    groups = chosen_on | set_aside | {lab.name: (lab, slice(None)) for lab in (GRAZ, GRASP)}
    totals = {name: summed(over_lab(lab, measure, people)) for name, (lab, people) in groups.items()}
    header = ["People", "Prompts answered", "Wrong", "At rest", "Questions answered", "Wrong", "At rest", "Prompts"]
    print_table([*header, "Unlike"], (answer_row(*pair) for pair in totals.items()))
    for name in (list(chosen_on | set_aside)[-1], GRASP.name):
        header = [name, "Answered", "Prompts with a wrong answer", "On at rest", "Unlike", "Cause named"]
        print_table(header, (damage_row(kind, totals[name][kind]) for kind in DAMAGES if kind in totals[name]))


if __name__ == "__main__":
    main()
