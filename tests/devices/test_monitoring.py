"""The emulated board, a device, `monitor` and `upload` together over pseudo-terminals."""

import os
import re
import select
import shutil
import signal
import threading
import tty
from contextlib import closing, contextmanager
from dataclasses import replace
from types import SimpleNamespace

import pytest

import edgebci
from edgebci import EdgeBCIError, Model
from edgebci.live.device import DeviceLink
from edgebci.live.device.lines import LineReader, with_checksum
from edgebci.live.emulation import FIRMWARE, Emulator, Faults, Playback
from edgebci.table.container import encode, seal
from tests import models
from tests.devices import qemu
from tests.support import EDGEBCI, Running, call, wait_until

HOSTILE = ['a "b", */ \\\n%s\x1b[2J', "왼쪽 =?? /"]


def renamed():
    return Model(encode(replace(models.model("csp").table, classes=HOSTILE)))


def cyton(name="cyton", speed=2, link=None, **faults):
    firmware = FIRMWARE[name](250) if name != "daisy" else FIRMWARE[name]()
    return Emulator(
        firmware,
        Playback(models.run(1), firmware, models.MOTOR_8[: firmware.inputs], True),
        link,
        speed,
        Faults(**faults),
    )


@contextmanager
def cable(ends):
    """Pseudo-terminals: what the first says goes to all the others, and what they say goes to the first."""
    pairs, stopping = [os.openpty() for _ in range(ends)], threading.Event()
    masters = [master for master, _ in pairs]
    for master, slave in pairs:
        tty.setraw(slave)
        os.set_blocking(master, False)

    def carry():
        while not stopping.is_set():
            for source in select.select(masters, [], [], 0.05)[0]:
                data = os.read(source, 4096)
                for target in select.select([], masters[1:] if source == masters[0] else masters[:1], [], 0)[1]:
                    os.write(target, data)

    (thread := threading.Thread(target=carry, daemon=True)).start()
    yield [os.ttyname(slave) for _, slave in pairs]
    stopping.set()
    thread.join()
    for descriptor in sum(pairs, ()):
        os.close(descriptor)


def scored(monitor, name):
    return [d for d in monitor.decisions if name in (d["scores"] or ())]


def test_firmware_monitor_and_an_upload_in_mid_stream(built, cli, tmp_path):
    renamed().save(tmp_path / "new.ebci")
    altered = bytearray(renamed().data)
    altered[altered.index(b"HLIN") + 9] ^= 1
    with cyton() as board, cable(3) as (device, watching, uploading):
        ports = "-chardev", f"serial,id=monitor,path={device}", "-serial", "chardev:monitor", *qemu.board_on(board.port)
        with qemu.firmware(built("m4"), "m4", *ports) as chip:  # noqa: SIM117
            with Running(*EDGEBCI, "monitor", "--port", watching, "--json", "--log", tmp_path / "log") as monitor:
                wait_until(lambda: scored(monitor, "left"))
                with closing(DeviceLink(uploading, 115_200)) as link:
                    link.port.write(
                        with_checksum("U 00000100") + with_checksum("W 00000000 0102")
                    )  # an interrupted upload
                    for data, reason in [
                        (bytes(altered), "damaged"),
                        (seal(bytes(altered[16:])), "self-test failed"),
                        (bytes(200_000), "200000 bytes, and there is room for"),
                        (models.model("csp", rate=125).data, "Train it again"),
                    ]:
                        with pytest.raises(EdgeBCIError, match=reason):
                            link.upload(SimpleNamespace(data=data))
                before = len(scored(monitor, "left"))
                wait_until(lambda: len(scored(monitor, "left")) > before + 3)
                assert "power cycle brings back" in cli("upload", tmp_path / "new.ebci", "--port", uploading).stdout
                wait_until(lambda: any(d["label"] in HOSTILE for d in scored(monitor, HOSTILE[0])))
                chip.process.kill()
                wait_until(lambda: "gone quiet" in monitor.errors)
                assert monitor.finish(signal.SIGINT) == 0
    assert "\x1b" not in monitor.errors + (tmp_path / "log").read_text()
    assert f" M {renamed().id} " in (tmp_path / "log").read_text()


def test_one_altered_coefficient_stops_the_firmware_at_boot(built, tmp_path):
    shutil.copytree(built("m4"), folder := tmp_path / "firmware")
    image, table = (folder / "firmware.elf").read_bytes(), bytearray(models.model().data)
    table[table.index(b"BPOW") + 41] ^= 1
    (folder / "firmware.elf").write_bytes(image.replace(models.model().data, seal(bytes(table[16:]))))
    with qemu.firmware(folder, "m4", "-serial", "stdio") as chip:
        wait_until(lambda: chip.out)
    assert b"E the self-test failed" in chip.out[0]


def test_the_firmware_keeps_to_its_budget(built):
    printed = call("make", "-s", "size", cwd=built("m4")).stdout.decode()
    sizes = {name: int(size) for name, size in re.findall(r"(\w+): (\d+)", printed)}
    assert sizes["code"] <= 40 * 1024
    assert sizes["state"] <= 5 * 1024
    assert 300 < sizes["stack"] <= 1024
    assert int(re.search(r"(\d+) of RAM", printed)[1]) <= 22 * 1024


def test_the_rings_do_not_call_the_port_that_calls_them(built):
    def needs(name):
        return call("arm-none-eabi-nm", "-u", built("m4") / f"build/m4/{name}.o").stdout

    assert (b"uart_received" in needs("port_mps2"), b"port_" in needs("uart")) == (True, False)


def test_linux_loop_reconnects_and_stores_an_upload(built, cli, tmp_path):
    models.model().save(tmp_path / "m.ebci")
    renamed().save(tmp_path / "new.ebci")
    with cyton(speed=4, link=tmp_path / "port", unplug=(6, 4)) as board, cable(2) as (device, pc):
        options = "--port", board.port, "--model", tmp_path / "m.ebci", "--out", device, "--json"
        with Running(built("x86-64") / "edgebci-board", *options) as loop:
            wait_until(lambda: re.search("ok.*no_signal.*ok", " ".join(d["state"] for d in loop.decisions)))
            assert "survives a power cycle" in cli("upload", tmp_path / "new.ebci", "--port", pc).stdout
            wait_until(lambda: scored(loop, HOSTILE[0]))
            assert edgebci.load(tmp_path / "m.ebci") == renamed()
            models.model("alpha").save(tmp_path / "m.ebci")
            loop.process.send_signal(signal.SIGHUP)
            wait_until(lambda: scored(loop, "alpha"))
            assert loop.finish(signal.SIGTERM) == 0
        wait_until(lambda: board.heard.endswith(b"s"))


@pytest.mark.parametrize("name", FIRMWARE)
def test_linux_loop_reads_every_board(built, name, tmp_path):
    models.model("csp", ("C3", "C4"), rate := 125 if name == "daisy" else 250).save(tmp_path / "m.ebci")
    with cyton(name, 10) as board:
        options = "--board", name, "--inputs=-,-,c3,-,EEG C4-Ref", "--input-rate", rate, "--model", tmp_path / "m.ebci"
        with Running(built("x86-64") / "edgebci-board", "--port", board.port, *options) as loop:
            assert wait_until(
                lambda: [line for line in LineReader().feed(b"".join(loop.out)) if " ok right " in line.body]
            )


def test_linux_loop_explains_its_failures(built, tmp_path):
    def failure(*options, **more):
        done = call(built("x86-64") / "edgebci-board", *options, check=False, **more)
        assert done.returncode == 1
        return done.stderr.decode()

    assert "no port" in failure("--port", tmp_path / "none")
    assert "no samples" in failure("--port", "-", input=b"junk" * 99)
    assert "channel FC3" in failure("--port", "-", "--inputs", "a,b")
    with cyton(board_off=True) as board:
        assert "radio channel" in failure("--port", board.port)
    with cyton("daisy") as board:
        assert "at 125 Hz, but the model is for 250" in failure("--port", board.port, "--board", "daisy")


def test_a_reader_joins_mid_line_and_counts_what_it_missed():
    reader, lines = LineReader(), [with_checksum(f"{n % 65536} D {n} ok - a=0.5000") for n in range(65533, 65539)]
    found = reader.feed(lines[0][5:] + lines[1] + lines[2] + lines[3] + lines[4].replace(b"ok", b"oK") + lines[5])
    assert ([line.decision().sample for line in found], reader.damaged, reader.missed) == (
        [65534, 65535, 65536, 65538],
        1,
        1,
    )
