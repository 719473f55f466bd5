"""Delay, processor and memory of the live path over a pseudo-terminal; and how the cost grows with a file's length."""

import itertools
import os
import select
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import edgebci
from benchmarks.common import print_table
from edgebci.electrodes.channels import MOTOR_16
from edgebci.export import export
from edgebci.live.emulation import FIRMWARE
from edgebci.live.emulation.ports import Terminal
from edgebci.recordings.writer import write
from edgebci.simulation import Person, simulate
from edgebci.table.container import encode
from edgebci.table.parts import Decimation, Rule
from tests.desktop import desktop

EDGEBCI = [sys.executable, "-m", "edgebci"]
SECONDS = 20
# The peer reads the same bytes with pyserial, and prints a line for every 25 packets.
ECHO = """
import serial, sys
port = serial.Serial(sys.argv[2])
port.write(b"b")
while [port.read(33) for _ in range(25)]:
    print(1, flush=True)
"""


def peak_of(status: Path) -> float:
    return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024


def usage(process: subprocess.Popen[bytes]) -> tuple[float, float]:
    """Seconds of processor time so far, and the peak memory in MB."""
    tasks = Path(f"/proc/{process.pid}/task").glob("*/schedstat")
    peak = peak_of(Path(f"/proc/{process.pid}/status"))
    return sum(int(task.read_text().split()[0]) for task in tasks) / 1e9, peak


def live(command: list[str], watched: Callable[[], Any] | None = None, **options: Any) -> list[str]:
    """`watched` gives what becomes readable with a decision's output, if that is not the standard output."""
    terminal, cyton, delays = Terminal(), FIRMWARE["cyton"](), []
    pipes = {"stdout": subprocess.DEVNULL if watched else subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([*command, "--port", terminal.port], **pipes, **options) as process:
        output = watched() if watched else process.stdout
        while not cyton.is_streaming:
            terminal.write(cyton.hear(terminal.read(0.01)))
        packets, start, before = cyton.packets(Person().next(250 * SECONDS)), time.perf_counter(), usage(process)[0]
        for n, packet in enumerate(packets, 1):
            time.sleep(max(start + n / 250 - time.perf_counter(), 0))
            while n % 25 == 0 and select.select([output], [], [], 0)[0]:
                os.read(output.fileno(), 4096)
            sent = time.perf_counter()
            terminal.write(packet)
            if n % 25 == 0 and select.select([output], [], [], 0.02)[0]:
                delays.append(1000 * (time.perf_counter() - sent))
        spent, peak = usage(process)
        process.kill()
    terminal.close()
    return [*(f"{d:.2f}" for d in np.percentile(delays, [50, 99])), f"{(spent - before) / SECONDS:.1%}", f"{peak:.0f}"]


def acting(model: edgebci.Model) -> Iterator[list[str]]:
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        for option in ("--udp", "--osc"):
            command = [*EDGEBCI, "run", "pi/model.ebci", option, f"127.0.0.1:{receiver.getsockname()[1]}"]
            yield [f"`edgebci run {option}`, to the datagram", *live(command, lambda: receiver)]
    # With no gate, smoothing or margin, the command changes often.
    eager = replace(model.table, extras=[model.table.find(Decimation)], rule=Rule(1, 1, *np.full((2, 2), 0.5)))
    edgebci.Model(encode(eager)).save("eager.ebci")
    with desktop() as (display, window):
        command = [*EDGEBCI, "run", "eager.ebci", "--keys", "left=Left,right=Right"]
        yield ["`edgebci run --keys`, to a window under Xvfb", *live(command, lambda: window, env=os.environ | display)]


def cost(*arguments: object) -> str:
    """The command reports its own peak, since a child's count starts from its parent's."""
    report = "import atexit, re; atexit.register(lambda: open('peak', 'w').write(open('/proc/self/status').read()))"
    start = time.perf_counter()
    command = [sys.executable, "-c", f"{report}; import edgebci.__main__", *map(str, arguments)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    return f"{time.perf_counter() - start:.1f} s, {peak_of(Path('peak')):.0f} MB"


def scaling() -> None:
    rows = []
    for times in (1, 10, 100):
        runs = [simulate(Person(MOTOR_16, session=n), 18) for n in range(times)]
        long = runs[0].with_data(np.concatenate([run.data for run in runs]))
        long.events = [e._replace(onset=e.onset + n * run.duration) for n, run in enumerate(runs) for e in run.events]
        write(long, "long.bdf")
        commands = (
            ("info", "long.bdf"),
            ("train", "long.bdf", "-o", "m.ebci"),
            ("run", "m.ebci", "--file", "long.bdf", "--json"),
        )
        rows.append([f"{long.duration / 60:.0f}", *(cost(*command) for command in commands)])
    print_table(["Minutes of 16 channels at 250 Hz", "`info`", "`train`", "`run --file`"], rows)
    with Path("long.csv").open("w") as file:
        lines = [
            ",".join(f"{value:.4f}" for value in row) for row in runs[0].pick(MOTOR_16[:8]).data - runs[0].data[0, :8]
        ]
        file.write(f"time,{','.join(MOTOR_16[:8])}\n")
        for start in itertools.takewhile(lambda _: file.tell() < 1e9, itertools.count(0, len(lines))):
            file.writelines(f"{n / 250:.3f},{line}\n" for n, line in enumerate(lines, start))
    print(f"\n`info` on 1 GB of text: {cost('info', 'long.csv')}")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        export(model := edgebci.train([simulate(Person(), 12)], ("left", "right"), folds=0), "linux", "pi")
        subprocess.run(["make", "-s", "-C", "pi"], check=True)
        programs = {
            "`edgebci run --json`": [*EDGEBCI, "run", "pi/model.ebci", "--json"],
            "`edgebci-board --json`": ["pi/edgebci-board", "--json"],
            "A pyserial loop that decodes nothing": [sys.executable, "-c", ECHO],
        }
        rows = [*([name, *live(command)] for name, command in programs.items()), *acting(model)]
        print_table(["Program", "Median delay, ms", "99% within, ms", "Of one core", "Memory, MB"], rows)
        scaling()


if __name__ == "__main__":
    main()
