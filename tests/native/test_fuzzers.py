"""The C under AddressSanitizer and UBSan: its own checks, and each fuzzer for FUZZ_SECONDS."""

import os

import numpy as np
import pytest

from edgebci.export import export
from edgebci.live._wire import SERIAL_BOARDS
from edgebci.live.emulation import FIRMWARE
from tests import models
from tests.support import ROOT, call, need

HERE = ROOT / "tests" / "native"
FLAGS = ["-gline-tables-only", "-Os", "-fsanitize=address,undefined", "-fno-sanitize-recover=all", f"-I{ROOT}/csrc"]
KINDS = ["auto", "csp+mlp", "entropy", "ste", "wavelet", "alpha", "gesture"]


def tiny(kind):
    if kind == "gesture":
        return models.model(kind, ("AF7", "AF8"), 100)
    if kind == "decimated":
        return models.model("auto", ("C3", "C4"), window=0.4)
    return models.model(kind, ("FC3", "C3", "C4", "CP4"), 100, window=0.2, hop=0.05)


@pytest.fixture(scope="module")
def core(once):
    need("clang")
    command = "clang", *FLAGS, "-fsanitize=fuzzer-no-link", "-c", *ROOT.glob("csrc/*/*.c")
    return list(once("sanitized", lambda folder: call(*command, cwd=folder)).glob("*.o"))


@pytest.mark.parametrize("kind", KINDS)
def test_c_checks(core, kind, tmp_path):
    export(tiny(kind), "c", tmp_path)
    call("clang", *FLAGS, "-include", "ebci.h", "-I.", HERE / "checks.c", "model.c", *core, "-lm", cwd=tmp_path)
    assert call(tmp_path / "a.out").stderr == b""


def board_seeds(board):
    firmware = FIRMWARE[board]()
    replies = [b"", firmware.hear(b"v"), firmware.hear(b"WHORU\n")]
    packets = firmware.packets(np.ones((12, firmware.inputs)))
    pieces = b"".join(bytes([len(piece), 8]) + piece for piece in replies * 2 + packets)
    return [bytes([flags, firmware.inputs]) + pieces for flags in range(4)]


@pytest.mark.parametrize("target", ["table", "upload", *SERIAL_BOARDS])
def test_fuzzer_finds_nothing(core, target, tmp_path):
    export(tiny("auto"), "c", tmp_path)
    source = HERE / f"fuzz_{'board' if target in SERIAL_BOARDS else target}.c"
    board = f"-DBOARD=EBCI_BOARD_{target.upper()}"
    call("clang", *FLAGS, "-fsanitize=fuzzer", board, "-I.", source, "model.c", *core, cwd=tmp_path)
    seeds = [b"U 00000010!W 00000000 4542434901000000!S 00000010!", b"T\0\0\0\n", b"T\1\1\1\n"]
    seeds += [
        b"P 00000001!P 00000001!C 00000001 000003e8!V 000007d0!I 00000000!",
        b"K 00000001 000001f4!K 00000002 00000000!",
    ]
    if target != "upload":
        seeds = board_seeds(target) if target in SERIAL_BOARDS else [tiny(kind).data for kind in [*KINDS, "decimated"]]
    (tmp_path / "corpus").mkdir()
    for number, seed in enumerate(seeds):
        (tmp_path / "corpus" / str(number)).write_bytes(seed)
    seconds = int(os.environ.get("FUZZ_SECONDS", 3))
    done = call("./a.out", "corpus", f"-max_total_time={seconds}", "-seed=1", cwd=tmp_path, timeout=seconds + 300)
    print(done.stderr.decode().splitlines()[-1])
    assert b"Done " in done.stderr
