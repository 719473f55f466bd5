"""The figures, against scikit-learn and against streams whose answer is known."""

import numpy as np
import pytest
from scipy import stats
from sklearn import metrics

import edgebci
from edgebci import EdgeBCIError, EdgeBCIWarning, Event
from edgebci.common.trace import Trace
from edgebci.evaluation.studies import information_flow
from edgebci.scoring.answers import Answers
from edgebci.scoring.commands import StreamScorer, transfer_bits
from edgebci.scoring.streams import Stretch
from tests import models


@pytest.mark.parametrize("classes", [2, 3])
def test_figures_at_the_cues(classes):
    random = np.random.default_rng(0)
    truth = random.permutation(np.arange(60) % classes)
    scores = random.dirichlet(np.ones(classes), 60) + 0.3 * np.eye(classes)[truth]
    found, guesses = Answers(list("abc"[:classes]), truth, scores).summary(), scores.argmax(axis=1)
    assert found["confusion"] == metrics.confusion_matrix(truth, guesses).tolist()
    assert found["f1"] == pytest.approx(metrics.f1_score(truth, guesses, average="macro"))
    assert found["kappa"] == pytest.approx(metrics.cohen_kappa_score(truth, guesses))
    assert found["auc"] == pytest.approx(metrics.roc_auc_score(np.eye(classes)[truth], scores))
    assert found["interval"] == pytest.approx(
        stats.binomtest(found["correct"], 60).proportion_ci(method="wilson"), abs=1e-3
    )
    assert found["chance_bound"] == stats.binom.ppf(0.95, 60, 1 / classes) / 60


def test_figures_of_a_stream():
    labels, run = np.full(600, -1), models.run()
    labels[119:140], labels[220:230], labels[400:410] = 0, 0, 1  # a hit, a wrong command, and a false one
    trace = Trace(np.arange(1, 601) * 25, np.full((600, 2), 0.5, np.float32), labels, np.zeros(600, int), None)
    cues = [Event(10, 4, "left"), Event(20, 4, "right"), Event(30, 4, "left")]
    found = StreamScorer([Stretch(run, trace, cues, trace.sample > 0)], ["left", "right"], 3, 3.5).score()
    assert (found["cues"], found["hits"], found["wrong"], found["false_commands"], found["delay"]) == (3, 1, 1, 1, 2)
    assert found["false_per_minute"] == pytest.approx(1 / 0.75)
    assert (transfer_bits(2, 1), transfer_bits(2, 0.4), transfer_bits(4, 0.7)) == (
        1,
        0,
        pytest.approx(0.6432, abs=1e-4),
    )


def test_evaluation_hides_nothing():
    with pytest.warns(EdgeBCIWarning, match="was trained on"):
        assert edgebci.evaluate(models.model(), models.run(0))["seen_in_training"]
    data = models.run(1).data[:-1500].copy()
    data[1200:1600] = np.nan
    scores = edgebci.evaluate(models.model(), models.run(1).with_data(data))
    assert (scores["trials"], scores["unanswered"], scores["cut_off"]) == (23, 1, 1)


def test_another_rate_is_refused_unless_resampling_is_asked_for():
    with pytest.raises(EdgeBCIError, match="160 Hz, but the model is for 250"):
        edgebci.evaluate(models.model(), models.run(1, rate=160))
    assert edgebci.evaluate(models.model(), models.run(1, rate=160), rate=250)["accuracy"] > 0.8


def test_flow_shows_the_source_after_the_cue():
    found = information_flow([models.coupled()], ("right", "left"))
    before, after = (found.difference[:2, part].mean(axis=1) for part in (found.times <= 0, found.times > 1.5))
    assert np.abs(before).max() < 0.01
    assert after[0] > 0.5 > -0.5 > after[1]
