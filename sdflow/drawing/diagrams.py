"""Diagrams of a model, and the files that they are saved to."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Literal, TypeAlias, get_args

from sdflow.drawing import pictures
from sdflow.drawing.catalogue import Catalogue, catalogue_of
from sdflow.drawing.label_tables import Labels, LabelTable
from sdflow.drawing.notation import Drawing, Marking
from sdflow.drawing.scene import Scene
from sdflow.drawing.structure import TIME_NAME
from sdflow.drawing.svg import svg_text
from sdflow.drawing.tailoring import hidden_names, tailored
from sdflow.drawing.wording import AS_SPELLED, Wording
from sdflow.errors import InputError, Location, SdflowError
from sdflow.files import write_bytes
from sdflow.model import Model, Node, Params, Polarity, Slider, View, split_element_name
from sdflow.model.sliders import slider_range

Kind: TypeAlias = Literal["stock-flow", "sectors", "causal", "neighbourhood", "causes", "uses"]

_ABOUT_ONE_VARIABLE = ("neighbourhood", "causes", "uses")
_DEEPEST = 100


class Diagram:
    """A picture of a model. It shows inline in a notebook."""

    def __init__(self, drawing: Drawing) -> None:
        self._drawing = drawing

    def __repr__(self) -> str:
        return f"<Diagram '{self.title}'>"

    def _repr_svg_(self) -> str:
        return self.svg()

    @property
    def title(self) -> str:
        return self._drawing.view.name

    def svg(self) -> str:
        return svg_text(self._scene)

    def save(self, path: str | os.PathLike[str], *, dpi: float = 192) -> None:
        """Write SVG, PNG, PDF or DOT, as the file's extension says. `dpi` is the resolution of a PNG."""
        target = Path(path)
        suffix = target.suffix.lower()
        if suffix == ".svg":
            content = self.svg().encode()
        elif suffix in (".dot", ".gv"):
            from sdflow.drawing.dot import dot_text

            content = dot_text(self._drawing).encode()
        elif suffix in (".png", ".pdf"):
            from sdflow.drawing.painting import painted

            if not dpi >= 10:
                raise InputError(f"The resolution has to be at least 10 dots an inch, not {dpi:g}.")
            content = painted(self._scene, suffix[1:], dpi)
        else:
            raise InputError("A diagram is saved as .svg, .png, .pdf or .dot.", Location(str(target)))
        write_bytes(target, content)

    @cached_property
    def _scene(self) -> Scene:
        return self._drawing.scene()


def diagram(
    model: Model,
    view: str | int | None = None,
    *,
    kind: Kind = "stock-flow",
    variable: str | None = None,
    depth: int | None = None,
    highlight: Sequence[str] = (),
    polarities: Mapping[tuple[str, str], Polarity] | None = None,
    params: Params | None = None,
    language: str | None = None,
    labels: Labels | None = None,
    hide: Sequence[str] = (),
) -> Diagram:
    """Draw a model.

    `view` is a name from `view_names`, or its number counting from 1. `kind` is one of:

    - `stock-flow`: that view, or the one that defines `variable`, or the first.
    - `sectors`: a box for each view, and what passes between them.
    - `causal`: the feedback of a view, or of the whole model. Without a view, a highlighted loop alone.
    - `neighbourhood`, `causes`, `uses`: what lies within `depth` links of `variable`.

    `highlight` marks variables, and the links between them if they are in the order of a loop.
    `polarities` gives the sign, "+" or "-", of links named by (cause, effect).

    A view with graphs runs the model. `params` changes that run and the sliders, as in `Model.run`.

    `labels` are shown in place of names: True for the `labels.csv` beside the model, the path of such a
    table, "descriptions", or a dict from a name to its label, or to its labels by language.
    `language` chooses among those of the labels, and those that a panel is written in.
    `hide` leaves out variables by name, "unit-conversions" and "time-settings".
    """
    _check_options(kind, view, variable, depth)
    if wrong := set((polarities or {}).values()) - set(get_args(Polarity)):
        raise InputError(f"A polarity is '+' or '-', not {wrong.pop()!r}.")
    wording, hidden = _wording(model, labels, language), set(hidden_names(model, hide))
    model = model.with_params(params) if params else model
    catalogue = catalogue_of(model)
    names = [highlight] if isinstance(highlight, str) else highlight
    marking = Marking(
        [*dict.fromkeys(_name(catalogue, name) for name in names)],
        {(_name(catalogue, a), _name(catalogue, b)): sign for (a, b), sign in (polarities or {}).items()},
    )
    variable = None if variable is None else _name(catalogue, variable)
    catalogue = tailored(model, wording, hidden - {variable, *marking.highlight})
    if variable is not None:
        if kind in ("causes", "uses"):
            return Diagram(pictures.tree(catalogue, variable, depth or 2, marking, uses=kind == "uses"))
        homes = [title for title, members in catalogue.pages.items() if variable in members]
        if kind == "neighbourhood" or not homes:
            return Diagram(pictures.neighbourhood(catalogue, variable, depth or 1, marking))
        view, marking = view or homes[0], replace(marking, highlight=marking.highlight or [variable])
    if kind == "sectors":
        return Diagram(pictures.sectors(catalogue, marking))
    if kind == "causal":
        return Diagram(pictures.causal(catalogue, None if view is None else catalogue.title(view), marking))
    return Diagram(
        pictures.stock_flow(catalogue, catalogue.title(view), marking, language or wording.language)
    )


def view_names(model: Model) -> list[str]:
    """The views that `diagram` can draw."""
    return catalogue_of(model).titles


def opening_view(model: Model) -> str:
    """The view to show first: the author's control panel, or else the one with the main stocks."""
    return catalogue_of(model).opening_title


def views_of(model: Model) -> Sequence[View]:
    """Views that hold every variable: the author's, or else one laid out for each sector, and its panels.

    Their sliders have both ends and a step.
    """
    catalogue = catalogue_of(model)
    views = map(catalogue.view, catalogue.pages)
    return [replace(view, nodes=tuple(_with_range(model, node) for node in view.nodes)) for view in views]


def place_variables(model: Model, views: Sequence[View], names: Sequence[str]) -> Sequence[View]:
    """The views with these variables drawn in. Nothing moves: new nodes, links and pipes follow the old."""
    return catalogue_of(model).extended(views, [model[name].name for name in names])


def _with_range(model: Model, node: Node) -> Node:
    if isinstance(slider := node.control, Slider):
        with suppress(SdflowError):
            low, high, step = slider_range(model, slider.variable, slider)
            return replace(node, control=replace(slider, min=low, max=high, step=step))
    return node


def _wording(model: Model, labels: Labels | None, language: str | None) -> Wording:
    if labels is None or labels is False:
        if language is not None:
            _require_language(model, language)
        return AS_SPELLED
    table = LabelTable(model, labels)
    if language is not None and not table.speaks(language):
        advice = f" Choose from: {', '.join(table.languages)}." * bool(table.languages)
        raise InputError(f"The labels are not in the language '{language}'.{advice}")
    return table.wording(language)


def _require_language(model: Model, language: str) -> None:
    known = dict.fromkeys(each for view in model.views for each in view.languages)
    if language not in known:
        advice = f"Choose from: {', '.join(known)}." if known else "Its views name no language."
        advice += " For the language of a table of labels, ask for the labels too."
        raise InputError(f"The model has no panel in the language '{language}'. {advice}")


def _check_options(kind: str, view: str | int | None, variable: str | None, depth: int | None) -> None:
    if kind not in get_args(Kind):
        raise InputError(f"'{kind}' is not a kind of diagram. Choose from: {', '.join(get_args(Kind))}.")
    if kind in _ABOUT_ONE_VARIABLE and variable is None:
        raise InputError(f"A {kind} diagram is about one variable: name it.")
    if view is not None and kind not in ("stock-flow", "causal"):
        raise InputError(f"A {kind} diagram crosses views, so it takes none.")
    if depth is not None and kind not in _ABOUT_ONE_VARIABLE:
        raise InputError(f"A depth goes with these kinds of diagram: {', '.join(_ABOUT_ONE_VARIABLE)}.")
    if depth is not None and not 1 <= depth <= _DEEPEST:
        raise InputError(f"The depth has to be from 1 to {_DEEPEST}, not {depth}.")


def _name(catalogue: Catalogue, name: str) -> str:
    """As the model spells it. An element stands for its array."""
    model = catalogue.structure.model
    if catalogue.structure.spelling(name) == TIME_NAME:
        return TIME_NAME
    return model[name if name in model else split_element_name(name)[0]].name
