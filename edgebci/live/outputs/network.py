"""Decisions on the network: JSON over UDP, OSC messages, or LSL markers. An absent or slow receiver misses them."""

import socket
from contextlib import suppress
from typing import Any

from edgebci._core import Decision
from edgebci.common.text import split_address
from edgebci.errors import EdgeBCIError, import_extra
from edgebci.live.control import News
from edgebci.live.feeds import Feed
from edgebci.live.outputs import Acting
from edgebci.live.outputs.text import json_line


class Datagrams(Acting):
    """One JSON object a decision. Under a timer it also holds the command in force."""

    option = "--udp"

    def __init__(self, feed: Feed, address: str) -> None:
        host, port = split_address(address, self.option)
        try:
            found = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
        except (OSError, UnicodeError) as error:
            raise EdgeBCIError(f"{self.option}: cannot find the host {host!r}. Check its name") from error
        self.address: Any
        family, kind, _, _, self.address = min(found, key=lambda own: own[0] != socket.AF_INET)  # most listen on IPv4
        self.feed, self.socket = feed, socket.socket(family, kind)
        self.socket.setblocking(False)

    def _post(self, datagram: bytes) -> None:
        with suppress(OSError):
            self.socket.sendto(datagram, self.address)

    def send(self, decision: Decision) -> None:
        super().send(decision)
        more = {"command": self.label} if self.answers_only else {}
        self._post(json_line(decision, self.feed.classes, **more).encode())

    def close(self) -> None:
        self.socket.close()


class Osc(Datagrams):
    """docs/acting.md lists the messages. Names are arguments, never parts of an address."""

    option = "--osc"

    def __init__(self, feed: Feed, address: str) -> None:
        from pythonosc.osc_message_builder import OscMessageBuilder

        super().__init__(feed, address)
        self.builder = OscMessageBuilder

    def _message(self, name: str, *values: str | float) -> None:
        message = self.builder(f"/edgebci/{name}")
        for value in values:
            message.add_arg(value)
        self._post(message.build().dgram)

    def change(self, old: str | None, new: str | None) -> None:
        if old:
            self._message("release", old)
        if new:
            self._message("command", new)

    def send(self, decision: Decision) -> None:
        Acting.send(self, decision)
        if decision.scores:
            self._message("scores", *decision.scores)
        self._message("state", decision.state)

    def tell(self, news: News) -> None:
        super().tell(news)
        if news.kind == "prompt":
            self._message("prompt")
        elif news.kind == "answer":
            self._message("answer", news.label or "")
        elif news.kind == "question" and news.state != "open":
            self._message("confirmed", news.label or "")


class LslMarkers(Acting):
    """An LSL stream with a marker whenever the command changes: its name, or an empty text for none."""

    def __init__(self, name: str) -> None:
        pylsl = import_extra("pylsl", "lsl", "an LSL marker stream")
        self.outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "Markers", 1, 0, "string", f"edgebci-{name}"))

    def change(self, old: str | None, new: str | None) -> None:
        self.outlet.push_sample([new or ""])
