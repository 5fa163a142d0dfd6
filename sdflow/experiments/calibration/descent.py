"""From one start, down to the nearest best fit: least squares within bounds."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sdflow.experiments.calibration.jacobians import Jacobians
from sdflow.experiments.calibration.problem import Problem, Runs
from sdflow.experiments.design.differences import slopes, slopes_and_curvatures
from sdflow.experiments.design.distributions import scipy_module
from sdflow.experiments.gradients.searching import RUNS_A_PASS
from sdflow.results.result import Floats

_STEP, _CENTRAL_STEP = 1e-7, 1e-5
_ITERATIONS, _FAR_BETTER = 100, 1e-8
_TOLERANCE = 1e-10
_WORST = 1e100  # a residual that is larger would overflow once squared


class Bottom(NamedTuple):
    point: Floats
    cost: float  # half the sum of the squared residuals
    residuals: Floats  # those of the observations, and then of the priors
    settled: bool


class Misfit:
    """The residuals of a problem, with the spreads of its noise held. `heeded` can leave observations out."""

    def __init__(self, problem: Problem, runs: Runs, spreads: Floats, heeded: Floats | float = 1.0) -> None:
        self._problem, self._runs, self.spreads, self._heeded = problem, runs, spreads, heeded
        self._likelihood = problem.likelihood

    def errors(self, points: Floats) -> Floats:
        """The model's values less the observations, in a row for each point."""
        values = self._runs.at(self._problem.values_at(points))
        return np.asarray(np.clip(values - self._likelihood.seen, -_WORST, _WORST))

    def errors_at(self, bottom: Bottom) -> Floats:
        if self._likelihood.is_normal:  # the residuals are their multiples, which saves a run
            own = bottom.residuals[: len(self._likelihood.seen)]
            return np.asarray(own / self._likelihood.scales(self.spreads))
        return np.asarray(self.errors(bottom.point[np.newaxis])[0])

    @np.errstate(all="ignore")
    def residuals(self, points: Floats, errors: Floats) -> Floats:
        own = np.clip(self._likelihood.residuals(errors, self.spreads), -_WORST, _WORST) * self._heeded
        return np.hstack([own, self._problem.priors.residuals(self._problem.values_at(points))])

    def central_slopes(self, point: Floats) -> Floats:
        """Of the model's values: a row for each observation."""
        return slopes_and_curvatures(self.errors, point, _CENTRAL_STEP * self._steps(point))[0].T

    def prior_slopes(self, point: Floats) -> Floats:
        return np.asarray(self._problem.priors.slopes(self._problem.values_at(point)) * self._problem.widths)

    def descend(self, start: Floats, tolerance: float = _TOLERANCE, exactly: bool = True) -> Bottom:
        """Tolerances are relative, so that the units of the data do not matter."""
        first = start[np.newaxis]
        unit = float(np.linalg.norm(self.residuals(first, self.errors(first))[0])) or 1.0
        last: dict[bytes, tuple[Floats, Floats]] = {}

        def scaled(point: Floats) -> Floats:
            errors = self.errors(point[np.newaxis])
            found = np.nan_to_num(self.residuals(point[np.newaxis], errors)[0] / unit, nan=_WORST)
            last.clear()
            last[point.tobytes()] = found, errors[0]
            return np.asarray(found)

        def recalled(point: Floats) -> Floats:
            return last[point.tobytes()][0] if point.tobytes() in last else scaled(point)

        def factors(point: Floats) -> Floats:
            """The slope of each residual against the model's value."""
            found = self._likelihood.residual_slopes(last[point.tobytes()][1], self.spreads)
            return np.nan_to_num(found) * self._heeded

        def by_differences(point: Floats) -> Floats:
            own = slopes(self.errors, point, _STEP * self._steps(point)).T * factors(point)[:, np.newaxis]
            return _stacked(own, self.prior_slopes(point)) / unit

        def exact(point: Floats, weights: Floats) -> Floats | None:
            if not exactly or len(point) < 2 * RUNS_A_PASS:
                return None
            own, of_priors = np.split(weights, [len(self._likelihood.seen)])
            found = self._runs.exact_slopes(self._problem.values_at(point), own * factors(point) / unit)
            if found is None:
                return None
            return np.asarray(found * self._problem.widths + of_priors @ self.prior_slopes(point) / unit)

        jacobians = Jacobians(recalled, by_differences, exact)
        with np.errstate(all="ignore"):  # a flat payoff makes scipy divide by zero, harmlessly
            fit = scipy_module("optimize").least_squares(
                scaled,
                start,
                jacobians,
                bounds=(0, 1),
                ftol=tolerance,
                xtol=1e-12,
                gtol=1e-15,
                max_nfev=_ITERATIONS * (len(start) + 1),
            )
        if jacobians.estimated:  # an estimate can stall in a narrow valley: fresh slopes have the last word
            return self.descend(fit.x, tolerance, exactly=False)
        if 0 < fit.cost < _FAR_BETTER:  # the tolerances were those of a far worse fit
            return self.descend(fit.x, tolerance, exactly)
        return Bottom(fit.x, fit.cost * unit**2, fit.fun * unit, fit.success)

    def _steps(self, point: Floats) -> Floats:
        """Shorter for a value that is tiny beside its range."""
        return np.asarray(np.clip(abs(self._problem.values_at(point)) / self._problem.widths, 1e-3, 1))


def _stacked(upper: Floats, lower: Floats) -> Floats:
    return np.vstack([upper, lower]) if len(lower) else upper
