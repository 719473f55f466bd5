"""Yesterday's model on today's signal: `adapt`, and the warm-up in the core."""

from functools import cache

import numpy as np
import pytest

import edgebci
from edgebci import Decoder, EdgeBCIError, Recording
from edgebci.recordings.writer import write
from tests import models
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::edgebci.EdgeBCIWarning")
GAINS = np.array([1, 1, 4, 1, 0.7, 1, 1.2, 1], np.float32)


@cache
def today(session=1):
    return models.run(session).with_data(models.run(session).data * GAINS)


def minute(run):
    return Recording(run.data[:15_000], run.rate, run.channels)


def accuracy(model, run):
    return edgebci.evaluate(model, run)["accuracy"]


@pytest.mark.parametrize("kind", ["auto", "pretrained", "csp", "sbrcsp"])
@pytest.mark.parametrize("format", [1, 2])
def test_an_unlabelled_minute_undoes_changed_gains(kind, format):
    old = models.model(kind, format=format, drift=False)
    before, new = bytes(old.data), edgebci.adapt(old, minute(today(2)))
    assert accuracy(old, today()) < 0.7 and accuracy(new, today()) >= accuracy(old, models.run(1)) - 0.1
    assert old.data == before and new.info["adapted"]["from"] == old.id


def test_the_command_names_what_changed_and_spares_the_old_model(cli, tmp_path):
    models.model().save(tmp_path / "old.ebci")
    write(minute(today()), tmp_path / "today.bdf")
    done = cli("adapt", "old.ebci", "today.bdf", "-o", "new.ebci", cwd=tmp_path)
    assert "C3 is 4." in done.stdout or "C3 is 3.9" in done.stdout
    cli("adapt", "old.ebci", "today.bdf", "-o", "old.ebci", cwd=tmp_path, fails=True)
    assert edgebci.load(tmp_path / "old.ebci").id == models.model().id != edgebci.load(tmp_path / "new.ebci").id


@pytest.mark.parametrize("doing", ["rest", "left", None])
def test_adapting_on_the_same_day_does_no_harm(doing):
    run = models.run(2, trials=20)
    spans = [(round(e.onset * 250), round((e.onset + e.duration) * 250)) for e in run.events if e.label == doing]
    samples = np.concatenate([run.data[start:stop] for start, stop in spans]) if doing else run.data
    new = edgebci.adapt(models.model(), Recording(samples[:15_000], 250, run.channels))
    assert accuracy(new, models.run(1)) >= accuracy(models.model(), models.run(1)) - 0.09


def test_cues_teach_a_model_without_its_old_files():
    weak = edgebci.train(models.shuffled(models.run(0, trials=5), 1), {"left": "a", "right": "b"})
    new = edgebci.adapt(weak, models.run(2, trials=20))
    assert new.info["adapted"]["cues"] == 40 and accuracy(new, models.run(1)) > max(0.8, accuracy(weak, models.run(1)))


def test_what_cannot_be_adapted_is_refused():
    with pytest.raises(EdgeBCIError, match=r"\d+ s"):
        edgebci.adapt(models.model(), Recording(today().data[:500], 250, models.MOTOR_8))
    with pytest.raises(EdgeBCIError, match="adapt"):
        Decoder(edgebci.load(ROOT / "tests/fixtures/v1-auto.ebci")).warm_up(60)


def test_the_warm_up_settles_for_its_time_and_then_decodes_as_on_the_day_of_training():
    decoder = Decoder(models.model())
    decoder.warm_up(60)
    assert {(d.state, d.label) for d in decoder.push(today().data[:14_000])} == {("settling", None)}
    assert 4 <= decoder.warm_up_left < 10
    warmed = decoder.scan(today().data[14_000:]).scores[150:, 0]
    clean = Decoder(models.model()).scan(models.run(1).data).scores[560 + 150 :, 0]
    assert decoder.warm_up_left == 0 and np.mean((warmed > 0.5) == (clean > 0.5)) > 0.8


def test_faults_do_not_count_toward_the_warm_up():
    decoder = Decoder(models.model())
    decoder.warm_up(20)
    decoder.push(np.full((5000, 8), np.nan))
    decoder.push(np.zeros((5000, 8)))
    assert decoder.warm_up_left == pytest.approx(20, abs=0.6)


def test_a_running_decoder_names_the_channel_that_has_changed():
    same, changed = Decoder(models.model()), Decoder(models.model())
    same.push(models.run(1).data[:15_000])
    changed.push(today().data[:15_000])
    assert same.unlike_training() is None and changed.unlike_training() == ("C3", pytest.approx(4, rel=0.25))
