"""Reads the polarity of a link from the form of an equation, where the form alone settles it.

Stocks and time are taken not to be negative. Anything in doubt gets no sign.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import TypeAlias

from sdflow.model import (
    Binary,
    Call,
    Expression,
    LookupCall,
    Model,
    Number,
    Numbers,
    Polarity,
    Ref,
    Stock,
    Table,
    Tables,
    Unary,
    canonical,
    children,
    references,
)

Sign: TypeAlias = int | None  # 1, -1, 0 for none at all, and None for unknown

_RISING_IN_ALL = {"min", "max", "sum", "vmin", "vmax", "sqrt", "integer"}
_RISING_IN_FIRST = {
    "integ", "active initial", "smooth", "smoothi", "smooth3", "smooth3i", "smooth n", "delay1", "delay1i",
    "delay3", "delay3i", "delay n", "delay fixed", "delay information", "delay material",
}  # fmt: skip
_DEEPEST = 24  # variables followed to learn whether one is positive


class Signs:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._known: dict[str, Sign] = {"time": 1}
        self._depth = 0

    def polarity(self, cause: str, effect: str) -> Polarity:
        slope = _agreed(self._slope(each.value, canonical(cause)) for each in self._model[effect].equations)
        return "+" if slope == 1 else "-" if slope == -1 else ""

    def _slope(self, node: Expression, cause: str) -> Sign:
        """Which way an expression moves when the cause rises."""
        if all(reference.key != cause for reference in references(node)):
            return 0
        match _plain(node):
            case Ref():
                return 1
            case Unary("-", operand):
                return _times(-1, self._slope(operand, cause))
            case Binary(operator, left, right):
                return self._operator_slope(operator, left, right, cause)
            case LookupCall(table, argument) if table.key != cause:
                return _times(_agreed(map(_trend, self._tables(table))), self._slope(argument, cause))
            case Call(key="with lookup", arguments=(argument, Table() as table)):
                return _times(_trend(table), self._slope(argument, cause))
            case Call(key="if then else", arguments=(test, *branches)) if self._slope(test, cause) == 0:
                return _agreed(self._slope(branch, cause) for branch in branches)
            case Call(key=key, arguments=arguments) if key in _RISING_IN_ALL or key in ("exp", "ln"):
                return _agreed(self._slope(argument, cause) for argument in arguments)
            case Call(key=key, arguments=(first, *_)) if key in _RISING_IN_FIRST:
                return self._slope(first, cause) or None
        return None

    def _operator_slope(self, operator: str, left: Expression, right: Expression, cause: str) -> Sign:
        first, second = self._slope(left, cause), self._slope(right, cause)
        second = _times(-1, second) if operator in ("-", "/") else second
        if operator in ("+", "-"):
            return _agreed([first, second])
        if operator in ("*", "/"):
            return _agreed([_times(first, self._sign(right)), _times(second, self._sign(left))])
        if operator == "^" and second == 0 and self._sign(left) == 1:
            return _times(first, self._sign(right))
        return None

    def _sign(self, node: Expression) -> Sign:
        """Of an expression's value. Zero counts as positive, for a scenario may switch it on."""
        match _plain(node):
            case Number(value):
                return -1 if value < 0 else 1
            case Numbers(values) | Table(ys=values):
                return _agreed(-1 if value < 0 else 1 for value in values)
            case Ref(key=key) | LookupCall(table=Ref(key=key)):
                return self._variable_sign(key)
            case Unary("-", operand):
                return _times(-1, self._sign(operand))
            case Binary("*" | "/", left, right):
                return _times(self._sign(left), self._sign(right))
            case Binary("^", left, _) if self._sign(left) == 1:
                return 1
            case Call(key="exp" | "abs") | Binary("<" | "<=" | ">" | ">=" | "=" | "<>" | "and" | "or"):
                return 1
            case Call(key="max", arguments=arguments) if 1 in map(self._sign, arguments):
                return 1
            case plain:
                return _agreed(map(self._sign, _mixed(plain))) or None

    def _variable_sign(self, key: str) -> Sign:
        if key not in self._known and key in self._model and self._depth < _DEEPEST:
            variable, self._known[key] = self._model[key], None
            self._depth += 1
            values = (self._sign(each.value) for each in variable.equations)
            self._known[key] = 1 if isinstance(variable, Stock) else _agreed(values)
            self._depth -= 1
        return self._known.get(key)

    def _tables(self, lookup: Ref) -> Iterable[Table | None]:
        for equation in self._model[lookup.key].equations if lookup.key in self._model else ():
            value = equation.value
            yield from (
                value.tables if isinstance(value, Tables) else [value if isinstance(value, Table) else None]
            )


def combined(polarities: Sequence[Polarity]) -> Polarity:
    """Of links that follow on from one another."""
    return "" if "" in polarities else "-" if polarities.count("-") % 2 else "+"


def _plain(node: Expression) -> Expression:
    """A guarded division as a division."""
    if isinstance(node, Call) and node.key in ("zidz", "xidz") and len(node.arguments) >= 2:
        return Binary("/", *node.arguments[:2])
    return node


def _mixed(node: Expression) -> tuple[Expression, ...]:
    """The parts whose sign the whole has, if they all have the same."""
    match node:
        case Tables(tables):
            return tables
        case Call(key="if then else" | "with lookup"):
            return node.arguments[1:]
        case Call(key=key) if key in _RISING_IN_FIRST:
            return node.arguments[:1]
        case Call(key=key) if key in _RISING_IN_ALL:
            return node.arguments
    return children(node) if isinstance(node, Binary) and node.operator == "+" else ()


def _trend(table: Table | None) -> Sign:
    if table is None:
        return None
    return _agreed((b > a) - (b < a) for (_, a), (_, b) in pairwise(sorted(table.points)))


def _times(a: Sign, b: Sign) -> Sign:
    return 0 if 0 in (a, b) else None if a is None or b is None else a * b


def _agreed(signs: Iterable[Sign]) -> Sign:
    found = set(signs) - {0}
    return 0 if not found else found.pop() if len(found) == 1 else None
