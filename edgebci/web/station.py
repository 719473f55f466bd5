"""The board and all that depends on its samples. Everything here runs on the thread that reads them, so that no page,
however slow, costs a sample."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from edgebci import paradigms
from edgebci._core import Decision
from edgebci.errors import EdgeBCIError
from edgebci.live.calibration.contact import Wiring
from edgebci.live.calibration.recorder import Recorder
from edgebci.live.feeds import Feed, Item
from edgebci.live.feeds.local import BoardFeed
from edgebci.live.sources import Source
from edgebci.model import Model, is_rest
from edgebci.recordings import Event
from edgebci.web.cueing import CuedRun
from edgebci.web.folder import Folder
from edgebci.web.questioning import Questioner
from edgebci.web.scanning import Scanner
from edgebci.web.speller import Speller
from edgebci.web.traces import Traces

_EVERY = 0.1  # seconds between states
_GOAL = "HELLO"  # what a simulated person spells


class Station(Feed):
    """`publish` gets each new state. `puppet`, if given, is told what a person who watched the page would be doing."""

    def __init__(self, source: Source, folder: Folder, model: Model | None) -> None:
        self.source, self.folder, self.rate = source, folder, source.rate
        self.traces = Traces(Wiring(source, model.inputs[: source.width] if model else None))
        self.publish: Callable[[dict[str, Any]], None] = lambda state: None
        self.puppet: Callable[[str | None], None] = lambda intent: None
        self.feed: BoardFeed | None = None
        self.run: CuedRun | None = None
        self.scanner: Scanner | None = None
        self.questioner: Questioner | None = None
        self.speller, self.decision = Speller(), Decision(0, None, None, "settling")
        self.on_recorded: Callable[[str, bool], None] = lambda name, is_whole: None
        self.notices, self.notice_count = deque[str](maxlen=3), 0
        self.model_name, self.sensitivity, self.shows_traces = "", 1.0, False
        self.is_watched = False  # whether any page is open. The speller waits while none is.
        self._published_at, self._read_at, self._shown = 0.0, time.monotonic(), object()

    def notice(self, text: str) -> None:
        self.notices.append(text)
        self.notice_count += 1

    def use(self, model: Model, name: str) -> None:
        if self.run:
            raise EdgeBCIError("a run is being recorded. Stop it before changing the model")
        self.feed = BoardFeed(model, self.source)
        self.feed.session.checks_clock = self.source.speed == 1
        self.model, self.model_name, self.classes, self.scanner = model, name, model.classes, None
        self.commands, self.paradigm = [c for c in model.classes if not is_rest(c)], paradigms.for_model(model)
        self.decision = Decision(0, None, None, "settling")
        self.questioner = Questioner(self.feed) if model.can_question else None
        self.set_sensitivity(self.sensitivity)

    def need_feed(self) -> BoardFeed:
        if not self.feed or not self.paradigm.has_classes:
            raise EdgeBCIError("this needs a model with commands. Calibrate and train one first")
        return self.feed

    def prompt(self) -> None:
        self.need_feed().prompt()

    def prompt_every(self, seconds: float) -> None:
        self.need_feed().prompt_every(seconds)

    def warm_up(self, seconds: float) -> None:
        self.need_feed().warm_up(seconds)

    def set_sensitivity(self, sensitivity: float) -> None:
        self.sensitivity = sensitivity
        if self.feed:
            self.feed.set_sensitivity(sensitivity)

    def begin(self, kind: str, plan: Sequence[Event], owner: int) -> None:
        if self.run:
            raise EdgeBCIError("a run is being recorded already. Stop it first")
        recorder = Recorder(self.source, self.folder.fresh(kind, ".bdf"), (), None, self.traces.wiring.inputs)
        self.run, self.scanner = CuedRun(kind, recorder, plan, owner, self.prompt if kind == "practice" else None), None

    def shown(self, viewer: int, number: int, at: float) -> None:
        """`at` is on this computer's monotonic clock. The latest sample came just before the latest read ended."""
        if self.run and viewer == self.run.owner:
            self.run.shown(
                number, self.run.recorder.count + round((at - self._read_at) * self.rate * self.source.speed)
            )

    def finish(self) -> None:
        run, self.run = self.run, None
        if run:
            run.close()
        if run and run.recorder.has_begun:
            self.notice(f"Saved {run.recorder.path.name}")
            self.on_recorded(run.recorder.path.name, run.is_done and not run.waiting)

    @property
    def is_questioning(self) -> bool:
        """Whether confirmed questions drive the board, in place of the scanner's prompts."""
        return bool(self.scanner and self.questioner and self.speller.board == "yesno")

    def _follow(self, item: Item) -> None:
        scanner = self.scanner if self.is_watched and not self.is_questioning else None
        if self.questioner and not isinstance(item, Decision):
            self.questioner.tell(item, self.speller)
        if isinstance(item, Decision):
            if scanner and not scanner.prompt and item.label and item.label != self.decision.label:
                scanner.command(item.label)
            if scanner and self.model and (item.state == "ok" or scanner.has_asked):
                scanner.tick(self.model.hop / self.rate)
            self.decision = item
        elif self.run:
            self.run.tell(item)
        elif scanner and scanner.prompt and item.kind == "answer" and item.label:
            scanner.command(item.label)

    def _record(self, pieces: list[Any]) -> None:
        try:
            if self.run:
                self.run.recorder.take(pieces)
                self.run.step()
            if self.run and self.run.is_done:
                self.finish()
        except (EdgeBCIError, OSError) as error:
            self.run = None
            self.notice(f"The recording has stopped: {error}")

    def step(self) -> list[Item]:
        pieces = self.feed.session.read() if self.feed and not self.run else self.source.read()
        self._read_at = time.monotonic()
        if self.questioner:
            self.questioner.follow(self.is_questioning and self.is_watched, self.decision.state == "ok")
        items = self.feed.take(pieces) if self.feed else []
        for item in items:
            self._follow(item)
        self._record(pieces)
        self.traces.take(pieces)
        self.puppet(self._intent())
        shown = (
            self.run and (self.run.number, self.run.paused_at),
            self.decision.label,
            self.speller.row,
            self.speller.column,
            self.questioner and self.questioner.is_prompt,
        )
        if shown != self._shown or self._read_at - self._published_at >= _EVERY:
            self._shown, self._published_at = shown, self._read_at
            self.traces.update()
            self.publish(self._state())
        return items

    def _intent(self) -> str | None:
        if self.run:
            return self.run.intent
        if self.questioner and self.is_questioning:
            return self.questioner.intent
        return self.scanner.wanted(_GOAL) if self.scanner and self.speller.said != _GOAL else None

    def _state(self) -> dict[str, Any]:
        decision, speller, scanner = self.decision, self.speller, self.scanner
        diagnosis = self.feed.diagnosis if self.feed else None
        return {
            "silent": self.source.is_silent,
            "simulated": self.source.is_simulated,
            "channels": self.traces.wiring.names,
            "traces": self.traces.lines() if self.shows_traces else [],
            "electrodes": self.traces.electrodes,
            "complaints": self.traces.complaints,
            "model": self.model and {"name": self.model_name, "classes": self.classes, "commands": self.commands},
            "decision": {"scores": decision.scores, "label": decision.label, "state": decision.state},
            "diagnosis": diagnosis and str(diagnosis),
            "sensitivity": self.sensitivity,
            "run": self.run and self.run.state(),
            "speller": {
                **{name: getattr(speller, name) for name in ("board", "row", "column", "text", "said", "times_said")},
                "rows": [[key.label for key in row] for row in speller.rows],
                "phrases": speller.phrases,
                "scanning": bool(scanner),
                "asking": bool(scanner and scanner.has_asked and not scanner.has_acted),
                "question": self.questioner.state() if self.questioner and self.is_questioning else None,
            },
            "notices": list(self.notices),
            "notice_count": self.notice_count,
        }

    def end(self) -> list[Item]:
        return self.feed.end() if self.feed else []

    def close(self) -> None:
        self.finish()
