"""Writes a model's appendix in the format that the file's extension names."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from sdflow.document.as_html import write_html
from sdflow.document.as_markdown import write_markdown
from sdflow.document.contents import Contents
from sdflow.drawing.diagrams import chosen_wording
from sdflow.drawing.label_tables import Labels
from sdflow.drawing.tailoring import hidden_names
from sdflow.errors import InputError, Location
from sdflow.model import Model


def save_document(
    model: Model, path: Path, labels: Labels | None, language: str | None, hide: Sequence[str]
) -> None:
    suffix = path.suffix.lower()
    if suffix in (".html", ".htm"):
        write = write_html
    elif suffix in (".md", ".markdown"):
        write = write_markdown
    elif suffix == ".xlsx":
        from sdflow.document.as_workbook import write_workbook as write
    else:
        raise InputError("A document's name has to end in .html, .md or .xlsx.", Location(str(path)))
    write(Contents(model, chosen_wording(model, labels, language), hidden_names(model, hide)), path)
