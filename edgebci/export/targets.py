"""Gathers the files of each target."""

from dataclasses import replace
from pathlib import Path

from edgebci.common.files import PathLike
from edgebci.electrodes.channels import find_channels
from edgebci.errors import EdgeBCIError, require_choice, warn
from edgebci.export import budget, c_source, service
from edgebci.export.folder import write_folder
from edgebci.export.pruning import pruned
from edgebci.live._wire import MAX_INPUTS, SERIAL_BOARDS, Board
from edgebci.live.control import Control
from edgebci.live.sources import Connection
from edgebci.model import Model

TARGETS = ("c", "linux", "cortex-m4", "arduino")
_PACKAGE = Path(__file__).resolve().parent.parent
SOURCES = _PACKAGE / "sources" if (_PACKAGE / "sources").is_dir() else _PACKAGE.parent
"""Holds csrc/ and board/: inside an installed package, or beside it in a checkout."""


def _files_under(folder: Path) -> dict[str, bytes]:
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def _check_board(model: Model, connection: Connection, needed: int, target: str, is_chosen: bool) -> None:
    """Refuse a board that cannot feed the model. The default one only warns: the Linux loop can be told another."""
    boards = (*SERIAL_BOARDS, *service.SHIELDS) if target == "linux" else SERIAL_BOARDS
    require_choice(f"for {target}, --board", connection.board, boards)
    if (count := max(needed, len(connection.inputs or ()))) > MAX_INPUTS:
        raise EdgeBCIError(f"{target} reads boards of up to {MAX_INPUTS} inputs, not {count}. Use --target c")
    chips = service.SHIELDS.get(connection.board, 0)
    board = Board("cyton" if chips else connection.board, rate=connection.input_rate)
    width = 8 * chips or board.inputs or MAX_INPUTS
    try:
        if board.link == "failed":
            raise EdgeBCIError(f"--board {connection.board}: {board.fault}")
        model.check_rate(board.rate or model.rate, f"--board {connection.board}")
        if needed > width:
            raise EdgeBCIError(f"--board {connection.board} has {width} inputs, and the model needs input {needed}")
    except EdgeBCIError as error:
        if is_chosen:
            raise
        warn(f"{error}, or name your board with --board")


def export(
    model: Model,
    target: str,
    folder: PathLike,
    *,
    board: str | None = None,
    inputs: list[str] | None = None,
    input_rate: float | None = None,
    baud: int | None = None,
    scale: float | None = None,
    ram: int | None = None,
    port: str | None = None,
    gpio: list[str] | None = None,
    model_path: PathLike | None = None,
    prompt_every: float | None = None,
    warm_up: float | None = None,
    sensitivity: float | None = None,
    uploads: bool | None = None,
) -> None:
    """Write a folder for one of `TARGETS`. The keywords describe the device's board, and its RAM in KiB.

    `port` and `gpio` go into the Linux loop's service. `model_path` is the model's own file, which is then never
    replaced or removed. `prompt_every`, `warm_up` and `sensitivity` are the device's settings at its start. Without
    `uploads`, the folder holds only what this model needs; that is the default for the target c alone.
    """
    require_choice("--target", target, TARGETS)
    if target != "linux" and (port is not None or gpio):
        raise EdgeBCIError(f"{'--gpio' if gpio else '--port'} applies only to --target linux")
    control = Control(prompt_every, warm_up, sensitivity).checked(model)
    connection = Connection(board or ("daisy" if model.rate == 125 else "cyton"), None, inputs, input_rate, baud, scale)
    if inputs:  # the device matches names more simply than the PC, so it gets the model's own spelling
        spelling = dict(zip(find_channels(model.channels, inputs, "--inputs"), model.channels, strict=True))
        connection = replace(connection, inputs=[spelling.get(n, name) for n, name in enumerate(inputs)])
    names = connection.inputs or model.inputs
    wiring = find_channels(model.channels, names)
    if target != "c":
        _check_board(model, connection, max(wiring) + 1, target, board is not None)
        names = names[:MAX_INPUTS]
    memory = 2 * (len(model.data) + model.state_size)
    uploads = target != "c" if uploads is None else uploads
    if target in budget.RAM:
        memory = budget.device_memory(model, target, ram, uploads)
    prefix = "src/" if target == "arduino" else ""
    core = _files_under(SOURCES / "csrc") if uploads else pruned(_files_under(SOURCES / "csrc"), model)
    files = _files_under(SOURCES / "board" / target) | {f"{prefix}csrc/{path}": text for path, text in core.items()}
    speed = baud or Board(connection.board if connection.board in SERIAL_BOARDS else "cyton").baud
    files[f"{prefix}model.h"] = c_source.header(model, connection, names, speed, memory, control).encode()
    files[f"{prefix}model.c"] = c_source.source(model, names, wiring).encode()
    if target == "linux":
        files["model.ebci"] = model.data
        files["edgebci-board.service"] = service.unit(model, connection.board, port, gpio or []).encode()
    if target == "cortex-m4" and ram:
        files["link.ld"] = files["link.ld"].replace(b"LENGTH = %dK" % budget.RAM[target], b"LENGTH = %dK" % ram)
    write_folder(Path(folder), files, Path(model_path) if model_path else None)
