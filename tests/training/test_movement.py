"""EMG onsets and entropy decoding."""

import numpy as np
import pytest
from sklearn.naive_bayes import GaussianNB

import edgebci
from edgebci import EdgeBCIError, Recording
from edgebci.evaluation.studies import run_study
from edgebci.simulation import simulate_ecog
from edgebci.training.data.emg import find_bursts
from edgebci.training.methods.entropy import gaussian_guesses
from tests.models import accuracy, shuffled


def test_real_bursts_are_found_and_the_small_pulses_are_not(data):
    recording = edgebci.read(data / "movement/dorsiflexions.mat")
    spans = np.array(find_bursts(recording.pick(["EMG"]).data[:, 0], 250).spans)
    delays = np.array([event.onset for event in recording.events])[:, None] - spans[:, 0]
    assert 52 <= len(spans) <= 58
    assert np.diff(spans).min() > 0.15
    assert ((delays >= 0) & (delays <= 0.6)).any(axis=1).sum() >= 48


def test_simulated_onsets_are_found_within_25_ms():
    recording = simulate_ecog()
    truth = [event.onset for event in recording.events if event.label == "hand"]
    found = np.array(find_bursts(recording.pick(["EMG hand"]).data[:, 0], 400).spans)[:, 0]
    assert np.median(np.abs(found - truth)) < 0.025


@pytest.mark.filterwarnings("ignore:.*come at different times")
def test_real_grip_against_rest(data):
    recording = edgebci.read(next(data.glob("movement/gripforce/*.vhdr")), units="pV")
    force = recording.pick(["MOV_RIGHT"]).data[:, 0]
    gripping = force > 0.9 * np.median(force) + 0.1 * force.max()
    shares = {start: gripping[start : start + 500].mean() for start in range(500, 18_500, 100)}
    recording.events = [
        edgebci.Event(s / 1000, 0, "grip" if share else "rest") for s, share in shares.items() if share in (0, 1)
    ]
    channels = [name for name in recording.channels if "ECOG" in name]
    options = {"window": 0.5, "at": 0.5, "folds": 3, "threshold": 0.9}
    for band in ("full", "beta", "gamma"):
        model = edgebci.train(recording, ("rest", "grip"), channels, "entropy", band=band, **options)
        assert model.info["cross_validation"]["balanced_accuracy"] >= 0.8
    searched = edgebci.train(recording, ("rest", "grip"), channels, "entropy", **options)
    assert (searched.info["band"], searched.info["cross_validation"]["balanced_accuracy"] > 0.9) == ("full", True)


def test_gamma_wins_on_the_simulated_person_and_shuffled_labels_do_not():
    recording = simulate_ecog(90)
    uncued = recording.with_data(recording.data)
    uncued.events = []
    model, study = edgebci.train(uncued, method="entropy"), run_study([uncued])
    assert (sorted(model.classes), model.info["band"], study.best[0]) == (["elbow", "hand"], "gamma", "gamma")
    assert min(accuracy(model), study.accuracy["gamma"]["before1"]) > 0.8
    assert edgebci.evaluate(model, simulate_ecog(seed=1))["accuracy"] > 0.8
    cells = [
        value for row in run_study([shuffled(recording)], ("hand", "elbow")).accuracy.values() for value in row.values()
    ]
    assert (len(cells), np.mean(cells)) == (18, pytest.approx(0.5, abs=0.05))


def test_the_studys_answers_are_scikit_learns():
    random, truth = np.random.default_rng(0), np.arange(90) % 3
    features = random.normal(truth[:, None], 1 + truth[:, None], (90, 5))
    trains = random.random((4, 90)) < 2 / 3
    expected = [GaussianNB(priors=[1 / 3] * 3).fit(features[rows], truth[rows]).predict(features) for rows in trains]
    assert np.mean(gaussian_guesses(features, truth, trains) == expected) > 0.99


def test_a_window_before_the_onset_holds_nothing_from_after_it():
    recording = simulate_ecog()
    data = np.random.default_rng(0).normal(0, 10, recording.data.shape)
    for event in (event for event in recording.events if event.label == "hand"):
        data[int(np.ceil(event.onset * 400)) :][:100, :4] *= 5
    with pytest.warns(edgebci.EdgeBCIWarning, match="noise"):
        gamma = run_study([recording.with_data(data)], ("hand", "elbow")).accuracy["gamma"]
    assert max(gamma["before1"], gamma["before2"]) < 0.65 < 0.95 < gamma["onset"]


def test_128_channels_fit_and_emg_without_bursts_is_named():
    wide = simulate_ecog(12, 128)
    assert len(edgebci.train(wide, ("hand", "elbow"), method="entropy", band="gamma", bins=16, folds=0).channels) == 128
    quiet = Recording(np.random.default_rng(0).normal(0, 5, (8000, 2)), 400, ["G1", "EMG"], kinds=["eeg", "emg"])
    with pytest.raises(EdgeBCIError, match="no bursts in EMG"):
        edgebci.train(quiet, method="entropy")
