"""Writes the payoff of a .vpd into the model, so that its runs get lanes and slopes like any others."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import NamedTuple

from sdflow.errors import SdflowWarning
from sdflow.experiments.controls.payoff_data import Datasets, tell_of_unused
from sdflow.experiments.controls.payoff_file import PayoffTerm, name_of, read_terms
from sdflow.inputs.context import Context
from sdflow.inputs.outside.feeding import takers
from sdflow.model import (
    NA,
    Aux,
    Binary,
    Call,
    Data,
    Equation,
    Expression,
    Index,
    Model,
    Number,
    Params,
    Ref,
    Table,
    Unary,
    Variable,
)
from sdflow.model.names import TIME_STEP

_ZERO: Expression = Number(0)
_ONE, _HALF = Number(1), Number(0.5)


class Comparison(NamedTuple):
    """The variables that hold a term's data, or :NA: at a step without any, and its weight."""

    term: PayoffTerm
    data: str
    weight: str


class WrittenPayoff:
    """`model` has a variable, `name`, whose final value is the payoff. More is better."""

    def __init__(self, given: Model, path: Path) -> None:
        self.path, self.terms, self._given = path, read_terms(given, path), given
        self.name = f"payoff of {path.stem}"
        while self.name in given:
            self.name += " again"
        self.comparisons: list[Comparison] = []
        self._added: list[Variable] = []
        self._datasets = Datasets(given)
        parts = [self._parts(number, term) for number, term in enumerate(self.terms, 1)]
        self._skipped = self._total(f"{self.name} skipped", [skipped for _, skipped in parts])
        self._total(self.name, [value for value, _ in parts])
        only_compared = self._datasets.were_read and not takers(Context.of(given))
        self.model = (replace(given, data=()) if only_compared else given).with_variables(*self._added)

    def tell_of_unused_data(self, model: Model) -> None:
        """`model` is this one's, with its data written in."""
        for term, data, _ in self.comparisons:
            tell_of_unused(model, name_of(term.data) if term.data else data, term.place)

    def tell_of_skipped(self, model: Model, params: Params, seed: int, engine: str) -> None:
        """`model` is this one's, perhaps with changes."""
        with warnings.catch_warnings(action="ignore", category=SdflowWarning):
            count = model.run(params, [self._skipped], engine, seed)[self._skipped][-1]
        if count:
            message = (
                f"{self.path}: The payoff skips {count:,.0f} values of this run, which are :NA:, or zero or "
                "less in a logarithm. A search may gain by making more of them."
            )
            warnings.warn(message, SdflowWarning, stacklevel=3)

    def _parts(self, number: int, term: PayoffTerm) -> tuple[Expression, Expression]:
        """What the term adds at one step, and how many of its values are skipped."""
        name, own = f"{self.name} term {number}", term.variable
        usable, wanted = _usable(own, term.logarithmic), Binary("<>", term.weight, _ZERO)
        if term.compares:
            data = self._data(f"{name} data", term)
            self.comparisons.append(
                Comparison(term, data.name, self._add(f"{name} weight", term, term.weight).name)
            )
            wanted = Binary("<>", data, Number(NA))
            usable = Binary("and", usable, _usable(data, term.logarithmic))
            value = _likelihood(term, _scaled(own, term), _scaled(data, term))
        else:
            value = Binary("*", term.weight, _scaled(own, term))
            value = value if term.letter else Binary("*", value, Ref(TIME_STEP))
        kept = self._add(name, term, _choice(Binary("and", wanted, usable), value, _ZERO))
        skipped = self._add(f"{name} skipped", term, _choice(usable, _ZERO, _choice(wanted, _ONE, _ZERO)))
        return _summed(kept), _summed(skipped)

    def _total(self, name: str, parts: Sequence[Expression]) -> str:
        """A delay of one step adds up by Euler's rule whatever the model's method is, as Vensim does."""
        timings = ["" if term.compares else term.letter for term in self.terms]
        each_step, first, last = (
            reduce(_plus, [part for part, own in zip(parts, timings, strict=True) if own == timing], _ZERO)
            for timing in ("", "I", "F")
        )
        so_far, before = Ref(f"{name} so far"), Ref(f"{name} before")
        self._added += [
            Aux(before.name, (Equation(Call("DELAY FIXED", (so_far, _ZERO, first))),)),
            Aux(so_far.name, (Equation(_plus(before, each_step)),)),
            Aux(name, (Equation(_plus(so_far, last)),)),
        ]
        return name

    def _add(self, name: str, term: PayoffTerm, value: Expression) -> Ref:
        ranges = self._ranges(term)
        self._added.append(Aux(name, (Equation(value, ranges, location=term.place),)))
        return Ref(name, tuple(map(Index, ranges)))

    def _ranges(self, term: PayoffTerm) -> tuple[str, ...]:
        dimensions = self._given.dimensions
        return tuple(dict.fromkeys(each.name for each in term.variable.indices if dimensions.get(each.name)))

    def _data(self, name: str, term: PayoffTerm) -> Ref:
        ranges = self._ranges(term)
        if term.data is None:
            return self._data_of_own_name(name, term)
        if not isinstance(self._given[term.data.name], Data):
            return self._add(name, term, term.data)
        self._added.append(Data(name, (Equation(term.data, ranges, (), "data", "raw", term.place),)))
        return Ref(name, tuple(map(Index, ranges)))

    def _data_of_own_name(self, name: str, term: PayoffTerm) -> Ref:
        shape, cells = self._given.select(name_of(term.variable))
        tables = self._datasets.tables([shape.label(cell) for cell in cells.tolist()], term.place)
        kept = [at for at, each in enumerate(term.variable.indices) if each.name in self._ranges(term)]
        equations = (
            Equation(
                table or Table((0.0,), (NA,)),
                tuple(shape.elements(cell)[at] for at in kept),
                (),
                "data",
                "raw",
            )
            for cell, table in zip(cells.tolist(), tables, strict=True)
        )
        self._added.append(Data(name, tuple(equations)))
        return Ref(name, tuple(term.variable.indices[at] for at in kept))


def _likelihood(term: PayoffTerm, value: Expression, data: Expression) -> Expression:
    """Its log, without the parts that no parameter changes. A plain *C has twice that of a normal."""
    weight, error = term.weight, Binary("-", value, data)
    ratio, width = Binary("/", error, weight), Call("LN", (weight,))
    lost: Expression
    match term.letter:
        case "G":
            lost = _plus(Binary("*", _HALF, _squared(ratio)), width)
        case "K":
            lost = Binary("*", _HALF, _plus(Binary("*", error, ratio), width))
        case "R":
            lost = _plus(Call("ABS", (ratio,)), width)
        case "Y":
            lost = _plus(Call("LN", (_plus(_ONE, _squared(ratio)),)), width)
        case "O":
            seen = _choice(Binary("=", data, _ZERO), _ZERO, Binary("*", data, Call("LN", (value,))))
            lost = Binary(
                "*", weight, _plus(Binary("-", value, seen), Call("GAMMA LN", (_plus(data, _ONE),)))
            )
        case _:
            lost = _squared(Binary("*", weight, error))
    return Binary("-", _ZERO, lost)


def _usable(value: Expression, logarithmic: bool) -> Expression:
    """Written so that NaN passes, and fails the run."""
    return Unary("not", Binary("<=", value, _ZERO) if logarithmic else Binary("=", value, Number(NA)))


def _scaled(value: Expression, term: PayoffTerm) -> Expression:
    return Call("LN", (value,)) if term.logarithmic else value


def _choice(condition: Expression, then: Expression, otherwise: Expression) -> Expression:
    return Call("IF THEN ELSE", (condition, then, otherwise))


def _plus(one: Expression, other: Expression) -> Expression:
    return Binary("+", one, other)


def _squared(value: Expression) -> Expression:
    return Binary("*", value, value)


def _summed(whole: Ref) -> Expression:
    reduced = tuple(Index(each.name, reduced=True) for each in whole.indices)
    return Call("SUM", (Ref(whole.name, reduced),)) if reduced else whole
