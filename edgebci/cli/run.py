import sys
from pathlib import Path
from typing import Any

import click

from edgebci.cli import connecting, console, options
from edgebci.common.text import flag
from edgebci.errors import EdgeBCIError
from edgebci.live import ports
from edgebci.live.connect import Live, open_live
from edgebci.live.feeds.local import BoardFeed
from edgebci.live.outputs.text import Printed, SerialLines
from edgebci.live.sources import Connection
from edgebci.model import load

_EITHER = "give either --file REC, or --port PORT with --board NAME"


def _show_board(live: Live, feed: BoardFeed, as_json: bool, out: str | None, lsl_out: str | None) -> None:
    session, connection = feed.session, feed.session.source.connection
    console.note(f"Reading {session.wiring_text}")
    if as_json or not sys.stdout.isatty():
        live.add(Printed(feed, as_json))
    else:
        from edgebci.live.outputs.view import View

        live.add(View(session, f"{connection.board} on {connection.port or 'this computer'}, model {feed.model.id}"))
    if out:
        live.add(SerialLines(out, session))
    if lsl_out:
        from edgebci.live.outputs.network import LslMarkers

        live.add(LslMarkers(lsl_out))


@click.command()
@options.model
@click.option("--file", "path", type=options.PATH, metavar="REC", help="Decode a recording at full speed.")
@connecting.link_options
@options.file_options
@options.rate
@options.seconds
@options.as_json
@options.control
@options.actions
@click.option("--save", type=options.PATH, metavar="F.bdf", help="Keep the signal, with its prompts and commands.")
@click.option("--overwrite", is_flag=True, help="Replace a recording of that name.")
@click.option("--out", metavar="PORT", help="Also write decision lines to this serial port.")
@click.option("--lsl-out", metavar="NAME", help="Also publish the commands as an LSL marker stream.")
def command(model_path: Path, path: Path | None, as_json: bool, **given: Any) -> None:
    """Decode a board live, or a file. Unless --inputs says otherwise, the board is wired as in calibration.

    \b
    Example:
      edgebci run me.ebci --port /dev/ttyUSB0 --board cyton
    """
    if path and given["port"]:
        raise EdgeBCIError(_EITHER)
    if not (path or given["port"] or given["board"] or ports.ports_for(Connection.board)):
        raise EdgeBCIError(f"no {Connection.board} was found, so {_EITHER}. {ports.describe_ports()}")
    out, lsl_out, patience = given.pop("out"), given.pop("lsl_out"), given.pop("patience")
    if path and (out or lsl_out):
        raise EdgeBCIError(f"{flag('out' if out else 'lsl_out')} applies only to a board")
    source: dict[str, Any] = {"file": path} if path else {"patience": patience, "has_lines": bool(out)}
    with open_live(load(model_path), connecting.control(given), **source, **given) as live:
        if isinstance(live.feed, BoardFeed):
            _show_board(live, live.feed, as_json, out, lsl_out)
        else:
            live.add(Printed(live.feed, as_json))
        connecting.follow(live)
    if given["save"] and given["save"].exists():
        console.note(f"Wrote {given['save']}")
