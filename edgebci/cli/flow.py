from pathlib import Path
from typing import Any

import click

from edgebci.cli import console, fitting, options, reading
from edgebci.common.files import REPORT


@click.command()
@options.recordings
@options.report
@fitting.signal_options
@options.file_and_event_options
def command(paths: tuple[Path, ...], report: Path | None, **given: Any) -> None:
    """Show which channels send information after the cues.

    The figure is the first class less the second, in a 1 s window.

    \b
    Example:
      edgebci flow run1.bdf --classes left,right --report flow.html
    """
    from edgebci.evaluation.studies import information_flow
    from edgebci.evaluation.summary import SIMULATED

    console.check_outputs({REPORT: report}, [*paths, *given["events"]])
    recordings, classes = reading.read_all(paths, given), given.pop("classes")
    found = information_flow(recordings, classes, **fitting.chosen(given, {}))
    means = found.difference[:, found.times > 0].mean(axis=1)
    title = f"{found.classes[0]} less {found.classes[1]}, in standard deviations"
    console.print_rows(
        [("channel", title), *((name, f"{mean:+.2f}") for name, mean in zip(found.channels, means, strict=True))]
    )
    if is_simulated := any(recording.is_simulated for recording in recordings):
        click.echo(SIMULATED)
    if report:
        from edgebci.evaluation.report.methods import flow
        from edgebci.evaluation.report.page import Page

        page = Page("Symbolic transfer entropy" + " (simulated data)" * is_simulated)
        flow(page, found)
        page.save(report)
