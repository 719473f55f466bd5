import os
import subprocess
import sys
from pathlib import Path

import pytest

for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(_variable, "1")

from tests.support import ROOT, missing  # noqa: E402

os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    folder = os.environ.get("EDGEBCI_DATA")
    if not folder or not Path(folder).is_dir():
        missing("EDGEBCI_DATA does not name the folder of real recordings")
    return Path(folder)


@pytest.fixture(scope="session")
def cli():
    """Runs the command line as a user would; checks success unless `fails`, and then a one-line error."""

    def run(*arguments, fails=False, timeout=180, **options):
        command = [sys.executable, "-m", "edgebci", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)
        assert "Traceback" not in done.stderr, done.stderr
        assert (done.returncode != 0) == fails, done.stdout + done.stderr
        if fails:
            assert done.stderr.splitlines()[-1].startswith("error: "), done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """Fills a named folder once for all workers."""
    import fcntl

    base = tmp_path_factory.getbasetemp()
    base = base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base

    def folder(name, fill):
        with (base / f"{name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (base / f"{name}.done").exists():
                (base / name).mkdir(exist_ok=True)
                fill(base / name)
                (base / f"{name}.done").touch()
        return base / name

    return folder
