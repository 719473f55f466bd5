"""Where fitting repeats a step of the core in NumPy, the two give the same values."""

from dataclasses import replace

import numpy as np
import pytest

import edgebci
from edgebci.model import Model
from edgebci.scoring.resting import listen
from edgebci.scoring.streams import probe, prompted
from edgebci.table import parts
from edgebci.table.container import encode
from edgebci.training import fit
from edgebci.training.adapting import centring
from edgebci.training.data.split import Split
from edgebci.training.stages import gate, prompt, task, warm_up
from tests import models


@pytest.fixture(scope="module", params=["auto", "csp"])
def trained(request):
    """A split, and its table without drift correction, which fitting leaves out."""
    training = fit(models.run(), models.HANDS, method=request.param, folds=0, drift=False, taper="early")
    return Split(training.data), training.model.table


def test_the_front_ends_signal_is_the_cores(trained):
    split, table = trained
    peaks = probe(Model(encode(table)), split.data.runs[0]).peaks
    signal = split.data.signals[0][: len(peaks) * table.hop]
    assert np.abs(signal).reshape(len(peaks), table.hop, -1).max(axis=1) == pytest.approx(peaks, rel=1e-3, abs=1e-2)


def test_the_noted_covariances_give_the_cores_powers(trained):
    split, table = trained
    branch, covariances = table.branches[0], warm_up.band_covariances(split, table)
    filters = [branch.matrix[signals] for signals in warm_up.bands_of(branch)]
    expected = np.concatenate([np.diag(own @ band @ own.T) for own, band in zip(filters, covariances, strict=True)])
    powers = np.exp(warm_up.hops_of(split, table).powers).mean(axis=0) / table.sizes.rows
    assert powers == pytest.approx(expected, rel=0.02)


def test_the_gates_level_is_the_cores(trained):
    split, table = trained
    eager = replace(table, rule=parts.Rule(1, 1, np.full(2, 0.5), np.full(2, 0.5)))  # every decision gets a level
    found = probe(Model(encode(eager)), split.data.runs[0])
    levels = gate.observe(split, table, [found]).levels(table.find(parts.Gate))
    assert levels == pytest.approx(found.gate_levels[split.is_valid(0, found.trace)], abs=1e-3)
    assert table.find(parts.Gate).pace == pytest.approx(1 - np.exp(-0.1 / 0.5))


def test_a_prompts_evidence_is_the_cores(trained):
    split, table = trained
    own, model, run = table.find(parts.Prompt), Model(encode(table)), split.data.runs[0]
    starts, steps = np.arange(100, 1000, 90), np.arange(own.first + 1, own.last + 1)
    scores = prompted(model, run, starts * table.hop).scores[starts[:, None] + steps - 1]
    logits = (prompt._evidence(own, probe(model, run).powers, starts) + own.steps[:, 2:]) * own.steps[:, :1]
    assert np.diff(np.log(scores)) == pytest.approx(np.diff(logits[:, steps]), abs=1e-3)
    assert own.decay == pytest.approx(np.exp(-0.1 / 1.2))


def test_the_tasks_odds_are_the_cores(trained):
    split, table = trained
    own, starts = table.find(parts.Task), np.arange(100, 1000, 90)
    spans = task.Spans(0 * starts, starts, np.full(len(starts), own.last), starts > 0)
    odds = task.scores_of(own, spans, task.hop_powers(split, own)) * own.steps[:, 0] + own.steps[:, 1]
    for step in (5, 12, 19):
        ends = starts + step * own.stride + own.stride // 2
        heard = listen(Model(encode(table)), split.data.runs[0], np.column_stack([starts, ends]) / 10, 0 * starts)
        assert heard.evidence[:, 1] == pytest.approx(odds[:, step], abs=1e-3)


def test_the_change_that_adapting_expects_is_the_one_that_a_warm_up_leaves(trained):
    split, table = trained
    run, settled = split.data.runs[0], table.settle_hops + table.window_hops
    plain = replace(table, branches=[parts.LogPower(table.branches[0].matrix, table.branches[0].sos, np.ones(30))])
    plain.extras = [part for part in table.extras if not isinstance(part, parts.Likeness)]  # and so no channel gains
    samples = run.data[: 200 * table.hop] * np.float32([1.1, 1, 1, 1, 0.9, 1, 1, 1])
    before = edgebci.Decoder(Model(encode(plain))).probe(samples).powers
    decoder = edgebci.Decoder(Model(encode(plain)))
    decoder.push(samples[: settled * table.hop])
    decoder.warm_up(13)
    after = decoder.probe(samples[settled * table.hop :]).powers
    logs = np.log(before[settled : settled + 130 - table.window_hops])
    hops, own = warm_up.Hops(logs, logs, np.full(len(logs), warm_up.UNKNOWN)), table.find(parts.WarmUp)
    expected = centring.expected_change(table, own, hops, at_rest=False)
    assert np.abs(expected).max() > 0.01
    assert logs.mean(axis=0) + np.log(after[-1] / before[-1]) - own.powers == pytest.approx(expected, abs=1e-3)
