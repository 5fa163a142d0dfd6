"""Reads the `params` of a run or an edit: names in any spelling, values in any usual form."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, cast

import numpy as np

from sdflow.errors import InputError, Problem
from sdflow.model.expressions import Expression, Number, Table, table_in
from sdflow.model.labelled import is_series, labelled_entries
from sdflow.model.names import element_name
from sdflow.model.shapes import Cells, Shape
from sdflow.model.variables import Lookup

if TYPE_CHECKING:
    from sdflow.model.model import Model

Params: TypeAlias = Mapping[str, Any]

_LARGEST = sys.float_info.max


@dataclass(frozen=True)
class Scale:
    """As a value in `params`: multiply a constant, or the y values of a lookup, by a factor."""

    factor: float


class TimeSeries(Table):
    """As a value in `params`: points over time that replace a variable, even one with a `WITH LOOKUP`."""

    __slots__ = ()


class Change(NamedTuple):
    """A new value for some cells of one variable.

    A table replaces a lookup, or the table in a `WITH LOOKUP`. For any other variable it is a time series.
    """

    key: str
    cells: Cells
    value: float | Table | Scale


def read_params(model: Model, params: Params) -> list[Change]:
    """The changes that `params` asks for, in its order. All that is wrong is reported at once."""
    changes: list[Change] = []
    problems: list[Problem] = []
    for name, value in params.items():
        try:
            changes.extend(changes_for(name, *model.select(name), value))
        except InputError as error:
            problems.extend(error.problems)
    if problems:
        raise InputError(problems)
    return changes


def make_table(points: Any, name: str = "the table") -> Table:
    """A checked table from (x, y) pairs, a mapping of x to y, a pandas Series, or a table."""
    bounds = points.bounds if isinstance(points, Table) else None
    if isinstance(points, Table):
        if _is_sound(points):
            return Table(points.xs, points.ys, bounds)
        points = points.points
    elif hasattr(points, "columns"):
        points = points.to_numpy()
    elif hasattr(points, "items"):
        points = points.items()
    try:
        pairs = [(_number(x, name), _number(y, name)) for x, y in points]
    except (TypeError, ValueError):
        raise InputError(f"'{name}' takes points, such as [(0, 1), (10, 2)], not {_shown(points)}.") from None
    if not pairs:
        raise InputError(f"'{name}' needs at least one point.")
    xs, ys = zip(*pairs, strict=True)
    for number in range(1, len(xs)):
        if xs[number] < xs[number - 1]:
            raise InputError(
                f"The x values of '{name}' must not decrease, "
                f"but point {number + 1} has {xs[number]:g} after {xs[number - 1]:g}."
            )
    return Table(xs, ys, bounds)


def scaled(value: Expression | float, factor: float, label: str) -> float | Table:
    if isinstance(value, float | Number):
        return (value.value if isinstance(value, Number) else value) * factor
    if table := table_in(value):
        return replace(table, ys=tuple(y * factor for y in table.ys))
    raise InputError(f"'{label}' is computed by an equation, so it cannot be scaled. Give it a value.")


def changes_for(name: str, shape: Shape, cells: Cells, value: Any) -> Iterator[Change]:
    """What one value means for the cells that `name` selects."""
    key = shape.variable.key
    if isinstance(value, Scale):
        yield Change(key, cells, Scale(_number(value.factor, name)))
    elif hasattr(value, "coords") and is_series(value, shape):
        yield from changes_for(name, shape, cells, value.to_series())
    elif by_element := labelled_entries(name, shape, value):
        for elements, part in by_element:
            part_name = element_name(shape.variable.name, elements)
            yield from changes_for(part_name, shape, shape.select(elements), part)
    elif isinstance(shape.variable, Lookup) or isinstance(value, Table) or hasattr(value, "items"):
        table = make_table(value, name)
        over_time = isinstance(value, TimeSeries) or hasattr(value, "to_numpy")
        yield Change(key, cells, TimeSeries(table.xs, table.ys) if over_time else table)
    elif isinstance(value, str) or not isinstance(value, Iterable) or getattr(value, "ndim", 1) == 0:
        yield Change(key, cells, _number(value, name))
    else:
        yield from _from_sequence(name, shape, cells, value)


def _from_sequence(name: str, shape: Shape, cells: Cells, value: Iterable[Any]) -> Iterator[Change]:
    array = np.array(list(value), dtype=object)
    if array.size == len(cells) and not (array.ndim == 2 and _has_tables(shape)):
        if array.ndim > 1 and len(cells) == shape.size and shape.dimensions and array.shape != shape.sizes:
            raise InputError(f"'{name}' has the shape {shape.sizes}, but its values have {array.shape}.")
        for cell, number in zip(cells, array.ravel(), strict=True):
            yield Change(shape.variable.key, np.array([cell]), _number(number, name))
    elif array.ndim == 2 and array.shape[1] == 2 and (len(cells) == 1 or _has_tables(shape)):
        yield Change(shape.variable.key, cells, make_table(array.tolist(), name))
    else:
        raise InputError(f"'{name}' has {len(cells)} element(s), but {array.size} values are given.")


def _is_sound(table: Table) -> bool:
    """A quick test, for the tables that an optimiser passes by the thousand."""
    xs, ys = table.xs, table.ys
    plain = type(xs) is type(ys) is tuple and 0 < len(xs) == len(ys) and set(map(type, xs + ys)) == {float}
    return plain and abs(sum(xs + ys)) <= _LARGEST and list(xs) == sorted(xs)


def _has_tables(shape: Shape) -> bool:
    return any(table_in(equation.value) or equation.kind == "data" for equation in shape.variable.equations)


def _number(value: Any, name: str) -> float:
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        value = value.item()
    finite = isinstance(value, Real) and abs(cast(float, value)) <= _LARGEST  # float() could overflow
    if not finite:
        raise InputError(f"'{name}' needs a finite number, not {_shown(value)}.")
    return float(value)


def _shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."
