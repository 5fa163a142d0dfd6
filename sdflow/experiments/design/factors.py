"""What an experiment varies: each parameter with its range, its values or its distribution."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sdflow.engines.lanes.inputs import Parameter
from sdflow.errors import InputError, Problem, SdflowWarning
from sdflow.experiments.design.distributions import Distribution, read_distribution
from sdflow.experiments.runs.cases import Cases
from sdflow.model import Lookup, Model, Number, Params, Scale, canonical, split_element_name
from sdflow.model.edits import new_values
from sdflow.parameters.changes import collecting, refuse
from sdflow.results.result import Floats

Vary: TypeAlias = Mapping[str, Any]

MOST_RUNS = 10_000_000
SCALE_MARK = " (scale)"
SPREAD_MARK = " (spread)"  # ends the name of an estimate that is of the noise, and not of the model

_CALL = re.compile(
    r"(?:(?P<above>[^<(]+)<=?\s*)?(?P<name>[A-Za-z_ ]+?)\s*\((?P<arguments>.*)\)"
    r"(?:\s*<=?(?P<below>.+)|\s*>=?(?P<least>.+))?"
)
_EACH = re.compile(r"each\s+(.+)", re.IGNORECASE)
_ARGUMENT = re.compile(r'(?:"[^"]*"|\[[^\]]*\]|[^,])+')
_FORMS = "Write LOW:HIGH, LOW:HIGH:STEP, a list such as 1,2,5, or a distribution such as normal(5,1)."


@dataclass(frozen=True)
class Factor:
    """One parameter. It is spread evenly from `low` to `high`, unless it has levels or a distribution."""

    name: str
    low: float
    high: float
    levels: tuple[float, ...] = ()
    distribution: Distribution | None = None
    scaled: bool = False  # its values multiply what the model has

    @property
    def label(self) -> str:
        return self.name + SCALE_MARK * self.scaled

    @property
    def bounded(self) -> bool:
        return math.isfinite(self.high - self.low)

    def at(self, shares: Floats) -> Floats:
        """The values for shares from 0 to 1."""
        if self.levels:
            places = np.minimum(shares * len(self.levels), len(self.levels) - 1)
            return np.take(self.levels, places.astype(int))
        if self.distribution:
            return np.asarray(self.distribution.quantiles(shares), float)
        return np.clip(self.low + shares * (self.high - self.low), self.low, self.high)

    def own_value(self, model: Model) -> float:
        """What the model has now, or NaN if that is not one number."""
        if self.scaled:
            return 1.0
        shape, cells = model.select(self.name)
        own = {value for cell, _, value in shape.definitions() if cell in cells}
        only = own.pop()
        return only.value if isinstance(only, Number) and not own else math.nan


def params_at(factors: Sequence[Factor], values: Iterable[float]) -> dict[str, Any]:
    """The `params` of one run. NaN leaves a parameter as the model has it."""
    return {
        factor.name: Scale(value) if factor.scaled else value
        for factor, value in zip(factors, values, strict=True)
        if not math.isnan(value)
    }


def cases_at(factors: Sequence[Factor], points: Floats, seeds: NDArray[np.int64]) -> Cases:
    """A run for each row of `points`, as `params_at` reads it."""
    parameters = tuple(Parameter(factor.name, Scale if factor.scaled else float) for factor in factors)
    return Cases(parameters, points, seeds)


def read_factors(model: Model, vary: Vary) -> list[Factor]:
    """All that is wrong is reported at once."""
    if not hasattr(vary, "items"):
        raise InputError('What to vary is given as a mapping, such as {"rate": (0.1, 0.5)}.')
    factors: list[Factor] = []
    problems: list[Problem] = []
    for name, values in vary.items():
        with collecting(problems):
            factors += [read_factor(model, own, values) for own in names_meant(model, name)]
    refuse(problems)
    for factor in factors:
        _tell_if_shared(model, factor)
    refuse_overlaps(model, [factor.name for factor in factors if not factor.scaled])
    return sorted(factors, key=lambda factor: factor.scaled)  # a scaling applies to the varied values too


def names_meant(model: Model, name: str) -> list[str]:
    """The name itself, or for `each Beta[Rgn]`, that of each element."""
    each = _EACH.fullmatch(name.strip()) if isinstance(name, str) else None
    if not each or name in model or split_element_name(name)[0] in model:
        return [name]
    shape, cells = model.select(each[1])
    return [shape.label(cell) for cell in cells.tolist()]


def _tell_if_shared(model: Model, factor: Factor) -> None:
    """In Vensim's files, a range in brackets asks for a value for each element."""
    count = len(model.select(factor.name)[1])
    if count > 1 and not factor.scaled and factor.name not in model:
        message = (
            f"'{factor.name}' gives one and the same value to {count:,} elements. "
            f"For a value of its own in each, write 'each {factor.name}'."
        )
        warnings.warn(message, SdflowWarning, stacklevel=4)


def read_factor(model: Model, name: str, values: Any) -> Factor:
    variable = model.select(name)[0].variable
    try:
        if values is None:
            if not variable.range or None in variable.range[:2]:
                raise InputError(f"The model gives it no range. {_FORMS}")
            values = tuple(variable.range[:2])
        factor = (
            factor_from_text(model, name, values) if isinstance(values, str) else _from_object(name, values)
        )
        if isinstance(variable, Lookup) and not factor.scaled:
            raise InputError("A lookup can only be scaled: write x0.8:1.2, or (Scale(0.8), Scale(1.2)).")
        new_values(model, params_at([factor], [1.0]))
    except InputError as error:
        raise InputError(f"'{name}' cannot be varied so. {error}") from None
    return factor


def read_ranges(model: Model, vary: Vary, purpose: str) -> list[Factor]:
    """Factors that can take any value between two bounds."""
    factors = read_factors(model, vary)
    for factor in factors:
        if factor.levels or not factor.bounded:
            raise InputError(f"{purpose} needs a range for '{factor.name}': LOW:HIGH, or (low, high).")
        if factor.distribution:
            message = (
                f"{purpose} has no use for the shape of a distribution, so '{factor.name}' is taken as "
                f"the range {factor.low:g} to {factor.high:g}."
            )
            warnings.warn(message, SdflowWarning, stacklevel=3)
    require_some(factors)
    return factors


def require_some(varied: Sequence[object]) -> None:
    if not varied:
        raise InputError("Name a parameter to vary: --vary NAME=LOW:HIGH, or {name: (low, high)}.")


def refuse_overlaps(model: Model, names: Iterable[str]) -> None:
    owners: dict[tuple[str, int], str] = {}
    for name in names:
        shape, cells = model.select(name)
        for cell in cells.tolist():
            if (place := (shape.variable.key, cell)) in owners:
                raise InputError(f"'{shape.label(cell)}' is varied twice: by '{owners[place]}' and '{name}'.")
            owners[place] = name


def with_base(model: Model, base: Params | None, found: Params) -> dict[str, Any]:
    """`params` that repeat a run of `model`, which already holds `base`, on the model as it was given."""
    params = dict(base or {})
    for name, value in found.items():
        if params.pop(name, None) is not None and isinstance(value, Scale):
            for key, cells in new_values(model, {name: value}).items():
                params |= {model.shape(key).label(cell): new for cell, new in cells.items()}
        else:
            params[name] = value
    return params


def read_values(text: str) -> list[float]:
    """The numbers of `1,2,5` or `0:10:2`, or of a mix such as `0:5:1,10,20`."""
    values: list[float] = []
    for part in text.split(","):
        numbers = [_number(each) for each in part.split(":")]
        if len(numbers) not in (1, 3):
            raise InputError(f"'{text}' is unclear. The decimal mark is a point. {_FORMS}")
        values += _steps(*numbers) if len(numbers) == 3 else numbers
    return values


def factor_from_text(model: Model, name: str, text: str) -> Factor:
    text = text.strip()
    if text.startswith(("x", "*", "×")):
        return replace(factor_from_text(model, name, text[1:].lstrip("x*×")), scaled=True)
    if call := _CALL.fullmatch(text):
        arguments = [_number_or_name(each.strip()) for each in _ARGUMENT.findall(call["arguments"])]
        if call["above"] and call["least"]:
            raise InputError("Limits are written as in normal(2,1)>0, or 0<normal(2,1)<5.")
        above, below = call["above"] or call["least"], call["below"]
        limits = _number(above) if above else -math.inf, _number(below) if below else math.inf
        if canonical(call["name"]) != "vector" or above or below:
            return _from_distribution(name, read_distribution(model, call["name"], arguments, *limits))
        if len(arguments) != 3:
            raise InputError("VECTOR takes: minimum, maximum, increment.")
        return _from_object(name, _steps(*map(_number, arguments)))
    if text.count(":") == 1 and "," not in text:
        return _from_object(name, tuple(map(_number, text.split(":"))))
    return _from_object(name, read_values(text))


def _from_object(name: str, given: Any) -> Factor:
    if hasattr(given, "ppf"):
        return _from_distribution(name, Distribution(given.ppf, getattr(given, "logpdf", None)))
    listed = list(given) if np.iterable(given) else [given]
    scaled = any(isinstance(each, Scale) for each in listed)
    if not listed or not all(isinstance(each, Scale if scaled else Real) for each in listed):
        raise InputError("Give (low, high), a list of values, or a distribution; all numbers or all Scales.")
    values = [_number(each.factor if scaled else each) for each in listed]
    if not (isinstance(given, tuple) and len(values) == 2):
        return Factor(name, min(values), max(values), tuple(values), scaled=scaled)
    if not 0 < values[1] - values[0] < math.inf:
        raise InputError(f"A range goes from low to high, not from {values[0]:g} to {values[1]:g}.")
    return Factor(name, values[0], values[1], scaled=scaled)


def _from_distribution(name: str, distribution: Distribution) -> Factor:
    low, *inner, high = distribution.quantiles(np.array([0, 1e-9, 1 - 1e-9, 1])).tolist()
    if not (low <= high and np.isfinite(inner).all()):
        raise InputError("Its distribution has impossible parameters.")
    return Factor(name, low, high, distribution=distribution)


def _steps(first: float, last: float, step: float) -> list[float]:
    """Counted in decimals, so that three steps of 0.1 are 0.3."""
    if not (step > 0 and 0 <= (last - first) / step < MOST_RUNS):
        raise InputError(f"Steps of {step:g} do not lead from {first:g} to {last:g}, or are too many.")
    start, size = Decimal(repr(first)), Decimal(repr(step))
    return [float(start + size * count) for count in range(int((last - first) / step + 1e-9) + 1)]


def _number_or_name(text: str) -> float | str:
    try:
        return _number(text)
    except InputError:
        return text


def _number(given: Any) -> float:
    try:
        if math.isfinite(number := float(given)):
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"'{given}' is not a finite number. {_FORMS}")
