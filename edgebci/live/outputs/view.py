"""What a terminal shows while a board streams: the dashboard of decisions, and the cues of a recording."""

import threading
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from rich.align import Align
from rich.console import Group, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from edgebci._core import Decision
from edgebci.common.diagnosis import Diagnosis
from edgebci.common.text import printable
from edgebci.live.control import News
from edgebci.live.outputs import Output
from edgebci.live.outputs.text import timestamp
from edgebci.model import Model

if TYPE_CHECKING:
    from edgebci.live.session import Session

_BAR_WIDTH = 40
_ARROWS = {"left": "◀◀◀", "right": "▶▶▶", "up": "▲▲▲", "down": "▼▼▼", "feet": "▼▼▼"}
_REASONS = {
    "settling": "settling: the window is filling",
    "artifact": "artifact: keep still",
    "gap": "gap: too many samples were lost",
    "railed": "railed: an electrode is off",
    "flat": "flat: an input is still, or has fallen off",
    "no_signal": "no signal",
    "unlike": "unlike: the signal is not as in training",
}


def bar(share: float, mark: float | None = None, style: str = "cyan") -> Text:
    """A bar from 0 to 1, with a mark at a threshold."""
    full = round(min(max(share, 0), 1) * _BAR_WIDTH)
    cells = [("█", style) if n < full else ("·", "dim") for n in range(_BAR_WIDTH)]
    if mark is not None and 0 <= mark <= 1:
        cells[min(int(mark * _BAR_WIDTH), _BAR_WIDTH - 1)] = ("|", "bold yellow")
    return Text.assemble(*cells)


@dataclass
class Dashboard:
    """A bar a class, the command in force, recent commands, signal quality and loss. One thread changes it while
    another draws it."""

    title: str = ""
    classes: Sequence[str] = ()
    thresholds: Sequence[float] = ()
    rate: float = 1
    is_feedback: bool = False
    decision: Decision = field(default_factory=lambda: Decision(0, None, None, "settling"))
    recent: deque[str] = field(default_factory=lambda: deque(maxlen=4))
    quality: Sequence[tuple[str, str, float]] = ()  # each channel's name, state and peak in microvolts
    link: str = "connecting"
    samples: int = 0
    lost: int = 0
    cue: str | None = None
    question: News | None = None  # the latest prompt, or its outcome
    warm_up: float = 0
    sensitivity: float = 1
    asking: News | None = None  # the latest step of a confirmed question that is open
    diagnosis: Diagnosis | None = None

    @classmethod
    def of(cls, model: Model, title: str) -> "Dashboard":
        return cls(title, model.classes, model.thresholds, model.rate, model.is_feedback)

    def show(self, decision: Decision) -> None:
        if decision.label and decision.label != self.decision.label:
            self.recent.appendleft(f"{printable(decision.label)} {timestamp(decision, self.rate)}")
        self.decision, self.diagnosis = decision, None if decision.state == "ok" else self.diagnosis

    def tell(self, news: News) -> None:
        if news.kind == "warm-up":
            self.warm_up = news.value
        elif news.kind == "sensitivity":
            self.sensitivity = news.value
        elif news.kind == "question":
            self.question, self.asking = news, news if news.state == "open" else None
        elif news.kind == "prompt" or not self.asking:
            self.question = news

    def follow(self, session: "Session") -> None:
        self.link, self.samples, self.lost = session.link, session.samples, session.lost
        self.diagnosis = session.device.diagnosis
        found = zip(session.model.channels, session.device.quality(), strict=True)
        self.quality = [(name, state, peak) for name, (state, peak) in found]

    def bars(self) -> Table:
        """One bar a class, with its threshold marked. A feedback model's bar ends at twice the threshold."""
        decision, table = self.decision, Table.grid(padding=(0, 1))
        scores = decision.scores or [0.0] * len(self.classes)
        for name, score, threshold in zip(self.classes, scores, self.thresholds, strict=False):
            top = min(2 * threshold, 1) if self.is_feedback and threshold > 0 else 1
            style = "dim" if decision.state != "ok" else "green" if name == decision.label else "cyan"
            value = f"{score:4.0%}" + (" of power" if self.is_feedback else "") if decision.scores else "    "
            table.add_row(Text(printable(name)[:20].ljust(7)), bar(score / top, threshold / top, style), Text(value))
        return table

    def signals(self) -> Table:
        """Four channels a row, each with its peak or its fault."""
        cells, table = [], Table.grid(padding=(0, 2))
        for name, state, peak in self.quality:
            shown = f"{printable(name)[:8]:<3} {f'{peak:3.0f} uV' if state == 'ok' else printable(state)}"
            cells.append(Text(shown, "green" if state == "ok" else "bold red"))
        for start in range(0, len(cells), 4):
            table.add_row(*cells[start : start + 4])
        return table

    def __rich__(self) -> RenderableType:
        decision, rows = self.decision, Table.grid(padding=(0, 1))
        reason = _REASONS.get(decision.state, decision.state)
        if self.warm_up and decision.state == "settling":
            reason = f"settling: warming up, {self.warm_up:.0f} s left"
        if decision.label:
            command = Text.assemble((f" {printable(decision.label)} ", "bold black on green"))
        else:
            command = Text("none", "dim") if decision.state == "ok" else Text(printable(reason), "yellow")
        rows.add_row("Command", command)
        if self.diagnosis and decision.state == "unlike":
            rows.add_row("Why", Text(printable(f"{self.diagnosis}."), "yellow"))
        if question := self.question:
            is_open = question.kind == "prompt"
            task = "the other class" if self.asking and self.asking.value % 2 else "your answer"
            text = f" Now: imagine {task} " if is_open else f"{question} at {timestamp(question, self.rate)}"
            rows.add_row("Prompt", Text(printable(text), "bold black on bright_white" if is_open else "bold"))
        if self.cue is not None:
            rows.add_row("Cue", Text(printable(self.cue), "bold"))
        rows.add_row("Recent", Text(", ".join(list(self.recent)), no_wrap=True))
        rows.add_row("Signal", self.signals())
        loss = f"{self.lost} samples lost ({self.lost / max(self.samples + self.lost, 1):.1%})"
        link = f"{printable(self.link)}, {timestamp(decision, self.rate)}, {loss}"
        link += "" if self.sensitivity == 1 else f", sensitivity {self.sensitivity:g}"
        rows.add_row("Link", Text(link, "" if self.link == "streaming" else "bold red"))
        return Panel(Group(self.bars(), "", rows), title=Text(printable(self.title)), width=78)


@dataclass
class CueScreen:
    """Everything lies on the centre line, so that no cue draws the gaze to one side."""

    text: str = "Checking the signal: sit still"
    is_cue: bool = False
    progress: float = 0
    status: str = ""
    feedback: Dashboard | None = None
    height: int = 20

    def __rich__(self) -> RenderableType:
        arrow = _ARROWS.get(self.text.casefold(), "") if self.is_cue else ""
        style = "bold black on bright_white" if self.is_cue else "bold"
        lines: list[RenderableType] = [Text(f"  {arrow} {printable(self.text)} {arrow}  ", style), Text("")]
        if self.feedback and self.feedback.decision.scores:  # it grows to both sides, for the same reason
            scores = dict(zip(self.feedback.classes, self.feedback.decision.scores, strict=True))
            score = max(scores.values()) if self.feedback.is_feedback else scores.get(self.text.casefold(), 0)
            lines[1] = Text("██" * round(10 * score), "green")
        lines += [
            Text(""),
            Text.assemble(("Run ", "dim"), bar(self.progress, style="dim"), (f" {self.progress:4.0%}", "dim")),
            Text(printable(self.status), "dim"),
        ]
        return Align.center(Group(*map(Align.center, lines)), vertical="middle", height=self.height)


def live(screen: RenderableType, whole: bool = False) -> Live:
    """Draws on its own thread, so that a slow terminal never holds up the samples."""
    return Live(screen, refresh_per_second=20 if whole else 10, screen=whole)


def ring(screen: Live) -> None:
    """The terminal's bell, from a thread of its own, since a slow terminal would hold up the samples."""
    threading.Thread(target=screen.console.bell, daemon=True).start()


class View(Output):
    takes_the_end = False  # it keeps its last picture

    def __init__(self, session: "Session", title: str) -> None:
        self.session, self.dashboard = session, Dashboard.of(session.model, title)
        self.live = live(self.dashboard)
        self.live.start()

    def send(self, decision: Decision) -> None:
        self.dashboard.show(decision)
        self.dashboard.follow(self.session)

    def tell(self, news: News) -> None:
        self.dashboard.tell(news)
        if news.kind == "prompt":
            ring(self.live)

    def close(self) -> None:
        self.live.stop()
