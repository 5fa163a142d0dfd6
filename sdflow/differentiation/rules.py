"""How a slope passes from the result of each primitive back to its operands."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import NamedTuple

from sdflow.program import maths, values
from sdflow.program.arrays import Role
from sdflow.program.kernels import KernelCall
from sdflow.program.values import Applied, Interpolated, Literal, Load, Operation, Value, nodes, where

_NEARLY_ZERO = 1e-6  # below which XIDZ and ZIDZ do not divide
_SHIFT, _BERNOULLI = 8, (1 / 12, -1 / 120, 1 / 252, -1 / 240, 1 / 132, -691 / 32760)  # good to 1e-13


class Passage(Enum):
    """How a node depends on one of its operands."""

    SMOOTH = auto()
    NONE = auto()
    THRESHOLD = auto()
    ROUNDING = auto()
    NO_RULE = auto()


class Share(NamedTuple):
    """A slope that counts only where its guard holds. Elsewhere it may be NaN, as in a branch not taken."""

    weight: Value
    guard: Value | None = None

    def only_where(self, condition: Value) -> Share:
        return Share(self.weight, condition if self.guard is None else self.guard & condition)

    @property
    def number(self) -> Value:
        return self.weight if self.guard is None else where.of(self.guard, self.weight, 0)


def _of_base(result: Value, base: Value, exponent: Value) -> Value:
    at_zero = where.of(exponent.equals(1), 1, where.of((exponent > 1) | exponent.equals(0), 0, math.inf))
    return where.of(base.equals(0), at_zero, exponent * result / base)


def _digamma(x: Value) -> Value:
    """The slope of the log of the gamma function. Its series suits a large x, so x is moved up to it."""
    positive = where.of(x > 0, x, 1 - x)
    large = positive + _SHIFT
    square = 1 / (large * large)
    series: Value = Literal(0.0)
    for factor in reversed(_BERNOULLI):
        series = square * (series + factor)
    found = maths.log(large) - 0.5 / large - series
    for step in range(_SHIFT):
        found = found - 1 / (positive + step)
    return where.of(x > 0, found, found - math.pi / maths.tan(math.pi * x))


# For each operand, its slope: from that of the result, the result, and the operands.
_RULES: dict[Operation, Sequence[Callable[..., Value]]] = {
    values.add: [lambda w, y, a, b: w, lambda w, y, a, b: w],
    values.subtract: [lambda w, y, a, b: w, lambda w, y, a, b: -w],
    values.multiply: [lambda w, y, a, b: w * b, lambda w, y, a, b: w * a],
    values.divide: [lambda w, y, a, b: w * (1 / b), lambda w, y, a, b: -(w * (1 / b) * y)],
    values.negate: [lambda w, y, x: -w],
    values.after: [lambda w, y, x, _: w],
    maths.fabs: [lambda w, y, x: where.of(x > 0, w, where.of(x < 0, -w, 0))],
    maths.sqrt: [lambda w, y, x: w / (2 * y)],
    maths.power: [
        lambda w, y, a, b: w * _of_base(y, a, b),
        lambda w, y, a, b: w * where.of(y.equals(0), 0, y * maths.log(a)),
    ],
    maths.exp: [lambda w, y, x: w * y],
    maths.log: [lambda w, y, x: w / x],
    maths.sin: [lambda w, y, x: w * maths.cos(x)],
    maths.cos: [lambda w, y, x: -(w * maths.sin(x))],
    maths.tan: [lambda w, y, x: w * (1 + y * y)],
    maths.asin: [lambda w, y, x: w / maths.sqrt(1 - x * x)],
    maths.acos: [lambda w, y, x: -(w / maths.sqrt(1 - x * x))],
    maths.atan: [lambda w, y, x: w / (1 + x * x)],
    maths.sinh: [lambda w, y, x: w * maths.cosh(x)],
    maths.cosh: [lambda w, y, x: w * maths.sinh(x)],
    maths.tanh: [lambda w, y, x: w * (1 - y * y)],
    maths.lgamma: [lambda w, y, x: w * _digamma(x)],
    maths.erfc: [lambda w, y, x: w * (-2 / math.sqrt(math.pi)) * maths.exp(-(x * x))],
}
_STEEP = {maths.sqrt, maths.power, maths.log, maths.asin, maths.acos}  # infinitely, where they are finite
_ROUNDINGS = {maths.floor, maths.trunc, maths.mix}


def passages(node: Value) -> list[Passage]:
    """One for each operand."""
    if isinstance(node, KernelCall):
        rule = node.kernel.rule
        names = node.kernel.parameters[-len(node.operands) :]
        if rule is None:
            return [Passage.NO_RULE] * len(names)
        given = zip(names, node.operands, strict=True)
        return [Passage.SMOOTH if name in rule.smooth else _by_jumps(operand) for name, operand in given]
    if isinstance(node, Interpolated):
        return [Passage.NONE, Passage.SMOOTH, Passage.SMOOTH]
    if not isinstance(node, Applied):
        return [Passage.SMOOTH] * len(node.operands)
    if node.operation is where:
        harmless = _is_extreme(node) or _guards_division(node)
        return [Passage.NONE if harmless else Passage.THRESHOLD, Passage.SMOOTH, Passage.SMOOTH]
    if node.is_condition or node.operation in _ROUNDINGS:
        return [Passage.THRESHOLD if node.is_condition else Passage.ROUNDING] * len(node.operands)
    if node.operation is values.after:
        return [Passage.SMOOTH, Passage.NONE]
    return [Passage.SMOOTH if node.operation in _RULES else Passage.NO_RULE] * len(node.operands)


def passed_back(node: Applied, place: int, share: Share, result: Value, operands: Sequence[Value]) -> Share:
    """The share of one smooth operand. `result` and `operands` say where their values are to be had."""
    if node.operation is where:
        taken = operands[0] if place == 1 else ~operands[0]
        if not _is_extreme(node):
            return share.only_where(taken)
        tied = operands[1].equals(operands[2])  # a corner has the mean of the slopes on its two sides
        return Share(where.of(tied, share.weight * 0.5, share.weight), share.guard).only_where(taken | tied)
    if node.operation in _STEEP:
        share = share.only_where(values.unequal.of(share.weight, 0))
    return Share(_RULES[node.operation][place](share.weight, result, *operands), share.guard)


def with_shared_nodes(root: Value) -> Value:
    """The same value, in which equal parts are one node."""
    first: dict[object, Value] = {}
    shared: dict[Value, Value] = {}
    for node in nodes(root):
        operands = tuple(shared[each] for each in node.operands)
        key: object = node
        if isinstance(node, Load):
            key = node.array, node.index
        elif isinstance(node, Literal):
            key = node.number.hex()
        elif not isinstance(node, KernelCall | values.Span):
            key = node.operation if isinstance(node, Applied) else type(node), operands
        shared[node] = first.setdefault(key, node if operands == node.operands else node.rebuilt(operands))
    return shared[root]


def _by_jumps(operand: Value) -> Passage:
    """The x values of a table are no parameters."""
    is_table = isinstance(operand, values.Segment) and operand.handle.array.role is Role.TABLE
    return Passage.NONE if is_table else Passage.ROUNDING


def _is_extreme(choice: Applied) -> bool:
    """Whether it takes the lesser or the greater of two values, and so bends without a jump."""
    condition, *branches = choice.operands
    ordering = isinstance(condition, Applied) and condition.operation in (values.less, values.less_or_equal)
    return ordering and set(condition.operands) == set(branches)


def _guards_division(choice: Applied) -> bool:
    condition, _, quotient = choice.operands
    if not (isinstance(condition, Applied) and condition.operation is values.less):
        return False
    limit = condition.operands[1]
    divides = isinstance(quotient, Load) or (
        isinstance(quotient, Applied) and quotient.operation is values.divide
    )
    return divides and isinstance(limit, Literal) and limit.number == _NEARLY_ZERO
