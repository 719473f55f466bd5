"""Tables in format 3 keep every decision, diagnosis and answer to a question."""

import json

import pytest

import edgebci
from edgebci.table.container import encode
from tests.release import core, stream
from tests.release.core import HERE

HASHES = json.loads((HERE / "format-3/hashes.json").read_text())
# Small changes to the core, each with a table that must show it. The text occurs in one C source.
CHANGES = {
    "TASK: the first hop": ("auto", "counts[FIRST] < hop", "counts[FIRST] <= hop"),
    "TASK: the veto": ("auto", "prompting->is_off_task) outcome", "0) outcome"),
    "TASK: the sensitivity": ("auto", "task_odds + progress->log_sensitivity", "task_odds"),
    "TASK: a warm-up's shift": ("auto", "means) - state[SHIFT])", "means))"),
    "TGAT: that shift": ("auto", "level -= own->weights[own->inputs] *", "level += 9.0f * own->weights[own->inputs] *"),
    "TGAT: with a class for rest": ("rest", "smoothed, 1.0f - terms[SMOOTHING]", "smoothed, 0.5f - terms[SMOOTHING]"),
    "LIKE: the floor": ("auto", "+= noise_floor", "+= 30.0f * noise_floor"),
    "LIKE: the limit that keeps it": ("auto", "LIKE_KEEP : LIKE_ENTER", "LIKE_ENTER : LIKE_ENTER"),
    "LIKE: a warm-up's gains": ("auto", "USUAL_LEVEL 0.15f", "USUAL_LEVEL 0.16f"),
    "LIKE: a swap": ("auto", "CURED 0.4f", "CURED 0.01f"),
    "LIKE: the drift after a repair": ("auto", "progress.is_repaired = 1", "progress.is_repaired = 0"),
    "HREC: the sign": ("gesture", "weights[value < 0.0f]", "weights[value < 1.0f]"),
    "HREC: the lesser sum": ("gesture", "n % 2 == 0 || sum < outcome->scores[n / 2]", "n % 2 == 0"),
    "LEVL: what is left alone": ("gesture", "GESTURE_LEVEL 0.4f", "GESTURE_LEVEL 0.39f"),
    "the question: its evidence": ("auto", "NEEDED 2.4f", "NEEDED 9.0f"),
    "the question: the quiet after it": ("auto", "quiet_hops = decoder->model->window_hops", "quiet_hops = 0"),
}


def test_the_tables_hold_every_section_of_that_format():
    every = b"".join(load(name).data for name in HASHES)
    assert all(tag in every for tag in b"LIKE TASK TGAT HREC LEVL".split())


def load(name):
    return edgebci.load(HERE / "format-3" / f"{name}.ebci")


@pytest.mark.parametrize("name", HASHES)
def test_every_decision_stays(name, objects, tmp_path):
    model = load(name)
    assert encode(model.table) == model.data
    assert stream.hashes(stream.records(model, controlled=True)) == HASHES[name]
    assert core.decision_hashes(objects, model, tmp_path, controlled=True) == HASHES[name]


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_to_the_arithmetic_fails(change, objects, tmp_path):
    name, old, new = CHANGES[change]
    found = core.decision_hashes(core.changed(objects, old, new, tmp_path), load(name), tmp_path, controlled=True)
    assert len(found) == len(HASHES[name]) and found != HASHES[name]
