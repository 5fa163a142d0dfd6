"""Variables and their equations, as the modeller wrote them."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple, TypeAlias, TypeVar

from sdflow import limits
from sdflow.errors import Location, ModelError
from sdflow.model.expressions import (
    STOCK_FUNCTIONS,
    Call,
    Expression,
    Number,
    Numbers,
    Ref,
    Text,
    children,
    references,
)
from sdflow.model.names import canonical

EquationKind: TypeAlias = Literal["value", "fixed", "data", "lookup", "text"]
Interpolation: TypeAlias = Literal["interpolate", "raw", "hold backward", "look forward"]

_OUTSIDE_CONSTANTS = {"get xls constants", "get direct constants", "get vdf constants", "get 123 constants"}
_FRAMES_PER_LEVEL = 12


class Range(NamedTuple):
    """The values that a variable is expected to take, and the step of its slider."""

    minimum: float | None = None
    maximum: float | None = None
    step: float | None = None


@dataclass(frozen=True)
class Equation:
    """One definition, covering the elements that `subscripts` names less those in `exceptions`.

    `kind` is Vensim's `=` (value), `==` (fixed), `:=` (data), `name(...)` (lookup) or `:IS:` (text).
    Data that comes from a file given at load time has the value `Missing()`.
    """

    value: Expression
    subscripts: tuple[str, ...] = ()
    exceptions: tuple[tuple[str, ...], ...] = ()
    kind: EquationKind = "value"
    interpolation: Interpolation | None = None
    location: Location | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        level, depth, terms = [self.value], 0, 0
        while level:
            depth, terms = depth + 1, terms + len(level)
            if depth > limits.EQUATION_DEPTH or terms > limits.EQUATION_TERMS:
                raise ModelError(
                    f"This equation is past the limit of {limits.EQUATION_DEPTH:,} nested operations or "
                    f"{limits.EQUATION_TERMS:,} terms. Split it into several variables.",
                    self.location,
                )
            level = [child for node in level for child in children(node)]
        # Trees are walked recursively, and a sum of 300 terms is 300 levels deep.
        if sys.getrecursionlimit() < 500 + depth * _FRAMES_PER_LEVEL:
            sys.setrecursionlimit(500 + depth * _FRAMES_PER_LEVEL)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Another process, such as a cluster's worker, needs that room too."""
        vars(self).update(state)
        self.__post_init__()


@dataclass(frozen=True, repr=False)
class Variable:
    """A named quantity. Its class says what role it plays; its equations alone decide its values."""

    name: str
    equations: tuple[Equation, ...]
    units: str = ""
    doc: str = ""
    range: Range | None = None
    sector: str = ""
    supplementary: bool = False

    def __repr__(self) -> str:
        from sdflow.model.descriptions import variable_text

        return variable_text(self)

    def _repr_html_(self) -> str:
        from sdflow.model.descriptions import variable_html

        return variable_html(self)

    @property
    def key(self) -> str:
        return canonical(self.name)

    @property
    def location(self) -> Location | None:
        return self.equations[0].location if self.equations else None

    def references(self) -> Iterator[Ref]:
        for equation in self.equations:
            yield from references(equation.value)


@dataclass(frozen=True, repr=False)
class Stock(Variable):
    """An accumulation: `INTEG(net flow, initial value)`."""


@dataclass(frozen=True, repr=False)
class Flow(Variable):
    """A rate, with the names of the stocks that it drains and fills."""

    drains: tuple[str, ...] = ()
    fills: tuple[str, ...] = ()


@dataclass(frozen=True, repr=False)
class Aux(Variable):
    """A value computed from other variables."""


@dataclass(frozen=True, repr=False)
class Constant(Variable):
    """Numbers that hold for a whole run, or a string."""


@dataclass(frozen=True, repr=False)
class Lookup(Variable):
    """A function of one argument, given by points."""


@dataclass(frozen=True, repr=False)
class Data(Variable):
    """A time series that comes from outside the model."""


@dataclass(frozen=True)
class Macro:
    """A function written as equations. Its value is its variable of the same name."""

    name: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    variables: tuple[Variable, ...]
    location: Location | None = field(default=None, compare=False, repr=False)

    @property
    def key(self) -> str:
        return canonical(self.name)


@dataclass(frozen=True)
class RealityCheck:
    """A Vensim constraint or test input. It is kept as text and never run."""

    name: str
    text: str
    units: str = ""
    doc: str = ""
    sector: str = ""


_Role = TypeVar("_Role", bound=Variable)


def as_role(variable: Variable, role: type[_Role], **changes: Any) -> _Role:
    """The same variable as an instance of another class."""
    return role(**{each.name: getattr(variable, each.name) for each in fields(Variable)} | changes)


def classified(variable: Variable) -> Variable:
    """The variable in the class that its equations call for. `Model` then finds the flows."""
    values = [equation.value for equation in variable.equations]
    kinds = {equation.kind for equation in variable.equations}
    role: type[Variable] = Aux
    if "lookup" in kinds:
        role = Lookup
    elif any(isinstance(value, Call) and value.key in STOCK_FUNCTIONS for value in values):
        role = Stock
    elif isinstance(variable, Flow):
        role = Flow
    elif "data" in kinds:
        role = Data
    elif all(map(_is_constant, values)):
        role = Constant
    return variable if type(variable) is role else as_role(variable, role)


def _is_constant(value: Expression) -> bool:
    return isinstance(value, Number | Numbers | Text) or (
        isinstance(value, Call) and value.key in _OUTSIDE_CONSTANTS
    )


def has_values(variable: Variable) -> bool:
    """Whether a run gives it numbers over time, as it gives a lookup or a string none."""
    return not isinstance(variable, Lookup) and variable.equations[0].kind != "text"
