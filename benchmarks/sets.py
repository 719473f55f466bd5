"""The three labs' recordings, each with the way in which it is split into training and test."""

import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

from joblib import Parallel, delayed

import edgebci
from benchmarks.common import HANDS, data_folder, folds, runs_of
from edgebci import Recording
from edgebci.electrodes.channels import MOTOR_8

T = TypeVar("T")
Splits = list[tuple[list[Recording], list[Recording]]]


class Lab(NamedTuple):
    name: str
    folder: str
    classes: dict[str, str]
    channels: Sequence[str] | None
    splits: Callable[[Path], Splits]


def _by_run(person: Path) -> Splits:
    return [(seen, [test]) for seen, test in folds(runs_of(person))]


def _first(count: int) -> Callable[[Path], Splits]:
    def splits(person: Path) -> Splits:
        runs = [edgebci.read(path) for path in sorted(person.glob("*.edf"))]
        return [(runs[:count], runs[count:])]

    return splits


PHYSIONET = Lab("PhysioNet, 8 channels", "eegmmidb", HANDS, MOTOR_8, _by_run)
GRAZ = Lab("Graz 2b", "graz2b", {"left": "left", "right": "right"}, None, _first(3))
GRASP = Lab("Grasp", "grasp", {"OVTK_GDF_Right": "grasp", "OVTK_GDF_Tongue": "rest"}, None, _first(2))
LABS = (PHYSIONET, GRAZ, GRASP)


def _quietly(measure: Callable[[Lab, Splits], T], lab: Lab, person: Path) -> T:
    warnings.simplefilter("ignore")
    return measure(lab, lab.splits(person))


def over_lab(lab: Lab, measure: Callable[[Lab, Splits], T], which: slice = slice(None)) -> list[T]:
    """One result a person."""
    people = sorted(path for path in (data_folder() / lab.folder).iterdir() if path.is_dir())[which]
    return list(Parallel(n_jobs=-1)(delayed(_quietly)(measure, lab, person) for person in people))
