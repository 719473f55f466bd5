"""Decisions as text: plain or JSON lines on standard output, and decision lines on a serial port."""

import json
import os
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from edgebci._core import Decision
from edgebci.common.text import printable
from edgebci.live.control import News
from edgebci.live.outputs import BackgroundWriter, Output
from edgebci.live.ports import MONITOR_BAUD, ReconnectingPort

if TYPE_CHECKING:
    from edgebci.live.feeds import Feed
    from edgebci.live.session import Session


def json_line(decision: Decision, classes: Sequence[str], **more: str | None) -> str:
    scores = decision.scores and dict(zip(classes, decision.scores, strict=True))
    own = {"sample": decision.sample, "scores": scores, "label": decision.label, "state": decision.state}
    return json.dumps(own | more)


def timestamp(decision: Decision | News, rate: float) -> str:
    """The time in seconds, or the sample number while the rate is unknown (0)."""
    return f"{decision.sample / rate:.1f} s" if rate else f"#{decision.sample}"


def plain_line(decision: Decision, classes: Sequence[str], rate: float) -> str:
    scores = "  ".join(f"{name} {score:.2f}" for name, score in zip(classes, decision.scores or (), strict=False))
    line = f"{timestamp(decision, rate):>10}  {decision.state:<9}  {decision.label or '-':<8}  {scores}"
    return printable(line).rstrip()


def _to_standard_output(line: bytes) -> None:
    try:
        descriptor = sys.stdout.fileno()
    except (OSError, ValueError):
        sys.stdout.write(line.decode())
        return
    while line:  # not through sys.stdout, whose lock a stalled thread would hold at exit
        line = line[os.write(descriptor, line) :]


class Printed(Output):
    """One line a decision on standard output; plain text has the news too. Only a file waits for a slow reader."""

    def __init__(self, feed: "Feed", as_json: bool) -> None:
        self.feed, self.as_json = feed, as_json
        self.writer = None if feed.can_wait else BackgroundWriter(_to_standard_output)

    def _print(self, line: str) -> None:
        if self.writer:
            self.writer.put(f"{line}\n".encode())
        else:
            sys.stdout.write(f"{line}\n")

    def send(self, decision: Decision) -> None:
        classes, rate = self.feed.classes, self.feed.rate
        self._print(json_line(decision, classes) if self.as_json else plain_line(decision, classes, rate))

    def tell(self, news: News) -> None:
        if not self.as_json and news.kind != "sensitivity":
            self._print(printable(f"{timestamp(news, self.feed.rate):>10}  {news}"))

    def close(self) -> None:
        if self.writer:
            self.writer.close()


class SerialLines(Output):
    """Decision lines, as a device writes them. The port is opened again if it goes away."""

    def __init__(self, path: str, session: "Session") -> None:
        self.port, self.device = ReconnectingPort(path, MONITOR_BAUD), session.device
        self.writer = BackgroundWriter(self._write)
        self.tick()

    def _write(self, line: bytes) -> None:
        if self.port.reopen():
            self.port.write(line)

    def send(self, decision: Decision) -> None:
        self.tick()

    def tick(self) -> None:
        if lines := self.device.take_lines():
            self.writer.put(lines)

    def close(self) -> None:
        self.writer.close()
        if not self.writer.thread.is_alive():
            self.port.close()
