"""Which elements a variable has, and which equation defines each.

A *cell* is one element of a variable, numbered from 0 with the last subscript moving fastest.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sdflow import limits
from sdflow.errors import InputError, ModelError, did_you_mean
from sdflow.model.expressions import Expression, Number, Numbers, Tables
from sdflow.model.names import canonical, element_name
from sdflow.model.subscripts import Dimension, Dimensions
from sdflow.model.variables import Equation, Variable

Cells = NDArray[np.intp]


class Shape:
    """The elements of one variable. Its equations need not cover them all."""

    def __init__(self, variable: Variable, subscripts: Dimensions) -> None:
        self.variable = variable
        self._subscripts = subscripts
        first = variable.equations[0]
        for equation in variable.equations:
            if any(
                len(names) != len(first.subscripts) for names in (equation.subscripts, *equation.exceptions)
            ):
                raise ModelError(
                    f"'{variable.name}' has {len(first.subscripts)} subscripts in one place "
                    "and another number here.",
                    equation.location,
                )
        if len(first.subscripts) > limits.LOOPS:
            raise ModelError(
                f"'{variable.name}' is past the limit of {limits.LOOPS} subscripts.", variable.location
            )
        self.dimensions = tuple(map(self._dimension_at, range(len(first.subscripts))))
        self.sizes = tuple(map(len, self.dimensions))
        self.size = math.prod(self.sizes)
        if self.size > limits.ARRAY_ELEMENTS:
            raise ModelError(
                f"'{variable.name}' has {self.size:,} elements, "
                f"past the limit of {limits.ARRAY_ELEMENTS:,} for one array.",
                variable.location,
            )

    @cached_property
    def definers(self) -> Cells:
        """For each cell, the number of the equation that defines it, or -1."""
        definers = np.full(self.size, -1)
        for number, equation in enumerate(self.variable.equations):
            cells = self.cells_of(equation)
            taken = cells[definers[cells] >= 0]
            if len(taken):
                other = self.variable.equations[definers[taken[0]]].location
                also = f", here and at line {other.line}" if other and other.line else ""
                raise ModelError(f"'{self.label(taken[0])}' is defined twice{also}.", equation.location)
            definers[cells] = number
        return definers

    @cached_property
    def cells(self) -> Cells:
        """The cells that have an equation."""
        return np.flatnonzero(self.definers >= 0)

    def cells_of(self, equation: Equation) -> Cells:
        """The cells that an equation defines, each once."""
        cells = self._product([self._subscripts.select(name).distinct for name in equation.subscripts])
        if not isinstance(equation.value, Numbers | Tables):
            cells = cells[self._diagonal(equation.subscripts)]
        for names in equation.exceptions:
            excepted = [self._subscripts.select(name, equation.location).distinct for name in names]
            cells = cells[~np.isin(cells, self._product(excepted))]
        return cells

    def listed_cells(self, equation: Equation) -> Cells:
        """The cells of an equation's left side, in the order of a list of values, repeats included."""
        return self._product([self._subscripts.select(name) for name in equation.subscripts])

    def listed_sizes(self, equation: Equation) -> tuple[int, ...]:
        return tuple(len(self._subscripts.select(name)) for name in equation.subscripts)

    def select(self, names: Sequence[str]) -> Cells:
        """The defined cells that a user means by `variable[names]`. No names means all."""
        if not names:
            return self.cells
        label = element_name(self.variable.name, names)
        if len(names) != len(self.dimensions):
            own = element_name(self.variable.name, [dimension.name for dimension in self.dimensions])
            raise InputError(f"'{label}' has the wrong number of subscripts: the variable is '{own}'.")
        selected = []
        for name, dimension in zip(names, self.dimensions, strict=True):
            part = self._subscripts.get(name) or Dimension(name, (name,))
            if not any(key in dimension.positions for key in part.keys):
                raise InputError(
                    f"'{label}': '{name}' is not an element of '{dimension.name}'."
                    + did_you_mean(name, dimension.elements)
                )
            selected.append(part.distinct)
        cells = self._product(selected)
        cells = cells[self.definers[cells] >= 0]
        if not len(cells):
            raise InputError(f"'{label}' has no equation in the model.")
        return cells

    def elements(self, cell: int) -> tuple[str, ...]:
        elements = []
        for dimension in reversed(self.dimensions):
            cell, position = divmod(cell, len(dimension))
            elements.append(dimension.elements[position])
        return tuple(reversed(elements))

    def label(self, cell: int) -> str:
        return element_name(self.variable.name, self.elements(cell))

    def definitions(self) -> Iterator[tuple[int, Equation, Expression]]:
        """Each defined cell with its equation and its own value: its entry of a list, else the whole."""
        found: dict[int, tuple[Equation, Expression]] = {}
        for number, equation in enumerate(self.variable.equations):
            cells = self.listed_cells(equation).tolist()
            for cell, value in zip(cells, self.listed_values(equation), strict=False):
                if self.definers[cell] == number:
                    found[cell] = (equation, value)
        return ((cell, *found[cell]) for cell in sorted(found))

    def listed_values(self, equation: Equation) -> Iterator[Expression]:
        """A value for each of `listed_cells`; endless unless the equation is a list."""
        value = equation.value
        if not isinstance(value, Numbers | Tables):
            return itertools.repeat(value)
        self.require_full_list(equation)
        return iter(value.tables) if isinstance(value, Tables) else map(Number, value.values)

    def require_full_list(self, equation: Equation) -> None:
        """A list needs a value for each place, and the same one wherever an element is repeated."""
        value, cells = equation.value, self.listed_cells(equation)
        assert isinstance(value, Numbers | Tables)
        entries = value.tables if isinstance(value, Tables) else value.values
        given, expected = len(entries), len(cells)
        if given != expected:
            raise ModelError(
                f"'{element_name(self.variable.name, equation.subscripts)}' has {expected} "
                f"element{'s' * (expected != 1)}, but {given} values are given.",
                equation.location,
            )
        if any(self._subscripts.select(name).repeats for name in equation.subscripts):
            defined, first = set(self.cells_of(equation).tolist()), dict[int, object]()
            for cell, entry in zip(cells.tolist(), entries, strict=True):
                if cell in defined and first.setdefault(cell, entry) != entry:
                    raise ModelError(
                        f"'{self.label(cell)}' is given two different values, since a subscript repeats it.",
                        equation.location,
                    )

    def _product(self, parts: Sequence[Dimension]) -> Cells:
        cells = np.zeros(1, dtype=np.intp)
        for part, dimension in zip(parts, self.dimensions, strict=True):
            positions = [dimension.positions[key] for key in part.keys if key in dimension.positions]
            cells = np.add.outer(cells * len(dimension), np.array(positions, dtype=np.intp)).ravel()
        return cells

    def _diagonal(self, names: Sequence[str]) -> NDArray[np.bool_] | slice:
        """Among the listed cells, those where a subscript that is named twice has one value."""
        keys = [canonical(name) for name in names]
        if len(set(keys)) == len(keys):
            return slice(None)
        sizes = [len(self._subscripts.select(name).distinct) for name in names]
        grid = np.indices(sizes).reshape(len(keys), -1)
        return np.asarray((grid == grid[[keys.index(key) for key in keys]]).all(axis=0))

    def _dimension_at(self, place: int) -> Dimension:
        """The subscript that the equations name at this place, or else the smallest that holds them all."""
        parts = {
            canonical(equation.subscripts[place]): self._subscripts.select(
                equation.subscripts[place], equation.location
            )
            for equation in self.variable.equations
        }
        elements = {
            key: name for part in parts.values() for key, name in zip(part.keys, part.elements, strict=True)
        }
        for key, part in parts.items():
            if self._subscripts.get(key) is not None and len(part) == len(elements) and not part.repeats:
                return part
        merged = Dimension("+".join(part.name for part in parts.values()), tuple(elements.values()))
        holders = self._subscripts.holding(elements)
        best = min(holders, key=lambda each: (each.repeats, len(each)), default=merged)
        return Dimension(f"distinct {best.name}", best.distinct.elements) if best.repeats else best
