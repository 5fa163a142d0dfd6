"""What a notebook shows for a model. It never runs the model."""

from __future__ import annotations

from html import escape

from sdflow.document.overview import size_sentence, time_sentence
from sdflow.drawing import diagram
from sdflow.drawing.catalogue import catalogue_of
from sdflow.errors import SdflowError
from sdflow.model import Model
from sdflow.model.descriptions import clipped, notebook_html, prose
from sdflow.model.prominence import main_stocks

_VIEWS_NAMED = 12


def model_text(model: Model) -> str:
    return "\n    ".join([repr(model), *_summary(model)])


def model_html(model: Model) -> str:
    try:
        picture, remark = _picture(model)
    except SdflowError as error:
        picture, remark = "", f"It cannot be drawn: {error.problems[0].message}"
    lines = "<br>".join(map(escape, _summary(model)))
    return notebook_html(
        f"<p><b>{escape(model.name)}</b><br>{lines}</p>{picture}"
        f'<p style="opacity: 0.75">{escape(clipped(remark))}</p>'
    )


def _summary(model: Model) -> list[str]:
    return [clipped(each) for each in (prose(model.doc), size_sentence(model), time_sentence(model)) if each]


def _picture(model: Model) -> tuple[str, str]:
    """The whole model if one view has it, or else the view of the main stock. A graph would need a run."""
    catalogue = catalogue_of(model)
    with_graphs = {
        title for title, view in catalogue.own.items() if any(node.kind == "graph" for node in view.nodes)
    }
    pages = {title: names for title, names in catalogue.sectors.items() if title not in with_graphs}
    homes = {name: title for title, names in pages.items() for name in names}
    stocks = main_stocks(model)
    title = next(iter([*catalogue.extras, *(homes[name] for name in stocks if name in homes), *pages]), None)
    if title is not None:
        drawn = diagram(model, title)
    elif names := stocks or catalogue.structure.names:
        drawn = diagram(model, kind="neighbourhood", variable=names[0], depth=1)
    else:
        return "", ""
    picture = drawn.svg().replace("<svg ", '<svg style="max-width: 100%; height: auto" ', 1)
    others = [each for each in catalogue.titles if each != title]
    listed = ", ".join(others[:_VIEWS_NAMED]) + f" and {len(others) - _VIEWS_NAMED} more" * (
        len(others) > _VIEWS_NAMED
    )
    return picture, f"This is '{drawn.title}'. With .diagram(view), see: {listed}." if others else ""
