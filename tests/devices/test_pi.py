"""The Linux loop's pins, its service, and its search for a port."""

import re
import signal
from dataclasses import replace

import numpy as np
import pytest

from edgebci import EdgeBCIError, Model
from edgebci.export import export
from edgebci.table.container import encode
from tests import models
from tests.devices.links import tapped
from tests.devices.test_monitoring import cyton
from tests.devices.test_pieeg import pi  # noqa: F401
from tests.support import Running, call, need, wait_until


def with_classes(*names):
    if len(names) == 2:
        return Model(encode(replace(models.model("csp").table, classes=list(names))))
    classes = dict(zip(("rest", "left", "right"), names, strict=True))
    return models.train_kind("csp", [models.run()], classes, models.MOTOR_8)


def bound(text):
    return dict(re.findall(r"GPIO (\d+) is high during (\w+)", text))


@pytest.mark.parametrize(
    ("classes", "gpio", "expected"),
    [
        ("rest,go", "17", {"17": "go"}),
        ("go,Rest", "17", {"17": "go"}),
        ("rest,go", "-,17", {"17": "go"}),
        ("go,rest", "-,17", {"17": "go"}),
        ("rest,go", "17,27", {"27": "go"}),
        ("a,b", "-,17", {"17": "b"}),
        ("a,b", "-,17,27", {"17": "a", "27": "b"}),
        ("rest,a,b", "17,27", {"17": "a", "27": "b"}),
        ("rest,a,b", "-,-,27", {"27": "b"}),
        ("rest,a,b", "-,17", {"17": "a"}),
        ("rest,go", "17,27,22", "more pins than commands"),
        ("a,b", "17,27,22", "more pins than commands"),
        ("a,b", "17,17", "twice"),
        ("a,b", "28", "from 0 to 27"),
    ],
)
def test_pins_go_to_commands(built, pi, tmp_path, classes, gpio, expected):  # noqa: F811
    (model := with_classes(*classes.split(","))).save(tmp_path / "m.ebci")
    options = "--model", tmp_path / "m.ebci", "--gpio", gpio, "--self-test"
    done = call(built("x86-64") / "edgebci-board", *options, env=pi, check=False)
    if isinstance(expected, dict):
        assert (done.returncode, bound(done.stderr.decode())) == (0, expected)
        export(model, "linux", tmp_path / "pi", gpio=gpio.split(","))
    else:
        assert (done.returncode, expected in done.stderr.decode()) == (1, True)
        with pytest.raises(EdgeBCIError, match=expected):
            export(model, "linux", tmp_path / "pi", gpio=gpio.split(","))


def test_the_pin_follows_the_command_through_a_new_model(built, pi, tmp_path):  # noqa: F811
    with_classes("rest", "go").save(tmp_path / "m.ebci")
    with cyton(speed=10) as board:
        options = "--port", board.port, "--model", tmp_path / "m.ebci", "--gpio", "17", "--json"
        with Running(built("x86-64") / "edgebci-board", *options, env=pi) as loop:
            wait_until(lambda: any(d["label"] == "go" for d in loop.decisions))
            with_classes("stop", "rest").save(tmp_path / "m.ebci")
            loop.process.send_signal(signal.SIGHUP)
            wait_until(lambda: any(d["label"] == "stop" for d in loop.decisions))
            assert loop.finish(signal.SIGTERM) == 0
    levels = (tmp_path / "pins").read_text().splitlines()[1:]
    assert levels.count("1") == sum(d["label"] in ("go", "stop") for d in loop.decisions)
    assert re.findall(r"GPIO 17 is high during (\w+)", loop.errors) == ["go", "stop"]


def test_an_export_for_the_pieeg_16_reads_its_second_chip(built, pi, tmp_path):  # noqa: F811
    inputs = ["-"] * 8 + list(models.MOTOR_8)
    export(models.model(), "linux", tmp_path / "pi", board="pieeg16", inputs=inputs)
    call("make", "CFLAGS=-O0", cwd=tmp_path / "pi")
    samples = models.run(1).data[:2500]
    (tmp_path / "input").write_bytes(np.hstack([np.zeros_like(samples), samples]).tobytes())
    with Running(tmp_path / "pi/edgebci-board", "--json", env=pi | {"MOCK_INPUTS": "16"}) as loop:
        wait_until(lambda: any(d["state"] == "ok" for d in loop.decisions))
    with pytest.raises(EdgeBCIError, match="has 8 inputs"):
        export(models.model(), "linux", tmp_path / "pi", board="pieeg", inputs=inputs)


@pytest.mark.parametrize(
    ("options", "ending", "groups"),
    [
        ([], "--board cyton", "dialout"),
        (["--port", "/dev/ttyAMA0", "--gpio", "-,17"], "--port /dev/ttyAMA0 --gpio -,17", "dialout gpio"),
        (["--board", "pieeg"], "--board pieeg", "spi gpio"),
        (["--port", '/a b"%z$X\\\nUser=é;'], r'--port "/a\x20b\x22%%z$$X\x5c\x0aUser\x3d\xc3\xa9\x3b"', "dialout"),
    ],
)
def test_the_service_follows_the_export(cli, tmp_path, options, ending, groups):
    need("systemd-analyze")
    models.model().save(tmp_path / "m.ebci")
    cli("export", tmp_path / "m.ebci", "--target", "linux", *options, "-o", tmp_path / "pi")
    text = (tmp_path / "pi/edgebci-board.service").read_text()
    settings = dict(line.split("=", 1) for line in text.splitlines() if "=" in line)
    assert (settings["ExecStart"].endswith(ending), settings["SupplementaryGroups"]) == (True, groups)

    def complaints(unit):
        """The program is not installed here, so another stands in for it."""
        (tmp_path / "unit.service").write_text(unit.replace("/usr/local/bin/edgebci-board", "/bin/true"))
        done = call("systemd-analyze", "verify", tmp_path / "unit.service", check=False)
        return done.returncode or b"unit.service" in done.stdout + done.stderr

    assert not complaints(text)
    assert complaints(text.replace("--model", "%z"))


@pytest.mark.parametrize(
    ("target", "options", "message"),
    [
        ("linux", {"board": "pieeg", "port": "/dev/ttyUSB0"}, "no serial port"),
        ("linux", {"port": "COM3"}, "whole path"),
        ("arduino", {"gpio": ["17"]}, "only to --target linux"),
    ],
)
def test_a_service_that_cannot_work_is_refused(tmp_path, target, options, message):
    with pytest.raises(EdgeBCIError, match=message):
        export(models.model(), target, tmp_path, **options)


def test_without_a_port_the_loop_takes_the_one_that_answers(built, tmp_path):
    """This build looks in the folder `ports` in place of /dev."""
    program, ports, heard = built("x86-64") / "edgebci-board", tmp_path / "ports", []
    (ports / "serial/by-id").mkdir(parents=True)
    assert b"no USB serial port" in call(program, cwd=tmp_path, check=False).stderr
    with cyton(link=ports / "ttyUSB1"), cyton("text", link=ports / "ttyACM0"):
        (ports / "serial/by-id/dongle").symlink_to("../../ttyUSB1")
        with tapped(lambda line: heard.append(line) or b"") as (out, _):
            (ports / "ttyUSB0").symlink_to(out)
            with Running(program, "--json", "--out", out, cwd=tmp_path) as loop:
                assert wait_until(lambda: loop.errors.count("Waiting for a cyton"))
                wait_until(lambda: loop.decisions and heard)
            (ports / "ttyUSB0").unlink()
    assert ("Using ports/serial/by-id/dongle" in loop.errors, "ttyUSB0" in loop.errors) == (True, False)
    with cyton(link=ports / "ttyUSB2") as first, cyton(link=ports / "ttyUSB3"):
        said = call(program, cwd=tmp_path, check=False).stderr.decode()
        wait_until(lambda: first.heard.endswith(b"s"))
    assert re.search("ttyUSB2: it answers.*ttyUSB3: it answers.*several ports answer", said, re.S)
