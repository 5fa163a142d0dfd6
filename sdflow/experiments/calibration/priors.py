"""What is believed of each parameter before the data: flat over a range, or a distribution."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from sdflow.errors import InputError
from sdflow.experiments.design.factors import Factor
from sdflow.results.result import Floats

_TAIL = 1e-15  # the share of a distribution that a search leaves beyond each end
_PEAK_POINTS = 2001
_STEP = 1e-4  # of the distance between the quartiles


def require_prior(factor: Factor) -> None:
    if factor.levels or (factor.distribution and not factor.distribution.log_density):
        raise InputError(
            f"A calibration needs a range for '{factor.name}', LOW:HIGH or (low, high), "
            "or a distribution that is not of whole numbers."
        )


def log_prior(factor: Factor, values: Floats) -> Floats:
    """Up to a constant."""
    density = factor.distribution and factor.distribution.log_density
    with np.errstate(all="ignore"):
        return np.asarray(density(values), float) if density else np.zeros(np.shape(values))


def searched_range(factor: Factor) -> tuple[float, float]:
    if factor.bounded:
        return factor.low, factor.high
    low, high = factor.at(np.array([_TAIL, 1 - _TAIL])).tolist()
    return (
        factor.low if math.isfinite(factor.low) else low,
        factor.high if math.isfinite(factor.high) else high,
    )


class Priors:
    """As residuals, one for each parameter that has a distribution: the squares add up to what it costs."""

    def __init__(self, factors: Sequence[Factor]) -> None:
        self.places = [place for place, factor in enumerate(factors) if factor.distribution]
        self._factors, self._count = [factors[place] for place in self.places], len(factors)
        self._peaks = list(map(_peak, self._factors))
        self._steps = np.array([_STEP * np.ptp(each.at(np.array([0.25, 0.75]))) for each in self._factors])

    def residuals(self, values: Floats) -> Floats:
        """From a row of values for each run."""
        found = np.empty((len(values), len(self.places)))
        for column, (factor, (peak, height)) in enumerate(zip(self._factors, self._peaks, strict=True)):
            own = values[:, self.places[column]]
            lost = np.clip(height - log_prior(factor, own), 0, 1e100)
            found[:, column] = np.where(own < peak, -1, 1) * np.sqrt(2 * lost)
        return found

    def slopes(self, values: Floats) -> Floats:
        """A row for each residual, and a column for each parameter."""
        below, above = np.tile(values, (2, 1))
        lows, highs = ([getattr(each, end) for each in self._factors] for end in ("low", "high"))
        own = values[self.places]
        below[self.places] = np.maximum(own - self._steps, (own + lows) / 2)
        above[self.places] = np.minimum(own + self._steps, (own + highs) / 2)
        rises = np.diff(self.residuals(np.array([below, above])), axis=0)[0]
        found = np.zeros((len(self.places), self._count))
        found[range(len(self.places)), self.places] = rises / (above - below)[self.places]
        return found


def _peak(factor: Factor) -> tuple[float, float]:
    """Where the density is highest, and its log there. Each round looks closer."""
    values = factor.at(np.linspace(1e-9, 1 - 1e-9, _PEAK_POINTS))
    for _ in range(3):
        heights = log_prior(factor, values)
        best = int(np.argmax(np.where(np.isfinite(heights), heights, -np.inf)))
        found = float(values[best]), float(heights[best])
        values = np.linspace(values[max(best - 1, 0)], values[min(best + 1, len(values) - 1)], _PEAK_POINTS)
    return found
