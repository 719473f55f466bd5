"""Exported folders: building them, refusals, and exporting twice."""

import re
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from edgebci import EdgeBCIError, EdgeBCIWarning, Model
from edgebci.export import export
from edgebci.table.container import encode
from tests import models
from tests.support import ROOT, call, need


def test_make_runs_the_self_test_whatever_the_names(tmp_path):
    need("make", "gcc")
    names = ['"; */ int x; /*', "a\\", "줄\n바꿈", "??/", "%s", "a,b", "\x7f0", "$(id)"]
    export(Model(encode(replace(models.model().table, channels=names, classes=names[:2]))), "c", tmp_path)
    assert b"self-test passed" in call("make", "CFLAGS=-O1 -std=c99 -Wall -Wextra -Werror", cwd=tmp_path).stdout
    assert (tmp_path / "model.c").read_text().isascii()
    header = tmp_path / "csrc/ebci.h"
    header.write_text(re.sub(r"FORMAT_VERSION \d+", "FORMAT_VERSION 0", header.read_text()))
    assert b"needs a newer edgebci core" in call("gcc", "-c", "model.c", cwd=tmp_path, check=False).stderr


def test_the_default_model_keeps_its_instruction_budget_on_an_emulated_cortex_m4():
    """QEMU's count does not depend on the machine or its load."""
    need("make", "arm-none-eabi-gcc", "qemu-system-arm")
    printed = call(sys.executable, "-m", "benchmarks.m4", cwd=ROOT).stdout.decode().replace(",", "")
    rows = re.findall(r"^\| [A-Z][^|]* \| (\d+) \| (\d+) \| (\d+) \| (\d+) \|", printed, re.MULTILINE)
    for row, most in zip(rows, (365_000, 395_000, 150_000), strict=True):
        instructions, operations, estimate, around = map(int, row)
        assert operations < instructions <= most
        assert estimate == pytest.approx(instructions, rel=0.15)
        assert 0 < around < 200_000
    lean, whole = map(int, re.findall(r"core code: (\d+)", printed))
    assert lean < 0.85 * whole


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (lambda: models.model(hop=0.004, format=1), {}, r"needs [\d,]+ bytes of RAM.*there are 131,072"),
        (lambda: models.model("ste", hop=0.008), {}, "instructions a second"),
        (lambda: models.model(rate=160), {"board": "cyton"}, "--rate 250"),
        (lambda: models.model(), {"inputs": ["C3"]}, "no channel FC3"),
    ],
)
def test_what_cannot_run_is_refused(model, options, message, tmp_path):
    with pytest.raises(EdgeBCIError, match=message):
        export(model(), "cortex-m4", tmp_path / "out", **options)
    assert not list(tmp_path.iterdir())


def test_exporting_again_keeps_the_users_work(tmp_path):
    export(models.model(), "cortex-m4", tmp_path)
    (tmp_path / "port_mps2.c").write_text("mine")
    with pytest.warns(EdgeBCIWarning, match="kept your changes to port_mps2.c"):
        export(models.model("csp"), "cortex-m4", tmp_path)
    assert ((tmp_path / "port_mps2.c").read_text(), models.model("csp").id in (tmp_path / "model.h").read_text()) == (
        "mine",
        True,
    )
    with pytest.raises(EdgeBCIError, match="another target"):
        export(models.model(), "linux", tmp_path)


@pytest.mark.parametrize(
    "write", [lambda m, folder: export(m, "c", folder), lambda m, folder: m.save(folder / "m.ebci")]
)
def test_an_interrupted_write_leaves_the_old_result(write, tmp_path, monkeypatch):
    def snapshot():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    def interrupted(path, content):
        with path.open("wb") as file:
            file.write(content[:10])
        raise KeyboardInterrupt

    write(models.model(), tmp_path)
    before = snapshot()
    monkeypatch.setattr(Path, "write_bytes", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write(models.model("csp"), tmp_path)
    assert snapshot() == before
