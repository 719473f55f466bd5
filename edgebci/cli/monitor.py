import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from edgebci.cli import connecting, options
from edgebci.common.files import LOG, require_kind
from edgebci.live.connect import open_live
from edgebci.live.feeds.device import DeviceFeed
from edgebci.live.outputs import view
from edgebci.live.outputs.text import Printed


@click.command()
@options.port
@options.baud
@click.option("--log", type=options.PATH, metavar="FILE", help="Append every sound line to this file.")
@options.as_json
@options.seconds
@options.patience
@options.control
@options.actions
def command(log: Path | None, as_json: bool, **given: Any) -> None:
    """Watch the decisions of a device, and act on them.

    \b
    Example:
      edgebci monitor --port /dev/ttyACM0 --log decisions.txt
    """
    if log:
        require_kind(log, LOG)
    with ExitStack() as stack:
        live = stack.enter_context(open_live(None, connecting.control(given), **given))
        assert isinstance(live.feed, DeviceFeed)
        live.feed.log = stack.enter_context(log.open("ab", buffering=0)) if log else None
        if sys.stdout.isatty() and not as_json:
            stack.enter_context(view.live(live.feed.monitor.dashboard))
        else:
            live.add(Printed(live.feed, as_json)).takes_the_end = False
        connecting.follow(live)
