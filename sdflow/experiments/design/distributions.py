"""Distributions written as text: `normal(5, 1)`, or Vensim's `RANDOM_NORMAL(0, 10, 5, 1)`."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from sdflow.errors import InputError, did_you_mean, import_extra
from sdflow.model import Model, canonical, table_in
from sdflow.results.result import Floats

_DENSITY_POINTS = 10_001


class Distribution(NamedTuple):
    quantiles: Callable[[Floats], Floats]  # the value below which each share of the draws lies
    log_density: Callable[[Floats], Floats] | None  # up to a constant; None for one of whole numbers


class _Shaped(NamedTuple):
    """A scipy distribution, to be stretched and then shifted."""

    standard: Any
    shift: float = 0
    stretch: float = 1


def scipy_module(name: str) -> ModuleType:
    return import_extra(f"scipy.{name}", "experiments", "This experiment")


def read_distribution(
    model: Model, name: str, arguments: Sequence[float | str], above: float, below: float
) -> Distribution:
    """It is cut off at `above` and `below`."""
    key, makers = canonical(name), _makers(model)
    if key not in makers:
        raise InputError(f"'{name}' is not a distribution.{did_you_mean(name, makers)}")
    if key == "random lookup":  # the table's place differs between the function and the distribution
        arguments = sorted(arguments, key=lambda each: isinstance(each, str))
    cut = ["minimum", "maximum"] if key.startswith("random") else []
    wanted = [*cut, *inspect.signature(makers[key]).parameters]
    if [isinstance(each, str) for each in arguments] != [each == "lookup" for each in wanted]:
        raise InputError(f"{name} takes: {', '.join(wanted)}.")
    low, high = map(float, arguments[:2]) if cut else (-math.inf, math.inf)
    with np.errstate(all="ignore"):
        shaped = makers[key](*map(_operand, arguments[len(cut) :])) or _uniform(low, high)
        if not (low < high and shaped.stretch and np.isfinite(shaped.standard.ppf(0.5) * shaped.stretch)):
            raise InputError(f"These values of {', '.join(wanted)} do not make a distribution.")
        if (above, below) != (-math.inf, math.inf):
            low, high = max(low, above), min(high, below)
            if not (low < high and np.diff(_chances(shaped, low, high))[0] > 0):
                raise InputError("Nothing of the distribution lies within its limits.")
        return _cut_off(shaped, low, high)


def _operand(argument: float | str) -> Any:
    """NumPy's numbers turn a division by zero into NaN, which then fails the one check."""
    return argument if isinstance(argument, str) else np.float64(argument)


def _makers(model: Model) -> dict[str, Callable[..., _Shaped | None]]:
    """Vensim's also take a minimum and a maximum first, and mean what its functions of those names mean."""
    stats = scipy_module("stats")
    return {
        "uniform": _uniform,
        "loguniform": lambda low, high: _Shaped(stats.loguniform(low, high)),
        "normal": lambda mean, deviation: _Shaped(stats.norm(mean, deviation)),
        "lognormal": lambda median, log_deviation: _Shaped(stats.lognorm(log_deviation, scale=median)),
        "triangular": _triangular,
        "exponential": lambda rate: _Shaped(stats.expon(scale=1 / rate)),
        "gamma": lambda shape, rate: _Shaped(stats.gamma(shape, scale=1 / rate)),
        "beta": lambda alpha, beta: _Shaped(stats.beta(alpha, beta)),
        "random uniform": lambda: None,
        "random normal": lambda mean, deviation: _Shaped(stats.norm(), mean, deviation),
        "random triangular": _triangular,
        "random exponential": lambda shift, stretch: _Shaped(stats.expon(), shift, stretch),
        "random beta": lambda alpha, beta, shift, stretch: _Shaped(stats.beta(alpha, beta), shift, stretch),
        "random gamma": lambda order, shift, stretch: _Shaped(stats.gamma(max(1, order)), shift, stretch),
        "random weibull": lambda shape, shift, stretch: _Shaped(
            stats.weibull_min(shape), shift, stretch / stats.weibull_min(shape).mean()
        ),
        "random poisson": lambda mean, shift, stretch: _Shaped(stats.poisson(mean), shift, stretch),
        "random binomial": lambda chance, trials, shift, stretch: _Shaped(
            stats.binom(np.round(trials), chance), shift, stretch
        ),
        "random negative binomial": lambda chance, successes, shift, stretch: _Shaped(
            stats.nbinom(np.round(successes), chance), shift + stretch * np.round(successes), stretch
        ),
        "random lookup": lambda shift, stretch, lookup: _Shaped(_density(model, lookup), shift, stretch),
    }


def _uniform(low: float, high: float) -> _Shaped:
    return _Shaped(scipy_module("stats").uniform(low, high - low))


def _triangular(start: float, peak: float, stop: float) -> _Shaped:
    return _Shaped(scipy_module("stats").triang((peak - start) / (stop - start), start, stop - start))


def _density(model: Model, name: str) -> Any:
    shape, cells = model.select(name)
    tables = [table_in(value) for cell, _, value in shape.definitions() if cell in cells]
    table = tables[0] if len(tables) == 1 else None
    if table is None or min(table.ys) < 0 or not np.trapezoid(table.ys, table.xs) > 0:
        raise InputError(f"'{name}' has to be one lookup, with some area under it and no y below zero.")
    edges = np.union1d(table.xs, np.linspace(table.xs[0], table.xs[-1], _DENSITY_POINTS))
    heights = np.interp((edges[1:] + edges[:-1]) / 2, table.xs, table.ys)
    return scipy_module("stats").rv_histogram((heights, edges), density=True)


def _chances(shaped: _Shaped, low: float, high: float) -> tuple[float, float]:
    """Those of the standard distribution, up to each of two bounds."""
    standard, shift, stretch = shaped
    first, last = sorted((bound - shift) / stretch for bound in (low, high))
    if hasattr(standard, "pmf"):  # a whole number that lies on a bound is inside
        first, last = np.ceil(first - 1e-9) - 1, np.floor(last + 1e-9)
    return standard.cdf(first), standard.cdf(last)


def _cut_off(shaped: _Shaped, low: float, high: float) -> Distribution:
    standard, shift, stretch = shaped
    below, up_to = _chances(shaped, low, high)
    if not below < up_to:  # nothing lies between the bounds: Vensim then draws evenly between them
        return _cut_off(_uniform(low, high), low, high)

    @np.errstate(all="ignore")
    def quantiles(shares: Floats) -> Floats:
        chances = below + (up_to - below) * (shares if stretch > 0 else 1 - shares)
        drawn = np.maximum(standard.ppf(chances), standard.support()[0])
        return np.asarray(np.clip(shift + stretch * drawn, low, high))

    def log_density(values: Floats) -> Floats:
        return np.asarray(standard.logpdf((values - shift) / stretch))

    return Distribution(quantiles, None if hasattr(standard, "pmf") else log_density)
