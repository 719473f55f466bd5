from pathlib import Path
from typing import Any

import click

from edgebci.cli import console, options, reading
from edgebci.common.files import PRIOR
from edgebci.errors import EdgeBCIError, warn


@click.command()
@options.recordings
@options.output("F.npz")
@options.classes
@options.channels
@click.option("--match", default="*", metavar="PATTERN", help="Use only such files, as in '*4.edf,*8.edf'.")
@click.option("--credit", default="", metavar="TEXT", help="Whose data it is; kept in the file.")
@options.file_options
def command(paths: tuple[Path, ...], output: Path, match: str, credit: str, **given: Any) -> None:
    """Build a population prior for `train --prior`.

    It needs left and right imagery. Each folder is one person.

    \b
    Example:
      edgebci prior people/* --classes T1=left,T2=right -o lab.npz
    """
    from edgebci.recordings.reading import find_people, read_person
    from edgebci.training.prior.population import build_prior

    files, hints, people = find_people(paths), reading.hints(given), {}
    console.check_outputs({PRIOR: output}, [path for own in files.values() for path in own])
    for name, own in files.items():
        try:
            people[name] = read_person([path for path in own if any(map(path.match, match.split(",")))], hints)
        except EdgeBCIError as error:
            warn(f"left out {name}: {error}")
    if not people:
        raise EdgeBCIError("no folder holds a recording that can be read. Give one folder a person")
    with console.progress_bars() as progress:
        prior = build_prior(people, given["classes"] or ("left", "right"), given["channels"], credit, progress)
    prior.save(output)
    click.echo(f"Wrote a prior of {len(prior.people)} people and {len(prior.channels)} electrodes")
