"""The observations that a calibration aims at, matched to the model and weighted."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from sdflow.errors import InputError, SdflowWarning
from sdflow.experiments.design.measures import elements_of
from sdflow.inputs.context import Context
from sdflow.inputs.observations import observations
from sdflow.model import NA, Model, Table
from sdflow.results.result import Floats

ROUNDING = 1e-12  # of the length of the run


class Period(NamedTuple):
    """Counted from the time of an observation."""

    start: float
    end: float


class Target(NamedTuple):
    element: str
    times: Floats
    values: Floats
    weights: Floats  # each multiplies a residual before it is squared
    period: Period | None = None  # over which each value is a total


def read_periods(model: Model, totals: Mapping[str, Any]) -> dict[str, Period]:
    """A length ends at the time of the observation. A pair counts from that time to the two ends."""
    periods: dict[str, Period] = {}
    for name, given in totals.items():
        try:
            start, end = (-float(given), 0.0) if isinstance(given, Real) else map(float, given)
        except (TypeError, ValueError):
            start = end = math.nan
        if isinstance(given, str) or not 0 < end - start < math.inf:
            raise InputError(
                f"The period of '{name}' is a length above zero, or a start and a later end, "
                "both counted from the time of the observation."
            )
        periods |= dict.fromkeys(elements_of(model, name), Period(start, end))
    return periods


def read_targets(
    model: Model,
    observed: Any,
    weights: Mapping[str, Any],
    periods: Mapping[str, Period],
    span: tuple[float, float],
) -> list[Target]:
    """What cannot be used is left out with a warning: other names, and times outside the run."""
    weight_of = {element: each for name, each in weights.items() for element in elements_of(model, name)}
    targets: dict[str, Target] = {}
    unknown, margin = [], ROUNDING * (span[1] - span[0])
    for name, (times, values) in _series(observed, Context.of(model, span)).items():
        try:
            element, *others = elements_of(model, name)
        except InputError as error:
            unknown.append(str(error))
            continue
        if others or element in targets:
            raise InputError(f"The observed '{name}' has to be one element of the model, and be given once.")
        period = periods.get(element)
        start, end = period or (0, 0)
        inside = (times + start >= span[0] - margin) & (times + end <= span[1] + margin)
        if not inside.all():
            fault = "have a period that reaches" if period else "lie"
            _warn(
                f"{(~inside).sum()} points of '{name}' {fault} outside the run, {span[0]:g} to {span[1]:g}."
            )
        own = _weights(name, weight_of.get(element, 1.0), times[inside])
        targets[element] = Target(
            element, times[inside][own > 0], values[inside][own > 0], own[own > 0], period
        )
    if not any(len(target.times) for target in targets.values()):
        raise InputError(
            " ".join(["No observation is of a variable of the model, within its run.", *unknown[:3]])
        )
    if unknown:
        _warn(f"{len(unknown)} observed series match nothing. {' '.join(unknown[:3])}")
    return list(targets.values())


def _warn(message: str) -> None:
    warnings.warn(f"{message} They are left out.", SdflowWarning, stacklevel=6)


def _series(observed: Any, context: Context) -> dict[str, tuple[Floats, Floats]]:
    if not isinstance(observed, Mapping):
        observed = observations(observed, context)
    return {name: _points(name, points) for name, points in observed.items()}


def _points(name: str, given: Any) -> tuple[Floats, Floats]:
    """In order of time, and without the gaps: None, NaN and `:NA:`."""
    pairs = given.points if isinstance(given, Table) else given.items() if hasattr(given, "items") else given
    try:
        times, values = np.array([(time, value) for time, value in pairs], float).reshape(-1, 2).T
    except (TypeError, ValueError):
        raise InputError(f"'{name}' takes times and numbers, such as {{0: 1.5, 10: 2}}.") from None
    if np.isinf(values).any():
        raise InputError(f"'{name}' has a value that is infinite.")
    order = np.argsort(times, kind="stable")
    order = order[(~np.isnan(times + values) & (values != NA))[order]]
    return times[order], values[order]


def _weights(name: str, given: Any, times: Floats) -> Floats:
    if isinstance(given, Real):
        weights = np.full(len(times), float(given))
    else:
        at, values = _points(f"The weight of {name}", given)
        weights = np.interp(times, at, values) if len(at) else times * np.nan
    if not (np.isfinite(weights) & (weights >= 0)).all():
        raise InputError(f"The weight of '{name}' has to be a finite number, zero or above.")
    return weights
