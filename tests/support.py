"""What tests in several folders need."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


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
