"""Options that several commands share, so that each has one meaning everywhere."""

import math
from pathlib import Path
from typing import Any

import click


class Positive(click.ParamType):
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
    callback=split_names,
    metavar="NAME,...",
    help="What is on each input of the board or column of the file, in order; - for nothing.",
)
input_rate = click.option(
    "--input-rate", type=POSITIVE, metavar="HZ", help="The sampling rate of a source that does not state it."
)
rate = click.option("--rate", type=POSITIVE, metavar="HZ", help="The sampling rate of what is produced.")
report = click.option("--report", type=PATH, metavar="F.html", help="Also write a report as one offline page.")
seed = click.option("--seed", type=click.IntRange(min=0), default=0, help="Seed for every random choice.")
