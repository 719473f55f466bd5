import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

import click

from edgebci import paradigms
from edgebci.cli import connecting, console, options
from edgebci.common.text import printable
from edgebci.errors import EdgeBCIError, warn
from edgebci.live.calibration.cue_file import tell_simulated_person
from edgebci.live.calibration.levels import Levels
from edgebci.live.calibration.recorder import Recorder
from edgebci.live.outputs.files import check_output
from edgebci.live.outputs.view import CueScreen, Dashboard, live, ring
from edgebci.live.session import Session
from edgebci.live.sources import connect
from edgebci.model import REST, Model, load
from edgebci.paradigms.paradigm import CHECK_SECONDS
from edgebci.recordings import Event, quality
from edgebci.recordings.kinds import numbered


def _cues(model: Model | None, given: dict[str, Any]) -> list[Event]:
    """Of the classes given, or else the model's, or else left and right. A feedback model has none."""
    if given["no_cues"] or (model and not paradigms.for_model(model).has_classes and not given["classes"]):
        return []
    usual = model.classes if model else ["left", "right"]
    classes = list(dict.fromkeys(given["classes"].values())) if given["classes"] else usual
    cues = paradigms.plan_for(classes, given["trials"], given["cue_seconds"], given["rest_seconds"], given["seed"])
    if len(cues) == 1:
        raise EdgeBCIError("--classes names only rest. Add a class, or use --no-cues")
    return cues


def _signal_check(recorder: Recorder) -> str:
    electrodes = ", ".join(
        f"{e.name} {e.state}" + f" ({e.level:.0f} uV)" * (e.state == "ok") for e in recorder.electrodes if e.state
    )
    mains = f"Mains at {recorder.mains} Hz." if recorder.mains else "No mains hum found."
    return f"Signal check: {electrodes}. {mains}"


def _faults(recorder: Recorder) -> list[str]:
    return [f"{e.name} {e.state}" for e in recorder.electrodes if e.advice]


def _update(screen: CueScreen, recorder: Recorder) -> None:
    cue, seconds = recorder.cue, recorder.count / recorder.source.rate
    screen.is_cue = bool(cue and cue.label != REST)
    if recorder.source.is_silent:
        screen.text = "No signal from the board"
    elif recorder.has_begun:
        screen.text = cue.label.upper() if cue and screen.is_cue else "+"
    screen.progress = recorder.count / recorder.total if recorder.total else 0
    lost = [f"{recorder.lost} samples lost"] * bool(recorder.lost)
    screen.status = ", ".join([f"{seconds:.0f} s", *_faults(recorder), *lost, "Ctrl-C stops"])


def _can_ask() -> bool:
    """Whether somebody sees a question and can answer. A job in the background would be stopped by reading."""
    if not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty() and sys.stderr.isatty()):
        return False
    with suppress(AttributeError, OSError):
        return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    return True


def _await_enter(recorder: Recorder, going_on: Callable[[], bool]) -> None:
    """Meanwhile the board is read and checked, and each change in the findings is told."""
    enter = threading.Thread(target=os.read, args=(sys.stdin.fileno(), 4096), daemon=True)
    enter.start()
    told = None
    while going_on() and enter.is_alive():
        if told != (told := _faults(recorder)):
            console.note(_signal_check(recorder))
            for complaint in quality.complaints(recorder.electrodes):
                console.note(f"  {complaint}")
            console.note(
                f"Fix that now: the check repeats every {CHECK_SECONDS:g} s. Press Enter to begin, or Ctrl-C to stop."
                if told
                else "Every electrode is fine now. Press Enter to begin."
            )
        recorder.take(recorder.source.read())


def _record(recorder: Recorder, session: Session | None, is_restarted: bool) -> bool:
    """Returns whether to connect afresh and begin again, which `is_restarted` asks for after a wait."""
    screen, is_terminal = CueScreen(feedback=Dashboard.of(session.model, "") if session else None), sys.stdout.isatty()
    levels, drawn = Levels(recorder.source, recorder.wiring.eeg_columns), None
    with ExitStack() as stack:
        going_on = stack.enter_context(connecting.until_stopped())
        while going_on() and not recorder.is_done:
            pieces, had_begun, cue = recorder.source.read(), recorder.has_begun, recorder.cue
            if not session:  # which has its own
                levels.take(pieces)
            recorder.take(pieces)
            for decision in session.take(pieces) if session else ():
                assert screen.feedback
                screen.feedback.show(decision)
            if recorder.is_waiting:
                _await_enter(recorder, going_on)
                if is_restarted or not going_on():
                    return going_on()
                recorder.start()
                console.note("Sit still for the signal check.")
                if session:
                    session.checks_clock = False  # it has not seen the samples of the wait
            _update(screen, recorder)
            if recorder.has_begun and not had_begun:
                console.note(_signal_check(recorder))
                if is_terminal:
                    drawn = stack.enter_context(live(screen, whole=True))
                    screen.height = drawn.console.height
            if recorder.cue != cue and screen.is_cue and drawn:
                ring(drawn)
            if recorder.cue and recorder.cue != cue and not is_terminal:
                click.echo(printable(f"{recorder.cue.onset:7.1f} s  {recorder.cue.label}"))
    return False


def _introduce(recorder: Recorder, is_simulated: bool) -> None:
    length = f"{recorder.total / recorder.source.rate:.0f} s" if recorder.total else "until Ctrl-C"
    console.note(f"Recording {length}{' of a simulated person' * is_simulated}. Sit still for the signal check.")
    if recorder.plan:
        instruction = paradigms.instruction([cue.label for cue in recorder.plan])
        console.note(f"Then keep your eyes on the centre. {instruction}")


def _check_names(recorder: Recorder) -> None:
    if not recorder.source.connection.inputs and recorder.names == numbered(recorder.source.width):
        warn(
            "without --inputs the electrodes have no names, only ch1, ch2 and so on. Training then cannot use the "
            "prior, what it has learnt from other people, so it needs more trials; nor can it pick electrodes by name. "
            "Stop with Ctrl-C and give --inputs C3,Cz,..., or give that to `train` later"
        )


@click.command()
@options.output("FILE.bdf")
@options.board
@options.inputs
@options.input_rate
@connecting.link_options
@options.classes
@click.option("--trials", type=click.IntRange(1, 10_000), metavar="N", help="Cues of each class [20; gestures 10].")
@click.option("--cue-seconds", type=options.POSITIVE, metavar="S", help="The length of a cue [4; gestures 2].")
@click.option("--rest-seconds", type=click.FloatRange(0.5, 600), metavar="S", help="The mean rest between cues [4].")
@click.option("--no-cues", is_flag=True, help="Only record, until --seconds or Ctrl-C.")
@options.seconds
@click.option("--model", "model_path", type=options.PATH, metavar="MODEL", help="Show this model's feedback meanwhile.")
@click.option("--overwrite", is_flag=True, help="Replace a recording of that name.")
@options.seed
def command(output: Path, model_path: Path | None, overwrite: bool, **given: Any) -> None:
    """Check the signal, then record cued imagery or gestures.

    The cues are left and right, unless --classes names others, such as blink,clench. On a terminal, a bad electrode
    holds them back until Enter is pressed.

    \b
    Example:
      edgebci record --port /dev/ttyUSB0 --board cyton --inputs FC3,FC4,C3,Cz,C4,CP3,CP4,CPz -o run1.bdf
    """
    check_output(output, overwrite, model_path)
    model, connection = load(model_path) if model_path else None, connecting.connection(given)
    cues = _cues(model, given)
    for waits in (bool(cues) and _can_ask(), False):
        is_simulated = False
        with suppress(FileNotFoundError):  # a full disk has no temporary folder, and is told of below
            is_simulated = tell_simulated_person(connection.port, cues)
        with connect(connection) as source:
            source.is_simulated |= is_simulated
            session = Session(model, source) if model else None
            names = model.inputs[: source.width] if model else None
            with closing(Recorder(source, output, cues, given["seconds"], names, overwrite, waits)) as recorder:
                _check_names(recorder)
                _introduce(recorder, is_simulated)
                # A simulated person times the cues from the start of the stream, so after a wait that starts again.
                if not _record(recorder, session, is_restarted=is_simulated):
                    break
        time.sleep(1)  # for the emulator to see the port closed
    if not recorder.has_begun:
        raise EdgeBCIError(f"stopped during the signal check, so {output} was not written")
    console.note(f"Wrote {output}: {recorder.count / source.rate:.1f} s, {recorder.lost} samples lost")
