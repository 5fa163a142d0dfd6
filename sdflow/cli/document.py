"""`sdflow document`: the appendix of a paper."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from sdflow.cli.options import ModelName, Opening, Scenarios, Settings, with_shared


@with_shared
def command(
    opening: Opening,
    model: ModelName,
    output: Annotated[Path, typer.Option("--output", "-o", help="An .html, .md or .xlsx file.")],
    scenario: Scenarios = None,
    settings: Settings = None,
) -> None:
    """Write the diagrams, equations, units, parameters and lookups, as journals ask for them."""
    opened = opening.open(model)
    if scenario or settings:
        from sdflow.parameters.scenarios import combined_params

        opened = opened.with_params(combined_params(opened, scenario or [], settings or [], opening.decimal))
    opened.document(output)
    print(f"Wrote {output}")
