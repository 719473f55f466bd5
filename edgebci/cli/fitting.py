"""The options of training, which `train`, `compare` and `flow` share. Their names are the fields of `Options`."""

from itertools import chain
from pathlib import Path
from typing import Any

import click

from edgebci.cli import options
from edgebci.cli.options import PATH, POSITIVE, split_names


def _number_or_name(_ctx: click.Context, param: click.Parameter, value: str | None) -> float | str | None:
    try:
        return value and (int if param.name == "targets" else float)(value)
    except ValueError:
        return value


def _option(name: str, metavar: str, text: str, **more: Any) -> Any:
    return click.option(name, metavar=metavar, help=text, **more)


signal_options = options.together(
    options.classes,
    options.channels,
    options.rate,
    _option("--window", "S", "Seconds behind a decision [3]; or before2, before1 or onset.", callback=_number_or_name),
    _option("--hop", "S", "Seconds between decisions [0.1].", type=POSITIVE),
    _option("--band", "LOW-HIGH", "In Hz; or full, delta, theta, alpha, beta or gamma."),
    _option("--mains", "HZ", "50, 60, or 0 for no notch [found in the signal].", type=int),
    _option("--order", "M", "ste: samples in a symbol [3].", type=int),
    _option("--lag", "N", "ste: samples between them [1].", type=int),
    _option("--delta", "N", "ste: how many samples ahead is predicted [1].", type=int),
)
method_options = options.together(
    _option("--at", "S", "When after a cue it is answered [the window + 0.5].", type=float),
    _option("--taper", "flat|early", "How time is weighted within the window."),
    _option("--components", "N", "Spatial filters in each band.", type=int),
    _option("--prior", "FILE", "A prior from `edgebci prior`, in place of the shipped one.", type=PATH),
    _option("--others", "FOLDER", "rcsp: another person's recordings; may be repeated.", type=PATH, multiple=True),
    _option("--region-size", "N", "region-csp: electrodes in a region [searched].", type=int),
    _option(
        "--targets", "N|NAME,...|region", "region-csp: how many targets, which, or a region.", callback=_number_or_name
    ),
    _option("--positions", "FILE", "region-csp: a table of name, x, y and z.", type=PATH),
    _option("--bins", "N", "entropy: bins in the histogram [searched].", type=int),
    _option("--bin-range", "robust|full", "entropy: whether the bins ignore extreme samples [robust]."),
    _option("--screen", "amplitude,emg", "Do not fit trials that fail these checks.", callback=split_names),
    click.option(
        "--remove-eyes", is_flag=True, default=None, help="Subtract eye activity, using AF7, Fp1, Fp2 and AF8."
    ),
    click.option("--from-emg", is_flag=True, default=None, help="Take the events from the EMG channels."),
    click.option("--drift/--no-drift", default=None, help="Correct slow drift between commands [on if linear]."),
    _option("--folds", "N", "Folds of cross-validation; 0 for none [runs, or 5].", type=int),
    _option("--minutes", "N", "Train on at most so many, spread evenly; 0 for all [50 or more].", type=float),
    options.seed,
)


def inputs(given: dict[str, Any]) -> list[Path | None]:
    """The files that these options name."""
    from edgebci.recordings.reading import find_people

    return [given["prior"], given["positions"], *chain(*find_people(given["others"]).values())]


def chosen(given: dict[str, Any], hints: dict[str, Any]) -> dict[str, Any]:
    """The keywords of `edgebci.train` among what is left of a command's."""
    from edgebci.recordings.reading import find_people, read_person

    keywords = options.take(given, *list(given))
    if "others" in keywords:
        keywords["others"] = [read_person(files, hints) for files in find_people(keywords["others"]).values()]
    return keywords
