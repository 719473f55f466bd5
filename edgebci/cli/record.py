import sys
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import click

from edgebci.cli import connecting, console, options
from edgebci.errors import EdgeBCIError
from edgebci.live.cues import plan
from edgebci.live.handover import tell_simulated_person
from edgebci.live.recorder import Recorder, check_output
from edgebci.live.session import Session
from edgebci.live.sources import connect
from edgebci.live.view import CueScreen, Dashboard, live
from edgebci.model import REST, Model, load
from edgebci.recordings import Event
from edgebci.text import printable


def _cues(model: Model | None, given: dict[str, Any]) -> list[Event]:
    """Of the classes given, or else the model's, or else left and right. A feedback model has none."""
    if given["no_cues"] or (model and model.is_feedback and not given["classes"]):
        return []
    usual = model.classes if model else ["left", "right"]
    classes = list(dict.fromkeys(given["classes"].values())) if given["classes"] else usual
    cues = plan(classes, given["trials"], given["cue_seconds"], given["rest_seconds"], given["seed"])
    if len(cues) == 1:
        raise EdgeBCIError("--classes names only rest. Add a class, or use --no-cues")
    return cues


def _signal_check(recorder: Recorder) -> str:
    assert recorder.quality
    states, levels, mains = recorder.quality
    found = zip(recorder.names, states, levels, strict=True)
    electrodes = ", ".join(
        f"{name} {state}" + f" ({level:.0f} uV)" * (state == "ok") for name, state, level in found if state
    )
    return f"Signal check: {electrodes}. " + (f"Mains at {mains} Hz." if mains else "No mains hum found.")


def _update(screen: CueScreen, recorder: Recorder) -> None:
    cue, seconds = recorder.cue, recorder.count / recorder.source.rate
    screen.is_cue = bool(cue and cue.label != REST)
    if recorder.source.is_silent:
        screen.text = "No signal from the board"
    elif recorder.quality:
        screen.text = cue.label.upper() if cue and screen.is_cue else "+"
    screen.progress = recorder.count / recorder.total if recorder.total else 0
    states = recorder.quality.states if recorder.quality else []
    faults = [f"{name} {state}" for name, state in zip(recorder.names, states, strict=False) if state not in ("ok", "")]
    screen.status = ", ".join(
        [f"{seconds:.0f} s", *faults, *[f"{recorder.lost} samples lost"] * bool(recorder.lost), "Ctrl-C stops"]
    )


def _record(recorder: Recorder, session: Session | None) -> None:
    screen, is_terminal = CueScreen(feedback=Dashboard.of(session.model, "") if session else None), sys.stdout.isatty()
    with ExitStack() as stack:
        going_on = stack.enter_context(connecting.until_stopped())
        while going_on() and not recorder.is_done:
            pieces, was_checked, cue = recorder.source.read(), recorder.quality, recorder.cue
            recorder.take(pieces)
            for decision in session.take(pieces) if session else ():
                assert screen.feedback
                screen.feedback.show(decision)
            _update(screen, recorder)
            if recorder.quality and not was_checked:
                console.note(_signal_check(recorder))
                if is_terminal:
                    screen.height = stack.enter_context(live(screen, whole=True)).console.height
            if recorder.cue and recorder.cue != cue and not is_terminal:
                click.echo(printable(f"{recorder.cue.onset:7.1f} s  {recorder.cue.label}"))


@click.command()
@options.output("FILE.bdf")
@options.board
@options.inputs
@options.input_rate
@connecting.link_options
@options.classes
@click.option("--trials", type=click.IntRange(1, 10_000), default=20, metavar="N", help="Cues of each class [20].")
@click.option("--cue-seconds", type=options.POSITIVE, default=4.0, metavar="S", help="The length of a cue [4].")
@click.option(
    "--rest-seconds", type=click.FloatRange(0.5, 600), default=4.0, metavar="S", help="The mean rest between cues [4]."
)
@click.option("--no-cues", is_flag=True, help="Only record, until --seconds or Ctrl-C.")
@options.seconds
@click.option("--model", "model_path", type=options.PATH, metavar="MODEL", help="Show this model's feedback meanwhile.")
@click.option("--overwrite", is_flag=True, help="Replace the file if it exists.")
@options.seed
def command(output: Path, model_path: Path | None, overwrite: bool, **given: Any) -> None:
    """Check the signal, then record cued imagery.

    The cues are left and right, unless --classes names others.

    \b
    Example:
      edgebci record --port /dev/ttyUSB0 --board cyton --inputs FC3,FC4,C3,Cz,C4,CP3,CP4,CPz -o run1.bdf
    """
    check_output(output, overwrite)
    model, connection = load(model_path) if model_path else None, connecting.connection(given)
    cues = _cues(model, given)
    is_simulated = tell_simulated_person(connection.port, cues)
    with connect(connection) as source:
        source.is_simulated |= is_simulated
        session = Session(model, source) if model else None
        names = model.channels if model else None
        with closing(Recorder(source, output, cues, given["seconds"], names, overwrite)) as recorder:
            length = f"{recorder.total / source.rate:.0f} s" if recorder.total else "until Ctrl-C"
            console.note(
                f"Recording {length}{' of a simulated person' * is_simulated}. Sit still for the signal check."
            )
            if cues:
                console.note("Then keep your eyes on the centre. At a word, imagine that movement; at +, rest.")
            _record(recorder, session)
    if not recorder.quality:
        raise EdgeBCIError(f"stopped during the signal check, so {output} was not written")
    console.note(f"Wrote {output}: {recorder.count / source.rate:.1f} s, {recorder.lost} samples lost")
