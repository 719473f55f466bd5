"""Confirmed questions, the timer and the diagnosis, through `connect`. The person is simulated."""

import json
import socket

import numpy as np
import pytest
from pythonosc.osc_message import OscMessage

import edgebci
from edgebci import Diagnosis, EdgeBCIError, EdgeBCIWarning, Recording
from edgebci.live._device import Device
from edgebci.live.device.lines import LineReader, with_checksum
from edgebci.recordings.writer import write
from edgebci.simulation import Person
from tests import models
from tests.live.test_acting import cyton


def answering(intents, lead=0):
    """Somebody who follows a question that opens after `lead` seconds, with its usual pauses."""
    person, pieces = Person(session=3), []
    for intent, seconds in [(None, lead), *[(None, 3), (intents[0], 4), (None, 3), (intents[1], 4)] * 6]:
        person.intent = intent
        pieces.append(person.next(seconds * 250))
    return Recording(np.concatenate(pieces), 250, person.channels)


def swapped(run):
    return run.with_data(run.data[:, [0, 1, 4, 3, 2, 5, 6, 7]])


@pytest.mark.parametrize(("intents", "answer"), [(("right", "left"), "right"), ((None, None), None)])
def test_ask_confirms_and_shows_each_prompt(intents, answer):
    shown = []
    with edgebci.connect(models.validated(), file=answering(intents), prompt_every=5) as live:  # whose timer must wait
        assert (
            live.ask(confirm=True, on_prompt=lambda number: shown.append((number, live.feed.device.sample))) == answer
        )
    assert len(shown) >= 2 and shown == [(n + 1, 250 * (3 + 7 * n)) for n in range(len(shown))]


def test_what_cannot_be_asked_is_refused():
    with edgebci.connect(models.model("gesture"), file=models.gestures(1)) as live:
        with pytest.raises(EdgeBCIError, match="two classes"):
            live.ask(confirm=True)
        with pytest.raises(EdgeBCIError, match="pause must be"):
            live.ask(confirm=True, pause=0)


def test_an_error_in_the_callback_closes_the_question():
    with edgebci.connect(models.validated(), file=answering(("right", "left"))) as live:
        with pytest.raises(ZeroDivisionError):
            live.ask(confirm=True, on_prompt=lambda number: number / 0)
        assert "left" in live.commands()


def test_a_saved_question_replays(cli, tmp_path):
    models.validated().save(tmp_path / "m.ebci")
    with (
        cyton(10, answering(("right", "left"))) as board,
        edgebci.connect(models.validated(), port=board.port, save=tmp_path / "a.bdf") as live,
    ):
        assert live.ask(confirm=True) == "right"
        live.wait(seconds=0.3)
    marks = [event.label for event in edgebci.read(tmp_path / "a.bdf").events]
    assert marks[:2] == ["edgebci question 3.0", "edgebci confirmed answer: right"]
    assert "confirmed answer: right" in cli("run", tmp_path / "m.ebci", "--file", tmp_path / "a.bdf").stdout


def lines_of(steps, model=None):
    """What a device says, when given each of these in turn: a request, samples, or None for silence."""
    device = Device(model or models.validated(), range(8), 8, 0, has_lines=True)
    for step in steps:
        if isinstance(step, str):
            device.request(with_checksum(step))
        else:
            device.take([] if step is None else [step], 0, step is None)
    return [f"{line.kind} {line.body}" for line in LineReader().feed(device.take_lines()) if line.kind not in "DMHQI"]


def test_the_lines_of_a_question():
    request, samples = "K 00000007 00000bb8", answering(("right", "left")).data
    lines = lines_of([request, samples[:1000], request, samples[1000:5000]])
    assert lines[:2] == ["K 0 ok - open asked=1 prompts=0", "R question 00000007"] and lines.count(lines[1]) == 2
    assert [line for line in lines if line[0] in "PA"] == [
        *("P 750", "A 1750 ok - prompted=750", "P 2500", "A 3500 ok - prompted=2500")
    ]
    closed = [line.split(maxsplit=2)[2] for line in lines if "closed" in line]
    assert closed == ["ok right closed asked=1 prompts=2"] * 4


@pytest.mark.parametrize(
    ("step", "state"),
    [("K 00000008 00000000", "ok"), ("P 00000001", "ok"), ("C 00000001 0000ea60", "settling"), (None, "no_signal")],
)
def test_what_closes_a_question(step, state):
    samples = answering(("right", "left")).data
    lines = lines_of(["K 00000007 00000bb8", samples[:2000], step, samples[2000:6000]])
    assert {line.split(maxsplit=2)[2] for line in lines if "closed" in line} == {f"{state} - closed asked=1 prompts=1"}


def test_a_device_refuses_a_question_with_the_reason():
    assert lines_of(["K 00000007 00000001", "K 00000008"])[::3] == [
        *("E the pause before a prompt must be from 0.5 to 60 seconds", "R refused")
    ]
    assert "two classes" in lines_of(["K 00000007 00000bb8"], models.model(format=1))[0]


@pytest.mark.parametrize(
    ("samples", "diagnosis"),
    [
        (lambda: swapped(models.run(1)).data, Diagnosis("swap", ("C3", "C4"))),
        (lambda: models.run(1).data * [1, 1, 2, 1, 1, 1, 1, 1], Diagnosis("electrode", ("C3",))),
        (lambda: np.random.default_rng(0).normal(0, 10, (9000, 8)), Diagnosis("noise", ())),
    ],
)
def test_a_device_names_the_cause_in_the_words_of_the_pc(samples, diagnosis):
    lines = lines_of([samples()[:9000]])
    assert (
        lines.count(" ".join(["U", diagnosis.cause, *diagnosis.channels])) > 20 and lines.count(f"N {diagnosis}") == 1
    )


def test_a_warm_up_says_that_it_waits():
    lines = lines_of(["C 00000001 0000ea60", np.random.default_rng(0).normal(0, 20, (9000, 8))])
    assert f"N the warm-up waits, since {Diagnosis('noise', ())}" in lines


def test_run_shows_the_state_and_the_remedy(cli, tmp_path):
    models.validated().save(tmp_path / "m.ebci")
    write(swapped(models.run(1)), tmp_path / "swapped.bdf")
    done = cli("run", "m.ebci", "--file", "swapped.bdf", "--seconds", 30, "--json", cwd=tmp_path)
    assert (
        json.loads(done.stdout.splitlines()[-1])["state"] == "unlike" and "C3 and C4 seem to be swapped" in done.stderr
    )
    with (
        pytest.warns(EdgeBCIWarning),
        edgebci.connect(models.validated(), file=swapped(models.run(1)), seconds=30) as live,
    ):
        live.wait()
        assert live.diagnosis == Diagnosis("swap", ("C3", "C4"))


def received(receiver):
    receiver.setblocking(False)
    try:
        while True:
            yield receiver.recv(4096)
    except BlockingIOError:
        return


def test_under_a_timer_every_output_gives_only_the_answers():
    with socket.socket(type=socket.SOCK_DGRAM) as osc, socket.socket(type=socket.SOCK_DGRAM) as udp:
        addresses = {}
        for name, receiver in (("osc", osc), ("udp", udp)):
            receiver.bind(("127.0.0.1", 0))
            addresses[name] = f"127.0.0.1:{receiver.getsockname()[1]}"
        with edgebci.connect(models.validated(), file=models.run(1), prompt_every=20, **addresses) as live:
            polled, messages, datagrams = [], [], []
            while live.is_running:
                polled.append(live.poll().label)
                messages += map(OscMessage, received(osc))
                datagrams += map(json.loads, received(udp))
            commands = list(live.commands())

    def begun(labels):
        return [label for label, before in zip(labels, [None, *labels], strict=False) if label and label != before]

    def sent(name):
        return [
            message.params[0] for message in messages if message.address == f"/edgebci/{name}" and message.params[0]
        ]

    assert (
        commands == sent("answer") == sent("command") == begun(polled) == begun([own["command"] for own in datagrams])
    )
    assert 2 < len(commands) < len(begun([own["label"] for own in datagrams])) / 2
