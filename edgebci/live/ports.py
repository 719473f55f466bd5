"""Serial ports: discovery by USB identity, opening, low-latency reading, and reconnection."""

import contextlib
import errno
import os
import select
import sys
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

import serial

from edgebci.common.text import listing, printable, split_address
from edgebci.errors import EdgeBCIError

WAIT = 0.05  # seconds that a read waits; set by hand, as half a hop
PATIENCE = 15  # seconds to wait for an unplugged port; set by hand, as time to plug it in again
MONITOR_BAUD = 115_200
SOCKET = "socket://"
_READ_BYTES = 1 << 14


class _Bridge(NamedTuple):
    """A kind of USB serial device, and the boards that may be behind it."""

    name: str
    boards: tuple[str, ...]
    remark: str = ""

    @property
    def hint(self) -> str:
        return f"{self.name}: try --board {' or '.join(self.boards)}{self.remark}"


_MICROCONTROLLER = _Bridge("microcontroller board", ("chords", "p2", "text"), ", or `edgebci monitor`")
_BRIDGES: dict[tuple[int, int | None], _Bridge] = {
    (0x0403, 0x6015): _Bridge("FTDI FT231X, as in the OpenBCI dongle", ("cyton", "daisy")),
    (0x0403, None): _Bridge("FTDI bridge", ("chords", "p2", "text")),
    **{(vendor, None): _MICROCONTROLLER for vendor in (0x2341, 0x2A03, 0x1A86, 0x2E8A, 0x0483, 0x303A, 0x10C4)},
}


class PortInfo(NamedTuple):
    port: str
    description: str
    hint: str


def _enumerate_ports() -> list[tuple[PortInfo, tuple[str, ...]]]:
    from serial.tools.list_ports import comports

    found = []
    for p in comports():
        bridge = _BRIDGES.get((p.vid or 0, p.pid)) or _BRIDGES.get((p.vid or 0, None))
        if p.vid is not None or p.hwid != "n/a":
            hint, boards = (bridge.hint, bridge.boards) if bridge else ("", ())
            found.append((PortInfo(p.device, p.description, hint), boards))
    return sorted(found, key=lambda entry: (not entry[1], entry[0].port))


def likely_ports() -> list[PortInfo]:
    """The system's serial ports, the likely boards first. None is opened."""
    return [info for info, _ in _enumerate_ports()]


def ports_for(board: str) -> list[str]:
    """The ports whose USB identity suits this board. None is opened."""
    return [info.port for info, boards in _enumerate_ports() if board in boards]


def describe_ports() -> str:
    """A sentence that lists the serial ports, for an error message."""
    found = [f"{info.port} ({info.hint or info.description})" for info in likely_ports()]
    return f"The serial ports are: {listing(found, 8)}" if found else "No serial port was found: plug the board in"


def print_status(text: str) -> None:
    """Print a line on standard error, which may be closed or missing."""
    with contextlib.suppress(OSError, ValueError, AttributeError):
        sys.stderr.write(printable(text) + "\n")
        sys.stderr.flush()


def _open_error(path: str, error: Exception) -> str:
    code = getattr(error, "errno", None)
    if code == errno.ENOENT or "FileNotFound" in str(error):
        return f"there is no port {path}. Plug the board in; `edgebci ports` lists what is there"
    if code == errno.EACCES:
        return f"no permission to open {path}. Run `sudo usermod -aG dialout $USER` and log in again"
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):  # Windows's word for a port in use
        return f"{path} is busy. Close the program that has it open, such as the OpenBCI GUI or a serial monitor"
    return f"cannot use {path} as a serial port: {error}. `edgebci ports` lists the ports"


class Port:
    """A port that no other edgebci program has open. Reading and writing raise OSError once it is unplugged."""

    def __init__(self, path: str, baud: int) -> None:
        try:
            self.serial = serial.Serial(path, baud, timeout=WAIT, write_timeout=1, exclusive=True)
        except (OSError, ValueError, OverflowError) as error:
            raise EdgeBCIError(_open_error(path, error)) from error
        with contextlib.suppress(AttributeError, NotImplementedError, ValueError):
            self.serial.set_low_latency_mode(True)  # on an FTDI bridge, a latency timer of 1 ms
        self.descriptor = self.serial.fileno() if os.name == "posix" else None

    def read(self, wait: float = WAIT) -> bytes:
        """Whatever has arrived, as soon as anything has; nothing after `wait`."""
        if self.descriptor is None:  # only what is there: under Wine, a read that times out fails like an unplugging
            deadline = time.monotonic() + wait
            while not (count := self.serial.in_waiting) and time.monotonic() < deadline:
                time.sleep(0.001)
            return self.serial.read(count)
        if not select.select([self.descriptor], [], [], wait)[0]:  # pyserial's own read takes four system calls
            return b""
        try:
            if data := os.read(self.descriptor, _READ_BYTES):
                return data
        except BlockingIOError:
            return b""
        raise OSError(errno.EIO, "the port has gone away")

    def write(self, data: bytes, baud: int | None = None) -> None:
        if baud and baud != self.serial.baudrate:
            self.serial.baudrate = baud
        self.serial.write(data)

    def close(self, last_words: bytes = b"") -> None:
        """Sends `last_words`, such as a stop command, and waits until they have left before closing."""
        with contextlib.suppress(Exception):  # termios.error is no OSError
            if last_words:
                self.serial.write(last_words)
                self.serial.flush()
        self.serial.close()


class SocketPort:
    """A board behind a network bridge, or an emulated one, as socket://HOST:PORT. Its speed is set at the far end."""

    def __init__(self, path: str) -> None:
        import socket

        try:
            address = split_address(path.removeprefix(SOCKET), f"after {SOCKET}, --port")
            self.socket = socket.create_connection(address, timeout=2)
        except (OSError, UnicodeError) as error:
            raise EdgeBCIError(
                f"cannot reach {path}: {getattr(error, 'strerror', None) or error}. Check that it is on"
            ) from error
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def read(self, wait: float = WAIT) -> bytes:
        if not select.select([self.socket], [], [], wait)[0]:
            return b""
        if data := self.socket.recv(_READ_BYTES):
            return data
        raise OSError(errno.EIO, "the far end has closed the connection")

    def write(self, data: bytes, baud: int | None = None) -> None:
        self.socket.sendall(data)

    def close(self, last_words: bytes = b"") -> None:
        with contextlib.suppress(OSError):
            self.socket.sendall(last_words)
        self.socket.close()


def open_port(path: str, baud: int) -> Port | SocketPort:
    return SocketPort(path) if path.startswith(SOCKET) else Port(path, baud)


class ReconnectingPort:
    """A port that may be unplugged and come back. While it is away nothing is read, and what is written is lost."""

    def __init__(self, path: str, baud: int) -> None:
        self.path, self.baud, self._gone_at, self._reported_gone = path, baud, 0.0, False
        self._port: Port | SocketPort | None = open_port(path, baud)
        self.last_error = ""  # what the system said when the port last failed

    @property
    def is_plugged(self) -> bool:
        return self._port is not None

    def read(self, wait: float = WAIT) -> bytes:
        try:
            return self._port.read(wait) if self._port else b""
        except OSError as error:
            self._disconnect(error)
            return b""

    def write(self, data: bytes, baud: int | None = None) -> None:
        self.baud = baud or self.baud
        try:
            if self._port:
                self._port.write(data, self.baud)
        except OSError as error:
            self._disconnect(error)

    def _disconnect(self, error: OSError) -> None:
        self.last_error = str(error)
        self.close()

    def reopen(self) -> bool:
        """Open the port again if it was away and is back. Returns whether it is open."""
        with contextlib.suppress(EdgeBCIError):
            self._port = self._port or open_port(self.path, self.baud)
        return self.is_plugged

    def await_return(self, patience: float) -> bool:
        """Wait briefly, then `reopen`. A port that has been away for more than `patience` seconds is an error."""
        if patience and not self._reported_gone:
            self._reported_gone = True
            print_status(f"{self.path} has gone away. Waiting up to {patience:g} s for it")
        time.sleep(WAIT)
        if self.reopen() and self._reported_gone:
            self._reported_gone = False
            print_status(f"{self.path} is back")
        if not self.is_plugged and time.monotonic() - self._gone_at > patience:
            raise EdgeBCIError(f"{self.path} went away and did not come back. Check the cable")
        return self.is_plugged

    def close(self, last_words: bytes = b"") -> None:
        if self._port:
            self._port.close(last_words)
            self._port, self._gone_at = None, time.monotonic()


Probe = Callable[[str, threading.Event], None]
"""Connects to a port and leaves it stopped, or raises the reason why not. It gives up once the event is set."""


def _probe_all(likely: list[str], probe: Probe) -> dict[str, BaseException | None]:
    from concurrent.futures import ThreadPoolExecutor

    cancelled = threading.Event()
    with ThreadPoolExecutor(len(likely)) as pool:
        try:
            probes = {port: pool.submit(probe, port, cancelled) for port in likely}
            return {port: future.exception() for port, future in probes.items()}
        finally:
            cancelled.set()


def find_port(board: str, probe: Probe) -> str:
    """The only likely port; or of several, the only one that answers. No other port is opened."""
    likely = ports_for(board)
    if not likely:
        raise EdgeBCIError(f"no --port was given, and none looks like a {board}'s. {describe_ports()}")
    if len(likely) == 1:
        print_status(f"No --port was given. Trying {likely[0]}, the only likely one")
        return likely[0]
    print_status(f"No --port was given. Looking for a {board} on {listing(likely)}")
    failures = _probe_all(likely, probe)
    answering = [port for port, failure in failures.items() if not failure]
    if len(answering) > 1:
        raise EdgeBCIError(f"a {board} answers on each of {listing(answering)}. Choose one with --port")
    if not answering:
        raise EdgeBCIError(f"found no {board}: {'; '.join(map(str, failures.values()))}. --port names another port")
    return answering[0]
