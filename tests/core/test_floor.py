"""An electrode that falls off is noticed, though it is not quite flat."""

from dataclasses import replace

import numpy as np
import pytest

import edgebci
from edgebci import STATES, Decoder, Model
from edgebci.electrodes.channels import MOTOR_8
from edgebci.table.container import encode
from tests import models
from tests.support import PHYSIONET, imagery_runs

FLAT = STATES.index("flat")


def fallen(samples, start, channel, step=0, hum=0):
    samples, count = samples.copy(), len(samples) - start
    noise = np.random.default_rng(start).normal(0, 0.4, count) + hum * np.sin(2 * np.pi * 50 * np.arange(count) / 250)
    samples[start:, channel] = samples[start - 1, channel] + step + noise
    return samples


@pytest.mark.parametrize(("step", "hum"), [(0, 0), (90, 0), (-20_000, 0), (0, 30)])
def test_the_command_is_withdrawn_within_two_seconds_and_the_channel_named(step, hum):
    model = models.model()
    for start, channel in ((2060, 2), (4111, 4), (6003, 7)):
        decoder = Decoder(model)
        trace = decoder.scan(fallen(models.samples_for(model)[:9000], start, channel, step, hum))
        after = trace.sample >= start + 2 * model.rate
        assert (trace.state[after] != 0).all() and (trace.label[after] == -1).all()
        assert [state for state, _ in decoder.quality()] == ["flat" if c == channel else "ok" for c in range(8)]


def test_without_the_floor_it_goes_unnoticed():
    model = Model(encode(replace(models.model().table, extras=[])))
    assert not Decoder(model).scan(fallen(models.samples_for(model), 2060, 2)).state[-100:].any()


def test_decoding_resumes_when_the_electrode_is_back():
    model = models.model()
    samples = models.samples_for(model)[:6000].copy()
    samples[:4000] = fallen(samples[:4000], 2000, 2)
    assert [STATES[state] for state in Decoder(model).scan(samples).state[[150, -1]]] == ["flat", "ok"]


@pytest.mark.parametrize("person", [7, 29, 55])
def test_real_signal_passes_at_a_quarter_of_its_gain_and_a_fallen_electrode_does_not(person, data):
    *runs, unseen = imagery_runs(data, person)
    model = edgebci.train(runs, PHYSIONET, MOTOR_8, folds=0)
    samples = edgebci.read(unseen).pick(MOTOR_8).data[:-320]
    assert FLAT not in Decoder(model).scan(samples / 4).state
    trace = Decoder(model).scan(fallen(samples, 8000, 2))
    assert (trace.state[trace.sample >= 8000 + 320] == FLAT).all()
