"""Declares a control panel: its inputs, graphs and notes, in one language or several."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import NamedTuple, TypeAlias

from sdflow.declare.cells import cells
from sdflow.declare.placing import HEADING, placed
from sdflow.errors import InputError, Location, ModelError
from sdflow.model import (
    Constant,
    Control,
    Curve,
    Graph,
    LookupEditor,
    Model,
    Node,
    NodeKind,
    Ref,
    ScenarioList,
    Slider,
    Stock,
    Style,
    View,
    canonical,
    element_name,
    quoted,
    split_element_name,
)
from sdflow.model.expressions import Missing, Number, Numbers
from sdflow.model.names import TIME
from sdflow.model.terms import Term, caller

Wording: TypeAlias = str | Mapping[str, str]
"""A text, or a text for each language: `{"en": "Catch", "fr": "Captures"}`."""
Ends: TypeAlias = Sequence[float | None]


@dataclass(frozen=True)
class DeclaredCurve:
    curve: Curve
    label: Wording
    scale: str | None


def curve(
    variable: Term | str,
    label: Wording = "",
    *,
    scale: str | None = None,
    range: Ends | None = None,
    color: str = "",
) -> DeclaredCurve:
    """A variable on a graph. Those with the same units share a scale, unless `scale` names one for it."""
    if color and not re.fullmatch("#[0-9a-fA-F]{6}", color):
        raise ModelError(f"A colour is written like '#0077bb', not {color!r}.", caller())
    low, high, _ = _ends(range, "range", 2)
    return DeclaredCurve(Curve(_name(variable), min=low, max=high, color=color.lower()), label, scale)


class _Item(NamedTuple):
    node: Node
    location: Location | None
    cell: int
    scales: Sequence[str | None]  # the names that a graph's curves give

    @property
    def subject(self) -> tuple[object, ...]:
        """What a later cell has to repeat, to replace it."""
        control = self.node.control
        if isinstance(control, Graph) and control.title:
            return self.node.kind, control.title
        return self.node.kind, self.node.name, *map(canonical, control.variables if control else ())


class Panel:
    """A view of inputs, graphs and notes, which are placed in the order that they are declared."""

    def __init__(self, name: Wording) -> None:
        self._languages = () if isinstance(name, str) else tuple(name)
        self._translations: dict[str, tuple[str, ...]] = {}
        self._translated_in: dict[str, int] = {}  # the cell of each
        self._items: list[_Item] = []
        self._name = self._text(name)

    def heading(self, text: Wording) -> None:
        """Starts a group, which stays together."""
        self._add("comment", name=self._text(text), style=HEADING)

    def note(self, text: Wording) -> None:
        self._add("comment", name=self._text(text))

    def slider(self, constant: Term | str, label: Wording = "", *, range: Ends | None = None) -> None:
        """`range` is (lowest, highest) or (lowest, highest, step). Without it, the constant's own holds."""
        self._add("slider", Slider(_name(constant), self._text(label), *_ends(range, "range", 3)))

    def lookup(self, lookup: Term | str, label: Wording = "") -> None:
        """A lookup that the reader can redraw."""
        self._add("lookup", LookupEditor(_name(lookup), self._text(label)))

    def scenarios(self, choices: Mapping[str, Wording], label: Wording = "") -> None:
        """Scenarios of the model's folder to choose among, each by its name and with its label."""
        if not (isinstance(choices, Mapping) and choices):
            raise ModelError("Give each scenario with its label: {'ban': 'No fishing'}.", caller())
        listed = tuple((name, self._text(text)) for name, text in choices.items())
        self._add("scenarios", ScenarioList(listed, self._text(label)))

    def graph(
        self,
        *curves: Term | str | DeclaredCurve,
        title: Wording = "",
        x: Term | str = "",
        span: Ends | None = None,
        dots: bool = False,
        stacked: bool = False,
    ) -> None:
        """Variables against time, or against `x`. `span` gives the ends of that axis."""
        if not curves:
            raise ModelError("A graph needs at least one variable.", caller())
        declared = [each if isinstance(each, DeclaredCurve) else curve(each) for each in curves]
        lines = tuple(replace(each.curve, label=self._text(each.label)) for each in declared)
        low, high, _ = _ends(span, "span", 2)
        across = "" if canonical(_name(x)) == TIME else _name(x)
        graph = Graph("", self._text(title), lines, across, low, high, dots, stacked)
        self._add("graph", graph, scales=[each.scale for each in declared])

    def _add(
        self,
        kind: NodeKind,
        control: Control | None = None,
        name: str = "",
        style: Style | None = None,
        scales: Sequence[str | None] = (),
    ) -> None:
        node = Node(kind, name, 0, 0, style=style or Style(), control=control)
        item = _Item(node, caller(), cells.current(), scales)
        for place, earlier in enumerate(self._items):
            if earlier.cell < item.cell and earlier.subject == item.subject:
                self._items[place] = item
                return
        self._items.append(item)

    def _text(self, wording: Wording) -> str:
        """In the first language. A plain text serves them all."""
        if isinstance(wording, str):
            return wording
        if not (
            isinstance(wording, Mapping)
            and wording
            and all(isinstance(each, str) for each in wording.values())
        ):
            raise ModelError(f"{wording!r} is neither a text nor a text for each language.", caller())
        if set(wording) != set(self._languages):
            own = ", ".join(self._languages) or "no named language"
            raise ModelError(
                f"This text is in {', '.join(wording)}, but its panel's name is in {own}.", caller()
            )
        texts = tuple(wording[language] for language in self._languages)
        cell = cells.current()
        if self._translations.get(texts[0], texts) != texts and self._translated_in[texts[0]] >= cell:
            raise ModelError(f"'{texts[0]}' already has another translation on this panel.", caller())
        self._translations[texts[0]], self._translated_in[texts[0]] = texts, cell
        return texts[0]


def panel_name(panel: Panel) -> str:
    return panel._name


def shows(panel: Panel, key: str) -> bool:
    names = (name for item in panel._items if item.node.control for name in item.node.control.variables)
    return any(canonical(split_element_name(name)[0]) == key for name in names)


def with_panels(model: Model, panels: Sequence[Panel]) -> Model:
    """With a view for each panel, and its graphs among the model's named ones."""
    graphs: dict[str, Graph] = {}
    views = []
    for panel in panels:
        nodes = []
        for node, location, _, scales in panel._items:
            control = node.control and _checked(model, node.control, location)
            if isinstance(control, Graph):
                control = _named(_with_scales(model, control, scales), graphs)
            nodes.append(replace(node, control=control))
        texts = tuple(panel._translations.values())
        view = View(panel._name, tuple(nodes), languages=panel._languages, translations=texts)
        views.append(placed(view))
    return replace(model, views=tuple(views), graphs=tuple(graphs.values())) if panels else model


def _checked(model: Model, control: Control, location: Location | None) -> Control:
    """With its variables spelled as they are declared."""
    for name in control.variables:
        if isinstance(control, Graph) and canonical(name) == TIME:
            continue
        try:
            variable = model[split_element_name(name)[0]]
            if all(subscript.members for subscript in model.subscripts):
                model.select(name)
        except InputError as error:
            raise ModelError(error.problems[0].message, location) from None
        is_number = any(isinstance(each.value, Number | Numbers | Missing) for each in variable.equations)
        is_input = is_number or isinstance(variable, Constant | Stock)
        if isinstance(control, Slider) and not (is_input and variable.equations[0].kind == "value"):
            raise ModelError(f"A slider sets a constant that can change, and '{name}' is not one.", location)
        if isinstance(control, LookupEditor) and variable.equations[0].kind != "lookup":
            raise ModelError(f"'{name}' is not a lookup.", location)
    return control.renamed(lambda name: model[name].name if name in model else name)


def _with_scales(model: Model, graph: Graph, names: Sequence[str | None]) -> Graph:
    scales: dict[tuple[str | None, str], int] = {}

    def scaled() -> Iterator[Curve]:
        for each, name in zip(graph.curves, names, strict=True):
            variable = split_element_name(each.variable)[0]
            units = canonical(model[variable].units) if name is None and variable in model else ""
            yield replace(each, scale=scales.setdefault((name, units), len(scales)))

    return replace(graph, curves=tuple(scaled()))


def _named(graph: Graph, taken: dict[str, Graph]) -> Graph:
    name = stem = "_".join(re.findall(r"\w+", graph.title or graph.variables[0])[:6]) or "Graph"
    number = 1
    while canonical(name) in taken:
        name = f"{stem}_{(number := number + 1)}"
    taken[canonical(name)] = replace(graph, name=name)
    return taken[canonical(name)]


def _name(variable: Term | str) -> str:
    if isinstance(variable, str):
        return variable
    if not (isinstance(variable, Term) and isinstance(node := variable.node, Ref)):
        raise ModelError(
            f"A panel shows variables, and '{variable}' is not one. Declare one for it.", caller()
        )
    return element_name(
        quoted(node.name) if "[" in node.name else node.name, [each.name for each in node.indices]
    )


def _ends(given: Ends | None, argument: str, most: int) -> tuple[float | None, float | None, float | None]:
    if given is None:
        return None, None, None
    numbers = list(given) if isinstance(given, Sequence) and 2 <= len(given) <= most else [math.nan]
    if all(each is None or (isinstance(each, Real) and math.isfinite(each)) for each in numbers):
        low, high, step = (None if each is None else float(each) for each in (*numbers, None)[:3])
        if (low is None or high is None or low < high) and (step is None or step > 0):
            return low, high, step
    forms = "(lowest, highest)" + " or (lowest, highest, step)" * (most > 2)
    raise ModelError(f"A {argument} is {forms}, not {given!r}.", caller())
