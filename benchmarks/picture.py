"""Draws docs/live-view.svg: the live view while S007's third run plays through the emulated Cyton."""

import io
from pathlib import Path

from rich.console import Console

import edgebci
from benchmarks.common import HANDS, data_folder, runs_of
from edgebci.electrodes.channels import MOTOR_8
from edgebci.live.emulation import FIRMWARE, Emulator, Playback
from edgebci.live.outputs.view import Dashboard
from edgebci.live.session import Session
from edgebci.live.sources import Connection, connect

FRAME = """<svg viewBox="0 0 {terminal_width} {terminal_height}" xmlns="http://www.w3.org/2000/svg">
<style>text {{ font: {char_height}px "DejaVu Sans Mono", Menlo, Consolas, monospace }} {styles}</style>
<rect width="100%" height="100%" fill="#292929"/><defs>{lines}</defs>{backgrounds}{matrix}
</svg>
"""


def main() -> None:
    *seen, played = runs_of(data_folder() / "eegmmidb" / "S007")
    model, firmware = edgebci.train(seen, HANDS, MOTOR_8, rate=250, folds=0), FIRMWARE["cyton"]()
    board = Dashboard.of(model, f"emulated cyton, model {model.id}")
    emulator = Emulator(firmware, Playback(played, firmware, MOTOR_8), speed=20)
    with emulator, connect(Connection("cyton", emulator.port)) as source:
        session = Session(model, source)
        while board.decision.sample < 40 * model.rate or not board.decision.label:
            for decision in session.step():
                board.show(decision)
        board.follow(session)
    console = Console(record=True, width=78, file=io.StringIO(), force_terminal=True)
    console.print(board)
    console.save_svg(str(Path(__file__).parent.parent / "docs" / "live-view.svg"), code_format=FRAME, unique_id="view")


if __name__ == "__main__":
    main()
