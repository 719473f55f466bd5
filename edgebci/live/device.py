"""The PC's end of a device's monitor link: watching it, and giving it a new model."""

import time
from collections.abc import Callable
from urllib.parse import unquote

from edgebci.errors import EdgeBCIError
from edgebci.live.lines import Line, LineReader, sealed
from edgebci.live.ports import Cable
from edgebci.model import Model

QUIET = 2.5  # seconds; a device sends a heartbeat every second
_CHUNK = 64


class DeviceLink:
    def __init__(self, path: str, baud: int, patience: float = 15) -> None:
        self.port, self.patience = Cable(path, baud), patience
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

    def _ask(self, request: str, accepts: Callable[[str], bool], wait: float, tries: int) -> str:
        """Send a line until an answer comes that `accepts` takes."""
        reason = ""
        for _ in range(tries):
            self.port.write(b"\n" + sealed(request))
            if not self.port.is_plugged:
                break
            deadline = time.monotonic() + wait
            while time.monotonic() < deadline:
                for line in self.read():
                    reason = unquote(line.body) if line.kind == "E" else reason
                    if line.kind == "R" and line.body in ("refused", "incomplete"):
                        raise EdgeBCIError(
                            f"the device refused the model, and keeps its old one: {reason or line.body}"
                        )
                    if line.kind == "R" and accepts(line.body):
                        return line.body
        raise EdgeBCIError(
            f"the device on {self.port.path} does not answer. It keeps its old model unless `edgebci monitor` shows "
            "otherwise. Check that this is its monitor port, and --baud"
        )

    def upload(self, model: Model, progress: Callable[[str, int, int], None] = lambda *_: None) -> bool:
        """Send a table, and have the device check it and switch. Returns whether it survives a power cycle."""
        data = model.data
        self._ask(f"U {len(data):08x}", "0".__eq__, 1, 4)
        for at in range(0, len(data), _CHUNK):
            progress("bytes", at, len(data))
            chunk = data[at : at + _CHUNK]
            self._ask(f"W {at:08x} {chunk.hex()}", str(at + len(chunk)).__eq__, 0.5, 8)
        progress("bytes", len(data), len(data))
        return self._ask(f"S {len(data):08x}", ("running", "stored").__contains__, 15, 2) == "stored"

    def close(self) -> None:
        self.port.close()
