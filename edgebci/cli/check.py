import json
from typing import Any

import click

from edgebci.cli import connecting, console, options
from edgebci.common.text import listing, printable
from edgebci.errors import warn
from edgebci.live.calibration import contact
from edgebci.live.calibration.cue_file import tell_simulated_person
from edgebci.live.calibration.levels import Levels
from edgebci.live.sources import connect
from edgebci.recordings import quality


def _print(electrodes: list[quality.Electrode], ohms: list[float | None], inputs: list[int], mains: int | None) -> None:
    rows = [("input", "electrode", "state", "uV RMS, 2-40 Hz", "uV of hum", "kOhm")]
    for e, value, number in zip(electrodes, ohms, inputs, strict=True):
        impedance = "-" if value is None else f"{value / 1e3:.1f}"
        rows.append((str(number), e.name, e.state or "not EEG", f"{e.level:.1f}", f"{e.hum:.0f}", impedance))
    console.print_rows(rows)
    click.echo("\n" + (f"Mains at {mains} Hz." if mains else "No mains hum found."))
    for line in quality.complaints(electrodes) or ["every electrode is fine"]:
        click.echo(printable(f"{line[0].upper()}{line[1:]}."))


@click.command()
@options.board
@options.inputs
@options.input_rate
@connecting.link_options
@options.as_json
def command(as_json: bool, **given: Any) -> None:
    """Check each electrode's contact.

    It shows each electrode's amplitude, mains hum and state, and what to do about a bad one. On a cyton, daisy,
    pieeg or pieeg16 it also measures the impedance, by passing 6 nA through the electrodes for five seconds.

    \b
    Example:
      edgebci check --port /dev/ttyUSB0 --board cyton --inputs FC3,FC4,C3,Cz,C4,CP3,CP4,CPz
    """
    connection = connecting.connection(given)
    is_simulated = tell_simulated_person(connection.port, [])
    with connect(connection) as source, connecting.until_stopped() as going_on:
        wiring, is_simulated = contact.Wiring(source), is_simulated or source.is_simulated
        console.note(f"Checking the signal{' of a simulated person' * is_simulated}: sit still.")
        pieces = contact.acquire(source, going_on)
        Levels(source, wiring.eeg_columns).take(pieces)
        ohms: list[float | None] = [None] * len(wiring.names)
        if source.has_test_current:
            console.note("Measuring the impedances.")
            ohms = contact.measure_ohms(wiring, going_on)
        else:
            console.note(f"--board {connection.board} has no test current, so impedances are not measured.")
    electrodes, mains = quality.examine(wiring.recording(contact.join_pieces(pieces, wiring.columns)))
    unmeasured = [e.name for e, value in zip(electrodes, ohms, strict=True) if value is None and e.state == "ok"]
    if source.has_test_current and unmeasured:
        warn(f"the test current could not be measured at {listing(unmeasured)}. Check again")
    electrodes, inputs = list(map(contact.apply_impedance, electrodes, ohms)), [column + 1 for column in wiring.columns]
    if not as_json:
        _print(electrodes, ohms, inputs, mains)
        return
    found = {
        e.name: {"input": number, "state": e.state, "rms": e.level, "hum": e.hum, "ohms": value, "advice": e.advice}
        for e, value, number in zip(electrodes, ohms, inputs, strict=True)
    }
    is_ok = all(e.state in ("ok", "") for e in electrodes)
    click.echo(json.dumps({"ok": is_ok, "mains": mains, "simulated": is_simulated, "quality": found}))
