"""The gesture switch: what must fire it, and what must not."""

import numpy as np
import pytest

import edgebci
from benchmarks import gestures, ordinary
from edgebci import Decoder, Recording
from edgebci.live.emulation import FIRMWARE, Emulator, Volunteer
from edgebci.paradigms.gesture import ORDINARY
from edgebci.simulation import Person, simulate
from tests import faults, models
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::edgebci.EdgeBCIWarning")
FOREHEAD = ("TP9", "AF7", "AF8", "TP10")


@pytest.mark.parametrize(
    ("channels", "classes"), [(FOREHEAD, ("blink", "clench")), (("Fp1",), ("blink",)), (("TP9", "TP10"), ("clench",))]
)
def test_ten_examples_make_a_switch(channels, classes):
    calibration, later = (models.gestures(session, channels, 250, classes) for session in (0, 1))
    model = models.train_kind("gesture", [calibration], classes, channels)
    stream = edgebci.evaluate(model, later)["stream"]
    assert stream["hit_rate"] >= 0.9 and stream["false_commands"] <= 1
    on = np.diff((Decoder(model).scan(later.data).label >= 0).astype(int))
    lengths = np.flatnonzero(on < 0) - np.flatnonzero(on > 0)[: (on < 0).sum()]
    assert lengths.max() * model.hop / model.rate <= 0.6


def test_ordinary_blinks_do_not_fire():
    assert (Decoder(models.model("gesture", FOREHEAD)).scan(models.run(1, FOREHEAD).data).label >= 0).sum() == 0


@pytest.mark.parametrize("kind", faults.KINDS)
def test_a_loose_electrode_a_rail_a_gap_or_a_bad_packet_does_not_fire(kind):
    model, rest, random = (
        models.model("gesture", FOREHEAD),
        models.run(1, FOREHEAD).data[:5000],
        np.random.default_rng(0),
    )
    for channel in range(4):
        for size in (100, 300, 1000, 20_000):
            samples = faults.spoiled(rest, 250, kind, [channel], random.uniform(8, 14), size, random)
            assert Decoder(model, rail=187_000).scan(samples).label.max() < 0, (channel, size)


def test_two_minutes_of_record_calibrate_two_gestures(cli, tmp_path):
    firmware = FIRMWARE["cyton"]()
    with Emulator(firmware, Volunteer(firmware, FOREHEAD, 0, lambda *_: None), speed=30) as board:
        cli(
            "record",
            "--port",
            board.port,
            "--inputs",
            ",".join(FOREHEAD),
            "--classes",
            "blink,clench",
            "-o",
            tmp_path / "a.bdf",
        )
    recording = edgebci.read(tmp_path / "a.bdf")
    labels = [event.label for event in recording.events]
    assert recording.duration <= 120 and labels.count("blink") == labels.count("clench") == 10
    assert set(ORDINARY) < set(labels)
    cli(
        "train",
        "a.bdf",
        "--method",
        "gesture",
        "--classes",
        "blink,clench",
        "--report",
        "a.html",
        "-o",
        "a.ebci",
        cwd=tmp_path,
    )
    assert "waveform" in (tmp_path / "a.html").read_text()


def fired(model, samples, decoder=None):
    labels = (decoder or Decoder(model)).scan(samples).label
    return int(np.sum((labels >= 0) & (np.diff(labels, prepend=-1) != 0)))


def hits(model, run):
    return edgebci.evaluate(model, run)["stream"]["hit_rate"]


def real(data, name, **options):
    return edgebci.train(data / "gestures" / name / "train.edf", gestures.GESTURES[name], method="gesture", **options)


@pytest.mark.parametrize("name", ["blinks2", "blinks5", "calc-clench-b", "quiz-glance", "quiz-hardblink"])
def test_real_gestures_are_hit_on_the_channels_that_the_file_has(data, name):
    run = edgebci.read(data / "gestures" / name / "test.edf")
    found = gestures.tally(real(data, name, folds=0), run, gestures.GESTURES[name])
    assert len(found.delays) >= 0.9 * found.cues and found.false <= 0.04 * found.cues and np.median(found.delays) < 0.6


def test_the_rate_of_false_commands_can_be_asked_for(data):
    def per_minute(**options):
        model = real(data, "blinks2", folds=2, **options)
        assert "ordinary blinks of other people" in model.info["notes"][0]
        return np.mean([fired(model, edgebci.read(path).data) / 3 for path in ordinary.people()[0][:8]])

    assert per_minute(false_commands=0.2) < per_minute() < per_minute(false_commands=10)


def test_the_prior_is_only_for_electrodes_near_the_eyes():
    assert not any("other people" in note for note in models.model("gesture").info["notes"])


def test_too_little_rest_is_said_with_what_to_record(data):
    scores = real(data, "calc-clench-b").info["cross_validation"]
    assert scores["verdict"] != "good enough for control" and "Record two more minutes" in scores["advice"]
    scores = edgebci.train(models.gestures(0, FOREHEAD, 250, ("blink",)), ["blink"], method="gesture").info[
        "cross_validation"
    ]
    assert scores["verdict"] == "promising" and "was not enough" in scores["advice"]


def test_a_slow_sway_does_not_fire(monkeypatch):
    def count():
        model = models.train_kind("gesture", [models.gestures(0, FOREHEAD, 250, ("blink",))], ["blink"], FOREHEAD)
        rest, times = Person(FOREHEAD, session=2).next(7500), np.arange(7500)[:, None] / 250
        sways = (size * np.sin(2 * np.pi * hertz * times) for hertz in (0.2, 0.3, 0.5, 1) for size in (100, 200, 400))
        return sum(fired(model, rest + sway) for sway in sways)

    assert count() <= 2
    monkeypatch.setattr("edgebci.training.gestures.detector.Learner.veto", lambda *_: None)
    assert count() > 20


def test_a_double_blink_does_not_fire_on_its_first_blink_or_on_a_single_one():
    classes = ("double-blink",)
    model = models.train_kind("gesture", [models.gestures(0, FOREHEAD, 250, classes)], classes, FOREHEAD)
    stream = edgebci.evaluate(model, models.gestures(1, FOREHEAD, 250, classes))["stream"]
    assert stream["hits"] >= 9 and stream["repeated"] == 0 and stream["delay"] > 0.85  # when the second one has begun
    assert fired(model, Person(FOREHEAD, session=2).next(30_000)) <= 1


def test_a_held_clench_is_one_command():
    samples, random = Person(FOREHEAD, session=2).next(5000), np.random.default_rng(0)
    samples[2000:3500] += random.normal(0, 120, (1500, 4)) * (1 + 0.3 * np.sin(np.arange(1500) / 50))[:, None]
    assert fired(models.model("gesture", FOREHEAD), samples) == 1


@pytest.mark.parametrize("gain", [0.3, 1, 6])
def test_adapting_and_the_warm_up_undo_a_gain(gain):
    model, later = models.model("gesture", FOREHEAD), models.gestures(1, FOREHEAD)
    later, rest = later.with_data(gain * later.data), gain * Person(FOREHEAD, session=1).next(16_000)
    assert gain == 1 or hits(model, later) < 0.6
    for old in (model, models.model("gesture", FOREHEAD, format=2)):
        assert hits(edgebci.adapt(old, Recording(rest, 250, FOREHEAD)), later) >= 0.9
    decoder = Decoder(model)
    decoder.warm_up(60)
    assert fired(model, rest, decoder) == 0 and 18 <= fired(model, later.data, decoder) <= 21


def test_practice_teaches_a_gesture_that_has_changed():
    def slower(session):
        run = simulate(Person(FOREHEAD, 400, session=session), 10, ["blink"])
        events = [event._replace(onset=1.6 * event.onset, duration=1.6 * event.duration) for event in run.events]
        return Recording(run.data, 250, FOREHEAD, events)

    model = edgebci.train(models.gestures(0, FOREHEAD, 250, ("blink",)), ["blink"], method="gesture", folds=0, mains=0)
    practised = edgebci.adapt(model, slower(1))
    assert "learned from 10 gestures, on top of what it knew" in practised.info["adapted"]["changes"]
    assert hits(practised, slower(2)) >= max(0.9, hits(model, slower(2)) + 0.2)
    assert hits(practised, models.gestures(3, FOREHEAD, 250, ("blink",))) >= 0.7


def test_a_fault_in_a_channel_that_no_gesture_uses_withholds_nothing():
    model, later = models.model("gesture"), models.gestures(1)
    unused = ~model.table.branches[0].matrix.any(axis=0)
    assert unused.any() and hits(model, later.with_data(np.where(unused, 0, later.data))) == hits(model, later) >= 0.9


def test_gestures_that_all_lie_close_together_are_cross_validated(data):
    assert real(data, "bme-dyf-a").info["cross_validation"]["scheme"].endswith("of unequal length")


def test_a_released_table_learns_from_cues():
    old = edgebci.load(ROOT / "tests/release/format-2/gesture.ebci")
    runs = [
        models.gestures(session, tuple(old.channels), round(old.rate), tuple(old.classes[1:])) for session in (5, 6)
    ]
    new = edgebci.adapt(old, runs[0])
    assert new.info["adapted"]["changes"][-1].startswith("learned from") and hits(new, runs[1]) >= 0.9


def test_format_2_still_holds_a_model_of_gestures():
    model = models.model("gesture", FOREHEAD, format=2)
    assert model.table.version == 2 and hits(model, models.gestures(1, FOREHEAD)) >= 0.9
