"""One real recording's Cyton bytes give the same bits in Python and on every target, for every method."""

import json
import shutil
import zlib
from functools import cache

import numpy as np
import pytest

import edgebci
from edgebci import Decoder
from edgebci.electrodes.channels import MOTOR_8
from edgebci.export import export
from edgebci.live._wire import Board
from edgebci.live.device.lines import LineReader
from edgebci.live.emulation import FIRMWARE
from edgebci.recordings.resample import resample
from tests import models
from tests.devices import qemu
from tests.support import PHYSIONET, ROOT, as_json, call, imagery_runs, need, wait_until


@cache
def capture(data):
    """Twenty seconds, which is past the delay of drift correction, with an offset and a few lost packets."""
    samples = resample(edgebci.read(imagery_runs(data, 7)[2]).pick(MOTOR_8), 250).data[:5000] + 40_000
    return b"".join(p for n, p in enumerate(FIRMWARE["cyton"]().packets(samples)) if n not in (700, 1500, 1501))


@cache
def case(data, kind):
    if kind == "gesture":
        return decided(data, models.model(kind))
    model = models.train_kind(
        kind, imagery_runs(data, 7)[:2], PHYSIONET, MOTOR_8, rate=250, hop=0.5 if kind == "ste" else 0.1
    )
    return decided(data, model)


def decided(data, model):
    pieces = Board("cyton", listen=True).feed(capture(data))
    samples = np.concatenate([np.full((p, 8), np.nan, np.float32) if isinstance(p, int) else p for p in pieces])
    decisions = Decoder(model).push(samples[:, : len(model.channels)])
    assert len({decision.scores for decision in decisions}) > 5
    return model, decisions


@pytest.mark.parametrize("kind", models.EVERY_KIND)
@pytest.mark.parametrize("chip", ["x86-64", "aarch64", "arm"])
def test_linux_loop(built, data, chip, kind, tmp_path):
    model, decisions = case(data, kind)
    model.save(tmp_path / "m.ebci")
    program = [f"qemu-{chip}"] * (chip != "x86-64") + [built(chip) / "edgebci-board"]
    done = call(*program, "--model", tmp_path / "m.ebci", "--port", "-", "--json", input=capture(data))
    assert [json.loads(line) for line in done.stdout.splitlines()] == as_json(decisions, model)


def digest(decision):
    return decision.scores and f"#{zlib.crc32(np.array(decision.scores, np.float32).tobytes()):08x}"


@pytest.mark.parametrize("kind", models.EVERY_KIND)
@pytest.mark.parametrize("cpu", ["m4", "m3"])
def test_firmware(built, data, cpu, kind, tmp_path):
    """A line carries the CRC-32 of its scores' bytes."""
    (model, decisions), folder = case(data, kind), tmp_path / "firmware"
    shutil.copytree(built(cpu), folder)
    export(model, "cortex-m4", folder)
    shutil.copy(ROOT / "tests/devices/port_capture.c", folder)
    call("make", f"CPU={cpu}", "PORT=port_capture.c", cwd=folder)
    (tmp_path / "capture").write_bytes(len(capture(data)).to_bytes(4, "little") + capture(data))
    loader, last = f"loader,file={tmp_path}/capture,addr=0x21000000,force-raw=on", b" D %d " % decisions[-1].sample
    with qemu.firmware(folder, cpu, "-serial", "stdio", "-device", loader) as chip:
        wait_until(lambda: any(last in line for line in chip.out[-5:]), 90)
    lines = [line for line in LineReader().feed(b"".join(chip.out)) if line.kind == "D"][: len(decisions)]
    found = [(d.sample, d.label, d.state, d.scores and line.words[-1]) for line in lines for d in [line.decision()]]
    assert found == [(d.sample, d.label, d.state, digest(d)) for d in decisions]


@pytest.mark.parametrize(
    "compiler", ["gcc -O2 -march=native", "clang -O2 -march=native", "g++ -x c++ -Os -DEBCI_NO_SIMD"]
)
def test_exported_c_keeps_parity_under_a_users_flags(compiler, tmp_path):
    need(compiler.split()[0])
    model, samples = models.model(), models.run(1).data[:5000]
    export(model, "c", tmp_path)
    call(*compiler.split(), "example.c", "model.c", *tmp_path.glob("csrc/d*/*.c"), cwd=tmp_path)
    lines = call(tmp_path / "a.out", "-", input=samples.tobytes()).stdout.splitlines()
    assert np.array_equal(
        np.array([line.split()[3:] for line in lines[34:]], np.float32), Decoder(model).scan(samples).scores[34:]
    )
    refused = call(*compiler.split(), "-ffast-math", "-c", "csrc/decode/head.c", cwd=tmp_path, check=False)
    assert b"IEEE arithmetic" in refused.stderr
