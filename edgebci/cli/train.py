from pathlib import Path
from typing import Any

import click

from edgebci.cli import console, fitting, options, reading
from edgebci.common.files import MODEL, REPORT


@click.command()
@options.recordings
@options.output("F.ebci")
@options.method
@click.option("--classifier", metavar="NAME", help="lda, svm, sgd, mlp, logistic or gaussian [the method's own].")
@click.option("--false-commands", type=float, metavar="N", help="False commands a minute to allow [2].")
@click.option("--threshold", type=float, metavar="P", help="The smoothed score at which a command begins.")
@click.option("--dwell", type=float, metavar="S", help="Seconds for which the score must stay there first.")
@click.option("--gate/--no-gate", default=None, help="Keep quiet while the person rests [on, if the cues have pauses].")
@click.option(
    "--wrong-answers", type=float, metavar="P", help="The share of wrong answers to prompts to aim for [0.1]."
)
@options.table_format
@options.report
@fitting.signal_options
@fitting.method_options
@options.file_and_event_options
def command(paths: tuple[Path, ...], output: Path, report: Path | None, **given: Any) -> None:
    """Fit a model table to one person's recordings.

    \b
    Example:
      edgebci train run1.bdf run2.bdf --classes left,right -o me.ebci
    """
    from edgebci.api import train

    console.check_outputs({MODEL: output, REPORT: report}, [*paths, *given["events"], *fitting.inputs(given)])
    hints, rows = reading.hints(dict(given)), list[tuple[str, str]]()
    recordings, chosen = reading.read_all(paths, given), fitting.chosen(given, hints)
    with console.progress_bars() as progress:
        train(recordings, output=output, report=report, progress=progress, summary=rows.extend, **chosen)
    console.print_rows(rows)
    console.note(f"Wrote {output}" + (f" and {report}" if report else ""))
