"""The kinds of diagram: what each shows of a model."""

from __future__ import annotations

from dataclasses import replace

from sdflow.drawing.catalogue import MOST_ON_A_PAGE, OVERVIEW, WHOLE_MODEL, Catalogue
from sdflow.drawing.loop_marks import with_loop_marks
from sdflow.drawing.notation import Drawing, Marking
from sdflow.errors import InputError

# The layout modules need NumPy and Graphviz, which an author's view does not: they are imported on use.


def stock_flow(catalogue: Catalogue, title: str, marking: Marking, language: str = "") -> Drawing:
    if title == OVERVIEW and title in catalogue.extras:
        return sectors(catalogue, marking)
    view, wording = catalogue.view(title).in_language(language), catalogue.structure.wording
    name = wording.label(title, "view") or wording.phrase(view.name)
    return Drawing(replace(view, name=name), catalogue.structure, marking)


def sectors(catalogue: Catalogue, marking: Marking) -> Drawing:
    from sdflow.drawing.layout.overview import overview

    title = catalogue.structure.wording.title(OVERVIEW)
    view, owners, names = overview(catalogue.structure, catalogue.sectors, title)
    return Drawing(view, catalogue.structure, replace(marking, view_links=owners, tooltips=names))


def causal(catalogue: Catalogue, title: str | None, marking: Marking) -> Drawing:
    from sdflow.drawing.layout.causal import causal_view, loop_view

    structure, wording = catalogue.structure, catalogue.structure.wording
    if title is None and len(marking.highlight) > 1:
        view = loop_view(structure, marking.highlight, marking.polarities)
        return Drawing(view, structure, replace(marking, highlight=()))
    names = structure.names if title is None else catalogue.members(title)
    whole = wording.label(WHOLE_MODEL, "view") or structure.model.name
    heading = wording.phrase("Feedback in {}", wording.title(title or whole))
    view = causal_view(structure, heading, names, marking.highlight)
    view, loops = with_loop_marks(view, marking.polarities, wording)
    return Drawing(view, structure, replace(marking, tooltips=loops))


def neighbourhood(catalogue: Catalogue, variable: str, depth: int, marking: Marking) -> Drawing:
    from sdflow.drawing.layout.arrangement import arranged
    from sdflow.drawing.layout.stock_flow import stock_flow_sheet

    structure, found = catalogue.structure, {variable: None}
    for onward in (structure.causes, structure.uses):
        edge, seen = [variable], {variable}
        for _ in range(min(depth, len(onward))):
            edge = [*dict.fromkeys(each for name in edge for each in onward[name] if each not in seen)]
            seen.update(edge)
            found |= dict.fromkeys(edge)
    if depth > 1 and len(found) > 3 * MOST_ON_A_PAGE:
        raise InputError(
            f"{len(found):,} variables lie within {depth} links of '{variable}': too many for one picture. "
            "Choose a smaller depth."
        )
    sheet = stock_flow_sheet(structure, list(found), complete=False)
    title = structure.wording.phrase("Around {}", structure.wording.exact(variable))
    view = arranged(sheet, title, thorough=len(found) <= MOST_ON_A_PAGE)
    return Drawing(view, structure, replace(marking, highlight=marking.highlight or [variable]))


def tree(catalogue: Catalogue, variable: str, depth: int, marking: Marking, *, uses: bool) -> Drawing:
    from sdflow.drawing.layout.trees import tree_view

    view = tree_view(catalogue.structure, variable, depth, uses=uses)
    marking = replace(marking, highlight=marking.highlight or [variable], brackets=True)
    return Drawing(view, catalogue.structure, marking)
