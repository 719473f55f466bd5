"""Notices about the size of a live signal."""

import copy
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from edgebci import EdgeBCIError, EdgeBCIWarning
from edgebci.live.calibration.levels import Levels
from edgebci.live.sources import Connection, connect
from tests import models
from tests.support import call


def notices(recwarn, gain, board="pieeg", levels=None):
    model = models.model()
    if levels is not None:
        model = copy.copy(model)
        model.table = replace(model.table, info={"levels": levels})
    watcher = Levels(SimpleNamespace(rate=250, rail=0, connection=Connection(board)), range(8), model)
    for rows in np.split((models.run(1).data[:7500] * gain).astype(np.float32), 300):
        watcher.take([rows, 1])
    return [str(warning.message) for warning in recwarn]


@pytest.mark.parametrize("gain", [1, 1.3, 0.75, [3, 3, 3, 1, 1, 1, 1, 1]])
def test_a_signal_like_the_training_brings_no_notice(recwarn, gain):
    assert notices(recwarn, gain) == []


@pytest.mark.parametrize(
    ("gain", "board", "words"),
    [
        (2, "pieeg", "PiEEG-server"),
        (2, "pieeg16", "PiEEG-server"),
        (0.5, "pieeg", "the gain"),
        (2, "cyton", "the gain"),
        (1e-6, "lsl", "1,000,000 times too small, give the microvolts in one of the source's units with --scale"),
        (1e3, "text", "1,000 times too large"),
        (1e3, "cyton", "scale is known"),
    ],
)
def test_a_signal_of_another_size_brings_one(recwarn, gain, board, words):
    (notice,) = notices(recwarn, gain, board)
    assert words in notice


@pytest.mark.parametrize("levels", [[], "many", [1.0], [0] * 8, ["1"] * 8])
@pytest.mark.parametrize(("gain", "count"), [(1, 0), (2, 1)])
def test_a_table_without_levels_is_compared_by_its_artifact_limits(recwarn, levels, gain, count):
    assert len(notices(recwarn, gain, levels=levels)) == count


def test_brainflows_pieeg_tells_of_its_scale(monkeypatch):
    from brainflow import board_shim

    def refuse(_):
        raise OSError("no shield")

    monkeypatch.setattr(board_shim.BoardShim, "prepare_session", refuse)
    with pytest.warns(EdgeBCIWarning, match="half the true amplitude"), pytest.raises(EdgeBCIError):
        connect(Connection("brainflow:pieeg"))


def test_the_checks_need_no_scipy():
    call(
        sys.executable,
        "-c",
        "import sys, edgebci.live.calibration.levels, edgebci.cli.check; assert 'scipy' not in sys.modules",
    )
