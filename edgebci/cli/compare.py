import json
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from edgebci.cli import console, fitting, options, reading
from edgebci.common.files import REPORT, SCORES, write_whole
from edgebci.errors import EdgeBCIError, warn

if TYPE_CHECKING:
    from edgebci.evaluation.compare import Person


def _print_table(people: "list[Person]", summary: dict[str, dict[str, Any]]) -> None:
    from edgebci.evaluation.summary import COMMAND_COLUMNS, SIMULATED, command_cells
    from edgebci.paradigms.paradigm import ONSET_WINDOWS

    rows = [["person", *summary]]
    for person in people:
        rows.append(
            [person.name, *(f"{person.scores[n]['accuracy']:.1%}" if n in person.scores else "failed" for n in summary)]
        )
    rows.append(["mean", *(f"{mean['accuracy']:.1%}" for mean in summary.values())])
    rows.append(["95% interval", *("{:.0%}-{:.0%}".format(*mean["interval"]) for mean in summary.values())])
    rows.append(["F1", *(f"{mean['f1']:.2f}" for mean in summary.values())])
    rows.append(["state bytes", *(f"{mean['state_bytes']:.0f}" for mean in summary.values())])
    console.print_rows(rows)
    click.echo()
    commands = [(p.name, name, *command_cells(scores)) for p in people for name, scores in p.scores.items()]
    console.print_rows([("person", "method", *COMMAND_COLUMNS), *commands])
    for person in people:
        if person.study:
            click.echo()
            console.print_rows([[f"entropy study: {person.name}", *ONSET_WINDOWS], *person.study.rows()])
    if any(scores["simulated"] for person in people for scores in person.scores.values()):
        click.echo(SIMULATED)


@click.command()
@options.recordings
@click.option(
    "--methods", "--method", callback=options.split_names, metavar="NAME,...", help="Methods, or all [auto,csp]."
)
@click.option(
    "--classifiers", "--classifier", callback=options.split_names, metavar="NAME,...", help="Try each method with each."
)
@click.option("--study", is_flag=True, help="Add the entropy study, as --methods entropy alone does.")
@click.option("--csv", type=options.PATH, metavar="F.csv", help="Also write a row for each person and method.")
@click.option("--jobs", type=click.IntRange(1), metavar="N", help="People at once [one a core].")
@options.as_json
@options.report
@fitting.signal_options
@fitting.method_options
@options.file_options
def command(paths: tuple[Path, ...], csv: Path | None, report: Path | None, as_json: bool, **given: Any) -> None:
    """Cross-validate methods side by side. Each folder is one person, and so are all loose files together.

    \b
    Example:
      edgebci compare people/* --classes T1=left,T2=right --methods auto,csp --csv scores.csv
    """
    from edgebci.evaluation.compare import as_csv, candidates, compare, summarise
    from edgebci.recordings.reading import find_people
    from edgebci.training.methods import METHODS, SCORED

    files = find_people(paths)
    console.check_outputs({SCORES: csv, REPORT: report}, [*chain(*files.values()), *fitting.inputs(given)])
    methods, classifiers = given.pop("methods") or ["auto", "csp"], given.pop("classifiers") or []
    methods = SCORED if methods == ["all"] else methods
    study = given.pop("study") or methods in ([name] for name, method in METHODS.items() if method.has_study)
    jobs = given.pop("jobs") or -1
    hints = reading.hints(given)
    keywords = fitting.chosen(given, hints)
    chosen = candidates(methods, classifiers, {k: v for k, v in keywords.items() if k not in ("classes", "channels")})
    people = []
    with console.progress_bars() as progress:
        progress("people", 0, len(files))
        for person in compare(files, chosen, hints, keywords, jobs, study):
            people.append(person)
            progress("people", len(people), len(files))
            for message in dict.fromkeys([*person.warnings, *person.errors.values()]):
                warn(f"{person.name}: {message}")
    if not (summary := summarise(people, chosen)):
        raise EdgeBCIError(f"nothing could be scored: {next(iter(people[0].errors.values()))}")
    if as_json:
        each = {p.name: {"scores": p.scores, "errors": p.errors, "study": p.study and p.study.accuracy} for p in people}
        click.echo(json.dumps({"summary": summary, "people": each}))
    else:
        _print_table(people, summary)
    if csv:
        write_whole(csv, as_csv(people, chosen))
    if report:
        from edgebci.evaluation.report.comparison import comparison_report

        comparison_report(people, chosen).save(report)
