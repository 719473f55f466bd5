"""Who may talk to the server, and how much."""

import hmac
import ipaddress
import re
import secrets
import socket
import time
from typing import NamedTuple

from edgebci.errors import EdgeBCIError

PORT = 8765
LONGEST_MESSAGE = 1 << 14  # bytes
MOST_VIEWERS = 8
_AUTHORITY = re.compile(r"(?:\[(?P<six>[0-9a-f:.]+)\]|(?P<name>[a-z0-9._-]+))(?::(?P<port>[0-9]{1,5}))?", re.I | re.A)


def _as_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


class Address(NamedTuple):
    host: str = "127.0.0.1"
    port: int | None = None  # none is `PORT`, or any free port if that one is taken

    @classmethod
    def parse(cls, text: str) -> "Address":
        match = _AUTHORITY.fullmatch(text)
        if not match or int(match["port"] or 0) > 65535 or (match["name"] or "").isdigit():
            raise EdgeBCIError(f"cannot listen on {text!r}. Give HOST:PORT, as in 127.0.0.1:{PORT}")
        return cls((match["six"] or match["name"]).lower(), int(match["port"]) if match["port"] else None)

    @property
    def is_loopback(self) -> bool:
        address = _as_address(self.host)
        return address.is_loopback if address else self.host == "localhost"

    @property
    def is_everywhere(self) -> bool:
        address = _as_address(self.host)
        return bool(address and address.is_unspecified)

    def to_browse(self) -> "Address":
        """A browser cannot open every address at once, so that one goes by this computer's name."""
        return self._replace(host=socket.gethostname().lower()) if self.is_everywhere else self

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return host if self.port is None else f"{host}:{self.port}"


class Guard:
    """The token is the first part of every path. A cookie would also go to every other port of the same computer."""

    def __init__(self, address: Address) -> None:
        self.address, self.token = address, secrets.token_urlsafe(16)
        self.names = {"localhost", address.host}
        if not address.is_loopback:
            own = socket.gethostname().lower()
            self.names |= {own, f"{own.partition('.')[0]}.local"}

    def _is_own(self, authority: str) -> bool:
        """Another site can point its own name at this computer, but not a number. A tunnel may change the port."""
        if not (match := _AUTHORITY.fullmatch(authority)):
            return False
        host = (match["six"] or match["name"]).lower()
        address = _as_address(host)
        return host in self.names or bool(address and (address.is_loopback or self.address.is_everywhere))

    def refusal(self, path: str, host: str | None, origin: str | None) -> str | None:
        """Why a request is refused, if it is."""
        if not host or not self._is_own(host):
            return "This server does not go by that name. Use the address that `edgebci serve` printed."
        if origin is not None and origin.lower() != f"http://{host.lower()}":
            return "Requests from other sites are refused."
        if not hmac.compare_digest(path[1:].partition("/")[0].encode(errors="replace"), self.token.encode()):
            return (
                "The token is missing or wrong. Use the whole address that `edgebci serve` printed at its last start."
            )
        return None


class Allowance:
    """Lets through `burst` messages at once, and `rate` a second after that."""

    def __init__(self, rate: float = 50, burst: float = 200) -> None:
        self.rate, self.burst, self.left, self.counted_at = rate, burst, burst, time.monotonic()

    def take(self) -> bool:
        now = time.monotonic()
        self.left, self.counted_at = min(self.left + (now - self.counted_at) * self.rate, self.burst) - 1, now
        return self.left >= 0
