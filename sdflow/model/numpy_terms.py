"""What NumPy's functions mean in an equation. Each becomes operators and built-in functions."""

from __future__ import annotations

import inspect
import math
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from sdflow.errors import InputError
from sdflow.model.expressions import Call, Ref, walk
from sdflow.model.params import make_table
from sdflow.model.subscripts import Subscript
from sdflow.model.terms import OVER, Indices, Operand, Term, as_term, call, index_names, refuse

_BUILT_IN = {
    "absolute": "ABS", "fabs": "ABS", "trunc": "INTEGER", "fix": "INTEGER", "sqrt": "SQRT", "exp": "EXP",
    "log": "LN", "gammaln": "GAMMA LN", "sin": "SIN", "cos": "COS", "tan": "TAN", "arcsin": "ARCSIN",
    "arccos": "ARCCOS", "arctan": "ARCTAN", "sinh": "SINH", "cosh": "COSH", "tanh": "TANH", "minimum": "MIN",
    "fmin": "MIN", "maximum": "MAX", "fmax": "MAX", "fmod": "MODULO",
}  # fmt: skip
_REDUCTIONS = {"sum": "SUM", "prod": "PROD", "min": "VMIN", "amin": "VMIN", "max": "VMAX", "amax": "VMAX"}
_REPEATABLE = {*_BUILT_IN.values(), *_REDUCTIONS.values(), OVER, "LOG", "IF THEN ELSE", "XIDZ", "ZIDZ"}
# These only hold terms, as they would any other object.
_CONTAINERS = {"ndim", "shape", "size", "stack", "hstack", "atleast_1d", "append"}


def numpy_term(function: Any, arguments: Sequence[Any], options: Mapping[str, Any]) -> Any:
    name = function.__name__
    if name in _CONTAINERS:
        return inspect.unwrap(function)(*arguments, **options)
    if name not in _MEANINGS:
        refuse(
            f"NumPy's {name} has no meaning in an equation. Write it with the operators and the functions of "
            "sdflow.functions. Arrays match by subscript, as in SUM(a * b, over=subscript)."
        )
    return _applied(name, *arguments, **options)


def numpy_method(term: Term, name: str) -> Callable[..., Term]:
    if name not in _MEANINGS:
        raise AttributeError(f"An equation has no '{name}'. For a variable's details, see model[name].")
    return partial(_applied, name, term)


def _applied(name: str, /, *arguments: Any, **options: Any) -> Any:
    try:
        inspect.signature(_MEANINGS[name]).bind(*arguments, **options)
    except TypeError as error:
        refuse(f"In an equation, NumPy's {name} cannot take these arguments: {error}.")
    return _MEANINGS[name](*map(_plain, arguments), **options)


def floor(x: Operand) -> Term:
    whole = _call("INTEGER", _repeated(x))
    return _where(x < whole, whole - 1, whole)


def remainder(dividend: Operand, divisor: Operand) -> Term:
    """With the sign of the divisor, as in Python. MODULO has the sign of the dividend."""
    rest = _call("MODULO", _repeated(dividend), _repeated(divisor))
    return _where(rest * divisor < 0, rest + divisor, rest)


def _ceil(x: Term) -> Term:
    whole = _call("INTEGER", _repeated(x))
    return _where(x > whole, whole + 1, whole)


def _round(a: Term, decimals: int = 0) -> Term:
    """A half goes to the even number, as in NumPy."""
    if decimals:
        scale = 10.0 ** abs(operator.index(decimals))
        return _round(a * scale) / scale if decimals > 0 else _round(a / scale) * scale
    is_half_past_even = abs(_call("MODULO", _repeated(a), 2)) == 0.5
    return _call("INTEGER", _where(is_half_past_even, a, a + _call("MODULO", a, 1)))


def _arctan2(y: Operand, x: Operand) -> Term:
    """From the half angle, which has no division by a zero `x`."""
    y, x = _repeated(y), _repeated(x)
    radius = _call("SQRT", x**2 + y**2)
    on_the_left = _where(y == 0, math.pi, 2 * _call("ARCTAN", _call("ZIDZ", radius - x, y)))
    return _where(x < 0, on_the_left, 2 * _call("ARCTAN", _call("ZIDZ", y, radius + x)))


def _odd(magnitude: Callable[[Term], Term]) -> Callable[[Term], Term]:
    return lambda x: _where(_repeated(x) < 0, -1, 1) * magnitude(abs(x))


def _logaddexp(a: Operand, b: Operand) -> Term:
    return _call("MAX", a, b) + _call("LN", 1 + _call("EXP", -abs(_repeated(a) - _repeated(b))))


def _where(condition: Operand, x: Operand, y: Operand) -> Term:
    return _call("IF THEN ELSE", condition, x, y)


def _select(condlist: Sequence[Operand], choicelist: Sequence[Operand], default: Operand = 0) -> Operand:
    if len(condlist) != len(choicelist):
        refuse("NumPy's select takes one choice for each condition.")
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = _where(condition, choice, default)
    return default


def _clip(a: Operand, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Operand:
    for function, endless, bounds in (("MAX", -math.inf, (a_min, min)), ("MIN", math.inf, (a_max, max))):
        for bound in bounds:
            if isinstance(bound, Term) or not (bound is None or np.array_equal(bound, endless)):
                a = _call(function, a, bound)
    return a


def _interp(x: Operand, xp: Any, fp: Any) -> Term:
    if not (np.ndim(xp) == np.ndim(fp) == 1 and len(xp) == len(fp)):
        refuse("In an equation, NumPy's interp takes two lists of numbers, of the same length.")
    try:
        table = make_table(list(zip(xp, fp, strict=True)), "interp")
    except InputError as error:
        refuse(str(error))
    return call("WITH LOOKUP", (x, table))


def _reduction(name: str, a: Term, axis: Indices | None = None) -> Term:
    axes = () if axis is None else axis if isinstance(axis, tuple) else (axis,)
    if not all(isinstance(each, Subscript | str) for each in axes):
        refuse(f"In an equation, an axis is a Subscript, as in np.sum(x, axis=region), and not {axis!r}.")
    return call(name, (a,), axes)


def _mean(a: Term, axis: Indices | None = None) -> Term:
    mean = _reduction("SUM", a, axis)
    if not axis:
        return mean / _reduction("SUM", a**0)  # its subscripts are not known yet
    for name in index_names(axis)[0]:
        mean /= _call("ELMCOUNT", Term(Ref(name)))
    return mean


def _call(name: str, *arguments: Operand) -> Term:
    return call(name, arguments)


def _repeated(operand: Operand) -> Term:
    """For one that is written out more than once: each copy of a random draw would differ."""
    term = as_term(operand)
    for node in walk(term.node):
        if isinstance(node, Call) and node.name not in _REPEATABLE:
            refuse(f"This would work out {node.name} more than once. Give that a variable of its own.")
    return term


def _plain(value: Any) -> Any:
    """An operator on one of NumPy's own numbers would only call NumPy again."""
    return value.item() if isinstance(value, np.ndarray | np.generic) and not value.ndim else value


def _operator(apply: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda a, b: apply(*(each if isinstance(each, int | float) else as_term(each) for each in (a, b)))


_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "add": operator.add, "subtract": operator.sub, "multiply": operator.mul, "divide": operator.truediv,
    "power": operator.pow, "float_power": operator.pow, "floor_divide": operator.floordiv,
    "remainder": operator.mod, "less": operator.lt, "less_equal": operator.le, "greater": operator.gt,
    "greater_equal": operator.ge, "equal": operator.eq, "not_equal": operator.ne,
    "logical_and": operator.and_, "bitwise_and": operator.and_, "logical_or": operator.or_,
    "bitwise_or": operator.or_, "bitwise_xor": operator.xor,
}  # fmt: skip

_MEANINGS: dict[str, Callable[..., Any]] = {
    **{name: partial(_call, own) for name, own in _BUILT_IN.items()},
    **{name: partial(_reduction, own) for name, own in _REDUCTIONS.items()},
    **{name: _operator(apply) for name, apply in _OPERATORS.items()},
    "negative": lambda x: -x,
    "positive": lambda x: x,
    "logical_not": lambda x: ~x,
    "invert": lambda x: ~x,
    "logical_xor": lambda a, b: (as_term(a) != 0) != (as_term(b) != 0),
    "square": lambda x: x**2,
    "reciprocal": lambda x: 1 / x,
    "hypot": lambda a, b: _call("SQRT", a**2 + b**2),
    "cbrt": _odd(lambda x: x ** (1 / 3)),
    "arcsinh": _odd(lambda x: _call("LN", x + _call("SQRT", x**2 + 1))),
    "arccosh": lambda x: _call("LN", _repeated(x) + _call("SQRT", x**2 - 1)),
    "arctanh": lambda x: _call("LN", (1 + _repeated(x)) / (1 - x)) / 2,
    "arctan2": _arctan2,
    "copysign": lambda x, y: _where(as_term(y) < 0, -1, 1) * _call("ABS", x),
    "logaddexp": _logaddexp,
    "logit": lambda x: _call("LN", _repeated(x) / (1 - x)),
    "exp2": lambda x: 2**x,
    "expm1": lambda x: _call("EXP", x) - 1,
    "expit": lambda x: 1 / (1 + _call("EXP", -x)),
    "log1p": lambda x: _call("LN", 1 + x),
    "log2": lambda x: _call("LOG", x, 2),
    "log10": lambda x: _call("LOG", x, 10),
    "deg2rad": lambda x: x * (math.pi / 180),
    "radians": lambda x: x * (math.pi / 180),
    "rad2deg": lambda x: x * (180 / math.pi),
    "degrees": lambda x: x * (180 / math.pi),
    "sign": lambda x: _where(_repeated(x) > 0, 1, _where(x < 0, -1, 0)),
    "heaviside": lambda x, at_zero: _where(_repeated(x) > 0, 1, _where(as_term(x) < 0, 0, at_zero)),
    "any": lambda a, axis=None: _reduction("VMAX", a != 0, axis),
    "all": lambda a, axis=None: _reduction("VMIN", a != 0, axis),
    "floor": floor,
    "ceil": _ceil,
    "rint": _round,
    "round": _round,
    "around": _round,
    "where": _where,
    "select": _select,
    "clip": _clip,
    "interp": _interp,
    "mean": _mean,
    "average": _mean,
}
