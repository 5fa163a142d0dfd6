"""How well the data settle each parameter, judged from the slopes at the fit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sdflow.experiments.calibration.groups import Group
from sdflow.experiments.calibration.noise import Normal
from sdflow.experiments.calibration.problem import Problem
from sdflow.experiments.design.distributions import scipy_module
from sdflow.model.shapes import Cells
from sdflow.results.result import Floats

_NO_EFFECT = 1e-9  # of the size of the fitted values
_FLAT = 1e-6  # a singular value that is no more than the error of the slopes
_INVOLVED = 1e-3
_AT_BOUND = 1e-6  # of the range
_TIED = 0.99
_FEWEST_DEGREES = 0.5
_ELSEWHERE = 0.01  # of the range


class Estimate(NamedTuple):
    """The ends of its 95% interval are NaN where none would be honest. The note says why."""

    parameter: str
    value: float
    low: float
    high: float
    standard_error: float
    note: str


class Linearised:
    """The fit near its best point. Parameters are in shares of their ranges, and rows are the observations
    and then the priors, each divided by the spread that the fit gave it.
    """

    def __init__(self, jacobian: Floats, size: float) -> None:
        self.jacobian = np.nan_to_num(jacobian)
        self.unusable = np.isnan(jacobian.sum(axis=0))
        self.lengths = np.linalg.norm(self.jacobian, axis=0)
        self.size, self.idle = size, self.unusable | (self.lengths <= _NO_EFFECT * size)
        lengths = np.where(self.idle, math.inf, self.lengths)
        unit = self.jacobian / lengths
        _, singular, directions = np.linalg.svd(np.linalg.qr(unit, mode="r"))
        rank = int((singular > _FLAT).sum())
        self.flat = directions[rank:].T @ directions[rank:]
        inverse = (directions[:rank].T / singular[:rank] ** 2) @ directions[:rank]
        self.response = inverse @ unit.T / lengths[:, np.newaxis]  # of each parameter to each row
        self.leverages = np.einsum("ij,ji->i", self.jacobian, self.response)


class Scatter(NamedTuple):
    """Of the rows of one group, beside the spread that the fit gave them."""

    places: Cells
    variance: float  # NaN if the fit leaves nothing to judge it by
    freedom: float


def scatter_of(group: Group, residuals: Floats, linear: Linearised) -> Scatter:
    """A fit hides some of the noise: as many observations' worth as its leverage on the group."""
    count = len(group.places)
    freedom = count - float(linear.leverages[group.places].sum())
    if not group.estimated:
        return Scatter(group.places, 1.0, math.inf)
    if freedom < _FEWEST_DEGREES:
        return Scatter(group.places, math.nan, 0)
    own = residuals[group.places]
    squares = float(own @ own) if group.noise == Normal() and not group.prior else count
    return Scatter(group.places, squares / freedom, freedom)


def _spread(linear: Linearised, scatters: Sequence[Scatter]) -> tuple[Floats, Floats]:
    """The covariance, with a variance for each group, and Welch's degrees of freedom for each parameter."""
    variances, squares = np.ones(len(linear.jacobian)), linear.response**2
    lacking, doubt = np.zeros(len(squares), bool), np.zeros(len(squares))
    for places, variance, freedom in scatters:
        part = squares[:, places].sum(axis=1)
        variances[places] = np.nan_to_num(variance)
        if freedom:
            doubt += (part * variance) ** 2 / freedom
        else:
            lacking |= part > _INVOLVED**2 * squares.sum(axis=1)
    covariance = (linear.response * variances) @ linear.response.T
    with np.errstate(all="ignore"):
        degrees = np.nan_to_num(np.diag(covariance) ** 2 / doubt, nan=math.inf, posinf=math.inf)
    return covariance, np.where(lacking, 0, degrees)


def estimates(
    problem: Problem, point: Floats, linear: Linearised, scatters: Sequence[Scatter], rivals: Sequence[Floats]
) -> list[Estimate]:
    """`rivals` lead to other fits that are as good."""
    factors, flat, unusable, idle = problem.factors, linear.flat, linear.unusable, linear.idle
    # A value may be tiny beside its range and yet matter, and then it is not at the bound.
    gaps = np.minimum(point, 1 - point)
    at_bound = (gaps < _AT_BOUND) & (gaps * linear.lengths <= _AT_BOUND * linear.size)
    covariance, degrees = _spread(linear, scatters)
    errors = np.sqrt(np.diag(covariance))
    margins = errors * scipy_module("stats").t.ppf(0.975, np.maximum(degrees, _FEWEST_DEGREES))

    def named(linked: Floats, place: int) -> str:
        return ", ".join(factors[other].label for other in np.flatnonzero(linked).tolist() if other != place)

    def why_none(place: int) -> str:
        if unusable[place]:
            return "runs fail beside this value"
        if idle[place]:
            return "not identifiable: no effect on the fit here"
        if flat[place, place] > _INVOLVED**2:
            return f"not identifiable: trades off with {named(abs(flat[place]) > _INVOLVED**2, place)}"
        if at_bound[place]:
            side, bound = (
                ("lower", factors[place].low) if point[place] < 0.5 else ("upper", factors[place].high)
            )
            return f"at its {side} bound" if math.isfinite(bound) else "the data and its prior disagree"
        if not degrees[place]:
            return "no observations to spare for an interval"
        if any(abs(rival[place]) > 2 * margins[place] + _ELSEWHERE for rival in rivals):
            return "not identifiable: a distant value fits as well"
        return ""

    found, values = [], problem.values_at(np.where(at_bound, point.round(), point))
    for place, factor in enumerate(factors):
        width, value = float(problem.widths[place]), float(values[place])
        if note := why_none(place):
            found.append(Estimate(factor.label, value, math.nan, math.nan, math.nan, note))
            continue
        low, high = value - float(margins[place]) * width, value + float(margins[place]) * width
        tied = named(abs(covariance[place]) > _TIED * errors[place] * errors, place)
        notes = [
            "poorly determined: the interval passes a bound" * (low < factor.low or high > factor.high),
            f"closely tied to {tied}" * bool(tied),
        ]
        note = "; ".join(filter(None, notes))
        found.append(Estimate(factor.label, value, low, high, float(errors[place]) * width, note))
    return found
