"""The options of every command that draws: labels, their language, and what to hide."""

from __future__ import annotations

from typing import Annotated

import typer

OwnLabels = Annotated[
    bool,
    typer.Option("--labels", help="Show labels in place of names, from the labels.csv beside the model."),
]
LabelsFrom = Annotated[
    str | None,
    typer.Option("--labels-from", metavar="FILE", help="Show the labels of this table, or: descriptions."),
]
Language = Annotated[str | None, typer.Option(help="The language of labels and panels, such as fr.")]
Hide = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="Leave out a variable, unit-conversions or time-settings. Repeatable."),
]


def chosen_labels(own: bool, source: str | None) -> bool | str:
    return own if source is None else source
