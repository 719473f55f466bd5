import json
from pathlib import Path
from typing import Any

import click
import numpy as np

from edgebci.cli import console, options
from edgebci.model import load


def _fields(part: Any) -> dict[str, Any]:
    return {"kind": type(part).__name__, **vars(part)}


@click.command()
@options.model
@options.as_json
def command(model_path: Path, as_json: bool) -> None:
    """Describe a model.

    It shows every coefficient, how the model was trained, and the memory and work that it needs.

    \b
    Example:
      edgebci inspect me.ebci
    """
    from edgebci.budget import budget
    from edgebci.evaluation import summary

    model = load(model_path)
    table = model.table
    if as_json:
        facts = {"id": model.id, "window": model.window} | vars(table) | budget(model)
        click.echo(json.dumps(facts, default=lambda part: part.tolist() if hasattr(part, "tolist") else _fields(part)))
        return
    console.print_rows(summary.model_rows(model) + summary.budget_rows(model) + summary.training_rows(model))
    for part in filter(None, [table.front, *table.branches, table.head, table.drift, table.rule]):
        click.echo(f"\n[{type(part).__name__}]")
        for name, value in vars(part).items():
            if not np.ndim(value):
                click.echo(f"{name} = {value:.9g}")
                continue
            click.echo(f"{name}, {' by '.join(map(str, value.shape))}:")
            for row in value.reshape(-1, value.shape[-1]):
                click.echo("".join(f"{number:16.9g}" for number in row))
