"""Matches labelled values to an array's elements: mappings, pandas objects and xarray's DataArray."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from numbers import Real
from typing import Any

from sdflow.errors import InputError
from sdflow.model.names import canonical, split_element_name
from sdflow.model.notation import number_text
from sdflow.model.shapes import Shape

_Entry = tuple[tuple[str, ...], Any]


def is_series(array: Any, shape: Shape) -> bool:
    """Whether a DataArray holds points over time, or over the x of a lookup."""
    return array.ndim == 1 and _is_along_x(array, array.dims[0], shape)


def labelled_entries(name: str, shape: Shape, value: Any) -> list[_Entry]:
    """The elements and the value of each entry. It is empty if the labels are not elements, or are absent."""
    if not shape.dimensions:
        return []
    axes, entries = (
        _from_xarray(name, value, shape) if hasattr(value, "coords") else _from_items(value, shape)
    )
    chosen = split_element_name(name)[1] if canonical(name) != shape.variable.key else ()
    return [(_placed(shape, chosen, axes, labels), part) for labels, part in entries]


def _from_items(value: Any, shape: Shape) -> tuple[Sequence[Any], list[_Entry]]:
    if not hasattr(value, "items"):
        return (), []
    if hasattr(value, "columns"):
        if not _are_elements(value.columns, shape):
            return (), []
        columns = [(_labels(key), column) for key, column in value.items()]
        if not _are_elements(value.index, shape):
            return value.columns.names, columns
        cells = [((*_labels(row), *own), part) for own, column in columns for row, part in column.items()]
        return [*value.index.names, *value.columns.names], cells
    keys = value.index if hasattr(value, "index") else value.keys()
    entries = [(_labels(key), part) for key, part in value.items()] if _are_elements(keys, shape) else []
    return getattr(keys, "names", ()), entries


def _from_xarray(name: str, array: Any, shape: Shape) -> tuple[Sequence[Any], list[_Entry]]:
    axes = [axis for axis in array.dims if not _is_along_x(array, axis, shape)]
    named = {canonical(each.name): each.elements for each in shape.dimensions}
    if not any(axis in array.coords or canonical(str(axis)) in named for axis in axes):
        return (), []
    labels = []
    for axis in axes:
        own = array[axis].values.tolist() if axis in array.coords else named.get(canonical(str(axis)), ())
        if len(own) != array.sizes[axis]:
            raise InputError(f"The values for '{name}' need the names of its elements along '{axis}'.")
        labels.append([_text(each) for each in own])
    ordered = array.transpose(*axes, ...)
    source = ordered if len(axes) < array.ndim else ordered.values
    places = itertools.product(*(range(len(each)) for each in labels))
    return axes, list(zip(itertools.product(*labels), (source[place] for place in places), strict=True))


def _is_along_x(array: Any, axis: Any, shape: Shape) -> bool:
    return axis in array.coords and array[axis].dtype.kind in "iuf" and not _names_subscript(axis, shape)


def _are_elements(keys: Any, shape: Shape) -> bool:
    """Numbers are times, unless their axis has the name of a subscript."""
    is_named = _names_subscript(getattr(keys, "name", None), shape)
    return is_named or all(isinstance(key, str | tuple) for key in keys)


def _names_subscript(axis: Any, shape: Shape) -> bool:
    return isinstance(axis, str) and any(canonical(axis) == canonical(each.name) for each in shape.dimensions)


def _labels(key: Any) -> tuple[str, ...]:
    if isinstance(key, str):
        return split_element_name(f"_[{key}]")[1]
    return tuple(map(_text, key if isinstance(key, tuple) else [key]))


def _text(label: Any) -> str:
    return number_text(float(label)) if isinstance(label, Real) else str(label)


def _placed(
    shape: Shape, chosen: Sequence[str], axes: Sequence[Any], labels: tuple[str, ...]
) -> tuple[str, ...]:
    """Each label goes to the subscript that its axis is named for, or else to the first that has it.

    Subscripts that get no label stay whole, for the value to fill.
    """
    dimensions = shape.dimensions
    elements = list(chosen or (each.name for each in dimensions))
    free = [at for at, each in enumerate(dimensions) if canonical(elements[at]) not in each.positions]
    if len(labels) > len(free):
        return labels
    names = [canonical(str(axis)) for axis in axes] if len(axes) == len(labels) else [""] * len(labels)
    own = [canonical(each.name) for each in dimensions]
    for axis, label in sorted(zip(names, labels, strict=True), key=lambda pair: pair[0] not in own):
        holding = [at for at in free if canonical(label) in dimensions[at].positions]
        at = next((at for at in free if own[at] == axis), (holding or free)[0])
        elements[at] = label
        free.remove(at)
    return tuple(elements)
