"""What the benchmarks share: the recordings, the protocol, timing and tables."""

import os
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from joblib import Parallel, delayed

import edgebci
from edgebci import Recording

T = TypeVar("T")
HANDS = {"T1": "left", "T2": "right"}
NOISE = np.random.default_rng(0)


def noise(rows: int, channels: int) -> np.ndarray:
    return NOISE.normal(0, 10, (rows, channels)).astype(np.float32)


def data_folder() -> Path:
    if not os.environ.get("EDGEBCI_DATA"):
        sys.exit("set EDGEBCI_DATA to the folder of real recordings: see docs/development.md")
    return Path(os.environ["EDGEBCI_DATA"])


def runs_of(person: Path) -> list[Recording]:
    return [edgebci.read(person / f"{person.name}R{run:02}.edf") for run in (4, 8, 12)]


def folds(runs: list[Recording]) -> Iterator[tuple[list[Recording], Recording]]:
    """Train on two runs and test on the third, all three ways."""
    return (([run for run in runs if run is not test], test) for test in runs)


def _quietly(measure: Callable[[list[Recording]], T], person: Path) -> T:
    warnings.simplefilter("ignore")
    return measure(runs_of(person))


def over_people(measure: Callable[[list[Recording]], T]) -> list[T]:
    people = sorted((data_folder() / "eegmmidb").glob("S*"))
    return list(Parallel(n_jobs=-1)(delayed(_quietly)(measure, person) for person in people))


def held_out(
    runs: list[Recording], classes: dict[str, str], channels: Sequence[str], **options: Any
) -> list[dict[str, Any]]:
    """`edgebci.evaluate` of each run, by a model that was trained on the other two."""
    options = {"folds": 0} | options
    return [edgebci.evaluate(edgebci.train(seen, classes, channels, **options), test) for seen, test in folds(runs)]


def accuracy_of(results: list[dict[str, Any]]) -> float:
    return float(sum(result["correct"] for result in results) / sum(result["trials"] for result in results))


def with_interval(values: Iterable[float]) -> str:
    """A mean over people in percent, with the reach of its 95% interval."""
    percent = 100 * np.array(list(values))
    return f"{percent.mean():.1f} ± {2.01 * percent.std(ddof=1) / np.sqrt(len(percent)):.1f}"


def race(*calls: Callable[[], object], seconds: float = 0.4) -> list[float]:
    """The best time of each call. They take turns, so that a busy moment hurts them all alike."""
    repeats, best = [], [np.inf] * len(calls)
    for call in calls:
        call()
        start = time.perf_counter()
        call()
        repeats.append(max(int(seconds / 20 / (time.perf_counter() - start + 1e-6)), 1))
    for _ in range(12):
        for n, call in enumerate(calls):
            start = time.perf_counter()
            for _ in range(repeats[n]):
                call()
            best[n] = min(best[n], (time.perf_counter() - start) / repeats[n])
    return best


def duration(seconds: float) -> str:
    unit, size = next((pair for pair in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)) if seconds >= pair[1]), ("ns", 1e-9))
    return f"{seconds / size:.3g} {unit}"


def print_table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n| {' | '.join(map(str, header))} |\n{'|---' * len(header)}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
