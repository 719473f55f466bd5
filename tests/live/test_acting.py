"""`connect`, and what decisions can do: keys in a real X window, datagrams on loopback, a saved recording."""

import json
import os
import signal
import socket
import sys
import threading
import time
from types import SimpleNamespace

import pytest
from pythonosc.dispatcher import Dispatcher
from pythonosc.osc_server import BlockingOSCUDPServer

import edgebci
from edgebci import Decoder, EdgeBCIError
from edgebci.live.emulation import FIRMWARE, Emulator, Playback
from edgebci.live.outputs import keys
from edgebci.recordings.writer import write
from tests import models
from tests.desktop import desktop
from tests.support import EDGEBCI, ROOT, Running, as_json, call, need, wait_until


def cyton(speed=10, run=None):
    firmware = FIRMWARE["cyton"]()
    return Emulator(firmware, Playback(run or models.run(1), firmware, None, True), speed=speed)


@pytest.fixture
def saved(tmp_path):
    models.model().save(tmp_path / "m.ebci")
    return tmp_path / "m.ebci"


def begun(decisions):
    labels = [decision.label for decision in decisions]
    return [label for label, before in zip(labels, [None, *labels], strict=False) if label and label != before]


def test_commands_come_once_each():
    with edgebci.connect(models.model(), file=models.run(1)) as live:
        assert list(live.commands()) == begun(Decoder(models.model()).push(models.run(1).data)) != []


def test_ask_answers_the_cue():
    cue = [event for event in models.run(1).events if event.label != "rest"][2]
    with edgebci.connect(models.model(), file=models.run(1)) as live:
        next(decision for decision in live if decision.sample >= cue.onset * 250)
        assert live.ask() == cue.label


def test_a_slow_program_loses_no_decision_and_gets_no_stale_command():
    with cyton(20) as board, edgebci.connect(models.model(), port=board.port, seconds=40) as live:
        wait_until(lambda: not live.is_running)
        time.sleep(0.6)
        decisions = list(live)
        assert [d.sample for d in decisions][:400] == list(range(25, 10_001, 25)) and begun(decisions)
        assert (list(live.commands()), live.poll().label) == ([], None)


def test_a_saved_run_replays_to_the_same_decisions(cli, saved, tmp_path):
    with cyton(20) as board:
        options = "--json", "--prompt-every", 7
        first = cli("run", saved, "--port", board.port, "--seconds", 60, "--save", tmp_path / "a.bdf", *options)
    again = cli("run", saved, "--file", tmp_path / "a.bdf", *options)
    assert first.stdout.splitlines()[:600] == again.stdout.splitlines()[:600] and '"label": "left"' in first.stdout
    assert {"prompt", "left"} <= {event.label.split()[-1] for event in edgebci.read(tmp_path / "a.bdf").events}
    cli("adapt", saved, tmp_path / "a.bdf", "-o", tmp_path / "new.ebci")


def test_datagrams_reach_their_receivers():
    heard, dispatcher = [], Dispatcher()
    dispatcher.set_default_handler(lambda *message: heard.append(message))
    expected = Decoder(models.model()).push(models.run(1).data[:4000])
    with BlockingOSCUDPServer(("127.0.0.1", 0), dispatcher) as osc, socket.socket(type=socket.SOCK_DGRAM) as udp:
        threading.Thread(target=osc.serve_forever, daemon=True).start()
        udp.bind(("127.0.0.1", 0))
        udp.settimeout(10)
        addresses = {"osc": f"127.0.0.1:{osc.server_address[1]}", "udp": f"127.0.0.1:{udp.getsockname()[1]}"}
        with edgebci.connect(models.model(), file=models.run(1), seconds=16, speed=10, **addresses):
            assert [json.loads(udp.recv(999)) for _ in expected] == as_json(expected, models.model())
        wait_until(lambda: sum(message[0] == "/edgebci/state" for message in heard) >= 160)
        osc.shutdown()
    assert [message[1] for message in heard if message[0] == "/edgebci/command"] == begun(expected) != []
    assert ("/edgebci/scores", *expected[-1].scores) in heard


def test_a_receiver_that_never_reads_holds_nothing_up():
    with socket.socket(type=socket.SOCK_DGRAM) as deaf:
        deaf.bind(("127.0.0.1", 0))
        with edgebci.connect(models.model(), file=models.run(1), udp=f"127.0.0.1:{deaf.getsockname()[1]}") as live:
            assert len(list(live)) >= models.run(1).n_samples // 25


def test_keys_are_tapped_in_a_real_window(cli, saved, tmp_path):
    need("Xvfb")
    write(models.run(1), tmp_path / "run.bdf")
    commands = begun(Decoder(models.model()).push(edgebci.read(tmp_path / "run.bdf").data))
    with desktop() as (display, window):
        cli("run", saved, "--file", tmp_path / "run.bdf", "--keys", "left=Left,right=a", env=os.environ | display)
        taps = [sign + {"left": "Left", "right": "a"}[name] for name in commands for sign in "+-"]
        assert wait_until(lambda: len(window.keys()) >= len(taps)) and window.keys() == taps


@pytest.mark.parametrize("end", ["interrupt", "terminate", "silence"])
def test_a_held_key_is_released(saved, end):
    need("Xvfb")
    with desktop() as (display, window):
        with cyton(3) as board:
            options = "--port", board.port, "--keys", "left=Left,right=Right", "--hold"
            run = Running(*EDGEBCI, "run", saved, *options, env=os.environ | display)
            wait_until(lambda: len(window.keys()) % 2)
            if end != "silence":
                run.finish(signal.SIGINT if end == "interrupt" else signal.SIGTERM)
        with run:
            wait_until(lambda: len(window.keys()) % 2 == 0, 10)
            assert window.keys()[-1].startswith("-")


def test_a_crash_of_the_reader_releases_the_key_on_a_mocked_uinput(monkeypatch):
    """The tests never open the real /dev/uinput, whose keys would land on the desktop of whoever runs them."""
    events = []
    device = SimpleNamespace(write=lambda *event: events.append(event), syn=lambda: None, close=lambda: None)
    monkeypatch.setattr("evdev.UInput", lambda *_, **__: device)
    monkeypatch.delenv("DISPLAY", raising=False)
    with cyton(3) as board, edgebci.connect(models.model(), port=board.port, keys="left=a,right=a", hold=True) as live:
        wait_until(lambda: events)
        live.call(lambda: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            live.wait(seconds=10)
        assert wait_until(lambda: events[1:]) and events == [(1, 30, 1), (1, 30, 0)]


@pytest.mark.parametrize(
    ("text", "message"), [("up=a", "no command"), ("left=Lft", "no key"), ("left", "each command")]
)
def test_wrong_keys_are_named(text, message):
    with pytest.raises(EdgeBCIError, match=message):
        keys.parse_keys(text, ("left", "right"))


def test_the_example_of_questions(saved):
    with cyton(12) as board:
        lines = call(sys.executable, ROOT / "examples/yes_no.py", saved, board.port).stdout.decode().splitlines()
    assert [line.split(": ")[1][:12] for line in lines[1:3]] == ["left for yes", "right for ye"]
    assert sum(line in ("  yes", "  no", "  no answer") for line in lines) == 3


def test_the_example_of_a_game(saved):
    with (
        cyton(2) as board,
        Running(sys.executable, ROOT / "examples/game_loop.py", saved, board.port, text=True) as game,
    ):
        wait_until(lambda: len({line.find("o") for line in game.out if "|" in line}) > 3)
        assert "Traceback" not in "".join(game.err)


def test_the_example_of_a_relay_on_mocked_pins(tmp_path):
    models.model("gesture").save(tmp_path / "m.ebci")
    command, pins = (sys.executable, ROOT / "examples/relay.py", tmp_path / "m.ebci"), {"GPIOZERO_PIN_FACTORY": "mock"}
    with cyton(5, models.gestures(1)) as board, Running(*command, board.port, env=os.environ | pins) as relay:
        wait_until(lambda: len(relay.out) > 1)
    assert [line.split()[-1] for line in relay.out[:2]] == [b"on", b"off"]


def test_the_example_with_mne(tmp_path):
    write(models.run(), tmp_path / "run.bdf")
    printed = call(sys.executable, ROOT / "examples/with_mne.py", "run.bdf", "me.ebci", cwd=tmp_path).stdout
    assert int(printed.split()[-1][:-1]) > 75 and edgebci.load(tmp_path / "me.ebci").classes == ["left", "right"]
