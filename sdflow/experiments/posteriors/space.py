"""Where the samplers move: a space without bounds, in which the posterior is about a unit ball."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from sdflow.experiments.calibration.fitting import Fit
from sdflow.experiments.calibration.groups import Group
from sdflow.experiments.calibration.priors import log_prior
from sdflow.experiments.calibration.problem import Problem
from sdflow.experiments.design.distributions import scipy_module
from sdflow.experiments.design.factors import Factor, factor_from_text
from sdflow.results.result import Floats

_NODES = np.linspace(-40, 40, 8001)  # in units of half the distance between a prior's quartiles
_QUARTILES = np.array([0.25, 0.5, 0.75])
_FLATTEST = 0.05  # the least curvature that a prior is taken to have, in those units


class Unbounded:
    """Takes any numbers to values within the bounds of some factors, and gives the priors' density there.

    That density is read from a table, by parabolas: scipy would take longer than a run of the model.
    """

    def __init__(self, factors: Sequence[Factor]) -> None:
        lows, highs = np.array([(factor.low, factor.high) for factor in factors]).T
        self._closed, self._open = np.isfinite(highs - lows), np.isinf(lows) & np.isinf(highs)
        self._origins = np.where(np.isfinite(lows), lows, np.where(self._open, 0, highs))
        self._spans = np.where(self._closed, highs - lows, np.where(np.isfinite(lows) | self._open, 1, -1))
        self._expit = scipy_module("special").expit
        self.quartiles = np.array([factor.at(_QUARTILES) for factor in factors]).T
        first, self._middles, third = self._raw(self.quartiles)
        self._units = abs(third - first) / 2
        with np.errstate(all="ignore"):
            values, slopes = self.values(_NODES[:, np.newaxis])
            logs = np.array([log_prior(*pair) for pair in zip(factors, values.T, strict=True)]).T
            heights = logs + np.log(abs(slopes))
            step = _NODES[1] - _NODES[0]
            rises, bends = (heights[2:] - heights[:-2]) / (2 * step), np.diff(heights, 2, axis=0) / step**2
        self._table, self._step = np.array([heights[1:-1], rises, bends]), step
        self._columns = np.arange(len(factors))

    def values(self, free: Floats) -> tuple[Floats, Floats]:
        """And the slope of each."""
        raw = self._middles + self._units * free
        share, power = self._expit(raw), np.exp(np.minimum(raw, 700))
        shaped = np.where(self._closed, share, np.where(self._open, raw, power))
        slopes = np.where(self._closed, share * self._expit(-raw), np.where(self._open, 1, power))
        return self._origins + self._spans * shaped, self._spans * self._units * slopes

    def free(self, values: Floats) -> Floats:
        return np.asarray((self._raw(values) - self._middles) / self._units)

    def log_priors(self, free: Floats) -> tuple[Floats, Floats, Floats]:
        """Of each free number, with their slopes and curvatures. Not finite where a prior rules it out."""
        nodes = np.clip(np.rint((free - _NODES[1]) / self._step), 0, len(_NODES) - 3).astype(np.intp)
        heights, rises, bends = self._table[:, nodes, self._columns]
        onward = free - _NODES[1:][nodes]
        return heights + onward * (rises + onward * bends / 2), rises + onward * bends, bends

    @np.errstate(all="ignore")
    def _raw(self, values: Floats) -> Floats:
        shaped = (values - self._origins) / self._spans
        return np.where(self._open, shaped, np.log(np.where(self._closed, shaped / (1 - shaped), shaped)))


class Space:
    """Its factors are the parameters, and then the spreads that are estimated. A *point* is a place in it."""

    def __init__(self, problem: Problem, fit: Fit) -> None:
        groups = problem.likelihood.groups
        self.estimated = np.flatnonzero([group.estimated for group in groups])
        own = [groups[place] for place in self.estimated.tolist()]
        self.assumed = {each.label: _usual_prior(problem, each) for each in own if not each.prior}
        self.factors = [
            *problem.factors,
            *(
                each.prior or factor_from_text(problem.model, each.label, self.assumed[each.label])
                for each in own
            ),
        ]
        self.size, self._count, self._spreads = len(self.factors), len(problem.factors), fit.spreads
        self._unbounded = Unbounded(self.factors)
        self.quartiles = self._unbounded.quartiles

        spreads = fit.spreads[self.estimated]
        of_spreads = np.diag(np.array([len(each.places) for each in own]) / spreads**2)
        information = scipy_module("linalg").block_diag(fit.information, of_spreads)
        self._centre = self._unbounded.free(self._off_the_bounds(np.r_[fit.values, spreads], information))
        slopes = self._unbounded.values(self._centre)[1]
        curvatures = np.fmax(-self._unbounded.log_priors(self._centre)[2], _FLATTEST)
        precisions, axes = np.linalg.eigh(information * np.outer(slopes, slopes) + np.diag(curvatures))
        self._shape = axes / np.sqrt(np.maximum(precisions, _FLATTEST))  # the longest axis first

    def values(self, points: Floats) -> Floats:
        return self._unbounded.values(self._free(points))[0]

    def parts(self, values: Floats) -> tuple[Floats, Floats]:
        """The parameters, and the spread of every group, given or not."""
        spreads = np.empty((*values.shape[:-1], len(self._spreads)))
        spreads[:] = self._spreads
        spreads[..., self.estimated] = values[..., self._count :]
        return values[..., : self._count], spreads

    def log_prior(self, points: Floats) -> Floats:
        return np.asarray(self._unbounded.log_priors(self._free(points))[0].sum(axis=-1))

    def with_prior(self, point: Floats, height: float, slopes: Floats) -> tuple[float, Floats]:
        """From a log likelihood and its slopes against the values, the log posterior and its own."""
        free = self._free(point)
        heights, rises, _ = self._unbounded.log_priors(free)
        return height + float(heights.sum()), (slopes * self._unbounded.values(free)[1] + rises) @ self._shape

    def _free(self, points: Floats) -> Floats:
        return np.asarray(self._centre + points @ self._shape.T)

    def _off_the_bounds(self, values: Floats, information: Floats) -> Floats:
        """A bound is infinitely far away here, so a fit that lies on one moves in by half its deviation."""
        inside = values.copy()
        for place, factor in enumerate(self.factors):
            first, third = self.quartiles[::2, place]
            room = 0.5 / math.sqrt(information[place, place]) if information[place, place] else math.inf
            low, high = min(factor.low + min(room, 1e300), first), max(factor.high - min(room, 1e300), third)
            inside[place] = np.clip(values[place], np.nextafter(low, high), np.nextafter(high, low))
        return inside


def _usual_prior(problem: Problem, group: Group) -> str:
    """As wide as the observations themselves, so that it says little."""
    seen, weights = problem.likelihood.seen[group.places], problem.likelihood.weights[group.places]
    if not group.noise.in_data_units:
        return "exponential(1)"
    size = float(np.sqrt(np.mean(((seen - seen.mean() if np.ptp(seen) else seen) * weights) ** 2)))
    return f"exponential({1 / (size or 1):.2g})"
