"""`sdflow publish`: a model as one web page."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from sdflow.cli import options
from sdflow.cli.diagram_options import Hide, LabelsFrom, OwnLabels, chosen_labels
from sdflow.drawing.tailoring import hidden_names
from sdflow.errors import InputError, Location
from sdflow.files import write_bytes


@options.with_shared
def command(
    opening: options.Opening,
    name: options.ModelName,
    output: Annotated[Path, typer.Option("--output", "-o", help="The .html file to write.")],
    inputs: Annotated[
        list[str] | None,
        typer.Option("--input", metavar="NAME", help="What a reader may change. [default: all]"),
    ] = None,
    outputs: Annotated[
        list[str] | None,
        typer.Option("--output-var", metavar="NAME", help="What a reader may chart. [default: all scalars]"),
    ] = None,
    scenarios: Annotated[
        list[str] | None,
        typer.Option("--scenario", metavar="NAME|FILE", help="A scenario to offer. [default: the model's]"),
    ] = None,
    views: Annotated[
        list[str] | None, typer.Option("--view", help="A view to show. The page opens on the first.")
    ] = None,
    observed: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Observations, to show as points.")
    ] = None,
    title: Annotated[str | None, typer.Option(help="[default: the model's name]")] = None,
    language: Annotated[str, typer.Option(help="en or fr. A reader can switch.")] = "en",
    labels: OwnLabels = False,
    labels_from: LabelsFrom = None,
    hide: Hide = None,
) -> None:
    """Write one HTML file that runs the model in a browser, with no server and no network."""
    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError("A page's name has to end in .html.", Location(str(output)))
    from sdflow.publishing.assembly import page_bytes
    from sdflow.publishing.contents import contents_of
    from sdflow.publishing.offer import Choices, Offer
    from sdflow.publishing.views import LANGUAGES

    if (language := language.lower()) not in LANGUAGES:
        raise InputError(f"The page's own words come in {' and '.join(LANGUAGES)}, not in '{language}'.")
    model = opening.open(name)
    title = title or model.name
    chosen = (inputs or None, outputs or None, scenarios or None, views or None)
    offer = Offer(model, Choices(*chosen, chosen_labels(labels, labels_from), hide or ()))
    write_bytes(output, page := page_bytes(contents_of(offer, title, observed or ()), title, language))
    print(
        f"Wrote {output}: {len(page) / 1000:,.0f} kB, with {len(offer.inputs):,} input(s), "
        f"{len(offer.outputs):,} output(s) and {len(offer.scenarios)} scenario(s).\n"
        "The page holds the model's equations and data, so whoever has it can read them."
    )
    if hide:
        print(f"Hidden in its diagrams: {', '.join(hidden_names(model, hide)) or 'nothing'}.")
