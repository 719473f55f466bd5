"""Speed against the peers on one thread, on simulated signal: `make bench`."""

import compileall
import platform
import re
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from mne.decoding import CSP
from scipy import stats

import edgebci
from benchmarks import limit, m4, peers
from benchmarks.common import NOISE, duration, noise, print_table, race
from edgebci import dsp
from edgebci.electrodes.channels import MOTOR_8, MOTOR_16
from edgebci.live.emulation import FIRMWARE, Emulator, Playback
from edgebci.simulation import Person, simulate
from edgebci.training import Options
from edgebci.training.methods import region
from edgebci.training.methods.layout import electrode_positions

HANDS = ("left", "right")


class Contest(NamedTuple):
    work: str
    goal: float
    ours: Callable[[], object]
    peers: dict[str, Callable[[], object]]


def default_model(
    channels: tuple[str, ...] = MOTOR_16, rate: float = 250, **options: float
) -> tuple[edgebci.Model, edgebci.Recording]:
    run = simulate(Person(channels, rate), 12)
    return edgebci.train([run], HANDS, channels, folds=0, **options), run


def prompting(decoder: edgebci.Decoder, samples: np.ndarray) -> list[object]:
    minutes = np.split(samples, 60)
    return [(decoder.prompt(), decoder.scan(minute)) for minute in minutes]


def contests() -> Iterator[Contest]:
    sos = peers.motor_band(250)
    for channels in (8, 16, 64):
        samples = noise(2500, channels)
        ours = partial(dsp.Cascade(sos, channels).process, samples)
        yield Contest(f"4-section cascade, 10 s of {channels} channels", 10, ours, peers.cascades(sos, samples))
    model, run = default_model()
    hop, decoder, plain = noise(model.hop, 16), edgebci.Decoder(model), peers.NumPyModel(default_model(format=1)[0])
    decoder.push(noise(1000, 16))
    work, push = "Default model, 16 channels: push 0.1 s, get the decision", partial(decoder.push, hop)
    yield Contest(
        work, 700, push, {name: partial(peers.streaming(name, run), hop) for name in list(peers.PIPELINES)[:2]}
    )
    yield Contest("The same push", 20, push, {"format 1 in NumPy and SciPy": partial(plain.push, hop)})
    for rate, goal in ((250, 2), (1000, 3)):
        (new, run), old = default_model(rate=rate), default_model(rate=rate, format=1)[0]
        hour = np.tile(run.data, (3600 * rate // run.n_samples + 1, 1))[: 3600 * rate]
        ours, rivals = (
            partial(prompting, edgebci.Decoder(new), hour),
            {"the same in format 1": partial(edgebci.Decoder(old).scan, hour)},
        )
        yield Contest(f"Default model over an hour at {rate} Hz, prompted each minute", goal, ours, rivals)
        if rate == 250:
            yield Contest("The same hour", 8, ours, {"format 1 in NumPy, in bulk": partial(plain.bulk, hour)})
    window, kernel = noise(200, 72), dsp.Entropy(np.full(72, -40), 40, 32, 200)
    histograms = {
        "numpy.histogram, scipy.stats.entropy": lambda: stats.entropy(
            [np.histogram(c, 32, (-40, 40))[0] for c in window.T], base=2, axis=1
        )
    }
    yield Contest("Entropy decision, 72 channels at 400 Hz", 50, partial(kernel.process, window[:40]), histograms)
    rhythm = dsp.Cascade(peers.signal.butter(4, (8, 15), "band", fs=512, output="sos"), 32).process(noise(1024, 32))[
        512:
    ]
    assert np.allclose(dsp.average_transfer(rhythm, 5), peers.average_transfer(rhythm, 5), atol=1e-4)
    vectorised = {"vectorised NumPy": partial(peers.average_transfer, rhythm, 5)}
    yield Contest(
        "Average transfer, 32 channels, m = 5, 512 samples", 30, partial(dsp.average_transfer, rhythm, 5), vectorised
    )
    runs = [simulate(Person(MOTOR_16, 160, session=n), 8) for n in range(3)]

    def riemann() -> object:
        sets, pipeline = [peers.epochs(run, MOTOR_16, HANDS) for run in runs], list(peers.PIPELINES.values())[1]
        peers.cross_validate(pipeline, sets)
        return pipeline().fit(*(np.concatenate(part) for part in zip(*sets, strict=True)))

    train = partial(edgebci.train, runs, HANDS, MOTOR_16)
    yield Contest("Training with cross-validation, 16 channels", 0.5, train, {"pyRiemann tangent space": riemann})


def row(work: str, goal: float, ours: float, peer: str, theirs: float) -> list[str]:
    return [
        work,
        duration(ours),
        peer,
        duration(theirs),
        f"{theirs / ours:.3g}",
        f"{goal:g}" + " (missed)" * (theirs / ours < goal),
    ]


def region_search() -> list[str]:
    """Ours is timed whole, SVMs included. MNE's is a sample of its CSP fits, times their number."""
    names, trials, truth = [*MOTOR_16, "P3", "P4"], NOISE.standard_normal((200, 18, 480)), np.arange(200) % 2
    start = time.perf_counter()
    found = region.search(trials @ trials.swapaxes(1, 2), truth, names, Options(method="region-csp"))
    ours, positions = time.perf_counter() - start, electrode_positions(names)
    sets = [region.joined(r, target) for size, target in found.scores for r in region.make_regions(positions, size)]
    start = time.perf_counter()
    for members in (sample := sets[:: len(sets) // 20]):
        CSP(2, log=True, component_order="alternate").fit(trials[:160, members], truth[:160]).transform(
            trials[:, members]
        )
    theirs = (time.perf_counter() - start) / len(sample) * len(sets) * 5
    return row("Nested region-csp search, 18 channels, 200 trials", 20, ours, "the same with MNE's CSP", theirs)


def start_up() -> list[str]:
    """To the first command that an emulated Cyton hears. From then on the board sets the pace."""
    (model, run), ours, theirs = default_model(MOTOR_8), [], []
    compileall.compile_dir(edgebci.__path__[0], quiet=1)  # as an installation does, and the peers have been
    with tempfile.TemporaryDirectory() as folder:
        model.save(Path(folder, "m.ebci"))
        for _ in range(12):
            firmware = FIRMWARE["cyton"]()
            with Emulator(firmware, Playback(run, firmware)) as emulator:
                command = [sys.executable, "-m", "edgebci", "run", "m.ebci", "--json", "--port", emulator.port]
                start = time.perf_counter()
                with subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) as process:
                    while not emulator.heard and process.poll() is None:
                        time.sleep(0.001)
                    ours.append(time.perf_counter() - start)
                    process.kill()
            start = time.perf_counter()
            subprocess.run([sys.executable, "-c", "import numpy, serial"], check=True)
            theirs.append(time.perf_counter() - start)
    return row("Start of `run` to its greeting of the board", 0.5, min(ours), "import numpy, serial", min(theirs))


def rows() -> Iterator[list[str]]:
    for work, goal, ours, rivals in contests():
        best, *others = race(ours, *rivals.values())
        yield row(work, goal, best, list(rivals)[int(np.argmin(others))], min(others))
    yield region_search()
    yield start_up()


def growth() -> Iterator[list[object]]:
    for channels, rate, window in [
        *((n, 250, 3) for n in (4, 8, 16, 32, 64, 128)),
        (16, 500, 3),
        (16, 1000, 3),
        (16, 250, 1),
    ]:
        run = edgebci.Recording(
            noise(100 * rate, channels),
            rate,
            [f"E{n}" for n in range(channels)],
            [(4 * n + 1, 4, HANDS[n % 2]) for n in range(20)],
        )
        model = edgebci.train([run], HANDS, folds=0, window=window, mains=50)
        (seconds,) = race(partial(edgebci.Decoder(model).scan, run.data), seconds=0.1)
        yield [channels, rate, window, duration(seconds / run.duration), model.state_size]


def processor() -> str:
    described = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", described.read_text() if described.exists() else "")
    return name[1] if name else platform.machine()


def main() -> None:
    warnings.simplefilter("ignore")
    print(f"{processor()}, {dsp.SIMD_LEVELS[-1]}, Python {platform.python_version()}")
    print_table(["Work", "Ours", "Fastest peer", "Its time", "Ratio", "Goal"], rows())
    print_table(["Channels", "Hz", "Window, s", "Time a second of signal", "State, bytes"], growth())
    limit.main()
    m4.main()


if __name__ == "__main__":
    main()
