"""Each method finds a planted effect, and finds none where there is none."""

import numpy as np
import pytest

import edgebci
from edgebci import Decoder, EdgeBCIError, Recording
from edgebci.electrodes.channels import MOTOR_8, MOTOR_16
from edgebci.electrodes.positions import position
from edgebci.simulation import Person, simulate
from edgebci.training import CLASSIFIERS, METHODS, fit
from edgebci.training.data.split import Split
from edgebci.training.methods.classifiers import fit_classifier
from edgebci.training.methods.layout import electrode_positions
from edgebci.training.methods.region import make_regions
from tests import models
from tests.models import HANDS, accuracy

pytestmark = pytest.mark.filterwarnings("ignore::edgebci.EdgeBCIWarning")
ROUNDING_MARGIN = 1e-3  # between the two best scores
FOUR = ("FC3", "C3", "C4", "CP4")


@pytest.mark.parametrize(
    "method", [name for name, method in METHODS.items() if method.needs_labels and not method.is_brief]
)
def test_finds_a_planted_effect_and_nothing_in_shuffled_labels(method):
    recording = models.coupled() if method == "ste" else models.run(channels=FOUR, rate=100, trials=30)
    assert accuracy(edgebci.train(recording, HANDS, method=method, folds=3)) >= 0.85
    chance = [
        accuracy(edgebci.train(models.shuffled(recording, seed), HANDS, method=method, folds=3)) for seed in range(3)
    ]
    assert 0.37 < np.mean(chance) < 0.62


@pytest.mark.parametrize("classes", [("769", "770"), ("769", "770", "772")])
@pytest.mark.parametrize("classifier", CLASSIFIERS)
def test_the_cores_labels_equal_scikit_learns(classifier, classes):
    limbs = ("left", "right", "feet")[: len(classes)]
    first, second = (simulate(Person(rate=100, session=n, effect=0.2), 10, limbs) for n in range(2))
    training = fit(
        first,
        dict(zip(limbs, classes, strict=True)),
        method="csp",
        classifier=classifier,
        drift=False,
        folds=0,
        gate=False,
    )
    theirs = fit_classifier(classifier, *Split(training.data).trial_features(training.fit.branches))
    trace = Decoder(training.model).scan(second.data, features=True)
    clear = np.diff(np.sort(trace.scores)[:, -2:])[:, 0] > ROUNDING_MARGIN
    assert clear.mean() > 0.9
    assert np.array_equal(trace.scores[clear].argmax(axis=1), theirs.predict(trace.features[clear].astype(float)))
    assert {d.label for d in Decoder(training.model).push(second.data)} == {None, *classes}


@pytest.mark.parametrize("method", ["auto", "fbcsp", "rcsp", "region-csp"])
def test_three_commands(method):
    limbs = ("left", "right", "feet")
    assert accuracy(edgebci.train(simulate(Person(rate=100), 12, limbs), limbs, method=method, folds=3)) > 0.8


@pytest.mark.parametrize("size", [2, 3, 5, 8])
def test_regions_cover_every_electrode(size):
    regions = make_regions(electrode_positions(MOTOR_16), size)
    assert {len(region) for region in regions} == {size}
    assert set().union(*regions) == set(range(16))


@pytest.mark.parametrize(("targets", "count"), [(2, 2), ("region", 3), (["C3", "C4"], 2)])
def test_kinds_of_target(targets, count):
    model = edgebci.train(models.run(rate=100), HANDS, method="region-csp", targets=targets, region_size=3, folds=3)
    assert (len(model.info["targets"]), accuracy(model) > 0.8) == (count, True)


def test_positions_come_from_a_file_and_others_from_recordings(tmp_path):
    run, names = models.run(rate=100), [f"E{n}" for n in range(8)]
    rows = [
        f"{name};" + ";".join(f"{90 * x:.1f}".replace(".", ",") for x in position(old))
        for name, old in zip(names, MOTOR_8, strict=True)
    ]
    (tmp_path / "p.csv").write_text("\n".join(["Name;X;Y;Z", *rows]))
    renamed = Recording(run.data, 100, names, run.events)
    assert accuracy(edgebci.train(renamed, HANDS, method="region-csp", positions=tmp_path / "p.csv", folds=3)) > 0.8
    model = edgebci.train(run, HANDS, method="rcsp", others=[[run], [models.run(rate=100, seed=5)]], folds=3)
    assert "shrunk toward 1 other people" in model.info["notes"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "region-csp", "region_size": 8}, "--region-size must be from 2 to 7"),
        ({"method": "csp", "band": (8, 200)}, "Nyquist"),
        ({"rate": 50}, "Nyquist"),
        ({"window": 90, "hop": 0.01}, "at most 1024 hops"),
        ({"method": "csp", "bins": 8}, "no meaning for csp"),
        ({"method": "magic"}, "must be one of auto"),
        ({"channels": ["C3", "O9"]}, "no channel O9. It has: FC3"),
        ({"classes": {"T1": "left", "right": "right"}}, "no event T1. The events are: left, rest, right"),
        ({"screen": ["emg"]}, "needs EMG"),
    ],
)
def test_refusals_come_before_any_fit(options, message):
    steps = []
    with pytest.raises(EdgeBCIError, match=message):
        edgebci.train(models.run(), **{"classes": HANDS} | options, progress=lambda *step: steps.append(step))
    assert not steps


def test_unknown_positions_and_too_few_trials_are_refused():
    run = models.run()
    with pytest.raises(EdgeBCIError, match=r"position of a, b.*--positions"):
        edgebci.train(Recording(run.data, 250, "abcdefgh", run.events), HANDS, method="region-csp")
    with pytest.raises(EdgeBCIError, match="needs 5, but left has 4"):
        edgebci.train(models.run(trials=4), HANDS)
    assert accuracy(edgebci.train(models.run(trials=5), HANDS)) > 0.7


def test_screening_drops_from_the_fit_and_not_from_the_score():
    run = models.run(rate=512)
    cues, data = [round(e.onset * 512) for e in run.events if e.label != "rest"], run.data.copy()
    emg = np.random.default_rng(0).normal(0, 5, (len(data), 2))
    data[cues[2] + 600 : cues[2] + 700, 2] += 300 * np.sin(np.arange(100) / 4)
    emg[cues[5] : cues[5] + 1700, 0] *= 10
    both = Recording(
        np.hstack([data, emg]), 512, [*MOTOR_8, "EMG1", "EMG2"], run.events, kinds=["eeg"] * 8 + ["emg"] * 2
    )
    training = fit(both, HANDS, method="csp", screen=["amplitude", "emg"])
    assert {trial: why.split()[:2] for trial, why in training.data.dropped.items()} == {
        2: ["C3", "reaches"],
        5: ["the", "EMG"],
    }
    assert (training.model.info["trials"], training.model.info["cross_validation"]["trials"]) == (22, 24)
    assert training.model.channels == list(MOTOR_8)
