"""Each device reads a model's channels from the right inputs, and says which those are."""

import json
import re
import shutil
import signal
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np
import pytest

from edgebci import Decoder, EdgeBCIError, Model
from edgebci.electrodes.channels import describe_wiring
from edgebci.export import export
from edgebci.live._wire import Board
from edgebci.live.device import DeviceLink
from edgebci.live.device.lines import LineReader
from edgebci.live.emulation import FIRMWARE
from edgebci.table.container import encode
from edgebci.table.parts import Wiring
from tests import models
from tests.devices import qemu
from tests.devices.links import tapped
from tests.devices.test_arduino import SKETCH, STAND_IN
from tests.devices.test_monitoring import cyton
from tests.support import EDGEBCI, Running, as_json, call, need, wait_until

PAIR = ("C3", "C4")


def wired(inputs=None, from_board=True, channels=PAIR):
    """A model of two channels. Without inputs it is a table of the first release."""
    table = models.model("csp", PAIR).table
    extras = [part for part in table.extras if not isinstance(part, Wiring)]
    extras += [Wiring(inputs.split(","), from_board)] if inputs else []
    return Model(encode(replace(table, channels=list(channels), extras=extras)))


def on_board():
    return wired(",".join(models.MOTOR_8))


def said(output):
    return [" ".join(line.words[:-1]) for line in LineReader().feed(b"".join(output)) if line.kind == "I"]


def at_start(built, path, *options):
    done = call(built("x86-64") / "edgebci-board", "--model", path, "--self-test", *options)
    return said([done.stdout])


@contextmanager
def loop_with(built, path, *options):
    with cyton() as board, tapped() as (out, pc):
        ports = "--port", board.port, "--out", out, "--json"
        with Running(built("x86-64") / "edgebci-board", "--model", path, *ports, *options) as loop:
            wait_until(lambda: loop.decisions)
            yield loop, pc


def test_the_loop_decodes_the_inputs_that_the_model_was_calibrated_on(built, tmp_path):
    """The board of the calibration had more inputs than this one."""
    (model := wired(",".join([*models.MOTOR_8, "O1", "O2"]))).save(tmp_path / "m.ebci")
    capture = b"".join(FIRMWARE["cyton"]().packets(models.run(1).data[:2000]))
    options = "--model", tmp_path / "m.ebci", "--port", "-", "--json"
    done = call(built("x86-64") / "edgebci-board", *options, input=capture)
    samples = np.concatenate(Board("cyton", listen=True).feed(capture))[:, [2, 4]]
    assert list(map(json.loads, done.stdout.splitlines())) == as_json(Decoder(model).push(samples), model)
    assert done.stderr.decode() == "Wiring: C3 on input 3, C4 on input 5\n"
    export(model, "linux", tmp_path / "pi", board="cyton")
    with pytest.raises(EdgeBCIError, match="has 8 inputs, and the model needs input 9"):
        export(wired("-,-,-,-,-,-,-,C3,C4"), "linux", tmp_path / "pi", board="cyton")


@pytest.mark.parametrize(
    ("first", "options", "second", "expected"),
    [
        (on_board, [], lambda: wired("C4,Cz,C3"), "C3=3 C4=1"),
        (on_board, [], wired, "C3=3 C4=5"),
        (on_board, [], lambda: wired("C3,-,C4", False), "C3=3 C4=5"),
        (on_board, [], lambda: wired("O1,-,O2", False, ("O1", "O2")), "O1=1 O2=3"),
        (lambda: wired(None, channels=PAIR[::-1]), [], wired, "C3=2 C4=1"),
        (wired, ["--inputs", "-,C4,-,C3"], on_board, "C3=4 C4=2"),
    ],
    ids=["from a board", "older", "asked", "asked, other names", "older on older", "--inputs"],
)
@pytest.mark.parametrize("way", ["upload", "reload"])
def test_a_new_model_is_wired_and_a_restart_keeps_it_so(built, tmp_path, way, first, options, second, expected):
    first().save(path := tmp_path / "m.ebci")
    with loop_with(built, path, *options) as (loop, pc):
        if way == "upload":
            with closing(DeviceLink(pc, 115_200)) as link:
                assert link.upload(second())
        else:
            second().save(path)
            loop.process.send_signal(signal.SIGHUP)
        wait_until(lambda: len(loop.err) == 2)
        assert loop.finish(signal.SIGTERM) == 0
    names, numbers = zip(*(word.split("=") for word in expected.split()), strict=True)
    assert loop.errors.splitlines()[1] == "Wiring: " + describe_wiring(names, [int(number) - 1 for number in numbers])
    assert at_start(built, path) == [expected]
    assert at_start(built, path, "--inputs", f"-,-,-,-,-,-,{names[0]},{names[1]}") == [f"{names[0]}=7 {names[1]}=8"]


def test_stored_inputs_serve_only_their_model_and_must_be_whole(built, cli, tmp_path):
    on_board().save(path := tmp_path / "m.ebci")
    wired().save(tmp_path / "new.ebci")
    stored, draft = tmp_path / "m.ebci.inputs", tmp_path / "m.ebci.inputs.new"
    with loop_with(built, path) as (_, pc):
        with closing(DeviceLink(pc, 115_200)) as link, pytest.raises(EdgeBCIError, match="channel O1"):
            link.upload(wired(None, channels=("O1", "O2")))
        assert describe_wiring(PAIR, [2, 4]) in cli("upload", tmp_path / "new.ebci", "--port", pc).stdout
        with Running(*EDGEBCI, "monitor", "--port", pc) as monitor:
            wait_until(lambda: describe_wiring(PAIR, [2, 4]) in monitor.errors)
        (tmp_path / "m.ebci.part").mkdir()  # so that the table cannot be replaced
        (tmp_path / "m.ebci.part/file").touch()
        with closing(DeviceLink(pc, 115_200)) as link:
            assert link.upload(wired("C4,C3")) is False
    stored.rename(draft)  # as when the power fails between the two renames
    assert at_start(built, path) == at_start(built, path) == ["C3=3 C4=5"]
    wired(None, channels=PAIR[::-1]).save(path)
    assert at_start(built, path) == ["C4=1 C3=2"]
    whole = stored.read_bytes()
    for damaged in (b"", whole[:-1], whole.replace(b"Cz", b"Cy")):
        stored.write_bytes(damaged)
        done = call(built("x86-64") / "edgebci-board", "--model", path, "--self-test", check=False)
        assert (done.returncode, b"is damaged" in done.stderr) == (1, True)
    assert at_start(built, path, "--inputs", "C3,C4") == ["C4=2 C3=1"]


@pytest.mark.parametrize(
    ("inputs", "expected"), [(None, ["C3=3 C4=5", "C3=2 C4=1"]), (["c3", "-", "c4"], ["C3=1 C4=3"] * 2)]
)
def test_the_firmware_follows_its_models_unless_it_was_given_inputs(built, tmp_path, inputs, expected):
    shutil.copytree(built("m4"), folder := tmp_path / "firmware")
    export(on_board(), "cortex-m4", folder, inputs=inputs)
    call("make", cwd=folder)
    heard = []
    with tapped(lambda line: heard.append(line) or line) as (device, pc), closing(DeviceLink(pc, 115_200)) as link:
        monitor = "-chardev", f"serial,id=monitor,path={device}", "-serial", "chardev:monitor"
        with qemu.firmware(folder, "m4", *monitor):
            wait_until(lambda: said(heard))
            link.upload(wired("C4,C3"))
    assert said(heard) == expected


def test_the_sketch_follows_its_models(tmp_path):
    need("g++")
    export(on_board(), "arduino", tmp_path)
    call("gcc", "-c", *tmp_path.glob("src/**/*.c"), cwd=tmp_path)
    call("g++", "-Isrc", f"-I{STAND_IN}", *tmp_path.glob("*.o"), *SKETCH, STAND_IN / "host.cpp", cwd=tmp_path)
    heard = []
    with (
        tapped(lambda line: heard.append(line) or line) as (device, pc),
        closing(DeviceLink(pc, 115_200)) as link,
        Running("sh", "-c", 'exec "$0" /dev/null <"$1" >"$1"', tmp_path / "a.out", device),
    ):
        link.upload(wired("C4,C3"))
    assert said(heard) == ["C3=3 C4=5", "C3=2 C4=1"]


def test_export_and_the_c_example_say_the_wiring(cli, tmp_path):
    on_board().save(tmp_path / "m.ebci")
    words = describe_wiring(PAIR, [2, 4])
    assert cli("export", tmp_path / "m.ebci", "-o", tmp_path / "c").stderr.count(words) == 1
    assert words in call("make", "CFLAGS=-O0", cwd=tmp_path / "c").stderr.decode()
    assert re.search(r"ebci_model_wiring\[\w+\] = \{2, 4\}", (tmp_path / "c/model.c").read_text())
