"""The numbers that a view's controls show: the lines of its graphs, from a run, and its inputs' values."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sdflow.drawing.wording import Wording
from sdflow.errors import SdflowError, SdflowWarning
from sdflow.model import Curve, Graph, Lookup, Model, View, canonical, split_element_name, table_in
from sdflow.model.names import TIME
from sdflow.results.result import Floats
from sdflow.results.summary import time_units

if TYPE_CHECKING:
    from sdflow.results.result import Result

MOST_ELEMENTS = 12  # of one variable on a graph


class Line(NamedTuple):
    curve: Curve
    label: str
    units: str
    xs: Floats
    ys: Floats


class Plot(NamedTuple):
    """`remarks` say what the graph asks for and does not get."""

    lines: list[Line]
    x_label: str
    remarks: list[str]


class Readings:
    """The model runs when a graph is first asked for, and only for what graphs show."""

    def __init__(self, model: Model, view: View, wording: Wording) -> None:
        self._given, self._view, self.wording = model, view, wording

    @cached_property
    def model(self) -> Model:
        """With the values of its spreadsheets, if they can be read."""
        with suppress(SdflowError):
            return self._given.with_outside_data(partial=True)
        return self._given

    def elements(self, name: str) -> list[str]:
        """None at all, if the model has no numbers under that name."""
        if canonical(name) == TIME and TIME not in self.model:
            return [name]
        return graphed_elements(self.model, name)

    def plot(self, graph: Graph) -> Plot:
        across = self.elements(graph.x) if graph.x else [TIME]
        if not across:
            return Plot([], "", [f"Not in the model: {graph.x}"])
        lines: list[Line] = []
        remarks = []
        for curve in graph.curves:
            elements = self.elements(curve.variable)
            if curve.run:
                remarks += [f"Not shown: the run {curve.run}"] * (not curve.run.startswith("*"))
            elif not elements:
                remarks.append(f"Not in the model: {curve.variable}")
            else:
                lines += self._lines(curve, elements, across)
                remarks += [f"Only the first {MOST_ELEMENTS} elements"] * (len(elements) > MOST_ELEMENTS)
        names = [curve.variable for curve in graph.curves if self.elements(curve.variable)]
        if not all(map(self._is_lookup, names)) and self._result is None:
            remarks.append("The model does not run")
        x_label = self._titled(graph.x, self.units(graph.x)) if graph.x else self._time_title
        return Plot(lines, "" if all(map(self._is_lookup, names)) else x_label, [*dict.fromkeys(remarks)])

    def units(self, name: str) -> str:
        name = split_element_name(name)[0]
        units = self.model[name].units if name in self.model else ""
        return "" if canonical(units) in ("dmnl", "dimensionless", "1") else self.wording.units(units)

    def table(self, element: str) -> tuple[Floats, Floats] | None:
        shape, cells = self.model.select(element)
        found = next((table_in(value) for cell, _, value in shape.definitions() if cell == cells[0]), None)
        return (np.array(found.xs), np.array(found.ys)) if found else None

    @property
    def _time_title(self) -> str:
        return self._titled("Time", self.wording.units(time_units(self.model)))

    def _titled(self, name: str, units: str) -> str:
        return self.wording.name(name) + f" ({units})" * bool(units)

    def _is_lookup(self, name: str) -> bool:
        name = split_element_name(name)[0]
        return name in self.model and isinstance(self.model[name], Lookup)

    def _lines(self, curve: Curve, elements: list[str], across: list[str]) -> Iterator[Line]:
        for number, element in enumerate(elements[:MOST_ELEMENTS]):
            if self._is_lookup(element):
                points = self.table(element)
            else:
                points = self._points(across[number if len(across) == len(elements) else 0], element)
            subscripts = map(self.wording.exact, split_element_name(element)[1])
            which = f" [{', '.join(subscripts)}]" * (len(elements) > 1)
            label = curve.label + which if curve.label else self.wording.name(element)
            if points:
                yield Line(curve, label, self.units(element), *points)

    def _points(self, across: str, element: str) -> tuple[Floats, Floats] | None:
        result = self._result
        if result is None or self._is_lookup(across):
            return None
        xs, ys = (
            result.times if canonical(name) == TIME else next(iter(result.elements(name).values()))
            for name in (across, element)
        )
        return xs, ys

    def _outputs(self, views: Iterable[View]) -> tuple[str, ...]:
        controls = (node.control for view in views for node in view.nodes)
        names = (name for control in controls if isinstance(control, Graph) for name in control.variables)
        wanted = (name for name in names if canonical(name) != TIME and not self._is_lookup(name))
        return tuple(dict.fromkeys(element for name in wanted for element in self.elements(name)))

    @cached_property
    def _result(self) -> Result | None:
        """One run serves all the views, unless what another view shows keeps it from running."""
        own = self._outputs([self._view])
        outcome = _outcome(self._given, tuple(dict.fromkeys([*self._outputs(self._given.views), *own])))
        if isinstance(outcome, SdflowError):
            outcome = _outcome(self._given, own)
        if not isinstance(outcome, SdflowError):
            return outcome
        message = f"The graphs of '{self._view.name}' are empty, since the model does not run: "
        warnings.warn(message + outcome.problems[0].message, SdflowWarning, stacklevel=2)
        return None


def graphed_elements(model: Model, name: str) -> list[str]:
    """Up to one more than a graph shows, which tells that there are more."""
    with suppress(SdflowError):
        shape, cells = model.select(name)
        if shape.variable.equations[0].kind != "text":
            return list(map(shape.label, cells[: MOST_ELEMENTS + 1].tolist()))
    return []


@lru_cache(maxsize=2)
def _outcome(model: Model, outputs: tuple[str, ...]) -> Result | SdflowError:
    try:
        return model.compile(outputs, "auto").run()
    except SdflowError as error:
        return error
