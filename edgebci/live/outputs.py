"""Where decisions go: text, JSON, decision lines on a serial port, or LSL markers. None makes the decoder wait."""

import contextlib
import json
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from edgebci._core import Decision
from edgebci.errors import EdgeBCIError, import_extra, warn
from edgebci.live._wire import LineWriter
from edgebci.live.ports import MONITOR_BAUD, Port
from edgebci.text import printable

if TYPE_CHECKING:
    from edgebci.live.session import Session


def json_line(decision: Decision, classes: Sequence[str]) -> str:
    scores = decision.scores and dict(zip(classes, decision.scores, strict=True))
    return json.dumps({"sample": decision.sample, "scores": scores, "label": decision.label, "state": decision.state})


def moment(decision: Decision, rate: float) -> str:
    """In seconds; or as a sample number, until a device has said its rate."""
    return f"{decision.sample / rate:.1f} s" if rate else f"#{decision.sample}"


def plain_line(decision: Decision, classes: Sequence[str], rate: float) -> str:
    scores = "  ".join(f"{name} {score:.2f}" for name, score in zip(classes, decision.scores or (), strict=False))
    return printable(
        f"{moment(decision, rate):>10}  {decision.state:<9}  {decision.label or '-':<8}  {scores}"
    ).rstrip()


class Mailbox:
    """Hands lines to a thread that may block. A reader who falls far behind loses the oldest."""

    def __init__(self, write: Callable[[bytes], object]) -> None:
        self.write, self.lines, self.has_mail = write, deque[bytes](maxlen=4096), threading.Event()
        self.dropped, self.is_closing = 0, False
        self.error: OSError | None = None
        self.thread = threading.Thread(target=self._deliver, daemon=True)
        self.thread.start()

    def _deliver(self) -> None:
        try:
            while not self.is_closing or self.lines:
                self.has_mail.wait(None if not self.is_closing else 0)
                self.has_mail.clear()
                while self.lines:
                    self.write(self.lines.popleft())
        except OSError as error:
            self.error = error

    def put(self, line: bytes) -> None:
        if self.error:
            raise self.error
        self.dropped += len(self.lines) == self.lines.maxlen
        self.lines.append(line)
        self.has_mail.set()

    def close(self) -> None:
        self.is_closing = True
        self.has_mail.set()
        self.thread.join(1)
        if lost := self.dropped + (0 if self.error else len(self.lines)):
            warn(f"{lost} lines were dropped, because their reader was too slow")


class Output:
    def send(self, decision: Decision) -> None:
        raise NotImplementedError

    def tick(self) -> None:
        """Called whether or not there are decisions."""

    def close(self) -> None:
        pass


def _to_standard_output(line: bytes) -> None:
    try:
        descriptor = sys.stdout.fileno()
    except (OSError, ValueError):
        sys.stdout.write(line.decode())
        return
    while line:  # not through sys.stdout, whose lock a stalled thread would hold at exit
        line = line[os.write(descriptor, line) :]


class Printed(Output):
    """A line a decision on standard output."""

    def __init__(self, format_line: Callable[[Decision], str]) -> None:
        self.format_line, self.mailbox = format_line, Mailbox(_to_standard_output)

    def send(self, decision: Decision) -> None:
        self.mailbox.put(f"{self.format_line(decision)}\n".encode())

    def close(self) -> None:
        self.mailbox.close()


class SerialLines(Output):
    """Decision lines, as a device writes them. The port is opened again if it goes away."""

    def __init__(self, path: str, session: "Session") -> None:
        self.path, self.session, self.writer = path, session, LineWriter(session.decoder)
        self.port: Port | None = Port(path, MONITOR_BAUD)
        self.mailbox, self.beat_at = Mailbox(self._write), -1.0
        self.tick()

    def _write(self, line: bytes) -> None:
        with contextlib.suppress(EdgeBCIError):
            self.port = self.port or Port(self.path, MONITOR_BAUD)
            try:
                self.port.write(line)
            except OSError:
                self.port.close()
                self.port = None

    def send(self, decision: Decision) -> None:
        self.mailbox.put(self.writer.decision(decision))

    def tick(self) -> None:
        if time.monotonic() - self.beat_at >= 1:
            self.beat_at = time.monotonic()
            self.mailbox.put(self.writer.heartbeat(self.session.link, self.session.samples, self.session.lost))

    def close(self) -> None:
        self.mailbox.close()
        if self.port and not self.mailbox.thread.is_alive():
            self.port.close()


class Markers(Output):
    """An LSL stream with a marker whenever the command changes: its name, or an empty text for none."""

    def __init__(self, name: str) -> None:
        pylsl = import_extra("pylsl", "lsl", "an LSL marker stream")
        self.outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "Markers", 1, 0, "string", f"edgebci-{name}"))
        self.label: str | None = None

    def send(self, decision: Decision) -> None:
        if decision.label != self.label:
            self.label = decision.label
            self.outlet.push_sample([decision.label or ""])
