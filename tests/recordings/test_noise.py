"""Noise is never taken for EEG, nor EEG for noise."""

import json

import numpy as np
import pytest
from scipy import signal

import edgebci
from edgebci import Recording
from edgebci.recordings import quality
from edgebci.simulation.person import pink_filter
from tests import models
from tests.live.test_acting import cyton
from tests.support import imagery_runs

WHITE = np.random.default_rng(0).normal(0, 20, (25_000, 8))
NUMBERED = [f"ch{n}" for n in range(8)]


def is_noise(recording):
    return quality.is_noise(quality.examine(recording)[0])


@pytest.mark.parametrize(
    ("data", "names"),
    [
        (WHITE[:750], NUMBERED),
        (WHITE[:, :1], ["C3"]),
        (WHITE + 2 * WHITE[::-1, :1], NUMBERED),  # as from a floating reference
        (signal.sosfilt(pink_filter(250), WHITE, axis=0), NUMBERED),
        (signal.lfilter([0.3], [1, -0.99], WHITE, axis=0), models.MOTOR_8),
    ],
    ids=["3 s", "one channel", "shared", "pink", "brown"],
)
def test_noise_is_found(data, names):
    assert is_noise(Recording(data, 250, names))


@pytest.mark.filterwarnings("ignore::edgebci.EdgeBCIWarning")
def test_real_eeg_is_not_noise(data):
    paths = [*(imagery_runs(data, person)[0] for person in (1, 17, 63, 67)), *sorted(data.glob("gra*/*/*1.edf"))]
    runs = [edgebci.read(path) for path in paths]
    runs += [run.pick(names) for run in runs[:4] for names in (models.MOTOR_8, ["C3", "C4"])]
    assert len(runs) > 16 and not any(map(is_noise, runs))


def test_check_record_and_train_say_so(cli, tmp_path):
    with cyton(10, Recording(WHITE, 250, models.MOTOR_8)) as board:
        link = "--port", board.port, "--inputs", ",".join(models.MOTOR_8)
        assert cli("check", *link).stdout.count("noise, and not EEG") == 1
        assert not json.loads(cli("check", *link, "--json").stdout)["ok"]
        assert "noise, and not EEG" in cli("record", *link, "--trials", 5, "-o", tmp_path / "a.bdf").stderr
    assert (
        "noise, and not EEG"
        in cli("train", tmp_path / "a.bdf", "--classes", "left,right", "-o", tmp_path / "m.ebci").stderr
    )
