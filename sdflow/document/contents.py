"""What an appendix holds, whatever its format."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from sdflow.drawing import Diagram, pictures
from sdflow.drawing.catalogue import OTHER_VARIABLES, catalogue_of
from sdflow.drawing.notation import Marking
from sdflow.drawing.tailoring import tailored
from sdflow.drawing.wording import Wording
from sdflow.errors import SdflowError, SdflowWarning, warn_of
from sdflow.inputs.outside import bind_outside_data
from sdflow.inputs.outside.calls import reader_of
from sdflow.model import TIME_SETTINGS, Data, Model, Shape, Subscript, Variable, canonical
from sdflow.model.descriptions import prose, written
from sdflow.model.expressions import Expression, Number, Numbers, Table, Tables, Text, walk
from sdflow.model.notation import expression_text

Elements = tuple[str, ...]


class Parameter(NamedTuple):
    """`values` has one entry for all the elements that an equation gives the same value."""

    variable: Variable
    subscripts: Elements
    values: list[tuple[Elements, float | str]]
    source: str


class Curves(NamedTuple):
    """The points of a lookup or a time series."""

    variable: Variable
    tables: list[tuple[Elements, Table]]
    source: str


class Group(NamedTuple):
    title: str
    description: str
    variables: list[Variable]


class Contents:
    """Values are those that a run would use, read from the model's files where it has any."""

    def __init__(self, model: Model, wording: Wording, hidden: Sequence[str]) -> None:
        self._given, self._wording, self.hidden = model, wording, hidden
        binding = bind_outside_data(model)
        warn_of(list(dict.fromkeys(each for found in binding.problems.values() for each in found)))
        unread = (each for each in model.variables if each.key in binding.problems)
        self.model = binding.model.with_variables(*unread)
        self.parameters: list[Parameter] = []
        self.lookups: list[Curves] = []
        self.data: list[Curves] = []
        self._computed: list[Variable] = []
        for variable in self.model.variables:
            if variable.key not in TIME_SETTINGS:
                self._sort(replace(variable, doc=self._with_label(variable.name, variable.doc)))

    def diagrams(self) -> Iterator[Diagram]:
        """Every view but the panels, which define no variable."""
        catalogue = tailored(self._given, self._wording, self.hidden)
        for title in filter(catalogue.members, catalogue.titles):
            yield Diagram(pictures.stock_flow(catalogue, title, Marking(), self._wording.language))

    @property
    def hidden_sentence(self) -> str:
        return f"The diagrams leave out {', '.join(self.hidden)}." if self.hidden else ""

    @cached_property
    def groups(self) -> list[Group]:
        """By the author's groups, or else by view. One group alone has no name."""
        homes = {each.name: each.sector for each in self._computed}
        if len(set(homes.values())) < 2:
            homes = {
                name: title for title, names in catalogue_of(self._given).sectors.items() for name in names
            }
        groups: dict[str, list[Variable]] = {home: [] for home in homes.values()}
        for variable in self._computed:
            groups.setdefault(homes.get(variable.name, ""), []).append(variable)
        groups = {name: variables for name, variables in groups.items() if variables}
        notes = {sector.name: sector.doc for sector in self.model.sectors}
        if len(groups) == 1:
            return [Group("", notes.get(self._computed[0].sector, ""), self._computed)]
        return [
            Group(self._wording.title(name or OTHER_VARIABLES), notes.get(name, ""), variables)
            for name, variables in groups.items()
        ]

    def subscript_rows(self) -> Iterator[tuple[str, str, str]]:
        """The name, elements and description of each."""
        for subscript in self.model.subscripts:
            remarks = self._with_label(subscript.name, " ".join(_remarks(subscript)))
            yield subscript.name, ", ".join(subscript.members), remarks

    def _with_label(self, name: str, description: str) -> str:
        """So that a reader can find the name behind a label of the diagrams."""
        label = self._wording.label(name)
        if label.casefold() in prose(description).casefold() or canonical(label) == canonical(name):
            return description
        return f"{label.removesuffix('.')}. {description}".rstrip()

    def _sort(self, variable: Variable) -> None:
        values = [equation.value for equation in variable.equations]
        curves = self.data if isinstance(variable, Data) else self.lookups
        try:
            if all(isinstance(value, Number | Numbers | Text) for value in values):
                self.parameters.append(self._parameter(variable))
                return
            if tables := list(self._tables(variable)):
                curves.append(Curves(variable, tables, self._source(variable)))
            if all(isinstance(value, Table | Tables) for value in values):
                return
        except SdflowError as error:  # its equations still show what the file says
            warnings.warn(str(error), SdflowWarning, stacklevel=1)
        self._computed.append(variable)

    def _parameter(self, variable: Variable) -> Parameter:
        first, *others = variable.equations
        values: Sequence[tuple[Elements, Expression]]
        if not (others or first.exceptions or isinstance(first.value, Numbers)):
            subscripts, values = first.subscripts, [(first.subscripts, first.value)]
        else:
            shape = Shape(variable, self.model.dimensions)
            subscripts = tuple(each.name for each in shape.dimensions)
            values = [(shape.elements(cell), value) for cell, _, value in shape.definitions()]
        plain = [(elements, each.value) for elements, each in values if isinstance(each, Number | Text)]
        return Parameter(variable, subscripts, plain, self._source(variable))

    def _tables(self, variable: Variable) -> Iterator[tuple[Elements, Table]]:
        for equation in variable.equations:
            if isinstance(equation.value, Tables) or (
                equation.exceptions and isinstance(equation.value, Table)
            ):
                shape = Shape(replace(variable, equations=(equation,)), self.model.dimensions)
                values = [(shape.elements(cell), value) for cell, _, value in shape.definitions()]
            else:
                values = [(equation.subscripts, node) for node in walk(equation.value)]
            yield from ((elements, value) for elements, value in values if isinstance(value, Table))

    def _source(self, variable: Variable) -> str:
        """The calls that read its values from a file."""
        equations = self._given[variable.name].equations if variable.name in self._given else ()
        return "\n".join(written(variable.name, each) for each in equations if reader_of(each.value))


def _remarks(subscript: Subscript) -> Iterator[str]:
    if subscript.doc:
        yield prose(subscript.doc)
    if subscript.alias:
        yield f"A copy of {subscript.members[0]}."
    for mapping in subscript.maps:
        yield f"Maps to {mapping.target}{': ' * bool(mapping.order)}{', '.join(mapping.order)}."
    if subscript.source:
        yield f"Read by {expression_text(subscript.source)}."
