"""Serial ports: finding them, opening them, and reading without delay."""

import contextlib
import errno
import os
import select
import time
from typing import NamedTuple

import serial

from edgebci.errors import EdgeBCIError

WAIT = 0.05  # seconds that a read waits
MONITOR_BAUD = 115_200
_MICROCONTROLLER = "microcontroller board: try --board chords or text, or `edgebci monitor`"
_HINTS: dict[tuple[int, int | None], str] = {
    (0x0403, 0x6015): "FTDI FT231X, as in the OpenBCI dongle: try --board cyton",
    (0x0403, None): "FTDI bridge: try --board p2 or text",
    **{(vendor, None): _MICROCONTROLLER for vendor in (0x2341, 0x2A03, 0x1A86, 0x2E8A, 0x0483, 0x303A, 0x10C4)},
}


class PortInfo(NamedTuple):
    port: str
    description: str
    hint: str


def likely_ports() -> list[PortInfo]:
    """The system's serial ports, the likely boards first. None is opened."""
    from serial.tools.list_ports import comports

    found = [
        PortInfo(p.device, p.description, _HINTS.get((p.vid or 0, p.pid)) or _HINTS.get((p.vid or 0, None), ""))
        for p in comports()
        if p.vid is not None or p.hwid != "n/a"
    ]
    return sorted(found, key=lambda info: (not info.hint, info.port))


def _why_not(path: str, error: Exception) -> str:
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
            raise EdgeBCIError(_why_not(path, error)) from error
        with contextlib.suppress(AttributeError, NotImplementedError, ValueError):
            self.serial.set_low_latency_mode(True)  # on an FTDI bridge, a latency timer of 1 ms
        self.descriptor = self.serial.fileno() if os.name == "posix" else None

    def read(self, wait: float = WAIT) -> bytes:
        """Whatever has arrived, as soon as anything has; nothing after `wait`, or on Windows after `WAIT`."""
        if self.descriptor is None:
            return self.serial.read(1) + self.serial.read(self.serial.in_waiting)
        if not select.select([self.descriptor], [], [], wait)[0]:  # pyserial's own read takes four system calls
            return b""
        try:
            if data := os.read(self.descriptor, 1 << 14):
                return data
        except BlockingIOError:
            return b""
        raise OSError(errno.EIO, "the port has gone away")

    def write(self, data: bytes, baud: int | None = None) -> None:
        if baud and baud != self.serial.baudrate:
            self.serial.baudrate = baud
        self.serial.write(data)

    def close(self, last_words: bytes = b"") -> None:
        """Waits until the last words have left, or the board would go on streaming."""
        with contextlib.suppress(Exception):  # termios.error is no OSError
            if last_words:
                self.serial.write(last_words)
                self.serial.flush()
        self.serial.close()


class Cable:
    """A port that may be unplugged and come back. While it is away nothing is read, and what is written is lost."""

    def __init__(self, path: str, baud: int) -> None:
        self.path, self.baud, self._gone_at = path, baud, 0.0
        self._port: Port | None = Port(path, baud)

    @property
    def is_plugged(self) -> bool:
        return self._port is not None

    def read(self, wait: float = WAIT) -> bytes:
        try:
            return self._port.read(wait) if self._port else b""
        except OSError:
            self.close()
            return b""

    def write(self, data: bytes, baud: int | None = None) -> None:
        self.baud = baud or self.baud
        try:
            if self._port:
                self._port.write(data, self.baud)
        except OSError:
            self.close()

    def reopen(self) -> bool:
        """Open the port again if it was away and is back. Returns whether it is open."""
        with contextlib.suppress(EdgeBCIError):
            self._port = self._port or Port(self.path, self.baud)
        return self.is_plugged

    def await_return(self, patience: float) -> bool:
        """Wait briefly, then `reopen`. A port that has been away for more than `patience` seconds is an error."""
        time.sleep(WAIT)
        if not self.reopen() and time.monotonic() - self._gone_at > patience:
            raise EdgeBCIError(f"{self.path} went away and did not come back. Check the cable")
        return self.is_plugged

    def close(self, last_words: bytes = b"") -> None:
        if self._port:
            self._port.close(last_words)
            self._port, self._gone_at = None, time.monotonic()
