"""`sdflow document`: the appendix of a paper."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from sdflow.cli.diagram_options import Hide, LabelsFrom, Language, OwnLabels, chosen_labels
from sdflow.cli.options import ModelName, Opening, Scenarios, Settings, with_shared


@with_shared
def command(
    opening: Opening,
    model: ModelName,
    output: Annotated[Path, typer.Option("--output", "-o", help="An .html, .md or .xlsx file.")],
    labels: OwnLabels = False,
    labels_from: LabelsFrom = None,
    language: Language = None,
    hide: Hide = None,
    scenario: Scenarios = None,
    settings: Settings = None,
) -> None:
    """Write the diagrams, equations, units, parameters and lookups, as journals ask for them."""
    opened = opening.open(model)
    if scenario or settings:
        from sdflow.parameters.scenarios import combined_params

        opened = opened.with_params(combined_params(opened, scenario or [], settings or [], opening.decimal))
        changes = [*(f"the scenario {Path(each).stem}" for each in scenario or ()), *(settings or ())]
        opened = replace(opened, doc=f"{opened.doc}\n\nChanged by: {'; '.join(changes)}.")
    opened.document(output, labels=chosen_labels(labels, labels_from), language=language, hide=hide or ())
    print(f"Wrote {output}")
