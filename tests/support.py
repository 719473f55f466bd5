"""What tests in several folders need."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from edgebci.live.outputs.text import json_line

ROOT = Path(__file__).resolve().parent.parent
EDGEBCI = (sys.executable, "-m", "edgebci")
PHYSIONET = {"T1": "left", "T2": "right"}


def missing(reason):
    """Skip for want of a tool or a data set; in CI that is a failure."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def need(*programs):
    for program in programs:
        if not shutil.which(program):
            missing(f"{program} is not installed")


def imagery_runs(data, person):
    """Paths of runs 4, 8 and 12 of one PhysioNet person."""
    return [data / "eegmmidb" / f"S{person:03}" / f"S{person:03}R{run:02}.edf" for run in (4, 8, 12)]


def call(*command, check=True, **options):
    """Run a program, and show its output if it fails."""
    done = subprocess.run(
        [str(part) for part in command], capture_output=True, timeout=options.pop("timeout", 600), **options
    )
    assert not check or done.returncode == 0, (done.stdout[-3000:] + done.stderr[-3000:]).decode(errors="replace")
    return done


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.02)
    return result


class Running:
    """A program in the background, whose output is gathered line by line."""

    def __init__(self, *command, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL}
        self.process = subprocess.Popen([str(part) for part in command], start_new_session=True, **pipes | options)
        self.out, self.err = [], []
        self.threads = [
            threading.Thread(target=lambda p=pipe, to=lines: [to.append(line) for line in p], daemon=True)
            for pipe, lines in ((self.process.stdout, self.out), (self.process.stderr, self.err))
        ]
        for thread in self.threads:
            thread.start()

    @property
    def decisions(self):
        return [json.loads(line) for line in list(self.out) if line.endswith(b"}\n")]

    @property
    def errors(self):
        return b"".join(self.err).decode()

    def finish(self, number=None):
        """Send a signal if one is given, and return the exit status."""
        if number:
            self.process.send_signal(number)
        self.process.wait(60)
        for thread in self.threads:
            thread.join(5)
        assert "Traceback" not in self.errors, self.errors
        return self.process.returncode

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


def as_json(decisions, model):
    return [json.loads(json_line(decision, model.classes)) for decision in decisions]
