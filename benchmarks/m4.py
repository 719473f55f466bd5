"""Size and instruction counts on an emulated Cortex-M4F: `make size`."""

import shutil
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

import edgebci
from benchmarks.common import print_table
from edgebci.export import export
from edgebci.scoring.budget import budget
from edgebci.simulation import Person, simulate
from edgebci.table.container import encode
from edgebci.training.data.filters import notches

SECONDS = 16  # of a simulated person's signal: enough to fill the window, and then to count
GESTURES = ["blink", "clench"]
QEMU = "qemu-system-arm -M mps2-an386 -icount shift=0 -display none -monitor none -nic none -no-reboot -serial stdio"


def _run(command: str, folder: Path) -> str:
    done = subprocess.run(
        command.split(), cwd=folder, check=True, capture_output=True, text=True, input="", timeout=300
    )
    return done.stdout


def count(model: edgebci.Model, folder: Path) -> tuple[int, float, int]:
    """Instructions for decoding a second of signal, with a prompt open half the time; for one sample through one
    band-pass section; and for a second of the whole device loop, if the model suits a Cyton."""
    (folder / "main.c").unlink(missing_ok=True)
    export(model, "cortex-m4", folder)
    shutil.copy(Path(__file__).with_name("m4_count.c"), folder / "main.c")
    samples = Person(model.channels, model.rate, session=1).next(round(SECONDS * model.rate))
    rows = ",\n".join("{" + ", ".join(f"{value:.3f}f" for value in row) + "}" for row in samples)
    (folder / "signal.h").write_text(f"static const float signal[][EBCI_MODEL_CHANNELS] = {{\n{rows}}};\n")
    _run("make -j4", folder)
    second, blocks, whole = map(int, _run(f"{QEMU} -kernel firmware.elf", folder).split())
    return second, blocks / (100 * 25 * 8 * 4), whole


def main() -> None:
    model = edgebci.train([simulate(Person(), 12)], ("left", "right"))
    forehead = Person(("AF7", "Fp1", "Fp2", "AF8"))
    gesture = edgebci.train(simulate(forehead, 10, GESTURES), GESTURES, method="gesture", folds=0)
    both = edgebci.Model(encode(replace(model.table, front=replace(model.table.front, notches=notches([50, 60], 250)))))
    with tempfile.TemporaryDirectory() as name:
        for uploads in (False, True):
            export(model, "cortex-m4", name, uploads=uploads)
            _run("make -j4", Path(name))
            print(
                f"\nThe default 8-channel 250 Hz model on an emulated Cortex-M4F, with{'out' * (not uploads)} uploads:"
            )
            print(_run("make -s size", Path(name)), end="")
        rows = []
        for label, own in (
            ("Default", model),
            ("Default, both notches", both),
            ("A blink and a clench, 4 channels", gesture),
        ):
            (second, _, whole), needs = count(own, Path(name)), budget(own)
            figures = (
                second,
                needs["float_operations_per_second"],
                needs["estimated_m4_instructions_per_second"],
                whole - second,
            )
            rows.append([label, *(f"{figure:,}" for figure in figures)])
    print_table(["Model", "Decoding", "Its float operations", "As `inspect` estimates it", "Parsing and lines"], rows)


if __name__ == "__main__":
    main()
