"""`edgebci.connect`, which opens a board, a file or a device with its outputs, and the `Live` that it returns."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path
from typing import Any, Self, TypeVar

from edgebci._core import PROMPT_SECONDS, Decision, check_question
from edgebci.common.diagnosis import Diagnosis
from edgebci.common.files import PathLike
from edgebci.common.text import flag
from edgebci.errors import EdgeBCIError, require_range, warn
from edgebci.live import sources
from edgebci.live.control import QUESTION_PAUSE, Control, News
from edgebci.live.feeds import Feed, Item
from edgebci.live.feeds.local import BoardFeed, FileFeed
from edgebci.live.outputs import Acting, Output
from edgebci.live.ports import MONITOR_BAUD, PATIENCE, describe_ports
from edgebci.model import Model, load
from edgebci.recordings import Recording, read

STALE = 0.5  # seconds after which a command that has ended is no longer given; set by hand, as five hops
_QUEUE_LENGTH = 36_000  # decisions that wait for a program: an hour's, at ten a second
_DEVICE_ANSWER_SECONDS = PROMPT_SECONDS + 4  # set by hand, to outlast the retries of the request
_STALL_SECONDS = 1  # a command lapses after this and two hops without a decision; set by hand, above SILENCE
O = TypeVar("O", bound=Output)  # noqa: E741


class Live:
    """A running decoder, from `edgebci.connect`. Leaving its block, or `close`, stops the board.

    An error in reading withdraws the command, and is raised by the next call that would wait or poll.
    """

    def __init__(self, feed: Feed, stack: ExitStack, seconds: float | None = None) -> None:
        """Closing `stack` must close the feed. `seconds` limits the length of the run."""
        self.feed, self._stack, self._seconds = feed, stack, seconds or float("inf")
        self._outputs: list[Output] = []
        self._decisions = deque[Decision](maxlen=_QUEUE_LENGTH)
        self._commands = deque[tuple[str, float]](maxlen=_QUEUE_LENGTH)
        self._requests, self._changed = deque[Callable[[], None]](), threading.Condition()
        self._latest: Decision | None = None
        self._answer: News | None = None
        self._acting, self._question_steps = Acting(), deque[News](maxlen=_QUEUE_LENGTH)
        self._error: BaseException | None = None
        self._prompts, self._dropped, self._warm_up, self._sensitivity = 0, 0, 0.0, 1.0
        self._decided_at = self._began_at = time.monotonic()
        self._is_stopping = self._has_ended = self._is_closed = False
        self._thread = threading.Thread(target=self._read_loop, daemon=True, name="edgebci")

    @property
    def model(self) -> Model | None:
        """None for a device that decodes by itself."""
        return self.feed.model

    def call(self, function: Callable[[], None]) -> None:
        """Have the reading thread call this between two reads."""
        self._requests.append(function)

    def add(self, output: O) -> O:
        """Add an output, before `start`. It is called on the reading thread, and closed by `close`."""
        if isinstance(output, Acting):
            output.answers_only |= self._acting.answers_only
        self._outputs.append(self._stack.enter_context(closing(output)))
        return output

    def start(self, keeps_decisions: bool = True) -> Self:
        if not keeps_decisions:
            self._decisions, self._commands = deque(maxlen=0), deque(maxlen=0)
        if not self.feed.can_wait:
            self._thread.start()
        return self

    def _dispatch(self, items: list[Item], outputs: Sequence[Output]) -> None:
        for output in outputs:
            for item in items:
                if isinstance(item, Decision):
                    output.send(item)
                else:
                    output.tell(item)
            output.tick()

    def _update_state(self, item: Item) -> None:
        before = self._acting.label
        self._dispatch([item], [self._acting])
        if self._acting.label and self._acting.label != before:
            self._commands.append((self._acting.label, time.monotonic()))
        if isinstance(item, News) and item.kind in ("prompt", "question"):
            self._question_steps.append(item)
        if isinstance(item, Decision):
            self._dropped += len(self._decisions) == _QUEUE_LENGTH
            self._decisions.append(item)
            self._latest, self._decided_at = item, time.monotonic()
        elif item.kind == "prompt":
            self._prompts, self._answer = self._prompts + 1, None
        elif item.kind == "answer":
            self._answer = item
        elif item.kind == "warm-up":
            self._warm_up = item.value
        elif item.kind == "sensitivity":
            self._sensitivity = item.value

    def _publish(self, items: list[Item]) -> None:
        if items:
            with self._changed:
                for item in items:
                    self._update_state(item)
                self._changed.notify_all()

    def _step(self) -> None:
        while self._requests:
            self._requests.popleft()()
        items, feed = self.feed.step(), self.feed
        last = self._seconds * feed.rate + 0.5 if self.model else float("inf")
        is_late = not self.model and time.monotonic() - self._began_at > self._seconds
        self._is_stopping |= feed.is_done or is_late or bool(items and items[-1].sample + 1 > last)
        items = [item for item in items if item.sample <= last]
        self._dispatch(items, self._outputs)
        self._publish(items)

    def _end(self) -> None:
        """Withdraw the command from the outputs, and wake whoever waits."""
        try:
            items = self.feed.end()
            for output in self._outputs:
                if output.takes_the_end:
                    with suppress(OSError):
                        self._dispatch(items, [output])
            self._publish(items)
        finally:
            with self._changed:
                self._has_ended = True
                self._changed.notify_all()

    def _read_loop(self) -> None:
        try:
            while not self._is_stopping:
                self._step()
        except BaseException as error:
            self._error = error
        finally:
            self._end()

    def _raise_pending(self) -> None:
        if self._has_ended and (error := self._error):
            self._error = None
            raise error

    def wait(self, condition: Callable[[], object] = lambda: False, seconds: float | None = None) -> bool:
        """Block until the condition holds, the time is up or the signal has ended. Returns whether it holds."""
        deadline = time.monotonic() + (float("inf") if seconds is None else seconds)
        while self.feed.can_wait and not (condition() or self._has_ended or time.monotonic() > deadline):
            if self._is_stopping:
                self._end()
            else:
                self._step()
        with self._changed:
            while not (condition() or self._has_ended) and (left := deadline - time.monotonic()) > 0:
                self._changed.wait(min(left, 0.25))  # on Windows, Ctrl-C does not end a wait
        if not condition():
            self._raise_pending()
        return bool(condition())

    @property
    def is_running(self) -> bool:
        return not self._has_ended

    def __iter__(self) -> Iterator[Decision]:
        """Every decision, in order. A program that falls behind gets old ones, so act on `commands` or `poll`."""
        while self.wait(lambda: self._decisions):
            if self._dropped:
                warn(f"{self._dropped} decisions were dropped, since they had waited for an hour")
                self._dropped = 0
            yield self._decisions.popleft()

    def commands(self) -> Iterator[str]:
        """Each command once, as it begins. One that the program was too slow for, and that has ended, is left out."""
        while self.wait(lambda: self._commands):
            with self._changed:
                name, began_at = self._commands.popleft()
                latest = self._current()
                is_on = not self._commands and latest is not None and latest.label == name
            if is_on or self.feed.can_wait or time.monotonic() - began_at < STALE:
                yield name

    def _current(self) -> Decision | None:
        hop = self.model.hop / self.model.rate if self.model else 0
        is_old = not self.feed.can_wait and time.monotonic() - self._decided_at > _STALL_SECONDS + 2 * hop
        if self._latest and self._latest.label and (is_old or self._has_ended):
            return Decision(self._latest.sample, None, None, "no_signal")
        if (latest := self._latest) and latest.label and latest.label != self._acting.label:
            return Decision(latest.sample, latest.scores, None, latest.state)
        return latest

    def poll(self) -> Decision | None:
        """The latest decision, or None before the first. It never blocks. A file without a speed moves on by one."""
        if self.feed.can_wait:
            before = self._latest
            self.wait(lambda: self._latest is not before)
        self._raise_pending()
        return self._current()

    def prompt(self) -> None:
        """Ask a question, without waiting. The answer comes as a command."""
        self._requests.append(self.feed.prompt)

    def _confirm(self, on_prompt: Callable[[int], object] | None, pause: float) -> str | None:
        steps, ended = self._question_steps, None
        steps.clear()
        self.call(partial(self.feed.open_question, pause))
        with ExitStack() as unfinished:
            unfinished.callback(self.call, self.feed.close_question)  # after an error, or if a device stops telling
            while self.wait(lambda: steps, None if self.model else pause + _DEVICE_ANSWER_SECONDS):
                news = steps.popleft()
                if news.state == "open":
                    ended = round(news.value)
                elif ended is not None and news.kind == "question":  # and not the end of an earlier one
                    unfinished.pop_all()
                    return news.label
                elif ended is not None and on_prompt:
                    on_prompt(ended + 1)
        return None

    def ask(
        self, confirm: bool = False, on_prompt: Callable[[int], object] | None = None, pause: float = QUESTION_PAUSE
    ) -> str | None:
        """Prompt, and wait for the answer: a command, or None. It first waits for a warm-up to end.

        With `confirm` it is a confirmed question, of up to ten prompts with `pause` seconds before each. `on_prompt` is
        called as each begins, with its number from 1: at an odd one the person gives the class that they mean, and at
        an even one the other class.
        """
        require_range("pause", pause, 0.5, 60)
        if confirm and self.model:
            check_question(self.model.loaded)
        self.wait(lambda: not self._requests and not self._warm_up)
        if confirm:
            answer = self._confirm(on_prompt, pause)
            with self._changed:
                self._commands.clear()
            return answer
        asked = self._prompts
        self.prompt()
        if on_prompt:
            on_prompt(1)
        self.wait(lambda: self._prompts > asked and self._answer, None if self.model else _DEVICE_ANSWER_SECONDS)
        with self._changed:
            self._commands.clear()
            return self._answer.label if self._prompts > asked and self._answer else None

    def warm_up(self, seconds: float = 60) -> None:
        """Re-centre the model on the next seconds of signal, without waiting."""
        Control(warm_up=seconds).checked(self.model)
        self._warm_up = seconds
        self._requests.append(partial(self.feed.warm_up, seconds))

    @property
    def diagnosis(self) -> Diagnosis | None:
        """Why the state is "unlike", or None. Its text names the remedy."""
        return self.feed.diagnosis

    @property
    def sensitivity(self) -> float:
        """From 0.1 to 10, with 1 as trained."""
        return self._sensitivity

    @sensitivity.setter
    def sensitivity(self, value: float) -> None:
        self._sensitivity = Control(sensitivity=value).checked(self.model).sensitivity or 1
        self._requests.append(partial(self.feed.set_sensitivity, value))

    def configure(self, control: Control) -> None:
        """Apply the initial settings, before `start`."""
        self.feed.configure(control)
        for output in (self._acting, *self._outputs):
            if isinstance(output, Acting):
                output.answers_only |= bool(control.prompt_every)
        self._warm_up, self._sensitivity = control.warm_up or 0, control.sensitivity or 1

    def close(self) -> None:
        if self._is_closed:
            return
        self._is_closed = self._is_stopping = True
        with self._stack:
            if self._thread.ident:
                self._thread.join()
            elif not self._has_ended:
                self._end()
        self._raise_pending()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            self.close()
        except EdgeBCIError:
            if kind is None:  # otherwise the program's own error comes first
                raise


_ALLOWED_OPTIONS = {
    "a board": "port board inputs input_rate baud scale patience save overwrite has_lines",
    "--file": "file board inputs input_rate units encoding rate speed",
    "a device": "port baud patience",
}


def _file_feed(model: Model, given: dict[str, Any]) -> Feed:
    from edgebci.recordings.resample import for_model

    file, rate, speed = given.pop("file"), given.pop("rate", None), given.pop("speed", None)
    require_range("speed", 1 if speed is None else speed, 1e-3, 1e6)
    return FileFeed(model, for_model(file if isinstance(file, Recording) else read(file, **given), model, rate), speed)


def _board_feed(model: Model, given: dict[str, Any], stack: ExitStack) -> Feed:
    save, overwrite, has_lines = (given.pop(name, None) for name in ("save", "overwrite", "has_lines"))
    if save:
        from edgebci.live.outputs.files import check_output

        check_output(Path(save), bool(overwrite))
    feed = BoardFeed(model, stack.enter_context(sources.connect(sources.Connection(**given))), bool(has_lines))
    if save:
        feed.save_to(Path(save), bool(overwrite))
    return feed


def _device_feed(given: dict[str, Any]) -> Feed:
    from edgebci.live.device import DeviceLink
    from edgebci.live.feeds.device import DeviceFeed

    if "port" not in given:
        raise EdgeBCIError(f"give the device's --port. {describe_ports()}")
    return DeviceFeed(DeviceLink(given["port"], given.get("baud", MONITOR_BAUD), given.get("patience", PATIENCE)))


def open_live(
    model: Model | None,
    control: Control,
    *,
    seconds: float | None = None,
    keys: str | Mapping[str, str] | None = None,
    hold: bool = False,
    osc: str | None = None,
    udp: str | None = None,
    **source: Any,
) -> Live:
    """As `connect`, but not started, so that more outputs can be added."""
    given = {name: value for name, value in source.items() if value is not None and value is not False}
    kind = "a device" if model is None else "--file" if "file" in given else "a board"
    if misplaced := given.keys() - _ALLOWED_OPTIONS[kind].split():
        name = misplaced.pop()
        users = " or ".join(other for other, names in _ALLOWED_OPTIONS.items() if name in names.split())
        raise EdgeBCIError(f"{flag(name)} applies only to {users}" + (", with a model" if model is None else ""))
    if isinstance(given.get("inputs"), str):
        given["inputs"] = given["inputs"].split(",")
    if hold and not keys:
        raise EdgeBCIError("--hold needs --keys")
    control.checked(model)
    with ExitStack() as stack:
        if keys:  # before the board is started, since it can fail or be slow
            from edgebci.live.outputs.keys import Keys, parse_keys

            key_output = Keys(parse_keys(keys, model.classes if model else None), hold, bool(control.prompt_every))
            stack.callback(key_output.close)
        if not model:
            feed = _device_feed(given)
        elif "file" in given:
            feed = _file_feed(model, given)
        else:
            feed = _board_feed(model, given, stack)
        stack.enter_context(closing(feed))
        live = Live(feed, stack.pop_all(), seconds)
    with ExitStack() as rollback:
        rollback.callback(live.close)
        if keys:
            live.add(key_output)
        if osc or udp:
            from edgebci.live.outputs.network import Datagrams, Osc

            for output, address in ((Osc, osc), (Datagrams, udp)):
                if address:
                    live.add(output(feed, address))
        live.configure(control)
        rollback.pop_all()
    return live


def connect(
    model: Model | PathLike | None = None,
    *,
    port: str | None = None,
    board: str | None = None,
    inputs: Sequence[str] | None = None,
    input_rate: float | None = None,
    baud: int | None = None,
    scale: float | None = None,
    patience: float | None = None,
    file: Recording | PathLike | None = None,
    units: str | None = None,
    encoding: str | None = None,
    rate: float | None = None,
    speed: float | None = None,
    seconds: float | None = None,
    prompt_every: float | None = None,
    warm_up: float | None = None,
    sensitivity: float | None = None,
    keys: str | Mapping[str, str] | None = None,
    hold: bool = False,
    osc: str | None = None,
    udp: str | None = None,
    save: PathLike | None = None,
    overwrite: bool = False,
) -> Live:
    """Start decoding a board, or a `file`. Without a model, read a device on `port` that decodes by itself.

    The keywords are the options of `edgebci run`. A file moves on as fast as it is read, or at `speed` times real time.
    """
    loaded = model if model is None or isinstance(model, Model) else load(model)
    link = {"port": port and str(port), "board": board, "baud": baud, "scale": scale, "patience": patience}
    signal = {"file": file, "inputs": inputs, "input_rate": input_rate, "units": units, "encoding": encoding}
    outputs = {"keys": keys, "hold": hold, "osc": osc, "udp": udp, "save": save, "overwrite": overwrite}
    given: dict[str, Any] = {**link, **signal, **outputs, "rate": rate, "speed": speed, "seconds": seconds}
    return open_live(loaded, Control(prompt_every, warm_up, sensitivity), **given).start()
