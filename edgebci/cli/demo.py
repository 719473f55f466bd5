import sys
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import click
import numpy as np

from edgebci import paradigms
from edgebci.cli import connecting, console, options, reading
from edgebci.common.text import printable
from edgebci.electrodes.channels import MOTOR_8, channel_keys
from edgebci.errors import EdgeBCIError, import_extra
from edgebci.export import export
from edgebci.live.session import Session
from edgebci.live.sources import Connection, connect
from edgebci.model import Model, is_rest
from edgebci.recordings import Event, Recording
from edgebci.recordings.labels import cues_of
from edgebci.recordings.rejected import bad_annotations, overlaps_events

_RATE = 250  # the Cyton's


def _physionet(person: int) -> list[Path]:
    eegbci = import_extra("mne.datasets.eegbci", "formats", "--physionet")
    try:
        return [Path(path) for path in eegbci.load_data(person, [4, 8, 12], update_path=False, verbose="error")]
    except Exception as error:
        raise EdgeBCIError(f"cannot download from PhysioNet: {error}. Check the network, or give files") from error


def _split_off_test(recordings: list[Recording]) -> tuple[list[Recording], Recording]:
    """The last recording is played; of a single one, its last third."""
    if len(recordings) > 1:
        return recordings[:-1], recordings[-1]
    (whole,) = recordings
    cut = whole.n_samples * 2 // 3
    first, last, at = whole.with_data(whole.data[:cut]), whole.with_data(whole.data[cut:]), cut / whole.rate
    first.events = [event for event in whole.events if event.onset < at]
    last.events = [event._replace(onset=event.onset - at) for event in whole.events if event.onset >= at]
    return [first], last


def _scored_cues(model: Model, recording: Recording) -> list[Event]:
    """Those that it lasts long enough to answer, outside time marked BAD."""
    mapping, at = model.info["events"], model.info["at"]
    cues = [cue for cue in cues_of(recording, mapping) if cue.onset + at + 0.1 < recording.duration]
    ends = np.array([round((cue.onset + at) * model.rate) for cue in cues], int)
    is_out = overlaps_events(bad_annotations(recording, mapping), model.rate, ends, round(at * model.rate))
    return [cue for cue, out in zip(cues, is_out, strict=True) if not out]


def _play(model: Model, recording: Recording, cues: list[Event], speed: float) -> int:
    """Show each answer beside its cue, and return how many were right."""
    from edgebci.live.emulation import FIRMWARE, Emulator, Playback
    from edgebci.live.outputs.view import View

    firmware, right, waiting = FIRMWARE["cyton"](), 0, cues[::-1]
    with ExitStack() as stack:
        emulator = stack.enter_context(Emulator(firmware, Playback(recording, firmware, model.channels), speed=speed))
        session = Session(
            model, stack.enter_context(connect(Connection("cyton", emulator.port, model.channels, patience=0)))
        )
        session.checks_clock = False
        title = f"emulated Cyton{', simulated person' * recording.is_simulated}, {speed:g} times life speed"
        view = stack.enter_context(closing(View(session, title))) if sys.stdout.isatty() else None
        while waiting:
            for decision in session.step():
                if view:
                    now = decision.sample / model.rate
                    view.dashboard.cue = next(
                        (c.label for c in cues if c.onset <= now < c.onset + max(c.duration, 3.5)), ""
                    )
                    view.send(decision)
                if not waiting:
                    break
                is_due = decision.sample + model.hop > (waiting[-1].onset + model.info["at"]) * model.rate + 1e-3
                if not (found := paradigms.for_model(model).live_answer(model, waiting[-1], decision, is_due)):
                    continue
                cue, (answer, score) = waiting.pop(), found
                right += answer == cue.label
                mark = "correct" if answer == cue.label else "wrong"
                print(
                    printable(f"{cue.onset:7.1f} s  cue {cue.label:<7} decoded {answer:<7} {score:4.0%}  {mark}"),
                    flush=True,
                )
    return right


def _serve(output: Path | None, given: dict[str, Any]) -> None:
    from edgebci.cli.serve import announce
    from edgebci.live.emulation import FIRMWARE, Emulator, Puppet
    from edgebci.web.serving import serve
    from edgebci.web.station import Station

    firmware, speed = FIRMWARE["cyton"](), given["speed"] or 1
    person = Puppet(
        firmware, given["channels"] or ("Fp1", "Fp2", "FC3", "FC4", "C3", "C4", "CP3", "CP4"), given["seed"] or 0
    )

    def prepare(station: Station) -> None:
        station.source.is_simulated, station.source.speed = True, speed
        station.puppet = lambda intent: setattr(person, "intent", intent)

    console.note("A simulated person wears an emulated Cyton, and does what the page asks.")
    with (
        Emulator(firmware, person, speed=speed) as board,
        tempfile.TemporaryDirectory() as scratch,
        connecting.until_stopped() as going_on,
    ):
        serve(
            Connection("cyton", board.port, person.names),
            output or Path(scratch),
            None,
            given["listen"],
            going_on,
            announce,
            prepare,
        )


@click.command()
@click.argument("paths", metavar="[REC...]", nargs=-1, type=options.PATH)
@click.option("--physionet", type=click.IntRange(1, 109), metavar="N", help="Download and use this PhysioNet person.")
@click.option("-o", "--output", type=options.PATH, metavar="DIR", help="Where to write the result.")
@click.option("--web", is_flag=True, help="Serve the page instead, with the simulated person at the headset.")
@options.listen
@options.method
@options.classes
@options.channels
@options.speed
@options.seed
@options.file_and_event_options
def command(paths: tuple[Path, ...], physionet: int | None, output: Path | None, **given: Any) -> None:
    """Train, export, and decode live from an emulated board.

    With recordings, it trains on all but the last, and plays that one. Without, a simulated person stands in.

    \b
    Example:
      edgebci demo
    """
    from edgebci.api import train
    from edgebci.evaluation import summary
    from edgebci.recordings.duplicates import deduplicate
    from edgebci.simulation import Person, simulate
    from edgebci.training import Options
    from edgebci.training.methods import method_for

    if bool(paths) + bool(physionet) + given["web"] > 1:
        raise EdgeBCIError("give one of recordings, --physionet and --web")
    if given["web"]:
        return _serve(output, given)
    if given["listen"]:
        raise EdgeBCIError("--listen applies only to --web")
    paradigm = method_for(Options(given["method"])).paradigm
    if files := _physionet(physionet) if physionet else paths:
        training, played = _split_off_test(deduplicate(reading.read_all(files, given)))
    else:
        click.echo("No recordings were given, so this is a simulated person.")
        electrodes, trials, cued = paradigm.example
        people = (Person(electrodes, seed=given["seed"] or 0, session=run) for run in range(4))
        *training, played = (simulate(own, trials, cued) for own in people)
    is_physionet = {"T1", "T2"} <= {event.label for event in played.events}
    classes = given["classes"] or ({"T1": "left", "T2": "right"} if is_physionet else None)
    has_motor = channel_keys(MOTOR_8) <= channel_keys(played.channels)
    channels = given["channels"] or (MOTOR_8 if has_motor else played.of_kind("eeg")[:8])
    click.echo(f"\n1. Training on {sum(run.duration for run in training):.0f} s of signal")
    model = train(training, classes, channels, given["method"], rate=_RATE)
    console.print_rows(summary.training_rows(model))
    with tempfile.TemporaryDirectory() as scratch:
        export(model, "c", output or scratch)
        model.save(Path(output or scratch, "demo.ebci"))
    click.echo(f"\n2. Exported as C {printable(f'to {output}') if output else 'to a scratch folder (-o keeps it)'}")
    console.print_rows(summary.budget_rows(model))
    cues = _scored_cues(model, played)
    click.echo("\n3. Decoding a run that training never saw, live from an emulated Cyton")
    cues = [cue for cue in cues if paradigm.takes_prompts or not is_rest(cue.label)]
    right = _play(model, played, cues, given["speed"] or max(round(played.duration / 15), 1))
    click.echo(
        f"\nScore: {right} of {len(cues)} cues right ({'simulated person, ' * played.is_simulated}emulated board)"
    )
