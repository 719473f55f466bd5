"""`edgebci check` against emulated boards, and the measure of impedance by itself."""

import json
import os
import signal
import subprocess

import numpy as np
import pytest

from edgebci.electrodes.channels import MOTOR_8
from edgebci.live.calibration.contact import impedances, tone_amplitudes
from edgebci.live.emulation import FIRMWARE, Emulator, Faults, Playback
from tests import models
from tests.support import EDGEBCI, Running, wait_until

OHMS = [2e3, 5e3, 10e3, 20e3, 40e3, 100e3, 400e3, 1e6]


def playing(name="cyton", speed=5, **faults):
    firmware = FIRMWARE[name]()
    return Emulator(
        firmware, Playback(models.run(1), firmware, MOTOR_8[: firmware.inputs]), None, speed, Faults(**faults)
    )


@pytest.mark.parametrize("rate", [125, 250])
@pytest.mark.parametrize("clock", [0.99, 1, 1.005])
@pytest.mark.parametrize("mains", [50, 60.1])
def test_the_tone_is_measured_through_eeg_hum_drift_and_loss(rate, clock, mains):
    times, peaks = np.arange(4 * rate)[:, None] / rate, 6e-3 * np.array(OHMS) + 13
    samples = models.run(1).data[: 1000 : 250 // rate] + 90_000 + 300 * times + 500 * np.sin(2 * np.pi * mains * times)
    samples += peaks * np.sin(2 * np.pi * 31.25 * clock * times + np.arange(8))
    samples[np.random.default_rng(0).random(len(samples)) < 0.1] = np.nan
    samples[rate : rate + rate // 3] = np.nan
    assert tone_amplitudes(samples, rate) == pytest.approx(peaks, rel=0.02, abs=3)


def test_no_figure_without_a_tone_or_from_a_railed_input():
    wave = np.sin(2 * np.pi * np.arange(1000) / 8)
    samples = np.column_stack([60 * wave, 0 * wave, np.clip(3e5 * wave, -187_500, 187_500)])
    assert impedances(samples, 250, 187_000, 1, 2200) == [pytest.approx(7800, rel=0.01), None, None]
    assert impedances(samples * np.nan, 250, 187_000, 1, 2200) == [None] * 3


@pytest.mark.parametrize("board", ["cyton", "daisy"])
def test_check_finds_the_emulated_impedances(cli, board):
    with playing(board, loss=0.02, clock_error=0.005) as emulator:
        known = (OHMS + OHMS[::-1])[: emulator.firmware.inputs]
        emulator.firmware.impedances = known
        found = json.loads(cli("check", "--port", emulator.port, "--board", board, "--json").stdout)
        assert not emulator.firmware.lead_off.any()
    electrodes = list(found["quality"].values())
    assert [e["ohms"] for e in electrodes] == pytest.approx(known, rel=0.02, abs=500)
    assert ([e["state"] for e in electrodes[:8]], found["ok"]) == (["ok"] * 7 + ["loose"], False)
    assert max(e["rms"] for e in electrodes) < 30  # a tone of 6 mV is not in it


def test_check_names_each_fault_and_its_remedy(cli):
    with playing() as emulator:
        data = emulator.signal.data = emulator.signal.data.copy()
        data[:, 0] += 400 * np.sin(2 * np.pi * 50 * np.arange(len(data)) / 250)
        data[:, 2], data[:, 3] = np.random.default_rng(0).normal(0, 0.4, len(data)), 1e6
        done = cli("check", "--port", emulator.port, "--inputs", "C3,-,C44,Cz,Pz")
    rows = [line.split() for line in done.stdout.splitlines()[1:5]]
    assert [" ".join(row[:3]) for row in rows] == ["1 C3 noisy", "3 C44 flat", "4 Cz railed", "5 Pz ok"]
    assert (rows[2][-1], float(rows[3][-1])) == ("-", pytest.approx(5, abs=0.5))
    assert all(words in done.stdout for words in ("uV of mains hum. Reseat", "C44 is flat", "Cz is railed"))
    assert "C44" in done.stderr


def test_a_board_without_a_test_current_is_checked_without(cli):
    with playing("p2") as emulator:
        done = cli("check", "--port", emulator.port, "--board", "p2", "--inputs", "C3,C4", "--json")
    assert [(e["state"], e["ohms"]) for e in json.loads(done.stdout)["quality"].values()] == [("ok", None)] * 2


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_the_current_is_off_after_a_signal(number):
    with playing(speed=2) as emulator, Running(*EDGEBCI, "check", "--port", emulator.port) as check:
        wait_until(emulator.firmware.lead_off.any)
        assert (check.finish(number), check.out, emulator.firmware.lead_off.any()) == (1, [], False)


def test_the_current_is_off_when_nobody_reads_the_output():
    with playing() as emulator:
        reader, writer = os.pipe()
        with subprocess.Popen([*EDGEBCI, "check", "--port", emulator.port], stdout=writer, stderr=writer) as check:
            os.close(writer)
            try:
                wait_until(emulator.firmware.lead_off.any)
            finally:
                os.close(reader)
        assert (check.returncode, emulator.firmware.lead_off.any()) == (1, False)
