"""The board's end of an emulated port: a pseudo-terminal, or a loopback socket on systems that have none."""

import os
import select
import socket
import time
from pathlib import Path

from edgebci.errors import EdgeBCIError
from edgebci.live.ports import SOCKET


class Terminal:
    """`port` is what a host opens: the link if one was asked for, or else the pseudo-terminal itself."""

    def __init__(self, link: Path | None = None) -> None:
        if os.name != "posix":
            raise EdgeBCIError("--link needs pseudo-terminals, which this system lacks. Leave it out, or give --socket")
        import tty

        if link and os.path.lexists(link) and not (link.is_symlink() and self._is_stale(link)):
            raise EdgeBCIError(f"{link} exists. Remove it, or give another --link")
        self.master, slave = os.openpty()
        tty.setraw(slave)
        self.name, self.link = os.ttyname(slave), link
        os.close(slave)  # so that a read fails while no host has the port open
        os.set_blocking(self.master, False)
        self.port, self.has_host = str(link or self.name), False
        if link:
            link.unlink(missing_ok=True)
            link.symlink_to(self.name)

    @staticmethod
    def _is_stale(link: Path) -> bool:
        return str(link.readlink()).startswith(("/dev/pts/", "/dev/ttys"))

    def read(self, wait: float, wants_to_write: bool = False) -> bytes:
        if not select.select([self.master], [self.master] if wants_to_write else [], [], wait)[0]:
            self.has_host = True
            return b""
        try:
            data = os.read(self.master, 4096)
        except BlockingIOError:
            return b""
        except OSError:
            data = b""
        self.has_host = bool(data)
        time.sleep(0 if data else 0.01)
        return data

    def write(self, data: bytes) -> bytes:
        """Returns what there was no room for. With no host, the bytes are lost, as on a wire."""
        try:
            return data[os.write(self.master, data) :] if self.has_host else b""
        except BlockingIOError:
            return data
        except OSError:
            return b""

    def close(self) -> None:
        if self.link and self.link.is_symlink() and str(self.link.readlink()) == self.name:
            self.link.unlink()
        os.close(self.master)


class Listener:
    """A loopback socket with the interface of `Terminal`. It takes one host at a time; port 0 is any that is free."""

    def __init__(self, port: int = 0) -> None:
        try:
            self.server = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            raise EdgeBCIError(f"cannot listen on port {port}: {error.strerror}. Give another --socket") from error
        self.number: int = self.server.getsockname()[1]
        self.name = self.port = f"{SOCKET}127.0.0.1:{self.number}"
        self.host: socket.socket | None = None

    @property
    def has_host(self) -> bool:
        return self.host is not None

    def _drop_host(self) -> None:
        if self.host:
            self.host.close()
        self.host = None

    def read(self, wait: float, wants_to_write: bool = False) -> bytes:
        watched = self.host or self.server
        if not select.select([watched], [watched] if wants_to_write and self.host else [], [], wait)[0]:
            return b""
        if not self.host:
            self.host = self.server.accept()[0]
            self.host.setblocking(False)
            self.host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return b""
        try:
            data = self.host.recv(4096)
        except OSError:
            data = b""
        if not data:
            self._drop_host()
        return data

    def write(self, data: bytes) -> bytes:
        try:
            return data[self.host.send(data) :] if self.host and data else b""
        except BlockingIOError:
            return data
        except OSError:
            return b""

    def close(self) -> None:
        self._drop_host()
        self.server.close()
