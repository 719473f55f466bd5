"""The laws of the decoder, and what it does with a bad signal."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import pywt
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal, special

from edgebci import Decoder, EdgeBCIError, Model, dsp
from edgebci._core import apply_rule
from edgebci.table import parts
from edgebci.table.container import encode
from edgebci.training.data.filters import notches
from tests import models

FEATURE_TOLERANCE = 2e-3  # in log power


def filtered(model, samples):
    """The first branch's signals, in float64."""
    front, branch = model.table.front, model.table.branches[0]
    sos = np.vstack([[1, -1, 0, 1, -front.pole, 0], front.notches])
    signals = signal.sosfilt(sos, samples.astype(float) - samples[0], axis=0) @ branch.matrix.T
    if decimation := model.table.find(parts.Decimation):
        signals = signal.lfilter(decimation.taps, 1, signals, axis=0)[decimation.factor - 1 :: decimation.factor]
    return np.array([signal.sosfilt(own, column) for own, column in zip(branch.sos, signals.T, strict=True)]).T


def last_power(model, signals):
    branch = model.table.branches[0]
    if not isinstance(branch, parts.BandPower):
        return np.repeat(branch.weights, model.hop) @ signals[-model.window :] ** 2
    hops = (np.arange(1, len(signals) + 1) * model.table.sizes.factor - 1) // model.hop
    assert (hops[-1] + 1) % branch.span == 0, "this oracle needs a signal that ends with a slot"
    sums = np.add.reduceat(signals**2, np.flatnonzero(np.diff(hops, prepend=-1))).reshape(hops[-1] + 1, -1, branch.band)
    powers = (sums / (sums.mean(axis=2, keepdims=True) + branch.cushion)).reshape(len(sums), -1)
    weights = np.repeat(branch.weights[branch.span - 1 :: branch.span], branch.span)
    return weights @ powers[-len(weights) :] / weights.sum()


def last_features(model, samples):
    return Decoder(model).scan(samples, features=True).features[-1]


@pytest.mark.parametrize("format", [1, 2])
def test_log_power_holds_for_an_hour_on_a_150_mv_offset(format):
    model = models.model(drift=False, format=format)
    samples = (150_000 + np.random.default_rng(0).normal(0, 10, (900_000, 8))).astype(np.float32)
    trace, head = Decoder(model).scan(samples, features=True), model.table.head
    expected = np.log(last_power(model, filtered(model, samples[-9_000:])))
    assert trace.features[-1] == pytest.approx(expected, abs=FEATURE_TOLERANCE)
    assert trace.scores[-1] == pytest.approx(special.softmax(head.weights @ trace.features[-1] + head.biases), abs=1e-5)


def test_the_other_features_match_their_oracles():
    samples = models.run(1).data[:4000]
    model = models.model("alpha")
    alpha, whole = last_power(model, filtered(model, samples[:, :4]))
    assert last_features(model, samples[:, :4]) == pytest.approx(alpha / whole, rel=FEATURE_TOLERANCE)

    model = models.model("wavelet")
    bands = pywt.wavedec(filtered(model, samples), "db4", "zero", 3, axis=0)[::-1]
    energies = [
        (band[3250 // step : 4000 // step] ** 2).sum(axis=0) for band, step in zip(bands, (2, 4, 8, 8), strict=True)
    ]
    assert last_features(model, samples) == pytest.approx(np.log(np.ravel(energies) / 750), abs=FEATURE_TOLERANCE)

    model = models.model("ste")
    assert last_features(model, samples) == pytest.approx(
        dsp.average_transfer(filtered(model, samples)[-752:]), abs=2e-3
    )

    model = models.model("entropy")
    branch = model.table.branches[0]
    expected = dsp.Entropy(branch.low, branch.high, branch.bins, 750).process(filtered(model, samples))
    assert last_features(model, samples) == pytest.approx(expected, abs=0.01)


def rough(model):
    samples = models.samples_for(model)[:3500].copy()
    samples[[900, 1001, 1002]], samples[1300:1400], samples[2600, 0] = np.nan, np.inf, 1e5
    return samples


@pytest.mark.parametrize("kind", models.EVERY_KIND)
def test_every_simd_level_and_chunk_size_gives_the_same_bits(kind):
    model = models.model(kind)
    samples, expected = rough(model), Decoder(model, simd="none").push(rough(model))
    assert sum(decision.scores is not None for decision in expected) > 40
    for level, size in zip(dsp.SIMD_LEVELS, (1, 7, 250, 33), strict=False):
        decoder = Decoder(model, simd=level)
        assert [d for at in range(0, len(samples), size) for d in decoder.push(samples[at : at + size])] == expected


@pytest.mark.parametrize("mains", [[], [50], [50, 60], [50, 60, 100]])
@pytest.mark.parametrize("format", [1, 2])
def test_any_number_of_notches_matches_scipy_at_every_level(mains, format):
    table = models.model(format=format).table
    model = Model(encode(replace(table, front=replace(table.front, notches=notches(mains, 250)))))
    samples = models.run(1).data[:2100]
    found = [Decoder(model, simd=level).scan(samples, features=True).features[-1] for level in dsp.SIMD_LEVELS]
    assert found[0] == pytest.approx(np.log(last_power(model, filtered(model, samples))), abs=FEATURE_TOLERANCE)
    assert len({features.tobytes() for features in found}) == 1


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.lists(st.integers(0, 3500), max_size=12), st.sampled_from([np.float32, np.float64]), st.sampled_from("CF"))
def test_any_chunking_and_layout_gives_the_same_decisions(cuts, dtype, order):
    model = models.model(hop=0.2)
    decoder, pieces = Decoder(model), np.split(rough(model), sorted(cuts))
    found = [d for part in pieces for d in decoder.push(np.array(part, dtype, order=order))]
    assert found == Decoder(model).push(rough(model))


def test_later_samples_change_nothing_and_reset_equals_new():
    model = models.model()
    samples, decoder = models.samples_for(model), Decoder(model)
    whole = decoder.push(samples)
    decoder.reset()
    assert decoder.push(samples[:5000]) == whole[:200]


def test_no_decision_before_the_filters_settle():
    model = models.model(format=1)
    samples = 60_000 + np.outer(10 * np.sin(2 * np.pi * 10 * np.arange(2000) / 250), np.arange(1, 9) / 8)
    decisions = Decoder(model).push(samples)
    assert all((d.state, d.scores, d.label) == ("settling", None, None) for d in decisions[:34])
    assert (decisions[34].sample, decisions[34].state) == (875, "ok")
    assert decisions[34].scores == pytest.approx(decisions[-1].scores, abs=0.02)


@pytest.mark.parametrize(
    ("rows", "value", "state"),
    [
        (100, np.nan, "gap"),
        (100, -np.inf, "gap"),
        (100, 1e30, "gap"),
        (3, 187_500, "railed"),
        (300, None, "flat"),
        (5, 60_000, "artifact"),
    ],
)
def test_a_fault_withdraws_the_command_and_decoding_resumes(rows, value, state):
    model = models.model(drift=False)
    clean = models.samples_for(model)[:8000]
    samples = clean.copy()
    samples[2050 : 2050 + rows, 2] = samples[2049, 2] if value is None else value
    before, after = Decoder(model, 187_000).push(clean), Decoder(model, 187_000).push(samples)
    assert before[82].label
    assert state in {d.state for d in after[82:90]}
    assert all(d.label is None for d in after[90:109])
    assert all(d.scores for d in after[82:]) == (state in ("artifact", "flat"))
    assert (after[-1].sample, after[-1].state) == (8000, "ok")
    assert after[-1].scores == pytest.approx(before[-1].scores, abs=0.01)  # its slots begin at other hops now


def test_a_lost_packet_at_each_cue_is_bridged_under_offset_and_hum():
    model, run = models.model(), models.run(1)
    clean = run.data + 50_000 + 300 * np.sin(2 * np.pi * 50 * np.arange(run.n_samples) / 250)[:, None]
    lossy = clean.copy()
    lossy[1000::1000] = np.nan
    before, after = Decoder(model).scan(clean), Decoder(model).scan(lossy)
    assert np.array_equal(before.state, after.state)
    assert np.nanmax(np.abs(before.scores - after.scores)) < 0.05
    assert not ((after.label >= 0) & (after.label == 1 - before.label)).any()


def test_steady_heavy_loss_is_a_gap():
    samples = models.run(1).data[:3000].copy()
    samples[1000::3] = np.nan
    assert {d.state for d in Decoder(models.model()).push(samples)[60:]} == {"gap", "settling"}


def test_rule_shapes_labels_and_never_scores():
    eager, strict = models.model(threshold=0.51, dwell=0), models.model(threshold=0.85, dwell=1)
    first, second = (Decoder(model).scan(models.run(1).data) for model in (eager, strict))
    assert np.array_equal(first.scores, second.scores, equal_nan=True)
    assert (first.label >= 0).sum() > 2 * (second.label >= 0).sum() > 0
    scores = np.array([[p, 1 - p] for p in (0.9, 0.9, 0.9, 0.65, 0.55, 0.1, np.nan, 0.1)], np.float32)
    assert apply_rule(scores, 1, 2, [0.7, 0.7], [0.6, 0.6]).tolist() == [-1, 0, 0, 0, -1, -1, -1, -1]


def test_pushing_keeps_no_memory():
    decoder, hop = Decoder(models.model()), models.run(1).data[:25]
    tracemalloc.start()
    for _ in range(20_000):
        decoder.push(hop)
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert kept < 20_000


@pytest.mark.parametrize("samples", [np.zeros((5, 7)), np.zeros((2, 8, 1)), [["a"] * 8], None])
def test_wrong_samples_are_refused(samples):
    with pytest.raises(EdgeBCIError, match="samples must"):
        Decoder(models.model()).push(samples)


@pytest.mark.parametrize("rate", [160, 250, 256, 500, 1000])
def test_mains_and_muscle_do_not_alias_into_the_bands(rate):
    """On a model with no notch, so that only the low-pass stands in their way."""
    table = models.model(rate=rate, mains=0).table
    branch, times = table.branches[0], np.arange(8 * rate) / rate
    plain = parts.LogPower(branch.matrix, branch.sos, np.ones(table.window_hops))

    def decibels(wave, extras=table.extras):
        bare = replace(table, branches=[plain], extras=[part for part in extras if isinstance(part, parts.Decimation)])
        features = last_features(Model(encode(bare)), np.outer(wave, np.eye(8)[2]))
        return 10 * np.log10((np.exp(features) / (branch.matrix[:, 2] ** 2)) @ (1 / gains))

    gains = np.array([np.abs(signal.sosfreqz(sos)[1]).max() ** 2 for sos in branch.sos])
    inside = decibels(20 * np.sin(2 * np.pi * 10 * times))
    for hertz in (tone for tone in (50, 60, 100, 120, 150, 180, 240, 300) if tone < rate / 2):
        assert decibels(20 * np.sin(2 * np.pi * hertz * times)) < inside - 55, hertz
    muscle = signal.sosfilt(
        signal.ellip(8, 1, 90, 48, "high", fs=rate, output="sos"), np.random.default_rng(0).normal(size=len(times))
    )
    assert decibels(14 * muscle / muscle.std()) < inside - 45
    unfiltered = parts.Decimation(np.eye(len(table.find(parts.Decimation).taps))[0])
    assert decibels(14 * muscle / muscle.std(), [unfiltered]) > inside - 15
