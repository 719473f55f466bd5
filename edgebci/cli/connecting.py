"""The options that describe a live source, and stopping cleanly."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from edgebci.cli import options
from edgebci.errors import EdgeBCIError
from edgebci.live.control import Control
from edgebci.live.ports import MONITOR_BAUD, describe_ports
from edgebci.live.sources import Connection

if TYPE_CHECKING:
    from edgebci.live.connect import Live

link_options = options.together(options.port, options.baud, options.scale, options.patience)


def connection(given: dict[str, Any]) -> Connection:
    return Connection(**options.take(given, "board", "port", "inputs", "input_rate", "baud", "scale", "patience"))


def device_port(port: str | None, baud: int | None) -> tuple[str, int]:
    """The port and speed of a device's monitor link."""
    if not port:
        raise EdgeBCIError(f"give the device's --port. {describe_ports()}")
    return port, baud or MONITOR_BAUD


@contextmanager
def until_stopped() -> Iterator[Callable[[], bool]]:
    """Yields whether to go on. Ctrl-C and a request to end then take effect between steps, never inside one."""
    received: list[int] = []
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    numbers = [number for number in numbers if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN]
    before = [signal.signal(number, lambda number, _: received.append(number)) for number in numbers]
    try:
        yield lambda: not received
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


def control(given: dict[str, Any]) -> Control:
    return Control(**options.take(given, *Control._fields))


def follow(live: "Live") -> None:
    """Start it, and stay until it ends or the user stops it."""
    with until_stopped() as going_on:
        live.start(keeps_decisions=False)
        while going_on() and live.is_running:
            live.wait(seconds=0.1)
        live.close()
