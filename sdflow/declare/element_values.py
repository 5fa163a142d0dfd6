"""Numbers or points that are given element by element: lists, dicts, arrays and pandas objects."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from sdflow.errors import InputError, Location, ModelError, Problem, SdflowWarning
from sdflow.model.expressions import Expression, Number, Numbers, Table, Tables
from sdflow.model.names import canonical, element_name
from sdflow.model.notation import number_text
from sdflow.model.params import changes_for
from sdflow.model.shapes import Shape
from sdflow.model.subscripts import Dimensions
from sdflow.model.terms import Term, as_term, refuse
from sdflow.model.variables import Constant, Equation, Lookup

_EQUATIONS = "Give an element's equation on its own line, as in v.Name['north'] = ..."


@dataclass(frozen=True, eq=False)
class ElementValues:
    """They wait for the subscripts on the left. Labels place them if they can, and otherwise their order."""

    labelled: Any = None
    listed: Numbers | None = None
    sizes: tuple[int, ...] = ()  # of the nested lists
    are_points: bool = False
    is_strict: bool = True  # whether lists nested in the wrong order are an error, or only a warning

    def placed(self, name: str, equation: Equation, dimensions: Dimensions) -> Expression:
        """In the order of the equation's left side."""
        if not equation.subscripts:
            if self.listed and len(self.listed.values) == 1:
                return self.listed
            raise ModelError(
                f"'{name}' is given a value for each element, but has no subscript. "
                f"Name one on the left, as in v.{name.replace(' ', '_')}[region] = ...",
                equation.location,
            )
        role = Lookup if self.are_points else Constant
        shape = Shape(role(name, (replace(equation, exceptions=()),)), dimensions)
        if self.listed and not _names_elements(self.labelled, shape):
            self._check_list(shape, equation)
            return self.listed
        try:
            return self._by_label(shape, equation)
        except InputError as error:
            raise ModelError(Problem(each.message, equation.location) for each in error.problems) from None

    def _check_list(self, shape: Shape, equation: Equation) -> None:
        label = element_name(shape.variable.name, equation.subscripts)
        wanted = tuple(size for size in shape.listed_sizes(equation) if size != 1)
        given = tuple(size for size in self.sizes if size != 1)
        if self.is_strict:
            shape.require_full_list(replace(equation, value=self.listed or Numbers(())))
        if len(given) == len(wanted) > 1 and given != wanted:
            cause = f"'{label}' has the shape {wanted}, but its values have {given}."
            self._doubt(f"{cause} The outer list goes with the first subscript.", equation.location)
        if any(isinstance(each, str) for each in _labels(self.labelled)):
            cause = f"The labels of the values for '{label}' are not its elements."
            self._doubt(f"{cause} Rename them, or give a plain list.", equation.location)

    def _doubt(self, message: str, location: Location | None) -> None:
        if self.is_strict:
            raise ModelError(message, location)
        problem = Problem(f"{message} They are taken in their order.", location)
        warnings.warn(str(problem), SdflowWarning, stacklevel=1)

    def _by_label(self, shape: Shape, equation: Equation) -> Expression:
        label, labelled = element_name(shape.variable.name, equation.subscripts), self.labelled
        found: dict[int, Any] = {}
        for change in changes_for(
            label, shape, shape.cells, labelled if self.are_points else _worded(labelled)
        ):
            if not isinstance(change.value, Table if self.are_points else float):
                raise InputError(f"'{label}' takes a number for each element. For a time series, use data().")
            found |= dict.fromkeys(change.cells.tolist(), change.value)
        if missing := [cell for cell in shape.cells_of(equation).tolist() if cell not in found]:
            raise InputError(
                f"No value is given for '{shape.label(missing[0])}'"
                + f" and {len(missing) - 1:,} more" * (len(missing) > 1)
                + ". Add it, or leave it to another declaration with excepting=[...]."
            )
        unused = Table((0.0,), (0.0,)) if self.are_points else 0.0
        values = [found.get(cell, unused) for cell in shape.listed_cells(equation).tolist()]
        if self.are_points:
            return Tables(tuple(Table(each.xs, each.ys, each.bounds) for each in values))
        return Numbers(tuple(values))


def numbers_by_element(value: Any, *, is_strict: bool = True) -> ElementValues | None:
    """None for what is one value."""
    if isinstance(value, Term | str) or not isinstance(value, Iterable) or getattr(value, "ndim", 1) == 0:
        return None
    if isinstance(value, Mapping):
        return ElementValues(_numbers_in(value))
    if isinstance(value, Set):
        refuse("A set has no order. Give a list, or a dict by element.")
    has_labels = hasattr(value, "to_numpy")
    array = np.array(value if hasattr(value, "ndim") else list(value), dtype=object)
    if any(isinstance(each, Sequence | np.ndarray) and not isinstance(each, str) for each in array.flat):
        refuse("The inner lists differ in length. Each needs a number for every element.")
    listed = Numbers(tuple(map(_number, array.flat)))
    return ElementValues(copy.deepcopy(value) if has_labels else None, listed, array.shape, False, is_strict)


def points_by_element(points: Any) -> ElementValues | None:
    """None unless it is a dict whose keys are elements."""
    if isinstance(points, Mapping) and points and all(isinstance(key, str | tuple) for key in points):
        return ElementValues(copy.deepcopy(points), are_points=True)
    return None


def _number(value: Any) -> float:
    node = as_term(value).node
    if not isinstance(node, Number):
        refuse(f"Values by element are plain numbers only, and {as_term(value)} is not one. {_EQUATIONS}")
    return node.value


def _numbers_in(value: Any) -> Any:
    if isinstance(value, Mapping):
        if not value:
            refuse("This dict is empty. Give a number for each element.")
        return {key: _numbers_in(part) for key, part in value.items()}
    return (
        copy.deepcopy(value)
        if isinstance(value, Iterable) and not isinstance(value, Term | str)
        else _number(value)
    )


def _labels(value: Any) -> list[Any]:
    """Those along every axis, other than the plain count that pandas gives by default."""
    axes = value.indexes.values() if hasattr(value, "coords") else getattr(value, "axes", ())
    keys = (key for axis in axes if list(axis) != list(range(len(axis))) for key in axis)
    return [label for key in keys for label in (key if isinstance(key, tuple) else (key,))]


def _names_elements(value: Any, shape: Shape) -> bool:
    keys = [canonical(_text(label)) for label in _labels(value)]
    return any(key in dimension.positions for key in keys for dimension in shape.dimensions)


def _worded(value: Any) -> Any:
    """With its labels as text, since `params` would take a number for a time."""
    if isinstance(value, Mapping):
        return {key if isinstance(key, tuple) else _text(key): _worded(part) for key, part in value.items()}
    if hasattr(value, "columns"):
        return value.rename(index=_text, columns=_text)
    return value.rename(_text) if hasattr(value, "iloc") else value


def _text(label: Any) -> str:
    return number_text(float(label)) if isinstance(label, Real) else str(label)
