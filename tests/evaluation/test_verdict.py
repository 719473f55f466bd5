"""No model is flattered: the verdict comes from the commands, on a fair test."""

import csv
import json
import warnings

import numpy as np
import pytest

import edgebci
from benchmarks.honesty import CASES
from edgebci import EdgeBCIWarning, Event
from edgebci.common.trace import Trace
from edgebci.electrodes.channels import MOTOR_8
from edgebci.evaluation import summary
from edgebci.recordings.resample import resample
from edgebci.recordings.writer import write
from edgebci.scoring.commands import StreamScorer
from edgebci.scoring.streams import Stretch
from edgebci.scoring.verdict import GOOD, verdict
from edgebci.simulation import Person
from edgebci.training import fit
from edgebci.training.confounds import time_confound
from edgebci.training.stages.rule import rule_for_rate
from tests import models
from tests.models import HANDS
from tests.support import imagery_runs

pytestmark = pytest.mark.filterwarnings("ignore::edgebci.EdgeBCIWarning")
PACED = ("rest", "left", "right")


def scorer(cues, *commands, scores=None):
    """A minute of decisions. A command is its start and end in seconds, and its class."""
    labels = np.full(600, -1)
    for start, stop, label in commands:
        labels[round(10 * start) - 1 : round(10 * stop) - 1] = label
    scores = np.full((600, 2), 0.5, np.float32) if scores is None else scores
    trace = Trace(np.arange(1, 601) * 25, scores, labels, np.zeros(600, int), None)
    return StreamScorer([Stretch(models.run(), trace, cues, trace.sample > 0)], ["left", "right"], 3, 3.5)


def test_every_command_that_begins_is_counted():
    found = scorer([Event(10, 4, "left")], (11, 12, 0), (12, 13, 1), (13.5, 14, 0), (14, 14.5, 1)).score()
    assert [found[key] for key in ("hits", "wrong", "false_commands", "repeated")] == [1, 0, 2, 1]


def test_a_command_that_stays_on_shows_and_earns_no_later_hit():
    found = scorer([Event(10, 4, "left"), Event(40, 4, "left")], (11, 60, 0)).score()
    assert (found["hits"], found["idle_share"], found["stray_share"]) == pytest.approx((1, 0.8, 0.68), abs=0.01)
    back_to_back = scorer([Event(10, 4, "left"), Event(14, 4, "left")], (11, 21, 0)).score()
    assert (back_to_back["hits"], back_to_back["idle_share"] > 0, back_to_back["stray_share"]) == (2, True, 0)


@pytest.fixture(scope="module")
def paced():
    return fit([models.run(n, rate=100) for n in range(3)], PACED)


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        ({"false_per_minute": 11.9}, "11.9 false commands"),
        ({"hits": 10, "cues": 45, "hit_rate": 10 / 45}, "only 10 of 45"),
        ({"wrong": 12}, "are wrong"),
        ({"stray_share": 0.6}, "60% of the idle time"),
        ({"hits": 28, "wrong": 0, "false_commands": 20}, "only 28 of 48 commands were meant"),
        ({"delay": 6.0}, "takes 6.0 s"),
        ({"idle_minutes": 0}, "too little time without a cue"),
    ],
)
def test_each_shortfall_withholds_the_verdict(paced, change, advice):
    scores = paced.model.info["cross_validation"]
    assert verdict(scores)[0] == scores["verdict"] == GOOD
    words, said = verdict(scores | {"stream": scores["stream"] | change})
    assert (words, advice in said) == ("promising", True)


def tense(run):
    """Muscle noise on one side of the head at each cue, and no imagery."""
    data, random = Person(session=run).next(models.run(run).n_samples), np.random.default_rng(run)
    for cue in (event for event in models.run(run).events if event.label != "rest"):
        side = [0, 2, 5] if cue.label == "left" else [1, 4, 6]
        data[round(cue.onset * 250) :][:1000, side] += np.diff(random.normal(0, 12, (1001, 1)), axis=0) * 2
    return models.run(run).with_data(data)


def test_muscles_at_the_cues_earn_no_praise():
    model = edgebci.train([tense(0), tense(1)], HANDS)
    for scores in (model.info["cross_validation"], edgebci.evaluate(model, tense(2))):
        assert scores["accuracy"] > 0.9 and scores["verdict"] == "not a fair test" and "muscle" in scores["advice"]


def test_a_real_person_whose_commands_are_half_false_is_not_called_good(data):
    runs = sorted((data / "grasp" / "P01").glob("*.edf"))[:2]
    scores = edgebci.train(runs, {"OVTK_GDF_Right": "grasp", "OVTK_GDF_Tongue": "rest"}).info["cross_validation"]
    assert scores["verdict"] != GOOD and "commands were meant" in verdict(scores)[1]


def test_every_summary_shows_rest_beside_the_cues(paced):
    for scores in (paced.model.info["cross_validation"], edgebci.evaluate(models.validated(), models.run(1))):
        rows = dict(summary.score_rows(scores))
        assert scores["prompts_at_rest"]["prompts"] > 20 and "answered (" in rows["Prompts at rest"]
    assert scores["questions"]["answered"] > 0.9 and scores["questions"]["answered_at_rest"] < 0.05
    assert "at rest" in rows["Confirmed"]


def test_a_fold_gets_the_threshold_that_the_others_chose():
    """The first fold needs a high threshold, which the second cannot know."""
    folds = []
    for noise in (0.9, 0.5):
        left = np.full(600, 0.5, np.float32)
        left[np.arange(600) % 60 < 30], left[100:140] = noise, 0.8
        folds.append(scorer([Event(10, 4, "left")], scores=np.stack([left, 1 - left], axis=1)))
    tuned = rule_for_rate(fit(models.run(), HANDS, folds=0).data, folds, 1)
    assert tuned.figures["false_commands"] == 0
    assert folds[0].tally(tuned.labels[0]).false >= 8


def test_train_shows_the_held_out_commands_with_or_without_rest(paced):
    for training in (paced, fit(models.run(), HANDS)):
        info, rows = training.model.info, dict(summary.training_rows(training.model))
        stream = StreamScorer(training.held_out, training.model.classes, 3, info["at"]).score()
        assert stream == info["cross_validation"]["stream"]
        assert rows["Hits"].startswith(f"{stream['hits']} of {stream['cues']} cues")
        assert {"False commands", "Idle time", "Delay", "Verdict"} <= set(rows)


@pytest.mark.parametrize(
    ("runs", "cause"),
    [
        (["a" * 10, "b" * 10], "different recordings"),
        (["a" * 10, "b" * 10] * 3, "different recordings"),
        (["a" * 30, "b" * 30, "ab" * 10], "different recordings"),
        (["ab" * 10, "c" * 10], "different recordings"),
        (["a" * 5 + "b" * 5], "different times"),
        (["a" * 10 + "b" * 10] * 3, "different times"),
        ([("a" * 10 + "b" * 10) * 2], "different times"),
        (["ab" * 10, "a" * 4], None),
        (["aaaaabbbbb" * 10], None),
    ],
)
def test_confounds(runs, cause):
    truth = np.array(["abc".index(letter) for letter in "".join(runs)])
    found = time_confound("abc", truth, np.repeat(np.arange(len(runs)), list(map(len, runs))))
    assert cause in found if cause else found is None


def test_a_random_order_is_seldom_called_confounded():
    random = np.random.default_rng(0)
    assert sum(bool(time_confound("ab", random.permutation(30) % 2, np.arange(30) // 15)) for _ in range(500)) <= 3


@pytest.mark.parametrize("case", CASES)
def test_spoiled_recordings_of_a_real_person_are_not_called_good(data, case):
    runs = [edgebci.read(path).pick(MOTOR_8) for path in imagery_runs(data, 9)]
    scores = edgebci.train(*CASES[case](runs)).info["cross_validation"]
    assert scores["verdict"] == ("not a fair test" if "file" in case else "no better than chance")


def test_a_copy_changes_nothing_and_is_never_a_new_test(paced):
    runs = [models.run(n, rate=100) for n in range(4)]
    copy = resample(runs[1].with_data(-2 * runs[1].data), 250)
    with pytest.warns(EdgeBCIWarning, match="recording 4 holds the same signal as recording 2"):
        assert edgebci.train([*runs[:3], copy], PACED) == paced.model
    with pytest.warns(EdgeBCIWarning, match="was trained on.*training recording 2"):
        seen = edgebci.evaluate(paced.model, copy, rate=100)
    assert (seen["seen_in_training"], seen["verdict"]) == (True, "not a fair test")
    new = edgebci.evaluate(paced.model, runs[3])
    assert (new["seen_in_training"], new["verdict"]) == (False, GOOD)
    assert edgebci.evaluate(paced.model, [runs[3], runs[0], runs[3]]) == new | {"seen_in_training": True}


def test_of_a_longer_recording_only_the_new_part_is_scored():
    run = models.run(trials=24)
    model = edgebci.train(run.with_data(run.data[: run.n_samples // 2]), HANDS)
    with pytest.warns(EdgeBCIWarning, match="Only the new signal is scored"):
        assert 22 <= edgebci.evaluate(model, run)["trials"] <= 24


def test_a_released_model_knows_its_training_and_shows_its_old_verdict_as_such():
    table = models.model().table
    notes = {key: value for key, value in table.info.items() if key != "sketch"}
    old = edgebci.Model(edgebci.table.container.encode(type(table)(**vars(table) | {"info": notes})))
    assert [edgebci.evaluate(old, models.run(n))["seen_in_training"] for n in (0, 1)] == [True, False]
    scores = edgebci.train(models.run(), HANDS).info["cross_validation"]
    del scores["stream"]
    assert "by accuracy alone" in dict(summary.score_rows(scores))["Verdict"]


def test_others_never_hold_this_person():
    run, other = models.run(rate=100), models.run(rate=100, seed=5)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model = edgebci.train(run, HANDS, method="rcsp", others=[[resample(run, 160)], [other], [other]], folds=0)
    assert "shrunk toward 1 other people" in model.info["notes"]
    assert sum("of --others" in str(warning.message) for warning in caught) == 2


def test_compare_counts_a_signal_once_and_agrees_with_train(cli, tmp_path):
    first, second = models.run(rate=100), models.run(rate=100, seed=5)
    for name, run in {"a/1": first, "b/1": second, "b/2": resample(first, 160), "c/1": second}.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        write(run, tmp_path / f"{name}.bdf")
    done = cli("compare", "a", "b", "c", "--methods", "csp", "--jobs", 1, "--json", "--csv", "s.csv", cwd=tmp_path)
    found = json.loads(done.stdout)
    assert "b/2.bdf holds the same signal as a/1.bdf" in done.stderr
    assert found["summary"]["csp"]["people"] == 2
    alone = edgebci.train(tmp_path / "b/1.bdf", method="csp").info["cross_validation"]
    assert alone.items() <= found["people"]["b"]["scores"]["csp"].items()
    assert list(csv.DictReader((tmp_path / "s.csv").read_text().splitlines()))[1]["verdict"] == alone["verdict"]
