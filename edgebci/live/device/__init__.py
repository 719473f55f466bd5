"""The PC's end of the monitor link of a device that decodes by itself: reads its lines, and uploads a model."""

import time
from collections.abc import Callable, Collection
from urllib.parse import unquote

from edgebci.errors import EdgeBCIError
from edgebci.live.device.lines import SEQUENCE_MODULUS, Line, LineReader, with_checksum
from edgebci.live.ports import PATIENCE, ReconnectingPort
from edgebci.model import Model

WIRING_REQUEST = "I 00000000"
QUIET = 2.5  # seconds; a device sends a heartbeat every second
_CHUNK_BYTES = 64  # the most that a W request may carry
_TOO_NEW = ("in a newer format", "unknown kind of section")
_REFLASH = "The device's program is older than the model: export again, and reflash or reinstall it"


class DeviceLink:
    def __init__(self, path: str, baud: int, patience: float = PATIENCE) -> None:
        self.path, self.port, self.patience = path, ReconnectingPort(path, baud), patience
        self.reader, self.heard_at, self.bytes_heard = LineReader(), time.monotonic(), 0

    @property
    def is_quiet(self) -> bool:
        return not self.port.is_plugged or time.monotonic() - self.heard_at > QUIET

    def read(self) -> list[Line]:
        """The lines that have arrived. An unplugged port is opened again when it comes back."""
        if not self.port.is_plugged:
            self.port.await_return(self.patience)
        data = self.port.read()
        self.bytes_heard += len(data)
        if lines := self.reader.feed(data):
            self.heard_at = time.monotonic()
        return lines

    def send(self, request: str) -> bool:
        """Write a request line, and return whether the port is still there."""
        self.port.write(b"\n" + with_checksum(request))
        return self.port.is_plugged

    def upload(self, model: Model, progress: Callable[[str, int, int], None] = lambda *_: None) -> bool | None:
        """Send a table, and have the device check it and switch. Returns whether it survives a power cycle, or None
        if only the device's heartbeat shows that it runs."""
        return Upload(self, model.data, progress).run()

    def wiring(self, model: Model) -> str | None:
        """The device's input for each of the model's channels, as text; None from first-release firmware."""
        for _ in range(2):
            deadline = time.monotonic() + 0.7
            if not self.send(WIRING_REQUEST):
                break
            while time.monotonic() < deadline and self.port.is_plugged:
                for line in self.read():
                    if line.kind == "I" and f"#{model.id}" in line.words:
                        return line.wiring()
        return None

    def close(self) -> None:
        self.port.close()


class Upload:
    """Sends a table by U, W and S requests, and learns the outcome even if a line is lost on the way."""

    def __init__(self, link: DeviceLink, data: bytes, progress: Callable[[str, int, int], None]) -> None:
        self.link, self.data, self.progress = link, data, progress
        self.model_id = data[12:16][::-1].hex()  # as `Model.id`, from the table's header
        self.running_id, self.last = "", Line(-1, "", "", b"")

    def _await_reply(self, wait: float, answers: Collection[str]) -> str | None:
        """The first of `answers` within `wait` seconds, or None. A refusal raises, if the line before gives why."""
        deadline, answer = time.monotonic() + wait, None
        while answer is None and time.monotonic() < deadline:
            for line in self.link.read():
                if line.kind == "M":
                    self.running_id = line.words[0]
                elif line.kind == "R" and line.words[0] in answers and answer is None:
                    answer = line.words[0]
                    is_next = (line.sequence - self.last.sequence) % SEQUENCE_MODULUS == 1
                    if answer == "refused" and self.last.kind == "E" and is_next:
                        raise _refusal(unquote(self.last.body))
                self.last = line
        return answer

    def _request(self, request: str, answers: Collection[str], wait: float, tries: int) -> str | None:
        """Send a request until it is answered, or refused with a reason. None if every try goes unanswered."""
        is_refused = False
        for _ in range(tries):
            if not self.link.send(request):
                break
            answer = self._await_reply(wait, answers)
            if answer == "refused":
                is_refused = True
            elif answer:
                return answer
        if is_refused:
            raise _refusal("it gave no reason")
        return None

    def _send_table(self) -> bool:
        """Whether every byte was acknowledged. The waits and tries, here and in `_switch`, were set by hand."""
        size = len(self.data)
        if not self._request(f"U {size:08x}", ("0", "refused"), wait=1, tries=4):
            return False
        for at in range(0, size, _CHUNK_BYTES):
            self.progress("bytes", at, size)
            chunk = self.data[at : at + _CHUNK_BYTES]
            if not self._request(f"W {at:08x} {chunk.hex()}", (str(at + len(chunk)),), wait=0.5, tries=8):
                return False
        self.progress("bytes", size, size)
        return True

    def _switch(self) -> str | None:
        outcomes = "running", "stored", "refused", "incomplete"
        return self._request(f"S {len(self.data):08x}", outcomes, wait=3, tries=10)

    def _is_running(self) -> bool:
        """Whether the next heartbeat names the uploaded model."""
        self.running_id, deadline = "", time.monotonic() + 3
        while not self.running_id and time.monotonic() < deadline:
            self._await_reply(0.1, ())
        return self.running_id == self.model_id

    def run(self) -> bool | None:
        """Whether the model survives a power cycle; None if it runs, but the device never said."""
        if not self._send_table():
            raise EdgeBCIError(
                f"the device on {self.link.path} does not answer, and keeps its old model. "
                "Check that this is its monitor port, and --baud"
            )
        answer = self._switch()
        if answer == "incomplete":
            # The first release says this to a repeated S after it has switched, and so does a device that has
            # restarted. Only another upload brings the answer that was lost.
            was_running = self._is_running()
            try:
                answer = self._switch() if self._send_table() else None
            except EdgeBCIError:
                if not was_running:
                    raise
        if answer in ("running", "stored"):
            return answer == "stored"
        if self._is_running():
            return None
        if self.running_id:
            raise EdgeBCIError(f"the device did not switch, and runs model {self.running_id}. Upload again")
        raise EdgeBCIError(
            f"the device on {self.link.path} stopped answering, and may or may not have switched. "
            f"`edgebci monitor` shows model {self.model_id} if it has"
        )


def _refusal(reason: str) -> EdgeBCIError:
    advice = f". {_REFLASH}" if reason.endswith(_TOO_NEW) else ""
    return EdgeBCIError(f"the device refused the model, and keeps its old one: {reason}{advice}")
