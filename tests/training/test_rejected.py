"""Time marked BAD is neither fitted nor scored."""

import json

import mne
import numpy as np
import pytest

import edgebci
from edgebci import EdgeBCIError, EdgeBCIWarning, Event
from edgebci.electrodes.channels import MOTOR_8
from edgebci.recordings.rejected import bad_annotations
from edgebci.recordings.writer import write
from edgebci.simulation import simulate_ecog
from tests import models
from tests.models import HANDS

pytestmark = pytest.mark.filterwarnings("ignore::edgebci.EdgeBCIWarning")
FOREHEAD = ("AF7", "Fp1", "Fp2", "AF8")


def spoiled(run, size, label="bad_move"):
    """Noise of this size from just before the fourth cue into the sixth."""
    cues = [event for event in run.events if event.label != "rest"]
    start, stop = round((cues[3].onset - 0.3) * run.rate), round((cues[5].onset + 1) * run.rate)
    result = run.with_data(run.data.copy())
    result.data[start:stop] += np.random.default_rng(0).normal(0, size, (stop - start, len(run.channels)))
    result.events = sorted([*run.events, Event(start / run.rate, (stop - start) / run.rate, label)])
    return result


@pytest.mark.parametrize(
    "options", [{}, {"rate": 160}, {"method": "entropy"}, {"remove_eyes": True}, {"method": "alpha"}], ids=str
)
def test_what_rejected_time_holds_changes_nothing(options):
    run = models.run(channels=(*FOREHEAD, "C3", "C4"))
    quiet, loud = (edgebci.train(spoiled(run, size), HANDS, **options) for size in (0, 3000))
    assert quiet == loud
    if scores := loud.info.get("cross_validation"):
        assert (scores["trials"], scores["unanswered"], scores["stream"]["cues"]) == (21, 0, 21)
        assert "3 trials touch time marked BAD, and are neither fitted nor scored" in loud.info["notes"]


def test_evaluate_scores_nothing_there():
    quiet, loud = (edgebci.evaluate(models.model(), spoiled(models.run(1), size)) for size in (0, 3000))
    assert quiet == loud
    assert (loud["trials"], loud["rejected"], loud["unanswered"], loud["stream"]["cues"]) == (21, 3, 0, 21)
    assert loud["stream"]["idle_minutes"] < edgebci.evaluate(models.model(), models.run(1))["stream"]["idle_minutes"]


def test_mostly_rejected_runs_spoil_no_channel_and_no_level():
    most, whole = (models.run(n).with_data(models.run(n).data) for n in (1, 2))
    most.events.append(Event(0, 0.9 * most.duration, "BAD"))
    whole.events.append(Event(-1, 1e4, "BAD"))
    short = models.run().with_data(models.run().data[: 110 * 250])
    with pytest.warns(EdgeBCIWarning, match="all of it is marked BAD"):
        model = edgebci.train([short, most, whole], HANDS)
    assert model.channels == list(MOTOR_8)
    assert model.table.front.artifacts == pytest.approx(edgebci.train(short, HANDS).table.front.artifacts, rel=0.08)
    with pytest.raises(EdgeBCIError, match="marked BAD"):
        edgebci.train(whole, HANDS)


def test_a_class_may_be_called_bad_and_emg_keeps_the_marks():
    run = models.run().with_data(models.run().data)
    run.events = [event._replace(label=event.label.replace("left", "Bad hand")) for event in run.events]
    assert edgebci.train(run, ("bad hand", "right")).info["trials"] == 24
    ecog, options = simulate_ecog(40), {"method": "entropy", "band": "gamma", "from_emg": True, "folds": 0}
    assert edgebci.train(spoiled(ecog, 0), **options) == edgebci.train(spoiled(ecog, 3000), **options)


def test_marks_come_from_files_and_tables_and_survive_convert(cli, tmp_path):
    run = spoiled(models.run(1), 3000, "BAD_gap in attention")
    (mark,) = bad_annotations(run)
    raw = mne.io.RawArray(run.data.T * 1e-6, mne.create_info(run.channels, 250, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations(*zip(*run.events, strict=True))).save(tmp_path / "a_raw.fif", verbose="error")
    write(spoiled(models.run(1), 3000, "x"), tmp_path / "b.bdf")
    (tmp_path / "e.tsv").write_text(f"onset\tduration\ttrial_type\n{mark.onset}\t{mark.duration}\tBad\n")
    models.model().save(tmp_path / "m")
    for source in (["a_raw.fif"], ["b.bdf", "--events", "e.tsv"]):
        cli("convert", *source, "-o", "c.bdf", cwd=tmp_path)
        assert json.loads(cli("evaluate", "m", "c.bdf", "--json", cwd=tmp_path).stdout)["rejected"] == 3
    write(spoiled(run, 0, "BAD_padding"), tmp_path / "d.bdf")
    padded = edgebci.read(tmp_path / "d.bdf")
    assert (padded.n_samples, len(bad_annotations(padded))) == (run.n_samples, 2)
    run.events = [Event(1, 1, label) for label in ("Bad Interval/UserDefined", "Comment/BAD_blink", "not bad")]
    assert len(bad_annotations(run)) == 2
