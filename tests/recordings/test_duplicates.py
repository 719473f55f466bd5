"""The same signal is known again, whatever was done to it, and other signal is not. Resampling is causal."""

import warnings

import numpy as np
import pytest
from scipy import signal

import edgebci
from edgebci import EdgeBCIWarning, Recording
from edgebci.electrodes.channels import MOTOR_8
from edgebci.recordings.duplicates import compact_signature, deduplicate, find_compact_signature
from edgebci.recordings.rejected import accepted
from edgebci.recordings.resample import resample
from edgebci.recordings.writer import write
from tests import models
from tests.support import imagery_runs

COPIES = {
    "slower": lambda run: resample(run, 100),
    "faster": lambda run: resample(run, 1000),
    "another program's": lambda run: run.with_data(signal.resample_poly(run.data, 4, 5, padtype="edge"), 128),
    "inverted, with an offset": lambda run: run.with_data(run.data * -0.3 + 40_000),
    "one renamed channel": lambda run: Recording(run.data[:, [5]], run.rate, ["x"]),
    "cut at both ends": lambda run: run.with_data(run.data[5003:9000]),
    "with hum": lambda run: run.with_data(run.data + 300 * np.sin(np.arange(run.n_samples) * np.pi * 5 / 8)[:, None]),
}


@pytest.mark.parametrize("change", COPIES)
def test_a_copy_is_known(data, tmp_path, change):
    run, other = (edgebci.read(path).pick(MOTOR_8) for path in imagery_runs(data, 9)[:2])
    write(COPIES[change](run), tmp_path / "copy.edf")
    copy = edgebci.read(tmp_path / "copy.edf")
    with pytest.warns(EdgeBCIWarning, match=r"copy.edf holds the same signal as .*S009R04.edf\. It"):
        assert deduplicate([run, copy, other]) == [run, other]
    assert [overlap.of for overlap in find_compact_signature(compact_signature([other, run]), copy)] == [1]


def test_only_the_overlap_is_left_out():
    run = models.run()
    first, second = run.with_data(run.data[: 100 * 250]), run.with_data(run.data[70 * 250 + 3 : 150 * 250])
    with pytest.warns(EdgeBCIWarning, match="recording 2 holds the same signal as recording 1 from 0 to 30 s"):
        kept = deduplicate([first, second])
    assert (kept[0], np.argmax(accepted(kept[1])) / 250) == (first, pytest.approx(30, abs=1))
    with pytest.warns(EdgeBCIWarning, match="an earlier part of itself"):
        (twice,) = deduplicate([run.with_data(np.tile(first.data, (2, 1)))])
    assert accepted(twice).mean() == pytest.approx(0.5, abs=0.01)


def test_no_false_alarm(data):
    """One person's runs, eyes closed among them; and recordings that share hum, a rhythm, or a dead channel."""
    runs = [edgebci.read(path) for path in sorted(data.glob("eegmmidb/S001/*.edf"))]
    times, random = np.arange(30_000)[:, None] / 250, np.random.default_rng(0)
    shared = np.sin(2 * np.pi * times * [50, 60, 10, 7.3, 0]) * [5000, 5000, 300, 300, 0]
    hummed = [Recording(shared + random.normal(0, 5, shared.shape) * [1, 1, 1, 1, 0], 250, "abcde") for _ in range(3)]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert deduplicate(runs + hummed) == runs + hummed
    assert not any(
        find_compact_signature(compact_signature([runs[0], hummed[0]]), run) for run in runs[1:] + hummed[1:]
    )


def test_a_compact_signature_stays_small():
    run = models.run(rate=100)
    assert 400 < len(compact_signature([run])) <= 512
    assert len(compact_signature([run.with_data(run.data[:2000])] * 100)) <= 1536
    assert find_compact_signature("not a signature", run) == []


@pytest.mark.parametrize("rate", [100, 160, 333.3, 1000])
def test_resampling_is_causal_and_keeps_the_times(rate):
    data = np.random.default_rng(0).normal(0, 1, (1000, 2))
    data[:, 1], data[490:500] = np.arange(1000) >= 250, np.nan
    changed = data.copy()
    changed[500:, 0] += 1000
    one, other = (
        resample(Recording(values, 250, "at", [(2, 0, "go")], kinds=["eeg", "trigger"]), rate)
        for values in (data, changed)
    )
    times = np.arange(one.n_samples) / rate
    assert np.array_equal(one.data[times < 2], other.data[times < 2], equal_nan=True)
    assert times[np.argmax(other.data[:, 0] > 500)] < 2 + 3.5 / min(rate, 250)
    assert times[np.isnan(one.data[:, 0])][[0, -1]] == pytest.approx([1.96, 2], abs=1.01 / rate)
    assert (times[np.argmax(one.data[:, 1] > 0)], one.events[0].onset) == (pytest.approx(1, abs=1 / rate), 2)
