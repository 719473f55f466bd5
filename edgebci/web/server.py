"""Serves the page, the folder's models and reports, and a WebSocket with the station's state."""

import asyncio
import json
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from aiohttp import WSCloseCode, WSMsgType, web

from edgebci.errors import EdgeBCIError
from edgebci.live.connect import Live
from edgebci.web.actions import Actions, Message, call_soon, number_in
from edgebci.web.folder import MODELS, REPORTS
from edgebci.web.guard import LONGEST_MESSAGE, MOST_VIEWERS, PORT, Address, Allowance, Guard
from edgebci.web.station import Station

_PAGE = Path(__file__).with_name("page")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_REPORT_POLICY = "sandbox; default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'none'"
_STALLED = 5.0  # seconds for which a page may take nothing


class Viewer:
    """One open page. It is sent only the latest state, so a slow one misses states and holds up nothing."""

    def __init__(self, number: int, socket: web.WebSocketResponse) -> None:
        self.number, self.socket, self.is_behind = number, socket, asyncio.Event()
        self.allowance, self.wants_traces = Allowance(), False

    def moment_of(self, message: Message) -> float:
        """When the page did what it reports. It echoes the time of the state that it acted on, and says for how long it
        held that; the rest of the delay is the way there and back."""
        now = time.monotonic()
        delay = now - number_in(message, "sent", 0, now) - number_in(message, "held", 0, 60)
        return now - min(max(delay, 0), 1) / 2


class Server:
    def __init__(self, live: Live, station: Station, address: Address) -> None:
        self.live, self.station, self.guard, self.actions = live, station, Guard(address), Actions(live, station)
        self.viewers, self.numbers = set[Viewer](), count(1)
        self.state: dict[str, Any] = {}
        self.assets = {path.name: path for path in _PAGE.iterdir() if path.suffix in _TYPES}
        station.publish = partial(call_soon, asyncio.get_running_loop(), self._publish)

    def _publish(self, state: dict[str, Any]) -> None:
        self.state = state
        self.actions.keep_speller()
        for viewer in self.viewers:
            viewer.is_behind.set()

    @web.middleware
    async def _guarded(
        self, request: web.Request, handler: Callable[[web.Request], Awaitable[web.StreamResponse]]
    ) -> web.StreamResponse:
        if refusal := self.guard.refusal(request.path, request.headers.get("Host"), request.headers.get("Origin")):
            return web.Response(status=403, text=refusal, headers=_HEADERS)
        return await handler(request)

    async def _asset(self, request: web.Request) -> web.StreamResponse:
        if not (path := self.assets.get(request.match_info["name"] or "index.html")):
            raise web.HTTPNotFound
        return web.Response(body=path.read_bytes(), content_type=_TYPES[path.suffix], charset="utf-8", headers=_HEADERS)

    async def _to_page(self, request: web.Request) -> web.StreamResponse:
        raise web.HTTPFound(f"/{self.guard.token}/")

    async def _file(self, request: web.Request) -> web.StreamResponse:
        try:
            path = self.station.folder.find(request.match_info["name"], MODELS + REPORTS)
        except EdgeBCIError:
            raise web.HTTPNotFound from None
        own = (
            {"Content-Security-Policy": _REPORT_POLICY}
            if path.suffix in REPORTS
            else {"Content-Disposition": "attachment"}
        )
        kind = _TYPES.get(path.suffix, "application/octet-stream")
        return web.Response(body=await asyncio.to_thread(path.read_bytes), content_type=kind, headers=_HEADERS | own)

    async def _send_states(self, viewer: Viewer, request: web.Request) -> None:
        with suppress(ConnectionError, TimeoutError):
            while await viewer.is_behind.wait():
                viewer.is_behind.clear()
                own: dict[str, Any] = {"viewer": viewer.number, "sent": time.monotonic()} | (
                    {} if viewer.wants_traces else {"traces": []}
                )
                async with asyncio.timeout(_STALLED):
                    await viewer.socket.send_str(json.dumps(self.state | self.actions.shared | own))
        if request.transport:
            request.transport.abort()

    def _take(self, viewer: Viewer, text: str) -> None:
        try:
            if not isinstance(message := json.loads(text), dict):
                raise ValueError
            if message.get("do") == "traces":
                viewer.wants_traces = bool(message.get("on"))
                self.station.shows_traces = any(own.wants_traces for own in self.viewers)
            else:
                at = viewer.moment_of(message) if message.get("do") == "shown" else None
                self.actions.take(viewer.number, message | {"at": at})
        except (ValueError, RecursionError, OverflowError):
            self.station.notice("a page sent something that is no request. Reload it")
        except (EdgeBCIError, OSError) as error:
            self.station.notice(str(error)[:300])

    async def _socket(self, request: web.Request) -> web.StreamResponse:
        if len(self.viewers) >= MOST_VIEWERS:
            return web.Response(status=503, text=f"{MOST_VIEWERS} pages are open already. Close one.")
        socket = web.WebSocketResponse(max_msg_size=LONGEST_MESSAGE, heartbeat=_STALLED, compress=False, timeout=1)
        await socket.prepare(request)
        self.viewers.add(viewer := Viewer(next(self.numbers), socket))
        self.station.is_watched = True
        sender = asyncio.create_task(self._send_states(viewer, request))
        try:
            async for message in socket:
                if not viewer.allowance.take():
                    await socket.close(code=WSCloseCode.POLICY_VIOLATION, message=b"too many messages")
                elif message.type == WSMsgType.TEXT:
                    self._take(viewer, message.data)
        finally:
            sender.cancel()
            self.viewers.discard(viewer)
            self.station.is_watched = bool(self.viewers)
            self.station.shows_traces = any(own.wants_traces for own in self.viewers)
            self.actions.left(viewer.number)
        return socket

    async def _listen(self, runner: web.AppRunner) -> Address:
        address = self.guard.address
        for port in (PORT, 0) if address.port is None else (address.port,):
            try:
                await web.TCPSite(runner, address.host, port).start()
                return Address(address.host, runner.addresses[0][1])
            except OSError as error:
                reason = error.strerror
        raise EdgeBCIError(f"cannot listen on {address}: {reason}. Give another --listen")

    async def run(self, going_on: Callable[[], bool], announce: Callable[[str], None]) -> None:
        """Until `going_on` says to stop, or the board fails. `announce` gets the page's address."""
        application = web.Application(middlewares=[self._guarded], client_max_size=LONGEST_MESSAGE)
        routes = {"": self._to_page, "/socket": self._socket, "/files/{name}": self._file, "/{name:[^/]*}": self._asset}
        application.add_routes(web.get("/{token}" + path, handler) for path, handler in routes.items())
        runner = web.AppRunner(application, access_log=None, shutdown_timeout=0.5)
        await runner.setup()
        try:
            announce(f"http://{(await self._listen(runner)).to_browse()}/{self.guard.token}/")
            while going_on() and self.live.is_running:
                await asyncio.sleep(0.1)
        finally:
            await asyncio.gather(*(viewer.socket.close() for viewer in self.viewers))
            await runner.cleanup()
