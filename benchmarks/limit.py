"""How near the cascade is to this machine's arithmetic limit, which is measured in the same run."""

import ctypes
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks import peers
from benchmarks.common import duration, noise, print_table, race
from edgebci import dsp

ROWS = 2500
OPERATIONS = 21  # a sample: five in each of four band-pass sections, and the gain
LANES = {"none": 1, "128": 4, "avx2": 8, "avx512": 16}[dsp.SIMD_LEVELS[-1]]


def rows(folder: Path) -> Iterator[list[object]]:
    for channels in (8, 16, 64):
        lanes, library = min(LANES, channels), folder / f"limit{channels}.so"
        flags = ["-O2", "-march=native", "-ffp-contract=off", "-shared", "-fPIC", f"-DLANES={lanes}"]
        subprocess.run(["cc", *flags, Path(__file__).with_suffix(".c"), "-o", library], check=True)
        loops, turns = ctypes.CDLL(str(library)), ctypes.c_long(10 * ROWS)
        cascade = partial(dsp.Cascade(peers.motor_band(250), channels).process, noise(ROWS, channels))
        ours, twelve, chain = race(cascade, partial(loops.independent, turns), partial(loops.dependent, turns))
        issuing, waiting = OPERATIONS * channels / lanes * twelve / 12 / turns.value, chain / turns.value
        share = max(issuing, waiting) / (ours / ROWS)
        yield [channels, duration(ours / ROWS), duration(issuing), duration(waiting), f"{share:.0%}"]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        header = ["Channels", "Ours, a sample", "Its operations alone", "Its recurrence alone", "Of the limit"]
        print_table(header, rows(Path(folder)))


if __name__ == "__main__":
    main()
