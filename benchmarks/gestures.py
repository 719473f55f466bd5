"""The method `gesture` on real recordings that it was not trained on, streamed without their cues. With `chosen`, it
leaves out those that were set aside before any setting was chosen."""

import sys
import warnings
from typing import NamedTuple

import numpy as np
from scipy import signal

import edgebci
from benchmarks import ordinary
from benchmarks.common import data_folder, print_table
from edgebci import Event, Model, Recording
from edgebci.scoring.streams import stream

BLINKS, JAW = {"short": "rest", "long": "select"}, {"rest": "rest", "blinking": "rest", "clench": "select"}
GESTURES = {
    **{f"blinks{n}": BLINKS for n in range(1, 7)},
    **{"jaw": JAW, "calc-clench-b": {"clench": "select"}, "quiz-glance": {"left": "left", "right": "right"}},
    **{"quiz-hardblink": {"hardblink": "select"}, "course-louis": {"left": "left", "right": "right"}},
    **{"bme-dyf-a": {"triple": "select"}, "bme-dyf-b": {"triple": "select"}, "pill-double": {"double": "select"}},
}
SET_ASIDE = ("blinks6", "bme-dyf-b", "course-louis")
LATE = 0.3  # seconds after a cue in which its command may still begin


class Tally(NamedTuple):
    cues: int
    false: int  # every command but the first in a cue, and that one if it is of another class
    delays: list[float]  # of each hit


def commands(model: Model, run: Recording) -> list[tuple[float, str]]:
    """When each begins, in seconds, and its class."""
    trace = stream(model, run.pick(model.channels))
    begins = (trace.label >= 0) & (np.diff(trace.label, prepend=-1) != 0)
    return [(at / run.rate, model.classes[k]) for at, k in zip(trace.sample[begins], trace.label[begins], strict=True)]


def ends_of(run: Recording, cues: list[Event]) -> list[float]:
    """When each gesture ends, by no model: the last moment in its cue at which its band is at a third of its peak."""
    band = (30, 45) if cues[0].label == "clench" else (0.5, 8)
    sizes = np.abs(signal.sosfiltfilt(signal.butter(2, band, "band", fs=run.rate, output="sos"), run.data, axis=0))
    pieces = (sizes[round(cue.onset * run.rate) :][: round(cue.duration * run.rate)].sum(axis=1) for cue in cues)
    return [
        cue.onset + np.flatnonzero(own > own.max() / 3)[-1] / run.rate for cue, own in zip(cues, pieces, strict=True)
    ]


def tally(model: Model, run: Recording, classes: dict[str, str]) -> Tally:
    def within(cue: Event) -> list[tuple[float, str]]:
        return [own for own in left if cue.onset < own[0] <= cue.onset + cue.duration + LATE]

    left, delays, cues = commands(model, run), [], [e for e in run.events if classes.get(e.label, "rest") != "rest"]
    for own in [own for event in run.events if event.label == "unsure" for own in within(event)]:
        left.remove(own)
    for cue, end in zip(cues, ends_of(run, cues), strict=True):
        if (own := within(cue)) and own[0][1] == classes[cue.label]:
            left.remove(own[0])
            delays.append(own[0][0] - end)
    return Tally(len(cues), len(left), delays)


def trained(name: str) -> list[tuple[Model, Recording]]:
    """Each model with a run that it has not seen. The four runs of `jaw` take turns, two and two."""
    folder = data_folder() / "gestures" / name
    runs = sorted(folder.glob("*.bdf"))
    splits = [(runs[:2], runs[2:]), (runs[2:], runs[:2])] if runs else [(folder / "train.edf", [folder / "test.edf"])]
    models = [edgebci.train(seen, GESTURES[name], method="gesture") for seen, _ in splits]
    return [(model, edgebci.read(path)) for model, (_, tests) in zip(models, splits, strict=True) for path in tests]


def row(name: str, tallies: list[Tally], verdict: str = "") -> list[object]:
    cues, false, delays = zip(*tallies, strict=True)
    delay = f"{np.median(found):+.2f} s" if len(found := np.concatenate(delays)) else ""
    return [name, f"{len(found)} of {sum(cues)}", sum(false), delay, verdict]


def main() -> None:
    warnings.simplefilter("ignore")
    pairs = {name: trained(name) for name in GESTURES if name not in SET_ASIDE or "chosen" not in sys.argv}
    tallies = {name: [tally(*pair, GESTURES[name]) for pair in own] for name, own in pairs.items()}
    groups = {
        "**The sets of long blinks**": [name for name in pairs if name.startswith("blinks")],
        "**The others, but `pill-double`**": [name for name in pairs if not name.startswith(("blinks", "pill"))],
        "**Those set aside**": [name for name in pairs if name in SET_ASIDE],
    }
    rows = [
        row(f"`{name}`", tallies[name], own[0][0].info["cross_validation"]["verdict"]) for name, own in pairs.items()
    ]
    rows += [row(title, [own for name in names for own in tallies[name]]) for title, names in groups.items() if names]
    print_table(["Set", "Hit", "False", "From its end to the command", "Training's verdict"], rows)
    if "chosen" not in sys.argv:
        models, runs = (
            [pairs[name][0][0] for name in next(iter(groups.values()))],
            map(edgebci.read, ordinary.people()[1]),
        )
        rates = [np.mean([len(commands(model, run)) for model in models]) / run.duration * 60 for run in runs]
        print(f"\nFalse a minute in {len(rates)} idle people: mean {np.mean(rates):.2f}, worst {max(rates):.1f}")


if __name__ == "__main__":
    main()
