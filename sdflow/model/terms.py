"""Python's operators over expression trees."""

from __future__ import annotations

import inspect
import linecache
import math
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from types import FrameType
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias, cast

from sdflow.errors import Location
from sdflow.model.expressions import (
    Binary,
    BinaryOperator,
    Call,
    Expression,
    Index,
    LookupCall,
    Number,
    Ref,
    Table,
    Text,
    Unary,
    transform,
)
from sdflow.model.notation import expression_text
from sdflow.model.subscripts import Subscript
from sdflow.model.usage import UsageError
from sdflow.model.variables import Variable

Operand: TypeAlias = "Term | float"
Argument: TypeAlias = "Term | float | str | Table | Subscript"
Indices: TypeAlias = "Subscript | str | tuple[Subscript | str, ...]"

OVER = "<over>"
"""The name of a call that marks subscripts as reduced. It is gone once bare names have their subscripts."""

NAME_IT_FIRST = "Give it a name first, as in v.Name = stock(100), and then write v.Name."

DELETED = object()
"""What `del` declares a variable to be."""

_LIBRARY = tuple(str(Path(__file__).parent.with_name(name)) for name in ("model", "functions", "declare"))


def _binary(operator: BinaryOperator, reflected: bool = False) -> Callable[[Term, Operand], Term]:
    def apply(self: Term, other: Operand) -> Term:
        if isinstance(other, str | Subscript):
            refuse(f"{other!r} is not a number. For a subscript s, write s.position or s.is_('element').")
        left, right = (as_term(other), self) if reflected else (self, as_term(other))
        return Term(Binary(operator, left.node, right.node), (*left.subscripts, *right.subscripts))

    return apply


class Term:
    """Part of an equation. Use `&`, `|` and `~` for and, or and not."""

    # A variable's name is a Term too, not a subclass, or Python would turn `a[i] > b` into `b < a[i]`.
    __slots__ = ("_declare", "_variable", "node", "subscripts")

    def __init__(
        self,
        node: Expression,
        subscripts: Iterable[Subscript] = (),
        declare: Callable[[Indices, Any], None] | None = None,
        variable: Callable[[], Variable | None] | None = None,
    ) -> None:
        self.node = node
        self.subscripts = tuple({id(each): each for each in subscripts}.values())
        self._declare, self._variable = declare, variable

    __add__, __radd__ = _binary("+"), _binary("+", reflected=True)
    __sub__, __rsub__ = _binary("-"), _binary("-", reflected=True)
    __mul__, __rmul__ = _binary("*"), _binary("*", reflected=True)
    __truediv__, __rtruediv__ = _binary("/"), _binary("/", reflected=True)
    __pow__, __rpow__ = _binary("^"), _binary("^", reflected=True)
    __and__, __rand__ = _binary("and"), _binary("and", reflected=True)
    __or__, __ror__ = _binary("or"), _binary("or", reflected=True)
    __lt__, __le__, __gt__, __ge__ = _binary("<"), _binary("<="), _binary(">"), _binary(">=")

    def __eq__(self, other: Operand) -> Term:  # type: ignore[override]
        return _binary("=")(self, other)

    def __ne__(self, other: Operand) -> Term:  # type: ignore[override]
        return _binary("<>")(self, other)

    def __neg__(self) -> Term:
        return Term(Unary("-", self.node), self.subscripts)

    def __pos__(self) -> Term:
        return self

    def __invert__(self) -> Term:
        return Term(Unary("not", self.node), self.subscripts)

    def __abs__(self) -> Term:
        return call("ABS", (self,))

    def __floordiv__(self, other: Operand) -> Term:
        from sdflow.model.numpy_terms import floor

        return floor(self / other)

    def __rfloordiv__(self, other: Operand) -> Term:
        from sdflow.model.numpy_terms import floor

        return floor(other / self)

    def __mod__(self, other: Operand) -> Term:
        from sdflow.model.numpy_terms import remainder

        return remainder(self, other)

    def __rmod__(self, other: Operand) -> Term:
        from sdflow.model.numpy_terms import remainder

        return remainder(other, self)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        from sdflow.model.numpy_terms import numpy_term

        if method != "__call__":
            refuse(f"NumPy's {ufunc.__name__}.{method} has no meaning in an equation. Use SUM or its kin.")
        return numpy_term(ufunc, inputs, options)

    def __array_function__(
        self, function: Any, types: Any, arguments: Sequence[Any], options: Mapping[str, Any]
    ) -> Any:
        from sdflow.model.numpy_terms import numpy_term

        return numpy_term(function, arguments, options)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Callable[..., Term]:
            """NumPy's functions as methods, as in `x.sum()`. NumPy looks for them on the terms of a list."""
            from sdflow.model.numpy_terms import numpy_method

            return numpy_method(self, name)

    def __xor__(self, other: Operand) -> NoReturn:
        refuse("In Python, ^ is not a power. Write a ** b.")

    def __matmul__(self, other: Operand) -> NoReturn:
        refuse("Arrays match by subscript, so write a @ b as SUM(a * b, over=subscript).")

    __rxor__, __rmatmul__ = __xor__, __matmul__

    def __bool__(self) -> NoReturn:
        self._has_no_value(
            "Use IF_THEN_ELSE, MIN, MAX, & and | in place of Python's if, min, max, and, or; "
            "and write a < b < c as (a < b) & (b < c). np.where, np.minimum and np.maximum work too."
        )

    def __float__(self) -> NoReturn:
        self._has_no_value(
            "In place of math.exp and its kin, use NumPy's, such as np.exp, or those of sdflow.functions, "
            "such as EXP. An equation needs no float()."
        )

    def __int__(self) -> NoReturn:
        self._has_no_value("In place of Python's int and round, use INTEGER, np.floor, np.ceil or np.round.")

    __trunc__ = __floor__ = __ceil__ = __int__

    def __round__(self, digits: int | None = None) -> NoReturn:
        self.__int__()

    def __iter__(self) -> NoReturn:
        refuse(
            f"'{self}' cannot be looped over. In place of Python's sum, min and max of its elements, "
            "use SUM(..., over=subscript), VMIN and VMAX, or np.sum, np.min and np.max."
        )

    def __getitem__(self, indices: Indices) -> Term:
        names, subscripts = index_names(indices)
        return Term(replace(self._name("take subscripts"), indices=tuple(map(Index, names))), subscripts)

    def __setitem__(self, indices: Indices, definition: Any) -> None:
        """Declare these elements of a variable."""
        if self._declare is None:
            refuse(f"'{self}' cannot be declared. Write v.Name[...] = ...")
        self._declare(indices, definition)

    def __delitem__(self, indices: Indices) -> None:
        """Take back the declaration of these elements."""
        if self._declare is None:
            refuse(f"'{self}' cannot be deleted. Write del v.Name[...]")
        self._declare(indices, DELETED)

    def __call__(self, argument: Operand) -> Term:
        """Read a lookup."""
        value = as_term(argument)
        return Term(LookupCall(self._name("be called"), value.node), (*self.subscripts, *value.subscripts))

    def __repr__(self) -> str:
        return expression_text(self.node)

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        """A declared name shows as its variable does."""
        variable = self._variable() if self._variable else None
        return {"text/plain": repr(variable), "text/html": variable._repr_html_()} if variable else {}

    def _has_no_value(self, advice: str) -> NoReturn:
        refuse(f"'{self}' has no value until the model runs. {advice}")

    def _name(self, action: str) -> Ref:
        if not isinstance(self.node, Ref):
            refuse(f"Only a variable can {action}, and '{self}' is not one.")
        return self.node


def as_term(value: Argument) -> Term:
    if isinstance(value, Term):
        return value
    if isinstance(value, Subscript):
        return value.position
    if isinstance(value, str | Table):
        return Term(Text(value) if isinstance(value, str) else value)
    if isinstance(value, bool):
        refuse("Python decided this comparison before the run. For a subscript s, write s.is_('element').")
    if getattr(value, "ndim", None) == 0:
        value = cast(Any, value).item()
    if not isinstance(value, Real) or isinstance(value, bool) or not math.isfinite(value):
        refuse(f"{reprlib.repr(value)} cannot be part of an equation.{_remedy(value)}")
    return Term(Number(float(value)))


def call(
    name: str, arguments: Iterable[Argument], over: Indices | None = None, outputs: Iterable[Term] = ()
) -> Term:
    """A call of a function or macro. `over` names the subscripts that it reduces; `()` means all."""
    terms, results = list(map(as_term, arguments)), list(outputs)
    names, subscripts = index_names(() if over is None else over)
    references = tuple(result._name("be an output") for result in results)
    node = Call(name, tuple(term.node for term in terms), references, caller())
    used = [each for term in (*terms, *results) for each in term.subscripts]
    return Term(node if over is None else Call(OVER, (node, *map(Ref, names))), (*used, *subscripts))


def mark_reduced(node: Expression, keys: set[str]) -> Expression:
    def mark(part: Expression) -> Expression:
        if not isinstance(part, Ref):
            return part
        indices = (Index(index.name, index.reduced or index.key in keys) for index in part.indices)
        return replace(part, indices=tuple(indices))

    return transform(node, mark)


def index_names(indices: Indices) -> tuple[tuple[str, ...], tuple[Subscript, ...]]:
    """The names between the brackets, and those of them that are subscripts."""
    items = indices if isinstance(indices, tuple) else (indices,)
    for item in items:
        if not isinstance(item, Subscript | str):
            refuse(f"{item!r} cannot be a subscript. Give a Subscript, or the name of an element.")
    names = tuple(item if isinstance(item, str) else item.name for item in items)
    return names, tuple(item for item in items if isinstance(item, Subscript))


def caller() -> Location | None:
    """The line of the modeller's Python that is being run."""
    frame = inspect.currentframe()
    while frame is not None and _is_library(frame):
        frame = frame.f_back
    if frame is None:
        return None
    file = frame.f_code.co_filename
    return Location(file, frame.f_lineno, text=linecache.getline(file, frame.f_lineno).rstrip())


def _is_library(frame: FrameType) -> bool:
    is_go_between = str(frame.f_globals.get("__name__")).startswith(("numpy.", "pandas."))
    return is_go_between or frame.f_code.co_filename.startswith(_LIBRARY)


def _remedy(value: object) -> str:
    if isinstance(value, Iterable):
        return " Give values by element a variable of their own, as in v.Name[region] = constant([1, 2])."
    if hasattr(value, "notes"):
        return f" {NAME_IT_FIRST}"
    return " Write the equation itself, not a function that gives it." if callable(value) else ""


def refuse(message: str) -> NoReturn:
    raise UsageError(message, caller())
