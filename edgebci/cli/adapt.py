from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from edgebci.cli import connecting, console, options, reading
from edgebci.common.files import MODEL
from edgebci.errors import EdgeBCIError, require_range
from edgebci.model import Model, load

if TYPE_CHECKING:
    from edgebci.recordings import Recording


def _listen(model: Model, seconds: float, at_rest: bool, given: dict[str, Any]) -> "Recording":
    from edgebci.electrodes.channels import find_channels
    from edgebci.live.calibration import contact
    from edgebci.live.sources import connect

    with connect(connecting.connection(given)) as source, connecting.until_stopped() as going_on:
        model.check_rate(source.rate, "the board")
        wiring = contact.Wiring(source, model.inputs[: source.width])
        find_channels(model.channels, wiring.names, "the board's --inputs")
        task = (
            "Rest, with open eyes" if at_rest else "Sit as you will in use: rest, and imagine each command a few times"
        )
        console.note(f"Listening for {seconds:g} s. {task}.")
        return wiring.recording(contact.join_pieces(contact.acquire(source, going_on, seconds), wiring.columns))


@click.command()
@options.model
@click.argument("paths", metavar="[REC]...", nargs=-1, type=options.PATH)
@options.output("NEW.ebci")
@connecting.link_options
@options.seconds
@click.option("--at-rest", is_flag=True, help="Say that the person only rests in this signal.")
@options.table_format
@options.classes
@options.rate
@options.file_and_event_options
def command(
    model_path: Path, paths: tuple[Path, ...], output: Path, seconds: float | None, at_rest: bool, **given: Any
) -> None:
    """Fit a model to today's signal.

    It takes about a minute of it, with cues or without. From a board it listens for 60 s, or for --seconds.

    \b
    Example:
      edgebci adapt me.ebci --port /dev/ttyUSB0 --board cyton -o today.ebci
    """
    if bool(paths) == bool(given["port"] or (given["board"] and not paths)):
        raise EdgeBCIError("give either recordings, or --port PORT with --board NAME")
    console.check_outputs({MODEL: output}, [model_path, *paths, *given["events"]])
    from edgebci.evaluation import summary
    from edgebci.training.adapting import LEAST_SECONDS, adapt, require_adaptable

    require_adaptable(model := load(model_path))
    require_range("--seconds", seconds or 60, LEAST_SECONDS, 3600)
    recordings = reading.read_all(paths, given) if paths else [_listen(model, seconds or 60, at_rest, given)]
    new = adapt(model, recordings, given["classes"], at_rest=at_rest, rate=given["rate"], format=given["format"])
    new.save(output)
    console.print_rows(summary.adapted_rows(new))
    console.note(f"Wrote {output}")
