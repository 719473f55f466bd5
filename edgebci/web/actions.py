"""What a page may ask for. Each request is checked here, and whatever touches the board is handed to its thread."""

import asyncio
import json
from collections.abc import Callable, Coroutine
from contextlib import suppress
from functools import partial
from typing import Any

from edgebci.common.files import replacing
from edgebci.errors import EdgeBCIError, require_choice, require_range
from edgebci.live.connect import Live
from edgebci.model import REST, load
from edgebci.paradigms import plan_for
from edgebci.paradigms.gesture import ORDINARY
from edgebci.recordings import Event
from edgebci.table.parts import Task
from edgebci.web import fitting
from edgebci.web.folder import MODELS, RECORDINGS
from edgebci.web.scanning import Scanner
from edgebci.web.speller import BOARDS, LONGEST_TEXT, Speller, checked_phrases
from edgebci.web.station import Station

TASKS = {"hands": ("left", "right"), "blink": ("blink",), "clench": ("clench",), "both": ("blink", "clench")}
_UNGUARDED = "This model may answer for a person who is resting. Calibrate and train again, which guards against that"
_KEPT = "speller.json"
Message = dict[str, Any]


def number_in(message: Message, key: str, least: float, most: float) -> float:
    if type(value := message.get(key)) not in (int, float):
        raise EdgeBCIError(f"{key} must be a number")
    require_range(key, value, least, most)  # type: ignore[arg-type]
    return float(value)  # type: ignore[arg-type]


def call_soon(loop: asyncio.AbstractEventLoop, function: Callable[..., None], *arguments: object) -> None:
    """From the board's thread, which may outlive the loop by a moment."""
    with suppress(RuntimeError):
        loop.call_soon_threadsafe(function, *arguments)


class Actions:
    """A request is a JSON object whose `do` names one of the methods that begin with `do_`."""

    def __init__(self, live: Live, station: Station) -> None:
        self.live, self.station, self.folder, self.loop = live, station, station.folder, asyncio.get_running_loop()
        self.shared: dict[str, Any] = {"busy": "", "result": None, "models": [], "recordings": []}
        """The part of the state that does not depend on the board."""
        self.tasks: set[asyncio.Task[None]] = set()
        self._kept: object = None
        station.on_recorded = partial(call_soon, self.loop, self._recorded)
        with suppress(OSError, ValueError, EdgeBCIError, KeyError, TypeError):
            kept = json.loads(self.folder.find(_KEPT, (".json",)).read_bytes())
            station.speller = Speller(str(kept["text"])[:LONGEST_TEXT], checked_phrases(kept["phrases"]))
        self._spawn(self._list_files())

    def take(self, viewer: int, message: Message) -> None:
        if not (action := getattr(self, f"do_{message.get('do')}", None)):
            raise EdgeBCIError("the server does not know this request. Reload the page")
        action(viewer, message)

    def on_board(self, function: Callable[[], object]) -> None:
        def guarded() -> None:
            try:
                function()
            except (EdgeBCIError, OSError) as error:
                self.station.notice(str(error))

        self.live.call(guarded)

    def _spawn(self, work: Coroutine[None, None, None]) -> None:
        self.tasks.add(task := self.loop.create_task(work))
        task.add_done_callback(self.tasks.discard)

    async def _list_files(self) -> None:
        for key, kinds in (("models", MODELS), ("recordings", RECORDINGS)):
            self.shared[key] = await asyncio.to_thread(self.folder.listing, kinds)

    def keep_speller(self) -> None:
        """So that the text and the phrases outlast the server too."""
        speller = self.station.speller
        if (now := {"text": speller.text, "phrases": speller.phrases}) != self._kept:
            if self._kept is not None and not (self.folder.path / _KEPT).is_symlink():
                with suppress(EdgeBCIError), replacing(self.folder.path / _KEPT) as scratch:
                    scratch.write_text(json.dumps(now))
            self._kept = now

    def _fit(self, doing: str, work: Callable[[], Coroutine[None, None, dict[str, Any]]]) -> None:
        async def fit() -> None:
            try:
                self.shared["result"] = await work()
                self.do_use(0, self.shared["result"])
            except (EdgeBCIError, OSError) as error:
                self.station.notice(f"{doing} failed: {error}")
            finally:
                await self._list_files()
                self.shared["busy"] = ""

        if self.shared["busy"]:
            raise EdgeBCIError(f"{self.shared['busy']} is under way. Wait for it")
        self.shared |= {"busy": doing, "result": None}
        self._spawn(fit())

    def _recorded(self, name: str, is_whole: bool) -> None:
        self._spawn(self._list_files())
        if name.startswith("today") and is_whole:
            try:
                old = self.folder.find(self.station.model_name, MODELS)
                self._fit("Adapting", lambda: fitting.adapt(self.folder, old, name))
            except EdgeBCIError as error:
                self.station.notice(str(error))

    def left(self, viewer: int) -> None:
        """Nobody sees that page's cues any more."""

        def pause() -> None:
            if self.station.run and self.station.run.owner == viewer:
                self.station.run.pause()

        self.on_board(pause)

    def do_calibrate(self, viewer: int, message: Message) -> None:
        require_choice("the task", message.get("task"), TASKS)
        plan = plan_for(TASKS[message["task"]], round(number_in(message, "trials", 5, 100)), None, None, None)
        self.on_board(lambda: self.station.begin("calibration", plan, viewer))

    def do_practise(self, viewer: int, message: Message) -> None:
        def begin() -> None:
            self.station.need_feed()
            plan = plan_for(self.station.commands, 10, None, None, None)
            self.station.begin("practice", [cue for cue in plan if cue.label not in ORDINARY], viewer)

        self.on_board(begin)

    def do_adapt(self, viewer: int, message: Message) -> None:
        def begin() -> None:
            self.station.need_feed()
            self.station.begin("today", [Event(0, 3, REST)] * 19, viewer)

        self.on_board(begin)

    def do_shown(self, viewer: int, message: Message) -> None:
        number, at = round(number_in(message, "number", 0, 1e9)), message["at"]
        self.on_board(lambda: self.station.shown(viewer, number, at))

    def do_pause(self, viewer: int, message: Message) -> None:
        self.on_board(lambda: self.station.run.pause() if self.station.run else None)

    def do_resume(self, viewer: int, message: Message) -> None:
        self.on_board(lambda: self.station.run.resume(viewer) if self.station.run else None)

    def do_stop(self, viewer: int, message: Message) -> None:
        self.on_board(self.station.finish)

    def do_train(self, viewer: int, message: Message) -> None:
        if not isinstance(names := message.get("recordings"), list) or not names:
            raise EdgeBCIError("choose one recording or more. Calibrate to make one")
        self._fit("Training", lambda: fitting.train(self.folder, names))

    def do_use(self, viewer: int, message: Message) -> None:
        model = load(path := self.folder.find(message.get("model"), MODELS))
        self.on_board(lambda: self.station.use(model, path.name))

    def do_sensitivity(self, viewer: int, message: Message) -> None:
        value = number_in(message, "value", 0.1, 10)
        self.on_board(lambda: self.station.set_sensitivity(value))

    def do_scan(self, viewer: int, message: Message) -> None:
        station, pace = self.station, number_in(message, "pace", 0.8, 20)

        def scan() -> None:
            station.scanner = None
            if message.get("on") and station.need_feed() and not station.run:
                prompt = station.prompt if station.paradigm.takes_prompts else None
                # A model without rest may answer a prompt to someone who does nothing, so it is no switch.
                has_two = bool(message.get("two")) or len(station.commands) == len(station.classes)
                station.scanner = Scanner(station.speller, station.commands, has_two, pace, prompt)
                if prompt and station.model and not station.model.table.find(Task):
                    station.notice(_UNGUARDED)

        self.on_board(scan)

    def do_board(self, viewer: int, message: Message) -> None:
        require_choice("the board", message.get("board"), BOARDS)
        self.on_board(lambda: self.station.speller.show(message["board"]))

    def do_press(self, viewer: int, message: Message) -> None:
        row, column = (round(number_in(message, key, 0, 99)) for key in ("row", "column"))
        self.on_board(lambda: self.station.speller.press(row, column))

    def do_switch(self, viewer: int, message: Message) -> None:
        """The page's own button, in place of the choosing command."""
        station = self.station
        self.on_board(lambda: station.scanner.command(station.commands[-1]) if station.scanner else None)

    def do_phrases(self, viewer: int, message: Message) -> None:
        phrases = checked_phrases(message.get("phrases"))

        def change() -> None:
            self.station.speller.phrases = phrases
            self.station.speller.show(self.station.speller.board)

        self.on_board(change)
