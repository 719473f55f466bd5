"""Prompts, the gate and the sensitivity, on simulated and real people."""

from functools import cache

import numpy as np
import pytest

import edgebci
from edgebci import Decoder, EdgeBCIError
from edgebci.table import parts
from tests import models
from tests.support import PHYSIONET, ROOT, imagery_runs

pytestmark = pytest.mark.filterwarnings("ignore::edgebci.EdgeBCIWarning")


@cache
def trained(**options):
    return edgebci.train(models.run(0, trials=20), models.HANDS, **options)


def at_cue(number, **options):
    """A decoder that has just been prompted at a cue; the cue's class; and the next four seconds."""
    run, decoder = models.run(1), Decoder(trained(**options))
    cue = [event for event in run.events if event.label != "rest"][number]
    start = round(cue.onset * 250)
    decoder.push(run.data[:start])
    decoder.prompt()
    return decoder, cue.label, run.data[start : start + 1000].copy()


def test_a_prompt_has_no_label_until_its_answer_and_then_holds_it():
    decoder, truth, samples = at_cue(3)
    labels = [decision.label for decision in decoder.push(samples[:875])]
    first = labels.index(truth)
    assert 3 <= first < 30 and labels == [None] * first + [truth] * (len(labels) - first)


@pytest.mark.parametrize("fault", [np.nan, 5000.0])
def test_a_fault_ends_a_prompt_with_no_answer(fault):
    decoder, _, samples = at_cue(3)
    samples[25:75] += fault
    assert {decision.label for decision in decoder.push(samples)} == {None}


def test_the_answer_does_not_depend_on_chunks():
    (whole, _, samples), (pieces, _, _) = at_cue(2), at_cue(2)
    assert [d for part in np.array_split(samples, 77) for d in pieces.push(part)] == whole.push(samples)


def test_a_clear_person_is_answered_and_one_at_chance_is_not():
    clear = edgebci.evaluate(trained(), models.run(1))["prompts"]
    assert clear["answered"] > 0.8 and clear["wrong"] <= 0.1 and clear["delay"] < 2
    shares = [
        edgebci.evaluate(
            edgebci.train(models.shuffled(models.run(0, trials=20), seed), {"left": "a", "right": "b"}), models.run(1)
        )["prompts"]["answered"]
        for seed in range(4)
    ]
    assert np.mean(shares) <= 0.15


def test_fewer_wrong_answers_cost_time_or_answers(data):
    runs = imagery_runs(data, 15)
    strict, loose = (
        edgebci.evaluate(edgebci.train(runs[:2], PHYSIONET, models.MOTOR_8, wrong_answers=share), runs[2])["prompts"]
        for share in (0.01, 0.3)
    )
    assert (strict["answered"], -(strict["delay"] or 9)) < (loose["answered"], -loose["delay"])


def test_the_gate_keeps_rest_quiet_and_changes_no_score():
    gated, plain = (edgebci.evaluate(trained(**own), models.run(1))["stream"] for own in ({}, {"gate": False}))
    assert gated["stray_share"] < 0.1 and gated["idle_share"] < plain["idle_share"] / 2 and gated["hit_rate"] > 0.7
    scores = [Decoder(trained(**own)).scan(models.run(1).data).scores for own in ({}, {"gate": False})]
    assert np.array_equal(*scores, equal_nan=True) and trained().classes == ["left", "right"]


def test_a_recording_without_rest_says_so():
    run = models.run()
    cues = [
        event._replace(onset=4.0 * n, duration=4) for n, event in enumerate(e for e in run.events if e.label != "rest")
    ]
    with pytest.warns(edgebci.EdgeBCIWarning, match="rest"):
        model = edgebci.train(edgebci.Recording(run.data[: 1000 * len(cues)], 250, run.channels, cues), models.HANDS)
    assert model.table.find(parts.Gate) is None


def test_sensitivity_trades_commands_without_training():
    def time_on(sensitivity):
        decoder = Decoder(trained())
        decoder.sensitivity = sensitivity
        return (decoder.scan(models.run(1).data).label >= 0).mean()

    assert time_on(0.1) < time_on(1) < time_on(10)
    with pytest.raises(EdgeBCIError, match="sensitivity"):
        time_on(0)


def test_a_released_table_answers_prompts_by_its_rule():
    model = edgebci.load(ROOT / "tests/fixtures/v1-auto.ebci")
    decoder = Decoder(model)
    decoder.prompt()
    assert decoder.is_listening
    decoder.push(np.zeros((round(20 * model.rate), len(model.channels))))
    assert not decoder.is_listening
