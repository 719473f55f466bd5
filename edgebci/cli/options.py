"""Options that several commands share, so that each has one meaning everywhere."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from edgebci.electrodes.positions import warn_of_misspelt
from edgebci.live.sources import BOARDS

F = TypeVar("F", bound=Callable[..., Any])


def together(*decorators: Callable[[F], F]) -> Callable[[F], F]:
    """Several options as one decorator."""

    def decorate(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def take(given: dict[str, Any], *names: str) -> dict[str, Any]:
    """Remove these options from a command's keywords, and return the ones that were given."""
    return {name: value for name in names if (value := given.pop(name, None)) is not None and value != ()}


class Positive(click.types.FloatParamType):
    """A finite number above zero."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number: float = click.FLOAT.convert(value, param, ctx)
        if not 0 < number < math.inf:
            self.fail(f"{value} is not a number above 0", param, ctx)
        return number


POSITIVE = Positive()
PATH = click.Path(path_type=Path, readable=False)


def split_names(_ctx: click.Context, _param: click.Parameter, value: str | None) -> list[str] | None:
    """Callback for an option that takes names separated by commas."""
    return None if value is None else [name.strip() for name in value.split(",")]


def _split_inputs(ctx: click.Context, param: click.Parameter, value: str | None) -> list[str] | None:
    warn_of_misspelt(split_names(ctx, param, value) or [])
    return split_names(ctx, param, value)


def _split_classes(_ctx: click.Context, _param: click.Parameter, value: str | None) -> dict[str, str] | None:
    if value is None:
        return None
    classes: dict[str, str] = {}
    for item in value.split(","):
        event, equals, name = (part.strip() for part in item.partition("="))
        name = name if equals else event
        if not event or not name or classes.setdefault(event, name) != name:
            raise click.BadParameter(f"cannot use {item!r}. Name each event once, as in T1=left,T2=right")
    return classes


model = click.argument("model_path", metavar="MODEL", type=PATH)
recordings = click.argument("paths", metavar="REC...", nargs=-1, required=True, type=PATH)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON, for programs.")
classes = click.option(
    "--classes",
    callback=_split_classes,
    metavar="EVENT=CLASS,...",
    help="Which events cue which class, as in T1=left,T2=right. A class named rest is never a command.",
)
channels = click.option("--channels", callback=split_names, metavar="NAME,...", help="The channels to use.")
inputs = click.option(
    "--inputs",
    callback=_split_inputs,
    metavar="NAME,...",
    help="What is on each input of the board or column of the file, in order; - for nothing.",
)
input_rate = click.option(
    "--input-rate", type=POSITIVE, metavar="HZ", help="The sampling rate of a source that does not state it."
)
rate = click.option("--rate", type=POSITIVE, metavar="HZ", help="The sampling rate of what is produced.")
report = click.option("--report", type=PATH, metavar="F.html", help="Also write a report as one offline page.")
seed = click.option("--seed", type=click.IntRange(0, 2**32 - 1), metavar="N", help="Seed for every random choice.")
board = click.option(
    "--board",
    metavar="NAME",
    help=f"The board: {BOARDS[0]} (the default), {', '.join(BOARDS[1:-1])} or {BOARDS[-1]}. "
    "For a BrainFlow dump, the one that it came from.",
)
port = click.option(
    "--port", metavar="PORT", help="The serial port; a board's is looked for if left out. For LSL, the stream's name."
)
baud = click.option("--baud", type=click.IntRange(50, 10**7), metavar="N", help="The speed of the port.")
scale = click.option("--scale", type=POSITIVE, metavar="UV", help="Microvolts a count, for a board that sends counts.")
seconds = click.option("--seconds", type=POSITIVE, metavar="S", help="Stop after this many seconds.")
speed = click.option("--speed", type=POSITIVE, metavar="X", help="Play the signal this many times faster than life.")
patience = click.option(
    "--patience", type=click.FloatRange(0), default=15, metavar="S", help="Wait this long for an unplugged port [15]."
)
method = click.option(
    "--method",
    default="auto",
    metavar="NAME",
    help="auto (default), gesture, pretrained, csp, fbcsp, rcsp, sbrcsp, region-csp, wavelet, ste, entropy or alpha.",
)
table_format = click.option(
    "--format", type=int, metavar="N", help="The newest table format to use; 1 or 2 suits an older device, unguarded."
)
listen = click.option("--listen", metavar="HOST:PORT", help="Where the page is served [127.0.0.1:8765].")
control = together(
    click.option("--prompt-every", type=POSITIVE, metavar="S", help="Ask a question every S seconds."),
    click.option("--warm-up", type=POSITIVE, metavar="S", help="First re-centre the model on S seconds; 60 is best."),
    click.option("--sensitivity", type=POSITIVE, metavar="X", help="From 0.1 to 10: more gives more commands [1]."),
)
actions = together(
    click.option("--keys", metavar="COMMAND=KEY,...", help="Tap a key as each command begins, as in left=Left."),
    click.option("--hold", is_flag=True, help="Keep the key down while the command lasts."),
    click.option("--osc", metavar="HOST:PORT", help="Send commands, scores and state as OSC messages."),
    click.option("--udp", metavar="HOST:PORT", help="Send each decision as a datagram of JSON."),
)


def output(metavar: str) -> Callable[[F], F]:
    return click.option("-o", "--output", required=True, type=PATH, metavar=metavar, help="Where to write the result.")


file_options = together(
    inputs,
    input_rate,
    board,
    click.option("--units", metavar="UNIT", help="The true unit of a file's numbers: V, mV, uV, nV or pV."),
    click.option("--encoding", metavar="NAME", help="The encoding of a text file that is not UTF-8, such as cp949."),
)
events = click.option(
    "--events", type=PATH, multiple=True, metavar="FILE", help="A table of events; give one for each recording."
)
file_and_event_options = together(
    file_options,
    events,
    click.option("--cue-offset", type=float, metavar="S", help="Seconds from each event of the file to its cue."),
)
