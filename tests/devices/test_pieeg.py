"""The PiEEG driver and the output pins, against a mocked Raspberry Pi."""

import os
import signal

import numpy as np
import pytest

import edgebci
from edgebci import Decoder
from tests import models
from tests.support import ROOT, Running, call, need, wait_until


@pytest.fixture
def pi(tmp_path):
    need("gcc")
    call(
        "gcc",
        "-shared",
        "-fPIC",
        "-Wall",
        "-Wextra",
        "-Werror",
        ROOT / "tests/devices/mock_pi.c",
        "-o",
        tmp_path / "pi.so",
        "-lm",
        "-ldl",
    )
    (tmp_path / "input").write_bytes(models.run(1).data[:4000].tobytes())
    files = {"LD_PRELOAD": "pi.so", "MOCK_INPUT": "input", "MOCK_PINS": "pins"}
    return os.environ | {"MOCK_CHIP": "0"} | {name: str(tmp_path / file) for name, file in files.items()}


def expected_samples():
    samples = models.run(1).data[:4000].copy()
    samples[599] = np.nan
    return samples


@pytest.mark.parametrize("chip", ["0", "4"])
def test_the_loop_decodes_the_shield_and_drives_pins(built, pi, chip, tmp_path):
    with Running(
        built("x86-64") / "edgebci-board", "--board", "pieeg", "--gpio", "17,27", "--json", env=pi | {"MOCK_CHIP": chip}
    ) as loop:
        wait_until(lambda: loop.decisions and loop.decisions[-1]["state"] == "no_signal")
        assert loop.finish(signal.SIGTERM) == 0
    last, (pins, *levels) = loop.decisions[159], (tmp_path / "pins").read_text().splitlines()
    assert list(last["scores"].values()) == pytest.approx(
        Decoder(models.model()).push(expected_samples())[-1].scores, abs=1e-3
    )
    assert (pins, levels[-1]) == ("17 27", "0")
    assert [int(level) for level in levels[1:161]] == [
        {"left": 1, "right": 2, None: 0}[d["label"]] for d in loop.decisions[:160]
    ]


def test_record_reads_the_shield(cli, pi, tmp_path):
    cli("record", "--board", "pieeg", "--no-cues", "--seconds", 10, "-o", tmp_path / "a.bdf", env=pi)
    assert np.allclose(edgebci.read(tmp_path / "a.bdf").data, expected_samples()[:2500], atol=0.03, equal_nan=True)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"MOCK_CHIP": "9"}, "Found: gpiochip0 (other-gpio), gpiochip1"),
        ({"MOCK_FAULT": "zeros"}, "ID reads 0x00"),
        ({"MOCK_FAULT": "ones"}, "ID reads 0xFF"),
        ({"MOCK_FAULT": "shifted"}, "Check that the shield is seated"),
        ({"MOCK_FAULT": "late"}, "status bits"),
    ],
)
def test_a_bad_bus_gives_advice_and_no_decisions(built, cli, pi, setting, message):
    done = call(built("x86-64") / "edgebci-board", "--board", "pieeg", "--json", env=pi | setting, check=False)
    assert (done.returncode, done.stdout, message in done.stderr.decode()) == (1, b"", True)
    assert (
        message in cli("run", built("x86-64") / "model.ebci", "--board", "pieeg", env=pi | setting, fails=True).stderr
    )
