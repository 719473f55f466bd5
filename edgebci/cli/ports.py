import json

import click

from edgebci.cli import console, options
from edgebci.live.ports import likely_ports


@click.command()
@options.as_json
def command(as_json: bool) -> None:
    """List the serial ports, the likely boards first.

    \b
    Example:
      edgebci ports
    """
    found = likely_ports()
    if as_json:
        click.echo(json.dumps([info._asdict() for info in found]))
    elif found:
        console.print_rows(found)
    else:
        click.echo("No serial port was found. Plug the board in, or try `edgebci emulate`.")
