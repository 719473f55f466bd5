"""Joins a board to the server."""

import asyncio
import warnings
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from edgebci.errors import EdgeBCIWarning, import_extra, warn
from edgebci.live import sources
from edgebci.live.connect import Live
from edgebci.model import Model
from edgebci.web.folder import Folder
from edgebci.web.guard import Address
from edgebci.web.station import Station


def serve(
    connection: sources.Connection,
    folder: Path,
    model: Model | None,
    listen: str | None,
    going_on: Callable[[], bool],
    announce: Callable[[str], None],
    prepare: Callable[[Station], None] = lambda station: None,
) -> None:
    """Until `going_on` says to stop. `announce` gets the page's address, and `prepare` the station before it starts."""
    import_extra("aiohttp", "web", "the page")
    from edgebci.web.server import Server

    address = Address.parse(listen) if listen else Address()
    if not address.is_loopback:
        warn("the link is not encrypted, so others on this network can read it. docs/web.md shows a safer SSH tunnel")
    with ExitStack() as stack:
        source = stack.enter_context(sources.connect(connection))
        station = Station(source, Folder(folder), model)
        prepare(station)
        if model:
            station.use(model, station.folder.keep(model))
        stack.enter_context(closing(station))
        live = Live(station, stack.pop_all())
    show = warnings.showwarning

    def show_on_page(message: Warning | str, category: type[Warning], *more: Any) -> None:
        show(message, category, *more)
        if category is EdgeBCIWarning:
            station.notice(str(message))

    async def run() -> None:
        server = Server(live, station, address)
        live.start(keeps_decisions=False)
        await server.run(going_on, announce)

    with warnings.catch_warnings(), live:
        warnings.showwarning = show_on_page  # type: ignore[assignment]
        asyncio.run(run())
