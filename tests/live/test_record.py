"""`record` with bad electrodes, on a terminal, and on a disk that fails."""

import errno
import io
import os
import pty
import resource
import signal
import subprocess
import threading
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import edgebci
from edgebci import EdgeBCIError
from edgebci.electrodes.channels import MOTOR_8
from edgebci.live.calibration.recorder import Recorder
from edgebci.live.emulation import FIRMWARE, Emulator, Playback, Volunteer
from edgebci.live.outputs import files
from tests import models
from tests.support import EDGEBCI, wait_until

INPUTS = ("--inputs", ",".join(MOTOR_8))
SHORT = ("--trials", 1, "--cue-seconds", 1, "--rest-seconds", 1)


def playing(speed=10):
    firmware = FIRMWARE["cyton"]()
    return Emulator(firmware, Playback(models.run(1), firmware, MOTOR_8, loop=True), None, speed)


@contextmanager
def on_a_terminal(*arguments):
    master, slave = pty.openpty()
    process = subprocess.Popen([*EDGEBCI, *map(str, arguments)], stdin=slave, stdout=slave, stderr=slave)
    os.close(slave)
    shown = bytearray()

    def watch():
        with suppress(OSError):
            while data := os.read(master, 4096):
                shown.extend(data)

    (thread := threading.Thread(target=watch)).start()
    try:
        yield process, shown, lambda: os.write(master, b"\n")
    finally:
        process.kill()
        process.wait()
        thread.join()
        os.close(master)


def test_on_a_terminal_a_bad_electrode_holds_the_cues_until_enter(tmp_path):
    path = tmp_path / "a.bdf"
    with playing() as emulator:
        good = emulator.signal.data
        emulator.signal.data = good * [1, 1, 0.02, 1, 1, 1, 1, 1]
        with on_a_terminal("record", "--port", emulator.port, *INPUTS, *SHORT, "-o", path) as (record, shown, enter):
            wait_until(lambda: b"Press Enter" in shown and emulator.sent > 15 * 250)
            assert (b"C3 is flat" in shown, b"reseat" in shown, path.exists()) == (True, True, False)
            emulator.signal.data = good
            wait_until(lambda: b"fine now" in shown)
            enter()
            assert record.wait(60) == 0
    recording = edgebci.read(path)
    start = np.abs(good - recording.data[0]).max(axis=1).argmin()
    assert start > 15 * 250
    assert recording.data == pytest.approx(good[start : start + recording.n_samples], abs=0.03)
    assert (len(recording.events), recording.events[0].onset) == (5, 3)


def test_on_a_terminal_good_electrodes_need_no_enter(tmp_path):
    with playing() as emulator:
        command = "record", "--port", emulator.port, *INPUTS, *SHORT, "-o", tmp_path / "a.bdf"
        with on_a_terminal(*command) as (record, shown, _):
            assert (record.wait(60), b"Enter" in shown) == (0, False)


def test_stopping_while_it_waits_writes_nothing(tmp_path):
    with playing() as emulator:
        emulator.signal.data = emulator.signal.data * [1, 1, 0, 1, 1, 1, 1, 1]
        with on_a_terminal("record", "--port", emulator.port, "-o", tmp_path / "a.bdf") as (record, shown, _):
            wait_until(lambda: b"Press Enter" in shown)
            record.send_signal(signal.SIGINT)
            assert record.wait(60) == 1
    assert (b"was not written" in shown, list(tmp_path.iterdir())) == (True, [])


def test_after_a_wait_a_simulated_person_still_follows_the_cues(tmp_path):
    firmware, told = FIRMWARE["cyton"](), []
    with Emulator(firmware, Volunteer(firmware, ["C3", "Cz", "C4"], tell=told.append), None, 10) as emulator:
        command = "record", "--port", emulator.port, *SHORT, "-o", tmp_path / "a.bdf"
        with on_a_terminal(*command) as (record, shown, enter):
            wait_until(lambda: b"Press Enter" in shown and len(told) == 5)
            told.clear()
            played, make = [], emulator.signal.next
            emulator.signal.next = lambda n: played.append((emulator.signal.done, make(n))) or played[-1][1]
            enter()
            assert record.wait(60) == 0
    recording = edgebci.read(tmp_path / "a.bdf")
    assert [(round(e.onset * 250), e.label) for e in recording.events] == [
        (round(e.onset * 250), e.label) for e in told
    ]
    start = [done for done, _ in played].index(0)
    sent = np.concatenate([rows for _, rows in played[start:]])
    assert recording.data[:, :3] == pytest.approx(sent[: recording.n_samples], abs=0.03)


def test_without_a_terminal_it_warns_and_goes_on(cli, tmp_path):
    with playing() as emulator:
        data = emulator.signal.data = emulator.signal.data.copy()
        data[:, 0] += 400 * np.sin(2 * np.pi * 50 * np.arange(len(data)) / 250)
        done = cli("record", "--port", emulator.port, *SHORT, "-o", tmp_path / "a.bdf")
    assert "ch1 is noisy: 2" in done.stderr
    assert done.stderr.index("without --inputs") < done.stderr.index("prior") < done.stderr.index("Signal check")
    assert len(edgebci.read(tmp_path / "a.bdf").events) == 5


def test_the_file_remembers_the_inputs_and_a_model_gives_its_own(cli, tmp_path):
    inputs, run = ["-", "C4", "-", "C3", "Cz"], models.run(0).pick(["C4", "C3", "Cz"])
    run.inputs = inputs
    edgebci.train([run], method="csp").save(tmp_path / "m.ebci")
    with playing() as emulator:
        options = "record", "--port", emulator.port, "--seconds", 4
        done = cli(*options, "--model", tmp_path / "m.ebci", "-o", tmp_path / "a.bdf")
        assert "C44" in cli(*options, "--inputs", "C3,C44", "-o", tmp_path / "b.bdf").stderr.partition("Recording")[0]
    recording = edgebci.read(tmp_path / "a.bdf")
    assert (recording.inputs, recording.channels) == (inputs, ["C4", "C3", "Cz"])
    assert recording.data == pytest.approx(emulator.signal.data[:1000, [1, 3, 4]], abs=0.03)
    assert "without --inputs" not in done.stderr


def limited(size):
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))}


@pytest.mark.parametrize(
    ("seconds", "limit", "kept"),
    [(2, 0, 0), (2, 3000, 0), (2, 10_000, 0.8), (5, 0, 0), (5, 10_000, 0.8), (5, 33_000, 4), (4.1, 33_000, 4)],
)
def test_a_full_disk_is_told_and_what_fitted_is_readable(cli, tmp_path, seconds, limit, kept):
    """Under 3 s everything is written at the close, and so is the last record of 4.1 s."""
    path = tmp_path / "a.bdf"
    with playing(20) as emulator:
        done = cli("record", "--port", emulator.port, "--seconds", seconds, "-o", path, fails=True, **limited(limit))
    assert "Wrote" not in done.stderr
    assert (f"first {kept:.1f} s are kept" if kept else "Nothing was recorded") in done.stderr
    assert path.exists() == bool(kept)
    if kept:
        assert edgebci.read(path).data == pytest.approx(emulator.signal.data[: round(kept * 250)], abs=0.03)


def test_overwrite_replaces_only_a_recording_and_only_with_another(cli, tmp_path):
    path, notes, model = tmp_path / "a.bdf", tmp_path / "notes.bdf", tmp_path / "model.bdf"
    notes.write_text("my notes")
    models.model().save(model)
    with playing(20) as emulator:
        command = "record", "--port", emulator.port, "--overwrite", "--seconds"
        cli(*command, 4, "-o", path)
        before = {file: file.read_bytes() for file in tmp_path.iterdir()}
        assert "no recording" in cli(*command, 4, "-o", notes, fails=True).stderr
        assert "is the --model" in cli(*command, 4, "--model", model, "-o", model, fails=True).stderr
        assert "old recording is kept" in cli(*command, 4, "-o", path, fails=True, **limited(5000)).stderr
        assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
        cli(*command, 6, "-o", path)
    assert edgebci.read(path).data == pytest.approx(emulator.signal.data[:1500], abs=0.03)


def recorder_of(path):
    source = SimpleNamespace(
        rate=250, width=8, rail=187_000, step=0, is_simulated=True, input_names=lambda _: list(MOTOR_8)
    )
    return closing(Recorder(source, path, [], None))


def pulled(*_):
    raise OSError(errno.EIO, os.strerror(errno.EIO))


@pytest.mark.parametrize("call", ["flush", "close", "fsync"])
def test_a_failure_at_the_very_end_is_told(tmp_path, monkeypatch, call):
    class Card(io.FileIO):
        pass

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", lambda path, mode, buffering: Card(path, mode))
        patch.setattr(os if call == "fsync" else Card, call, pulled)
        with pytest.raises(EdgeBCIError, match=r"output error\. Up to 4\.0 s"), recorder_of(tmp_path / "a.bdf") as r:
            r.take([models.run(1).data[:1000]])
    assert edgebci.read(tmp_path / "a.bdf").duration == 4


def test_a_pulled_card_is_told_while_recording(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", pulled)
    monkeypatch.setattr(files, "_SYNC_SECONDS", 0)
    with recorder_of(tmp_path / "a.bdf") as recorder, pytest.raises(EdgeBCIError, match="Input/output error"):
        wait_until(lambda: recorder.take([models.run(1).data[:100]]))
