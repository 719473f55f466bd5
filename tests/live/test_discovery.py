"""Finding a board without --port, and saying what is waited for. Only the test's own pseudo-terminals are listed."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import pytest
from click.testing import CliRunner
from serial.tools import list_ports, list_ports_common

from edgebci import EdgeBCIError
from edgebci.cli import monitor, record, run, upload
from edgebci.live.emulation import FIRMWARE, Emulator, Faults, Playback
from edgebci.live.emulation.ports import Terminal
from edgebci.live.ports import find_port
from edgebci.live.sources import Connection, connect
from tests import models
from tests.support import wait_until

DONGLE, ARDUINO, MODEM = (0x0403, 0x6015), (0x2341, 0x0043), (0x12D1, 0x1001)


@pytest.fixture(autouse=True)
def plug(monkeypatch):
    """Starts an emulated board, and lists its port under a USB identity."""
    listed = []
    monkeypatch.setattr(list_ports, "comports", lambda: listed)

    def add(identity, name="cyton", link=None, **faults):
        firmware = FIRMWARE[name]()
        signal = Playback(models.run(1), firmware, models.MOTOR_8[: firmware.inputs], loop=True)
        emulator = stack.enter_context(Emulator(firmware, signal, link, 5, Faults(**faults)))
        listed.append(info := list_ports_common.ListPortInfo(emulator.port, skip_link_detection=True))
        info.vid, info.pid = identity
        return emulator

    with ExitStack() as stack:
        yield add


@pytest.fixture
def table(tmp_path):
    models.model().save(tmp_path / "m.ebci")
    return str(tmp_path / "m.ebci")


def test_the_one_that_answers_is_taken_and_unlikely_ports_hear_nothing(plug, capsys):
    off, other, wanted = plug(DONGLE, board_off=True), plug(DONGLE), plug(DONGLE, "daisy")
    bystanders = plug(ARDUINO, "chords"), plug(MODEM, "daisy")
    with connect(connection := Connection("daisy")) as source:
        assert (connection.port, source.width, other.firmware.is_streaming) == (wanted.port, 16, False)
    assert [emulator.heard for emulator in bystanders] == [b"", b""]
    assert set(off.heard + other.heard) == set(b"sv")
    looking, waiting = capsys.readouterr().err.splitlines()
    assert (off.port in looking, waiting) == (True, f"Waiting for the daisy on {wanted.port}")


def test_several_that_answer_are_listed_and_left_stopped(plug):
    both = plug(ARDUINO, "chords"), plug(ARDUINO, "chords")
    with pytest.raises(EdgeBCIError, match="Choose one with --port") as caught:
        connect(Connection("chords"))
    assert all(emulator.port in str(caught.value) for emulator in both)
    wait_until(lambda: all(e.heard.endswith(b"STOP\n") and not e.firmware.is_streaming for e in both))


def test_when_none_answers_each_port_has_its_reason(plug):
    off, busy = plug(DONGLE, board_off=True), plug(DONGLE)
    with connect(Connection("cyton", busy.port)), pytest.raises(EdgeBCIError) as caught:
        connect(Connection("cyton"))
    assert f"{off.port}: the dongle cannot reach" in str(caught.value)
    assert f"{busy.port} is busy" in str(caught.value)


def test_ports_are_asked_at_the_same_time(plug):
    _, second, together = plug(DONGLE), plug(DONGLE), threading.Barrier(2, timeout=20)

    def probe(port, _):
        together.wait()
        if port != second.port:
            raise EdgeBCIError("no")

    assert find_port("cyton", probe) == second.port


def test_run_and_record_need_no_port(plug, table, tmp_path):
    emulator = plug(DONGLE)
    done = CliRunner().invoke(run.command, [table, "--json", "--seconds", "1"])
    assert (done.exception, '"sample": 250' in done.stdout, emulator.port in done.stderr) == (None, True, True)
    done = CliRunner().invoke(
        record.command, ["--no-cues", "--seconds", "4", "--inputs", "C3", "-o", str(tmp_path / "a.bdf")]
    )
    assert (done.exception, (tmp_path / "a.bdf").exists()) == (None, True)


def test_with_no_likely_port_the_candidates_are_listed(plug, table):
    def error(command, *arguments):
        found = CliRunner().invoke(command.command, arguments).exception
        assert isinstance(found, EdgeBCIError)
        return str(found)

    assert "plug the board in" in error(run, table)
    uno = plug(ARDUINO, "chords")
    assert "either --file" in error(run, table)
    for arguments in ((run, table), (run, table, "--board", "daisy"), (monitor,), (upload, table)):
        assert f"{uno.port} (microcontroller board: try --board chords" in error(*arguments)
    assert uno.heard == b""


def test_a_slow_board_is_announced_before_it_answers(capsys):
    with closing(Terminal()) as silent, ThreadPoolExecutor() as pool:
        connecting = pool.submit(connect, Connection("p2", silent.port))
        said = wait_until(lambda: capsys.readouterr().err)
        assert (said, connecting.done()) == (f"Waiting for the p2 on {silent.port}\n", False)
        assert "nothing answers" in str(connecting.exception())


@pytest.mark.parametrize(
    ("fault", "words"),
    [("unplug", ["has gone away. Waiting up to 15 s", "is back", "again"]), ("silence", ["No samples from", "again"])],
)
def test_an_absence_and_the_return_are_each_said_once(plug, capsys, tmp_path, fault, words):
    emulator, said, deadline = plug(DONGLE, link=tmp_path / "port", **{fault: (3, 8)}), [], time.monotonic() + 30
    with connect(Connection("cyton", emulator.port)) as source:
        capsys.readouterr()
        while len(said) < len(words) and time.monotonic() < deadline:
            source.read()
            said += capsys.readouterr().err.splitlines()
    assert [word in line for word, line in zip(words, said, strict=True)] == [True] * len(words)
