import json
from collections import Counter
from pathlib import Path
from typing import Any

import click

from edgebci.cli import console, options, reading
from edgebci.recordings import quality
from edgebci.text import listing


@click.command()
@click.argument("path", metavar="REC", type=options.PATH)
@options.as_json
@options.file_and_event_options
def command(path: Path, as_json: bool, **given: Any) -> None:
    """Describe a recording.

    It shows the channels, rate, length, events and signal quality, and what was assumed.

    \b
    Example:
      edgebci info run1.bdf
    """
    (recording,) = reading.read_all([path], given)
    found = quality.check(recording)
    counts = dict(sorted(Counter(event.label for event in recording.events).items()))
    if as_json:
        facts = {
            name: getattr(recording, name) for name in ("format", "rate", "duration", "channels", "kinds", "notes")
        }
        signal = zip(recording.channels, found.states, found.levels, strict=True)
        facts |= {
            "samples": recording.n_samples,
            "events": counts,
            "mains": found.mains,
            "simulated": recording.is_simulated,
        }
        click.echo(
            json.dumps(
                facts | {"quality": {name: {"state": state, "rms": rms} for name, state, rms in signal if state}}
            )
        )
        return
    rows = [
        ("Format", recording.format + ", simulated data" * recording.is_simulated),
        ("Length", f"{recording.duration:.1f} s: {recording.n_samples} samples at {recording.rate:g} Hz"),
        ("Events", listing((f"{label} ({count})" for label, count in counts.items()), 40)),
        ("Mains", f"{found.mains} Hz" if found.mains else "none found"),
    ]
    console.print_rows(rows + [("Note", note) for note in recording.notes])
    click.echo()
    channels = zip(recording.channels, recording.kinds, found.states, found.levels, strict=True)
    cells = [(name, kind, state, f"{rms:.3g}" if state else "") for name, kind, state, rms in channels]
    console.print_rows([("channel", "kind", "signal", "uV RMS, 2-40 Hz"), *cells])
