"""`run` and `record` against emulated boards on pseudo-terminals."""

import errno
import os
import resource
import signal
import subprocess

import mne
import numpy as np
import pytest
import serial
from brainflow.board_shim import BoardShim, BrainFlowInputParams

import edgebci
from edgebci import Decoder, EdgeBCIError
from edgebci.electrodes.channels import MOTOR_8
from edgebci.live.device.lines import LineReader
from edgebci.live.emulation import FIRMWARE, Emulator, Faults, Playback, Volunteer
from edgebci.live.emulation.ports import Terminal
from edgebci.live.ports import Port, ReconnectingPort, likely_ports
from edgebci.live.sources import Connection, connect, with_gaps
from edgebci.paradigms import paradigm
from tests import models
from tests.support import EDGEBCI, PHYSIONET, Running, imagery_runs, wait_until

INPUTS = ("--inputs", ",".join(MOTOR_8))


@pytest.fixture
def table(tmp_path):
    models.model().save(tmp_path / "m.ebci")
    return tmp_path / "m.ebci"


def playing(name="cyton", speed=20, link=None, **faults):
    firmware = FIRMWARE[name]()
    return Emulator(
        firmware, Playback(models.run(1), firmware, MOTOR_8[: firmware.inputs]), link, speed, Faults(**faults)
    )


def volunteer(speed, **faults):
    firmware = FIRMWARE["cyton"]()
    return Emulator(firmware, Volunteer(firmware), None, speed, Faults(**faults))


def answers(decisions, events, classes):
    scores = {d["sample"]: d["scores"] for d in decisions}
    found = [
        (scores.get(int((e.onset + 3.5) * 250) // 25 * 25), classes[e.label]) for e in events if e.label in classes
    ]
    return [max(scores, key=scores.get) == wanted for scores, wanted in found if scores]


def test_a_real_person_through_the_emulated_cyton(cli, data, tmp_path):
    (*seen, test), link, channels = imagery_runs(data, 7), tmp_path / "cyton", ",".join(MOTOR_8)
    cli(
        "train",
        *seen,
        "--classes",
        "T1=left,T2=right",
        "--channels",
        channels,
        "--method",
        "csp",
        "--rate",
        250,
        "-o",
        tmp_path / "m",
    )
    with Running(*EDGEBCI, "emulate", test, "--channels", channels, "--link", link, "--speed", 40) as emulator:
        wait_until(lambda: emulator.out)
        with Running(*EDGEBCI, "run", tmp_path / "m", "--port", link, "--json", "--seconds", 124.5) as run:
            assert run.finish() == 0
        assert emulator.finish(signal.SIGINT) == 0
    right = answers(run.decisions, edgebci.read(test).events, PHYSIONET)
    assert (len(right), sum(right) >= 12) == (15, True)


@pytest.mark.parametrize(("name", "number"), [("cyton", 0), ("daisy", 2)])
def test_brainflow_reads_the_right_microvolts(name, number):
    BoardShim.disable_board_logger()
    with playing(name, 4) as emulator:
        parameters = BrainFlowInputParams()
        parameters.serial_port = emulator.port
        (board := BoardShim(number, parameters)).prepare_session()
        board.start_stream()
        wait_until(lambda: board.get_board_data_count() >= 300)
        found = board.get_board_data()[1:9, :300].T
        board.release_session()
    assert found == pytest.approx(emulator.signal.data[:300], abs=0.015)


@pytest.mark.parametrize("name", FIRMWARE)
def test_record_from_every_board(cli, tmp_path, name):
    with playing(name) as emulator:
        options = [
            "--board",
            name,
            "--port",
            emulator.port,
            "--inputs",
            "C3,-,C4",
            "--input-rate",
            emulator.firmware.rate,
        ]
        cli("record", *options, "--no-cues", "--seconds", 6, "-o", tmp_path / "a.bdf")
        sent = emulator.signal.data[{"daisy": 1, "text": 2}.get(name, 0) :]
    recording = edgebci.read(tmp_path / "a.bdf")
    assert (recording.channels, recording.duration, recording.events) == (["C3", "C4"], 6, [])
    assert recording.data == pytest.approx(sent[: recording.n_samples, [0, 2]], abs=0.51)


def test_record_train_run(cli, tmp_path):
    with volunteer(60, loss=0.002, clock_error=-0.004) as emulator:
        done = cli("record", "--port", emulator.port, *INPUTS, "--trials", 15, "-o", tmp_path / "a.bdf")
        wait_until(lambda: emulator.heard == b"svbs")  # no cue went to the board
        assert "C3 ok" in done.stderr
        assert "Mains at 50 Hz" in done.stderr
        assert "simulated" in cli("train", tmp_path / "a.bdf", "-o", tmp_path / "m.ebci").stdout
        told = []
        emulator.signal.tell = told.append
        with Running(*EDGEBCI, "run", tmp_path / "m.ebci", "--port", emulator.port, "--json", "--seconds", 170) as run:
            assert run.finish() == 0
    assert np.mean(answers(run.decisions, told, models.HANDS)) >= 0.85
    ours, theirs = edgebci.read(tmp_path / "a.bdf"), mne.io.read_raw_bdf(tmp_path / "a.bdf", verbose="error")
    present, notes = np.isfinite(ours.data), theirs.annotations
    assert np.allclose(theirs.get_data().T[: ours.n_samples][present] * 1e6, ours.data[present], atol=0.01)
    assert notes.onset[notes.description == "left"] == pytest.approx(
        [e.onset for e in ours.events if e.label == "left"]
    )
    assert np.sum(notes.description == "BAD_gap") > 50


def test_cues_stay_on_their_samples_at_249_hz(cli, tmp_path):
    with volunteer(150, clock_error=-1 / 250) as emulator:
        emulator.signal.tell = (told := []).append
        cli("record", "--port", emulator.port, "--trials", 38, "-o", tmp_path / "a.bdf")
    recording = edgebci.read(tmp_path / "a.bdf")
    assert recording.duration > 600
    assert [(round(e.onset * 250), e.label) for e in recording.events] == [
        (round(e.onset * 250), e.label) for e in told
    ]


def test_plans_are_balanced_and_shuffled():
    orders = [[cue.label for cue in paradigm.cue_plan(("a", "b", "rest"), 9, 4, 4, seed)[1::2]] for seed in (0, 1)]
    assert orders[0] != orders[1]
    assert sorted(orders[0]) == ["a"] * 9 + ["b"] * 9


@pytest.mark.parametrize("ending", ["interrupt", "kill", "unplug", "full disk"])
def test_a_recording_that_is_cut_off_keeps_its_samples(tmp_path, ending):
    path, limit = tmp_path / "a.bdf", 60_000 if ending == "full disk" else resource.RLIM_INFINITY
    with playing(speed=3, unplug=(7, 1e6 * (ending == "unplug"))) as emulator:
        command = *EDGEBCI, "record", "--port", emulator.port, "--patience", 0, "-o", path
        with Running(*command, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))) as record:
            if ending in ("interrupt", "kill"):
                wait_until(lambda: len(record.out) >= 2)  # the first cue after a rest of 3.6 s or more
            status = record.finish({"interrupt": signal.SIGINT, "kill": signal.SIGKILL}.get(ending))
    recording = edgebci.read(path)
    assert (status == 0, recording.duration >= 5.6) == (ending == "interrupt", True)
    assert recording.data == pytest.approx(emulator.signal.data[: recording.n_samples], abs=0.03)
    assert {"unplug": "went away", "full disk": "are kept"}.get(ending, "") in record.errors


def test_record_names_bad_electrodes_gives_feedback_and_never_overwrites(cli, table, tmp_path):
    with playing() as emulator:
        emulator.signal.data = emulator.signal.data * [1, 0, 1, 1e4, 1, 1, 1, 1]
        emulator.signal.data[:, 5] += np.random.default_rng(0).normal(0, 500, len(emulator.signal.data))
        command = "record", "--port", emulator.port, "--model", table, "--seconds", 5, "-o", tmp_path / "a.edf"
        done = cli(*command)
        assert all(text in done.stderr for text in ("FC4 is flat", "Cz is railed", "CP3 is noisy"))
        assert "--overwrite" in cli(*command, fails=True).stderr


def test_bursts_change_no_decision_and_bring_a_warning(table):
    with (
        playing(speed=1, bursts=0.5) as emulator,
        Running(*EDGEBCI, "run", table, "--port", emulator.port, "--json", "--seconds", 4.5) as run,
    ):
        assert run.finish() == 0
    assert "latency" in run.errors
    expected = Decoder(models.model()).push(models.run(1).data[:1000])[-1]
    assert list(run.decisions[39]["scores"].values()) == pytest.approx(expected.scores, abs=1e-3)


@pytest.mark.parametrize("fault", ["silence", "unplug"])
def test_a_stall_withdraws_the_command_and_decoding_resumes(table, tmp_path, fault):
    with playing(speed=4, link=tmp_path / "port", **{fault: (8.6, 6)}) as emulator:  # noqa: SIM117
        with Running(*EDGEBCI, "run", table, "--port", emulator.port, "--json") as run:
            wait_until(lambda: [d["state"] for d in run.decisions[90:]].count("ok") > 5)
            assert run.finish(signal.SIGINT) == 0
            wait_until(lambda: emulator.heard.endswith(b"s"))
    states = [decision["state"] for decision in run.decisions]
    silent = states.index("no_signal")
    assert (run.decisions[silent - 1]["label"] is not None, run.decisions[silent]["label"]) == (True, None)
    assert states[silent + 1] == "gap"


def test_a_reader_that_never_reads_does_not_stall_the_lines_on_a_port(table):
    monitor, reader, lines = Terminal(), LineReader(), []
    with playing(speed=40) as emulator:
        command = [*EDGEBCI, "run", table, "--port", emulator.port, "--json", "--out", monitor.port]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as run:
            while sum(line.kind == "D" for line in lines) < 1200 and run.poll() is None:
                lines += reader.feed(monitor.read(0.1))
            run.kill()
    monitor.close()
    assert [line.decision().sample for line in lines if line.kind == "D"][:1200] == list(range(25, 30_001, 25))


def test_each_problem_with_a_port_has_its_remedy(cli, table, tmp_path, monkeypatch):
    assert "no port" in cli("run", table, "--port", tmp_path / "none", fails=True).stderr
    with playing(board_off=True) as emulator:
        assert "radio channel" in cli("run", table, "--port", emulator.port, fails=True).stderr
        held = Port(emulator.port, 115_200)
        assert "is busy" in cli("run", table, "--port", emulator.port, fails=True).stderr
        held.close()
    with playing("daisy") as emulator:
        assert "--rate 125" in cli("run", table, "--port", emulator.port, "--board", "daisy", fails=True).stderr
        assert (
            "no channel C3" in cli("run", table, "--port", emulator.port, "--inputs", "a,b,FC3,FC4", fails=True).stderr
        )
    with playing("p2", 1) as emulator, pytest.raises(EdgeBCIError, match="Check --board"):
        connect(Connection("cyton", emulator.port))

    def refuse(*_, **__):
        raise serial.SerialException(errno.EACCES, os.strerror(errno.EACCES))

    monkeypatch.setattr(serial, "Serial", refuse)
    with pytest.raises(EdgeBCIError, match="dialout"):
        Port(str(tmp_path / "port"), 115_200)


def test_a_cable_outlives_its_port_until_patience_ends(tmp_path):
    first = Terminal(tmp_path / "port")
    cable = ReconnectingPort(first.port, 115_200)
    first.close()
    assert (cable.read(), cable.is_plugged, cable.await_return(60)) == (b"", False, False)
    cable.write(b"lost")
    with pytest.raises(EdgeBCIError, match="did not come back"):
        cable.await_return(0)
    second = Terminal(tmp_path / "port")
    assert cable.await_return(0)
    cable.write(b"back")
    assert second.read(5) == b"back"
    cable.close()
    second.close()


def test_rows_are_cut_where_samples_were_lost():
    pieces = with_gaps(np.arange(4), np.array([2, 0, -1, 7]))
    assert [p if isinstance(p, int) else p.tolist() for p in pieces] == [[], 2, [0, 1, 2], 7, [3]]


def test_likely_ports_come_first(monkeypatch):
    from serial.tools import list_ports, list_ports_common

    ports = [list_ports_common.ListPortInfo(name, skip_link_detection=True) for name in ("a", "b", "c")]
    ports[0].hwid, ports[2].vid, ports[2].pid = "PNP0501", 0x0403, 0x6015
    monkeypatch.setattr(list_ports, "comports", lambda: ports)
    assert [(info.port, "cyton" in info.hint) for info in likely_ports()] == [("c", True), ("a", False)]


@pytest.mark.parametrize("board", ["brainflow:synthetic", "brainflow:-1"])
def test_a_brainflow_board_as_the_source(cli, tmp_path, board):
    cli("record", "--board", board, "--no-cues", "--seconds", 3.2, "-o", tmp_path / "a.bdf")
    recording = edgebci.read(tmp_path / "a.bdf")
    assert (recording.data.shape, recording.is_simulated) == ((800, 16), True)
