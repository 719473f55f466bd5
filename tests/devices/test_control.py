"""Prompts, warm-ups, sensitivity and keys on devices."""

import itertools
import json
import os
import shutil
import signal
import struct

import numpy as np
import pytest

import edgebci
from edgebci import Decoder
from edgebci.export import export
from edgebci.live._wire import Board
from edgebci.live.device.lines import LineReader
from edgebci.live.emulation import FIRMWARE, Emulator, Playback
from tests import models
from tests.devices import qemu
from tests.devices.links import tapped
from tests.devices.test_monitoring import cyton
from tests.devices.test_parity import digest
from tests.devices.test_pieeg import pi  # noqa: F401
from tests.live.test_asking import answering
from tests.support import ROOT, Running, as_json, call, need, wait_until


@pytest.fixture(scope="module")
def case():
    """A Cyton's bytes, and their decisions after a warm-up of 8 s, with a prompt every 7 s at a sensitivity of 2."""
    capture = b"".join(FIRMWARE["cyton"]().packets(1.5 * models.run(1).data[:8750]))
    samples, decoder, decisions = np.concatenate(Board("cyton", listen=True).feed(capture)), Decoder(models.model()), []
    decoder.sensitivity = 2
    decoder.warm_up(8)
    for start in range(0, len(samples), 1750):
        if start and not decoder.warm_up_left:
            decoder.prompt()
        decisions += decoder.push(samples[start : start + 1750])
    assert any(decision.label for decision in decisions)
    return capture, decisions


@pytest.mark.parametrize("chip", ["x86-64", "aarch64", "arm"])
def test_the_linux_loop_gives_the_bits_of_python(built, case, chip):
    program = [f"qemu-{chip}"] * (chip != "x86-64") + [built(chip) / "edgebci-board"]
    done = call(
        *program, "--port", "-", "--json", "--warm-up", 8, "--prompt-every", 7, "--sensitivity", 2, input=case[0]
    )
    assert [json.loads(line) for line in done.stdout.splitlines()] == as_json(case[1], models.model())


def test_the_firmware_gives_the_bits_of_python(built, case, tmp_path):
    (capture, decisions), folder = case, tmp_path / "firmware"
    shutil.copytree(built("m4"), folder)
    export(models.model(), "cortex-m4", folder, warm_up=8, prompt_every=7, sensitivity=2)
    shutil.copy(ROOT / "tests/devices/port_capture.c", folder)
    call("make", "PORT=port_capture.c", cwd=folder)
    (tmp_path / "capture").write_bytes(len(capture).to_bytes(4, "little") + capture)
    loader = f"loader,file={tmp_path}/capture,addr=0x21000000,force-raw=on"
    with qemu.firmware(folder, "m4", "-serial", "stdio", "-device", loader) as chip:
        wait_until(lambda: any(b" D %d " % decisions[-1].sample in line for line in chip.out[-9:]), 90)
    lines = LineReader().feed(b"".join(chip.out))
    found = [(d.label, d.scores and line.words[-1]) for line in lines if line.kind == "D" for d in [line.decision()]]
    assert found[: len(decisions)] == [(d.label, digest(d)) for d in decisions]
    assert {"P", "A", "C", "V"} <= {line.kind for line in lines}


def test_a_program_asks_a_device_through_request_lines(built):
    said = []
    with (
        cyton(speed=5) as board,
        tapped(lambda line: said.append(line) or line) as (device, pc),
        Running(built("x86-64") / "edgebci-board", "--port", board.port, "--out", device),
        edgebci.connect(port=pc) as live,
    ):
        next(decision for decision in live if decision.state == "ok")
        live.sensitivity = 10
        live.warm_up(6)
        answer = live.ask()
    lines = LineReader().feed(b"".join(said))
    assert [line.words[2] for line in lines if line.kind == "A"] == [answer or "-"]
    assert [kind for kind in dict.fromkeys(line.kind for line in lines) if kind in "VCPA"] == list("VCPA")


@pytest.mark.parametrize("loses", [b"nothing", b" K "])
def test_a_device_confirms_a_question_even_if_every_second_of_its_lines_is_lost(built, loses):
    count, shown = itertools.count(), []
    firmware, run = FIRMWARE["cyton"](), answering(("right", "left"), lead=7)
    with (
        Emulator(firmware, Playback(run, firmware, None, True), speed=5) as board,
        tapped(lambda line: b"" if loses in line and next(count) % 2 else line) as (device, pc),
        Running(built("x86-64") / "edgebci-board", "--port", board.port, "--out", device),
        edgebci.connect(port=pc) as live,
    ):
        next(decision for decision in live if decision.sample >= 1650)
        assert live.ask(confirm=True, on_prompt=shown.append) == "right"
    assert shown[:2] == [1, 2]


def test_a_mocked_button_prompts(built, pi, tmp_path):  # noqa: F811
    os.mkfifo(button := tmp_path / "button")
    with cyton(speed=5) as board:
        options = "--port", board.port, "--prompt-pin", 5
        with Running(built("x86-64") / "edgebci-board", *options, env=pi | {"MOCK_BUTTON": str(button)}) as loop:
            wait_until(lambda: any(b" ok " in line for line in loop.out))
            button.write_bytes(struct.pack("Q4I24x", 10**12, 2, 5, 1, 1))  # a gpio_v2_line_event of a falling edge
            wait_until(lambda: any(b" A " in line for line in loop.out))
    assert sum(b" P " in line for line in loop.out) == 1


def test_the_loop_holds_keys_on_a_mocked_uinput_and_releases_them(built, pi, tmp_path):  # noqa: F811
    def changes():
        events = struct.iter_unpack("2l2Hi", (tmp_path / "keys").read_bytes())
        return [(code, value) for *_, kind, code, value in events if kind == 1]

    (tmp_path / "keys").touch()
    with cyton(speed=5) as board:
        options, mock = (
            ("--port", board.port, "--keys", "left=Left,right=Right", "--hold"),
            {"MOCK_KEYS": str(tmp_path / "keys")},
        )
        with Running(built("x86-64") / "edgebci-board", *options, env=pi | mock) as loop:
            wait_until(lambda: len(changes()) > 2 and len(changes()) % 2)
            assert loop.finish(signal.SIGTERM) == 0
    assert changes() == [(code, value) for code, _ in changes()[::2] for value in (1, 0)]
    assert {code for code, _ in changes()} <= {105, 106}


def test_an_export_holds_only_its_kernels_unless_it_takes_uploads(tmp_path):
    need("make", "gcc")
    for uploads in (False, True):
        export(models.model(), "c", tmp_path / str(uploads), uploads=uploads)
        assert b"self-test passed" in call("make", "CFLAGS=-O0", cwd=tmp_path / str(uploads)).stdout
        assert (tmp_path / str(uploads) / "csrc/dsp/transfer.c").exists() == uploads
