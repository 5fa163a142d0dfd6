"""One number from a run, written as text: `Profit`, `mean(Stock)@10:20`, `Sales@5 - 2*max(Debt)`."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sdflow.errors import InputError, did_you_mean
from sdflow.experiments.runs.trial import read_clock, with_gaps
from sdflow.model import Constant, Model, element_name, split_element_name
from sdflow.model.names import FINAL_TIME
from sdflow.results.result import Floats

# Each takes a row of values for each run.
_STATISTICS: dict[str, Callable[[Floats, Floats], Any]] = {
    "final": lambda times, values: values[:, -1],
    "initial": lambda times, values: values[:, 0],
    "mean": lambda times, values: values.mean(axis=1),
    "sum": lambda times, values: values.sum(axis=1),
    "min": lambda times, values: values.min(axis=1),
    "max": lambda times, values: values.max(axis=1),
    "integral": lambda times, values: np.trapezoid(values, times, axis=1),
}
NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
QUOTED = r'"(?:[^"\\]|\\.)*"'
_NAME = rf'(?:{QUOTED}|[^-+*/()@<>=\["]+)\s*(?:\[(?:{QUOTED}|[^\]"])*\])?'
_TERM = re.compile(
    rf"\s*(?P<sign>[-+]?)\s*(?:(?P<number>{NUMBER})|(?:(?P<weight>{NUMBER})\s*\*\s*)?"
    rf"(?:(?P<statistic>\w+)\s*\(\s*(?P<inner>{_NAME})\s*\)|(?P<name>{_NAME}))"
    rf"(?:\s*@\s*(?P<start>-?{NUMBER})(?:\s*:\s*(?P<end>-?{NUMBER}))?)?)\s*(?=[-+]|$)"
)
_RELATION = re.compile(rf"{QUOTED}|(<=|>=|==?|<|>)")
_FORMS = "Write NAME, NAME@TIME, mean(NAME), sum(NAME)@START:END, or a sum such as A - 2*max(B)."


class Term(NamedTuple):
    weight: float
    statistic: str
    element: str
    start: float = -math.inf
    end: float = math.inf
    parts: tuple[str, ...] = ()  # the elements that are added up first, if `element` is their total

    @property
    def elements(self) -> tuple[str, ...]:
        return self.parts or (self.element,)

    def series_in(self, series: Mapping[str, Floats]) -> Floats:
        if not self.parts:
            return series[self.element]
        total = np.sum([with_gaps(series[part]) for part in self.parts], axis=0)
        return np.asarray(total)

    def of(self, times: Floats, values: Floats) -> float:
        return float(self.of_many(times, values[np.newaxis])[0])

    def of_many(self, times: Floats, values: Floats) -> Floats:
        """From a row of values for each run. NaN if a run has no value there. Statistics leave out `:NA:`."""
        if self.statistic == "final" and self.end == math.inf:
            return with_gaps(values[:, -1])
        margin, nothing = 1e-9 * (times[-1] - times[0]), np.full(len(values), math.nan)
        if self.start == self.end:
            inside = times[0] - margin <= self.start <= times[-1] + margin
            return _interpolated(self.start, times, values) if inside else nothing
        span = slice(times.searchsorted(self.start - margin), times.searchsorted(self.end + margin, "right"))
        times, values = times[span], np.ascontiguousarray(with_gaps(values[:, span]))
        if not len(times):
            return nothing
        statistic, kept = _STATISTICS[self.statistic], ~np.isnan(values)
        found = np.array(statistic(times, values))
        for run in np.flatnonzero(~kept.all(axis=1)):
            own = kept[run]
            found[run] = statistic(times[own], values[run, own][np.newaxis])[0] if own.any() else math.nan
        return found


def _interpolated(time: float, times: Floats, values: Floats) -> Floats:
    before = max(0, int(times.searchsorted(time, "right")) - 1)
    level = with_gaps(values[:, before])
    if time <= times[before] or before + 1 == len(times):
        return level
    slope = (with_gaps(values[:, before + 1]) - level) / (times[before + 1] - times[before])
    return np.asarray(slope * (time - times[before]) + level)


@dataclass(frozen=True)
class Measure:
    text: str
    terms: tuple[Term, ...]
    offset: float = 0.0

    @property
    def elements(self) -> list[str]:
        return list(dict.fromkeys(element for term in self.terms for element in term.elements))

    def of_many(self, times: Floats, series: Mapping[str, Floats]) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            terms = (term.weight * term.of_many(times, term.series_in(series)) for term in self.terms)
            return np.asarray(self.offset + sum(terms))

    def less(self, other: Measure, text: str) -> Measure:
        negated = (term._replace(weight=-term.weight) for term in other.terms)
        return Measure(text, (*self.terms, *negated), self.offset - other.offset)


class Condition(NamedTuple):
    """It holds when the measure is at most zero, or for an equality, zero."""

    measure: Measure
    equality: bool


class Measuring:
    """Takes some measures from the series of a run."""

    def __init__(self, measures: Sequence[Measure]) -> None:
        self.measures = measures
        self.elements = list(dict.fromkeys(element for each in measures for element in each.elements))

    def __call__(self, block: Floats) -> Floats:
        times = block[0]
        values = self.of_many(times, block[np.newaxis, 1:])[0]
        for measure, value in zip(self.measures, values, strict=True):
            if not math.isfinite(value):
                span = f"{times[0]:g} to {times[-1]:g}"
                raise InputError(f"'{measure.text}' has no value in this run, whose time goes from {span}.")
        return np.asarray(values)

    def of_many(self, times: Floats, series: Floats) -> Floats:
        """From series by run, element and time, a row of measures for each run."""
        by_element = dict(zip(self.elements, series.swapaxes(0, 1), strict=True))
        return np.array([measure.of_many(times, by_element) for measure in self.measures]).T


def elements_of(model: Model, name: str) -> list[str]:
    shape, cells = model.select(name)
    return [shape.label(cell) for cell in cells.tolist()]


def read_measures(model: Model, texts: str | Iterable[str]) -> list[Measure]:
    """A name that covers several elements gives the final value of each."""
    measures: list[Measure] = []
    for text in [texts] if isinstance(texts, str) else texts:
        names = elements_of(model, text) if _is_name(model, text) else []
        finals = [Measure(name, (Term(1.0, "final", name),)) for name in names]
        measures += finals or [read_measure(model, text)]
    if not measures:
        raise InputError(f"Name an output to measure. {_FORMS}")
    return list({measure.text: measure for measure in measures}.values())


def read_measure(model: Model, text: str) -> Measure:
    measure = _read_sum(model, text)
    if not measure.terms:
        raise InputError(f"'{text}' names no variable. {_FORMS}")
    return measure


def read_conditions(model: Model, text: str) -> list[Condition]:
    """One for each `<=`, `>=` or `=`, so that `0 <= x <= 5` gives two."""
    signs = [match for match in _RELATION.finditer(text) if match[1]]
    if not signs or any(sign[1] in "<>" for sign in signs):
        raise InputError(f"'{text}' has to compare two sides with <=, >= or =.")
    cuts = [0, *itertools.chain.from_iterable(sign.span() for sign in signs), len(text)]
    sides = [_read_sum(model, text[start:end]) for start, end in zip(cuts[::2], cuts[1::2], strict=True)]
    conditions = [
        Condition(right.less(left, text) if sign[1] == ">=" else left.less(right, text), sign[1][0] == "=")
        for sign, (left, right) in zip(signs, itertools.pairwise(sides), strict=True)
    ]
    if not all(condition.measure.terms for condition in conditions):
        raise InputError(f"'{text}' compares two numbers. Name a variable.")
    return conditions


def _is_name(model: Model, text: str) -> bool:
    variable, subscripts = split_element_name(text)
    return text in model or (variable in model and not any(each.endswith("!") for each in subscripts))


def _read_sum(model: Model, text: str) -> Measure:
    text = text.strip()
    if _is_name(model, text):
        return Measure(text, (Term(1.0, "final", _one_element(model, text)),))
    terms, offset, place = [], 0.0, 0
    while place < len(text) or not place:
        match = _TERM.match(text, place)
        if match is None:
            raise InputError(f"'{text}' is not a measure. {_FORMS} Quote a name that has + - * / ( or ).")
        sign, place = -1.0 if match["sign"] == "-" else 1.0, match.end()
        if match["number"]:
            offset += sign * float(match["number"])
        else:
            terms += _terms(model, match, sign)
    if not math.isfinite(abs(offset) + sum(abs(term.weight) for term in terms)):
        raise InputError(f"'{text}' has a number that is too large.")
    return Measure(text, tuple(terms), offset)


def _terms(model: Model, match: re.Match[str], sign: float) -> list[Term]:
    statistic = (match["statistic"] or "final").lower()
    if statistic not in _STATISTICS:
        advice = did_you_mean(statistic, _STATISTICS) or f" Choose from: {', '.join(_STATISTICS)}."
        raise InputError(f"'{statistic}' is not a statistic.{advice}")
    name, weight = (match["inner"] or match["name"]).strip(), sign * float(match["weight"] or 1)
    elements = _added_up(model, name, statistic)
    start, end = _span(model, match)
    if len(elements) > 1 and statistic in ("min", "max"):
        return [Term(weight, statistic, name, start, end, tuple(elements))]
    return [Term(weight, statistic, element, start, end) for element in elements]


def _added_up(model: Model, name: str, statistic: str) -> list[str]:
    """Those of the ranges marked `!`. A sum over time needs no mark, since it can mean nothing else."""
    variable, subscripts = (name, ()) if name in model else split_element_name(name)
    plain = [each.removesuffix("!").strip() for each in subscripts]
    whole = element_name(variable, plain) if plain else name
    if statistic in ("sum", "integral") and plain:
        return elements_of(model, whole)
    if plain == list(subscripts):
        return [_one_element(model, name)]
    shape, cells = model.select(whole)
    places = np.unravel_index(cells, shape.sizes)
    for subscript, own in zip(subscripts, places, strict=True):
        if np.ptp(own) and not subscript.endswith("!"):
            raise InputError(
                f"'{name}': name one element of '{subscript}', or add them up with '{subscript}!'."
            )
    return elements_of(model, whole)


def _span(model: Model, match: re.Match[str]) -> tuple[float, float]:
    if not (match["start"] or match["end"]):
        return -math.inf, math.inf
    start, end = float(match["start"]), float(match["end"] or match["start"])
    if not (start < end if match["statistic"] else not match["end"]):
        raise InputError(f"'{match[0].strip()}': write NAME@TIME, or a statistic as in mean(NAME)@START:END.")
    if FINAL_TIME in model and isinstance(model[FINAL_TIME], Constant):
        first, last, _ = read_clock(model)
        if not first <= start <= end <= last:
            raise InputError(f"'{match[0].strip()}' lies outside the run, from {first:g} to {last:g}.")
    return start, end


def _one_element(model: Model, name: str) -> str:
    shape, cells = model.select(name)
    first = shape.label(int(cells[0]))
    if len(cells) > 1:
        total = element_name(shape.variable.name, [f"{each.name}!" for each in shape.dimensions])
        raise InputError(
            f"'{name}' has {len(cells):,} elements. Name one, such as '{first}', "
            f"or add them up with '{total}'."
        )
    return first
