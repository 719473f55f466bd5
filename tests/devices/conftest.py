import os
import shutil

import pytest

from edgebci.export import export
from tests import models
from tests.support import call, need

BUILDS = {
    "x86-64": ("linux", [], ["gcc"]),
    "aarch64": ("linux", ["CC=aarch64-linux-gnu-gcc", "LDFLAGS=-static"], ["aarch64-linux-gnu-gcc", "qemu-aarch64"]),
    "arm": ("linux", ["CC=arm-linux-gnueabihf-gcc", "LDFLAGS=-static"], ["arm-linux-gnueabihf-gcc", "qemu-arm"]),
    "m4": ("cortex-m4", ["CPU=m4"], ["arm-none-eabi-gcc", "qemu-system-arm"]),
    "m3": ("cortex-m4", ["CPU=m3"], ["arm-none-eabi-gcc", "qemu-system-arm"]),
}


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """The folder of an export of the default test model, built once for all workers, with warnings as errors."""
    import fcntl

    base = tmp_path_factory.getbasetemp()
    base = base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base

    def build(name):
        target, arguments, tools = BUILDS[name]
        need("make", *tools)
        with (base / f"{name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (base / name / "done").exists():
                shutil.rmtree(base / name, ignore_errors=True)
                export(models.model(), target, base / name)
                call("make", "-j2", "CFLAGS=-O2 -Wall -Wextra -Werror", *arguments, cwd=base / name)
                (base / name / "done").touch()
        return base / name

    return build
