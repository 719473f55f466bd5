"""What `adapt` does about the guards, and about cues and signal that it must not learn from."""

import pytest

import edgebci
from edgebci import Decoder, EdgeBCIError, Recording
from edgebci.recordings.duplicates import sketched_runs
from edgebci.table import parts
from edgebci.training.data import excerpt
from tests import models
from tests.core.test_guards import answered, noise, resting
from tests.support import ROOT
from tests.training.test_adapting import GAINS, minute, today

pytestmark = pytest.mark.filterwarnings("ignore::edgebci.EdgeBCIWarning")


def guards(model):
    return [bool(model.table.find(kind)) for kind in (parts.Likeness, parts.Task, parts.TaskGate)]


def test_a_released_model_gets_the_guards_that_the_signal_allows(cli, tmp_path):
    old = models.validated(2)
    by_cues, by_minute = edgebci.adapt(old, models.run(0, trials=20)), edgebci.adapt(old, minute(models.run(1)))
    assert (guards(old), guards(by_minute), guards(by_cues)) == ([False] * 3, [True, False, False], [True] * 3)
    assert (
        answered(by_cues, resting(400)) < 0.1 and edgebci.evaluate(by_cues, models.run(2))["prompts"]["answered"] > 0.8
    )
    for model, missing in ((old, 2), (by_minute, 1), (by_cues, 0)):
        model.save(tmp_path / "m.ebci")
        assert cli("inspect", tmp_path / "m.ebci").stdout.count("Missing") == missing


def test_a_table_of_the_first_release_gets_them_too():
    old = edgebci.load(ROOT / "tests/fixtures/v1-auto.ebci")
    assert guards(edgebci.adapt(old, models.run(1, tuple(old.channels), round(old.rate))))[:2] == [True, True]


def test_the_format_can_be_kept_for_an_older_device():
    assert edgebci.adapt(models.validated(2), models.run(1), format=2).table.version == 2
    with pytest.raises(EdgeBCIError, match="--format, for this model, must be from 3"):
        edgebci.adapt(models.validated(), models.run(1), format=2)


@pytest.mark.parametrize("at_rest", [False, True])
def test_the_guards_follow_todays_signal(at_rest):
    first = Recording(resting(60, 6) * GAINS, 250, models.MOTOR_8) if at_rest else minute(today(2))
    new = edgebci.adapt(models.validated(), first, at_rest=at_rest)
    assert edgebci.evaluate(models.validated(), today())["states"].get("ok", 0) < 0.05
    scores = edgebci.evaluate(new, today())
    assert scores["states"]["ok"] > 0.9 and scores["prompts"]["answered"] > 0.7
    assert answered(new, resting(400) * GAINS) < 0.1
    assert Decoder(new).push(models.run(1).data[:7500])[-1].state == "unlike"


def test_noise_and_swapped_leads_are_refused():
    with pytest.raises(EdgeBCIError, match="noise, and not EEG"):
        edgebci.adapt(models.validated(2), Recording(noise(60), 250, models.MOTOR_8))
    with pytest.raises(EdgeBCIError, match="C3 and C4 seem to be swapped"):
        edgebci.adapt(models.validated(), Recording(resting(60)[:, [0, 1, 4, 3, 2, 5, 6, 7]], 250, models.MOTOR_8))


def test_cues_that_were_learned_add_no_trust():
    run = models.shuffled(models.run(0))
    first = model = edgebci.train(run, {"left": "a", "right": "b"})
    for _ in range(3):
        model = edgebci.adapt(model, run.with_data(2 * run.data))
    assert [model.info[key] for key in ("trials", "trust", "task")] == [
        first.info[k] for k in ("trials", "trust", "task")
    ]
    assert "did not count 24 cues that it had learned from before" in model.info["adapted"]["changes"]


def test_every_generation_is_remembered():
    runs, model = [models.run(session, trials=3) for session in range(10, 22)], models.validated()
    for run in runs:
        model = edgebci.adapt(model, run)
        assert model.info["adapted"]["cues"] == 6
    for run in (models.run(0, trials=20), runs[0], runs[5]):
        again = edgebci.adapt(model, [run, models.run(30, trials=4)])
        assert again.info["adapted"]["cues"] == 8
    assert len(sketched_runs(again.info["sketch"])) == 14 and len(again.info["sketch"]) <= 48 * 32


def test_signal_that_was_met_without_its_cues_can_still_teach():
    run = models.run(1)
    met = edgebci.adapt(models.validated(), Recording(run.data, 250, run.channels))
    taught = edgebci.adapt(met, run)
    assert [model.info["adapted"]["cues"] for model in (met, taught, edgebci.adapt(taught, run))] == [0, 24, 0]


def test_a_long_recording_is_sampled(monkeypatch):
    monkeypatch.setattr(excerpt, "_MOST_VALUES", 1)
    monkeypatch.setattr(excerpt, "_LEAST_MINUTES", 4)
    with pytest.warns(edgebci.EdgeBCIWarning, match="to save memory, adapted on 3 of the 11 minutes"):
        assert edgebci.adapt(models.validated(), models.run(1, trials=40)).info["adapted"]["seconds"] < 240
