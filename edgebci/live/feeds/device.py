"""The feed of a device that decodes by itself: turns its lines into decisions and status, and sends it requests."""

import secrets
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import BinaryIO
from urllib.parse import unquote

from edgebci._core import Decision
from edgebci.common.diagnosis import Diagnosis
from edgebci.errors import EdgeBCIError
from edgebci.live.control import News
from edgebci.live.device import WIRING_REQUEST, DeviceLink
from edgebci.live.device.lines import Line
from edgebci.live.feeds import Feed, Item
from edgebci.live.outputs.view import Dashboard
from edgebci.live.ports import print_status

_RETRY_SECONDS, _TRIES = 0.3, 8  # of a request; set by hand: together about as long as QUIET


class DeviceMonitor:
    """Keeps a dashboard up to date from a device's lines, and gives its messages to `say`."""

    def __init__(self, port: str, say: Callable[[str], None]) -> None:
        self.port, self.say, self.dashboard = port, say, Dashboard(f"device on {port}", rate=0)
        self.model_id, self.was_quiet, self.last_message, self.missed = "", False, "", 0
        self.score_count: int | None = None
        self.wiring, self.beats_without_wiring = "", 0
        self.question_step: list[str] = []  # the latest K line, less its sample count

    def _keep_scored_classes(self) -> None:
        """An unknown word on an M line can look like one more class. The scores show how many there are."""
        shown = self.dashboard
        shown.classes, shown.thresholds = shown.classes[: self.score_count], shown.thresholds[: self.score_count]

    def _read_model_line(self, line: Line) -> None:
        shown, (model_id, kind, rate) = self.dashboard, line.words[:3]
        self.score_count = self.score_count if model_id == self.model_id else None
        shown.thresholds, shown.classes = [float(value) for value in line.pairs.values()], list(line.pairs)
        self._keep_scored_classes()
        shown.rate, shown.is_feedback = float(rate), kind == "feedback"
        if model_id != self.model_id:
            self.model_id, shown.title = model_id, f"device on {self.port}, model {model_id}"
            self.wiring, self.beats_without_wiring = "", 0
            self.say(f"Model {model_id}: {', '.join(shown.classes)}")

    def _read(self, line: Line, link: DeviceLink) -> None:
        """Lines of a kind that this release does not know are passed over."""
        shown = self.dashboard
        if line.kind == "M":
            self._read_model_line(line)
            self.beats_without_wiring += not self.wiring
            if 2 <= self.beats_without_wiring <= 4 and not self.wiring:  # it was said before the monitor joined
                link.send(WIRING_REQUEST)
        elif line.kind == "I" and line.pairs and line.wiring() != self.wiring:
            self.wiring = line.wiring()
            self.say(f"Wiring: {self.wiring}")
        elif line.kind == "D" and line.pairs:
            self.score_count = len(line.pairs)
            self._keep_scored_classes()
        elif line.kind == "H":
            shown.link, shown.samples, shown.lost = line.words[0], int(line.pairs["samples"]), int(line.pairs["lost"])
        elif line.kind == "Q":
            fields = {name: value.split(",") for name, value in line.pairs.items()}
            shown.quality = [(name, state, float(peak)) for name, (state, peak) in fields.items()]
        elif line.kind == "U":
            shown.diagnosis = line.diagnosis()
        elif line.kind in "EN" and line.body != self.last_message:
            self.last_message = line.body
            self.say(f"The device says: {unquote(line.body)}")

    def take(self, lines: list[Line], link: DeviceLink) -> Iterator[tuple[Decision | News, list[str]]]:
        """Each decision, with the names of its scores, and the news. A quiet device's command is withdrawn."""
        for line in lines:
            with suppress(ValueError, LookupError, OverflowError):  # one damaged line in 65,536 passes its checksum
                self._read(line, link)
                if line.kind == "D":
                    self.dashboard.show(line.decision())
                    yield self.dashboard.decision, list(line.pairs)
                elif line.kind == "K" and line.words[1:] == self.question_step:
                    continue  # each heartbeat repeats it
                elif news := line.news(self.dashboard.decision.sample):
                    self.question_step = line.words[1:] if line.kind == "K" else self.question_step
                    self.dashboard.tell(news)
                    yield news, []
        if link.reader.missed > self.missed:
            self.say(f"{link.reader.missed - self.missed} lines were lost or damaged")
            self.missed = link.reader.missed
        if link.is_quiet and not self.was_quiet:
            if link.bytes_heard and link.reader.last < 0:
                self.say("The port sends no decision lines. Check --port and --baud")
            else:
                self.say("The device has gone quiet")
            self.dashboard.link = "the device is quiet"
            self.dashboard.show(Decision(self.dashboard.decision.sample, None, None, "no_signal"))
            yield self.dashboard.decision, []
        self.was_quiet = link.is_quiet


class DeviceFeed(Feed):
    """Sends requests one at a time, each until it is answered. Every valid line is copied to `log`, if that is set."""

    def __init__(self, link: DeviceLink) -> None:
        self.link, self.monitor = link, DeviceMonitor(link.path, print_status)
        self.watcher = self.monitor  # its released name
        self.log: BinaryIO | None = None
        self.requests = deque[tuple[str, str]]()  # each pending request, with the start of the reply that it expects
        self.ticket, self.tries, self.sent_at = secrets.randbits(31), 0, 0.0
        self.period, self.next_prompt, self.last_error = 0.0, 0.0, ""

    def _request(self, kind: str, reply: str, *numbers: int) -> None:
        self.ticket += 1
        arguments = " ".join(f"{n:08x}" for n in (self.ticket, *numbers))
        self.requests.append((f"{kind} {arguments}", f"{reply} {self.ticket:08x}"))

    def prompt(self) -> None:
        self._request("P", "prompt")

    def open_question(self, pause: float) -> None:
        self._request("K", "question", round(1000 * pause))

    def close_question(self) -> None:
        self._request("K", "question", 0)

    @property
    def diagnosis(self) -> Diagnosis | None:
        return self.monitor.dashboard.diagnosis

    def prompt_every(self, seconds: float) -> None:
        self.period, self.next_prompt = seconds, time.monotonic() + seconds

    def warm_up(self, seconds: float) -> None:
        self._request("C", "warm-up", round(1000 * seconds))

    def set_sensitivity(self, sensitivity: float) -> None:
        self.requests.append((f"V {round(1000 * sensitivity):08x}", "sensitivity"))

    def _serve_requests(self, lines: list[Line]) -> None:
        for line in lines:
            self.last_error = line.body if line.kind == "E" else self.last_error
            if line.kind == "R" and self.tries and line.body.startswith("refused"):
                raise EdgeBCIError(f"the device refuses: {self.last_error}")
            if line.kind == "R" and self.tries and line.body.startswith(self.requests[0][1]):
                self.requests.popleft()
                self.tries, self.sent_at = 0, 0.0
        if self.requests and self.rate and not self.link.is_quiet and time.monotonic() - self.sent_at > _RETRY_SECONDS:
            if self.tries == _TRIES:
                raise EdgeBCIError("the device does not answer requests. Export again, and reflash or reinstall it")
            self.link.send(self.requests[0][0])
            self.tries, self.sent_at = self.tries + 1, time.monotonic()

    def step(self) -> list[Item]:
        if self.period and time.monotonic() >= self.next_prompt:
            self.next_prompt = max(self.next_prompt, time.monotonic() - 0.5) + self.period
            if not self.requests and not self.monitor.dashboard.warm_up and not self.monitor.dashboard.asking:
                self.prompt()
        self._serve_requests([])
        lines = self.link.read()
        if self.log and lines:
            self.log.write(b"".join(line.raw + b"\n" for line in lines))
        self._serve_requests(lines)
        items: list[Item] = []
        for item, classes in self.monitor.take(lines, self.link):
            if classes and classes != self.classes and any(isinstance(own, Decision) and own.scores for own in items):
                items.clear()  # they are of a model that has just been replaced
            self.classes = classes or self.classes
            items.append(item)
        self.rate = self.monitor.dashboard.rate
        return items + self._give_up_asking() if self.link.is_quiet else items

    def _give_up_asking(self) -> list[Item]:
        """A quiet device answers no prompt and no question."""
        kinds, shown = {request[0] for request, _ in self.requests}, self.monitor.dashboard
        if kinds & {"P", "K"}:
            self.requests, self.tries = deque(pair for pair in self.requests if pair[0][0] not in "PK"), 0
        items: list[Item] = [News("prompt", 0), News("answer", 0, state="no_signal")] if "P" in kinds else []
        if "K" in kinds or shown.asking:
            shown.tell(closed := News("question", 0, state="no_signal"))
            items += [News("question", 0, state="open"), closed] if "K" in kinds else [closed]
        return items

    def end(self) -> list[Item]:
        latest = self.monitor.dashboard.decision
        return [Decision(latest.sample, None, None, "no_signal")] if latest.label else []

    def close(self) -> None:
        self.link.close()
