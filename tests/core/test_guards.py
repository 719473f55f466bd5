"""The model keeps silent for a person at rest, for noise and for bad leads. The person is simulated. Each guard is also
shown to be needed: the same model in format 2, which has none, speaks."""

import numpy as np
import pytest

import edgebci
from edgebci import Decoder, Diagnosis
from edgebci.simulation import Person
from tests import models
from tests.support import PHYSIONET, imagery_runs

pytestmark = pytest.mark.filterwarnings("ignore::edgebci.EdgeBCIWarning")
RATE, C3 = 250, np.array(models.MOTOR_8) == "C3"


def resting(seconds, session=5):
    return Person(session=session).next(seconds * RATE)


def noise(seconds, size=20):
    return np.random.default_rng(0).normal(0, size, (seconds * RATE, 8))


def answers(model, samples):
    """To a prompt every 8 s, from 12 s on."""
    decoder, found = Decoder(model), []
    decoder.push(samples[: 12 * RATE])
    for start in range(12 * RATE, len(samples) - 8 * RATE, 8 * RATE):
        decoder.prompt()
        found.append(next((d.label for d in decoder.push(samples[start : start + 4 * RATE]) if d.label), None))
        decoder.push(samples[start + 4 * RATE : start + 8 * RATE])
    return found


def answered(model, samples):
    return np.mean([answer is not None for answer in answers(model, samples)])


def commanded(model, samples):
    return np.mean(Decoder(model).scan(samples).label[120:] >= 0)


def test_prompts_are_answered_at_the_cues_and_not_at_rest():
    cues = [event.label for event in models.run(1).events if event.label != "rest"][1:]
    assert np.mean([a == b for a, b in zip(answers(models.validated(), models.run(1).data), cues, strict=False)]) > 0.8
    assert answered(models.validated(), resting(600)) < 0.08 and answered(models.validated(2), resting(600)) > 0.3


def test_real_people_at_rest_get_few_answers(data):
    def shares(format):
        runs = [imagery_runs(data, person) for person in (1, 5, 29, 33)]
        scores = [
            edgebci.evaluate(edgebci.train(own[:2], PHYSIONET, models.MOTOR_8, format=format), own[2]) for own in runs
        ]
        return [np.mean([own[key]["answered"] for own in scores]) for key in ("prompts", "prompts_at_rest")]

    (at_cues, at_rest), unguarded = shares(3), shares(2)[1]
    assert at_rest < 0.15 < unguarded and at_cues > 2.5 * at_rest


@pytest.mark.parametrize("classes", [("left", "right"), ("rest", "left", "right")])
@pytest.mark.parametrize("kind", ["auto", "csp"])
def test_a_drop_of_gain_is_no_command(kind, classes):
    weaker = 0.7 * resting(300)
    guarded, bare = (edgebci.train(models.run(), classes, method=kind, format=format) for format in (3, 2))
    assert commanded(guarded, weaker) < 0.1
    assert kind == "auto" or commanded(bare, weaker) > 0.2


@pytest.mark.parametrize("kind", ["auto", "csp", "wavelet"])
@pytest.mark.parametrize("size", [5, 20])
def test_noise_gets_no_answer_and_no_command(kind, size):
    decoder = Decoder(models.model(kind))
    decoder.sensitivity = 10
    assert {(d.state, d.label) for d in decoder.push(noise(60, size))[120:]} <= {("unlike", None), ("artifact", None)}
    assert decoder.diagnose() == Diagnosis("noise", ()) and answered(models.model(kind), noise(200, size)) == 0


def test_without_the_guard_noise_is_answered():
    assert answered(models.validated(2), noise(200, 10)) > 0.1


SPOILED = {
    Diagnosis("swap", ("C3", "C4")): lambda data: data[:, [0, 1, 4, 3, 2, 5, 6, 7]],
    Diagnosis("electrode", ("C3",)): lambda data: data * (1 + C3),
    Diagnosis("electrode", ("Cz",)): lambda data: data + noise(60) * np.roll(C3, 1),
}


@pytest.mark.parametrize("diagnosis", SPOILED, ids=str)
def test_a_bad_lead_is_named_and_its_repair_is_noticed(diagnosis):
    decoder, clean = Decoder(models.validated()), models.run(1).data - models.run(1).data[:2500].mean(axis=0)
    assert "unlike" not in {d.state for d in decoder.push(clean)} and decoder.diagnose() is None
    spoiled = decoder.push(SPOILED[diagnosis](clean[: 60 * RATE]))[120:]
    assert not any(d.label for d in spoiled) and np.mean([d.state == "unlike" for d in spoiled]) > 0.8
    assert decoder.diagnose() == diagnosis and all(name in str(diagnosis) for name in diagnosis.channels)
    assert any(d.label for d in decoder.push(clean[: 60 * RATE])) and decoder.diagnose() is None


@pytest.mark.parametrize("spoil", [lambda data: noise(60), lambda data: data + 2 * noise(60)], ids=["alone", "added"])
def test_a_warm_up_refuses_a_noisy_minute_and_goes_on(spoil):
    decoder, rest = Decoder(models.validated()), resting(480)
    rest -= rest[:2500].mean(axis=0)
    decoder.warm_up(60)
    assert "unlike" in {d.state for d in decoder.push(spoil(rest[: 60 * RATE]))} and decoder.warm_up_left > 50
    decoder.push(rest[60 * RATE : 180 * RATE])
    after = decoder.scan(rest[180 * RATE :])
    assert decoder.warm_up_left == 0 and np.mean(after.label >= 0) < 0.1 and np.mean(after.state == 0) > 0.9


@pytest.mark.parametrize("kind", ["auto", "csp"])
def test_a_warm_up_cures_one_channel_that_is_four_times_as_strong(kind):
    def leanings(model, gains):
        decoder = Decoder(model)
        decoder.warm_up(60)
        made = decoder.scan(models.run(1).data * gains)
        assert np.mean(made.state[700:] == 0) > 0.9
        return made.scores[700:, 0] > 0.5

    def agreement(model):
        return np.mean(leanings(model, 1 + 3 * C3) == leanings(model, 1))

    assert agreement(models.model(kind)) > max(0.97, agreement(models.model(kind, format=2)))
