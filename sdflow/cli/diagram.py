"""`sdflow diagram`: draw a model."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated

import typer

from sdflow.cli.diagram_options import Hide, LabelsFrom, Language, OwnLabels, chosen_labels
from sdflow.cli.options import ModelName, Opening, Scenarios, Settings, with_shared
from sdflow.drawing import view_names, write_labels
from sdflow.drawing.tailoring import hidden_names
from sdflow.errors import InputError
from sdflow.model import canonical, split_element_name


@with_shared
def command(
    opening: Opening,
    model: ModelName,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="An .svg, .png, .pdf or .dot file.")
    ] = None,
    view: Annotated[str | None, typer.Option(help="The name or number of a view.")] = None,
    kind: Annotated[
        str, typer.Option(help="stock-flow, sectors, causal, neighbourhood, causes or uses.")
    ] = "stock-flow",
    variable: Annotated[str | None, typer.Option(help="The variable that the diagram is about.")] = None,
    depth: Annotated[int | None, typer.Option(help="How many links to follow from the variable.")] = None,
    highlight: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Mark a variable. Repeat it to mark a loop.")
    ] = None,
    every_view: Annotated[
        bool, typer.Option("--all", help="Draw every view, to files named after the output and the view.")
    ] = False,
    list_views: Annotated[bool, typer.Option("--list", help="List the views, and draw nothing.")] = False,
    dpi: Annotated[float, typer.Option(help="The resolution of a PNG.")] = 192,
    language: Language = None,
    labels: OwnLabels = False,
    labels_from: LabelsFrom = None,
    hide: Hide = None,
    starter: Annotated[
        Path | None,
        typer.Option(
            "--write-labels", metavar="FILE", help="Write a table of labels to fill in, and draw nothing."
        ),
    ] = None,
    scenario: Scenarios = None,
    settings: Settings = None,
) -> None:
    """Draw a stock-and-flow view or a panel, the feedback loops, or the causes and uses of a variable."""
    if starter:
        if output or list_views:
            raise InputError("--write-labels draws nothing, so it takes no -o or --list.")
        write_labels(opening.open(model), starter, re.findall(r"[^,\s]+", language or "") or ["en"])
        print(f"Wrote {starter}. Fill in the labels, and draw with --labels-from.")
        return
    if output is None and not list_views:
        raise InputError(
            "Name the file to write with -o, such as -o model.svg, or see the views with --list."
        )
    if every_view and (view or variable):
        raise InputError("--all draws every view, so it takes no --view or --variable.")
    opened = opening.open(model)
    if scenario or settings:
        from sdflow.parameters.scenarios import combined_params

        opened = opened.with_params(combined_params(opened, scenario or [], settings or [], opening.decimal))
    titles = view_names(opened)
    if output is None or list_views:
        print(*(f"{number:>3}  {title}" for number, title in enumerate(titles, 1)), sep="\n")
        return
    targets = _file_for_each(titles, output) if every_view and len(titles) > 1 else {view: output}
    for title, path in targets.items():
        picture = opened.diagram(
            title,
            kind=kind,
            variable=variable,
            depth=depth,
            highlight=highlight or (),
            language=language,
            labels=chosen_labels(labels, labels_from),
            hide=hide or (),
        )
        picture.save(path, dpi=dpi)
        print(f"Wrote {path}: {picture.title}")
    if hide:
        shown = {canonical(split_element_name(name)[0]) for name in [variable or "", *(highlight or ())]}
        hidden = [name for name in hidden_names(opened, hide) if canonical(name) not in shown]
        print(f"Hidden: {', '.join(hidden) or 'nothing'}.")
    if len(titles) > 1 and not (every_view or view or variable) and kind == "stock-flow":
        print(f"The model has {len(titles)} views: see --list, --view and --all.")


def _file_for_each(titles: list[str], output: Path) -> dict[str | None, Path]:
    paths: dict[str | None, Path] = {}
    for title in titles:
        stem = "-".join([output.stem, *re.findall(r"\w+", title[:60].lower())])
        while output.parent / (stem + output.suffix) in paths.values():
            stem += f"-{len(paths) + 1}"
        paths[title] = output.parent / (stem + output.suffix)
    return paths
