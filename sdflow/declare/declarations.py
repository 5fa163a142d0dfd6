"""The right-hand sides of a declared model: what a variable is, before it has a name."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, NoReturn, TypeAlias, TypedDict, Unpack

import numpy as np

from sdflow.declare.element_values import ElementValues, numbers_by_element, points_by_element
from sdflow.errors import InputError, ModelError
from sdflow.model.expressions import Missing, Ref, Tables, references
from sdflow.model.params import make_table
from sdflow.model.subscripts import Subscript
from sdflow.model.terms import NAME_IT_FIRST, Indices, Operand, Term, as_term, call, caller, refuse
from sdflow.model.variables import EquationKind, Interpolation

Values: TypeAlias = "Operand | Iterable[Any]"
"""An equation, or a number for each element."""

NET_FLOW = Ref("<net flow>")
"""Stands for the flows that name a stock, until the model is built."""


class Notes(TypedDict, total=False):
    """What any declaration may add. `excepting` leaves elements to other declarations of the variable."""

    units: str
    doc: str
    range: tuple[float | None, ...]
    supplementary: bool
    excepting: Sequence[Indices]


@dataclass(frozen=True, eq=False, repr=False)
class Declaration:
    """With `by_element`, those values are the variable's own, or a stock's initial ones."""

    value: Term
    notes: Notes = field(default_factory=lambda: Notes())
    kind: EquationKind = "value"
    interpolation: Interpolation | None = None
    is_flow: bool = False
    drains: tuple[Ref, ...] = ()
    fills: tuple[Ref, ...] = ()
    by_element: ElementValues | None = None

    def __post_init__(self) -> None:
        if unknown := set(self.notes) - Notes.__optional_keys__:
            known = ", ".join(sorted(Notes.__optional_keys__))
            raise ModelError(
                f"'{min(unknown)}' is not something to say of a variable. Use: {known}.", caller()
            )
        if isinstance(excepted := self.notes.get("excepting"), str | Subscript):
            self.notes["excepting"] = [excepted]
        ends: Any = self.notes.get("range", ())
        is_listed = isinstance(ends, Iterable) and len(ends := tuple(ends)) <= 3
        if not (is_listed and all(each is None or isinstance(each, Real) for each in ends)):
            refuse(f"A range is (minimum, maximum) or (minimum, maximum, step), in numbers, not {ends!r}.")

    def __repr__(self) -> str:
        return "<a declaration>"

    def _is_unnamed(self, *_: object) -> NoReturn:
        refuse(f"A declaration cannot be part of an equation. {NAME_IT_FIRST}")

    __add__ = __sub__ = __mul__ = __truediv__ = __pow__ = __neg__ = __call__ = _is_unnamed
    __radd__ = __rsub__ = __rmul__ = __rtruediv__ = __rpow__ = __lt__ = __le__ = __gt__ = __ge__ = _is_unnamed


def stock(initial: Values, *, rate: Operand | None = None, **notes: Unpack[Notes]) -> Declaration:
    """An accumulation. It changes by the flows that name it, or else by `rate`.

    Initial numbers by element, as `constant` takes them, become a constant named `Initial <name>`.
    """
    value, by_element = _value(initial)
    integral = call("INTEG", [Term(NET_FLOW) if rate is None else rate, value])
    return Declaration(integral, notes, by_element=by_element)


def flow(
    rate: Values,
    *,
    drains: Term | Sequence[Term] = (),
    fills: Term | Sequence[Term] = (),
    **notes: Unpack[Notes],
) -> Declaration:
    """A rate out of and into stocks. Subscripts that a stock lacks are summed over."""
    value, by_element = _value(rate)
    return Declaration(
        value, notes, is_flow=True, drains=_stocks(drains), fills=_stocks(fills), by_element=by_element
    )


def aux(value: Values, **notes: Unpack[Notes]) -> Declaration:
    """A value computed from other variables."""
    term, by_element = _value(value)
    return Declaration(term, notes, by_element=by_element)


def constant(value: Any = None, *, fixed: bool = False, **notes: Unpack[Notes]) -> Declaration:
    """A number, a string, or a number for each element: nested lists, a dict, an array or a pandas object.

    Without a value, the constant has to be given one by a parameter table or by `params`.
    `fixed` is Vensim's `==`: a constant, such as a unit conversion, that nobody is meant to change.
    """
    if value is None:
        return Declaration(Term(Missing()), notes)
    if isinstance(value, str):
        return Declaration(as_term(value), notes, "text")
    term, by_element = _value(value, is_strict=False)
    return Declaration(term, notes, "fixed" if fixed else "value", by_element=by_element)


def lookup(points: Any = None, **notes: Unpack[Notes]) -> Declaration:
    """A function given by (x, y) points, or by a list or dict of such by element. Call it to read it."""
    value, by_element = _points(points)
    return Declaration(value, notes, "lookup", by_element=by_element)


def data(points: Any = None, *, between: Interpolation | None = None, **notes: Unpack[Notes]) -> Declaration:
    """A time series: (time, value) points, an equation, or nothing when a data file will supply it."""
    value, by_element = _points(points)
    return Declaration(value, notes, "data", between, by_element=by_element)


def unfinished(*causes: Term, **notes: Unpack[Notes]) -> Declaration:
    """A variable whose causes are known but whose equation is not. It draws and saves, and does not run."""
    names = tuple(reference for cause in causes for reference in references(cause.node))
    return Declaration(Term(Missing(names), [each for cause in causes for each in cause.subscripts]), notes)


def _value(given: Any, *, is_strict: bool = True) -> tuple[Term, ElementValues | None]:
    by_element = numbers_by_element(given, is_strict=is_strict)
    return Term(by_element.listed or Missing()) if by_element else as_term(given), by_element


def _points(points: Any) -> tuple[Term, ElementValues | None]:
    if isinstance(points, Term):
        return points, None
    by_element = points_by_element(points)
    return Term(Missing()) if points is None or by_element else _tables(points), by_element


def _tables(points: Any) -> Term:
    try:
        if isinstance(points, Sequence) and points and np.ndim(points[0]) == 2:
            return Term(Tables(tuple(map(make_table, points))))
        return Term(make_table(points))
    except (InputError, ValueError) as error:
        raise ModelError(str(error), caller()) from None


def _stocks(named: Term | Sequence[Term]) -> tuple[Ref, ...]:
    terms = named if isinstance(named, list | tuple) else [named]
    nodes = [term.node for term in terms if isinstance(term, Term) and isinstance(term.node, Ref)]
    if len(nodes) != len(terms):
        raise ModelError("A flow drains and fills stocks, written as v.Name.", caller())
    return tuple(nodes)
