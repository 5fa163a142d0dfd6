"""One cost to bring down under the constraints, and the best candidate so far."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdflow.experiments.optimization.scoring import Scoring
from sdflow.experiments.optimization.space import Space
from sdflow.results.result import Floats

TOLERANCE = 1e-7  # of the size of a condition


class Candidate(NamedTuple):
    """Of two, the one that breaks the constraints less is better, and then the one that costs less."""

    violation: float
    cost: float
    space: Space
    point: Floats

    @property
    def rank(self) -> tuple[float, float]:
        return self.violation, self.cost

    @property
    def params(self) -> dict[str, Any]:
        return self.space.params(self.point[np.newaxis])[0]


class Objective:
    """A score is the cost, then how far each condition is above zero for its size. A failed run has NaN."""

    def __init__(self, scoring: Scoring) -> None:
        self._scoring, self.equalities = scoring, scoring.equalities
        self.best: Candidate | None = None
        self.worst_cost = -np.inf
        self._first_cost = 0.0

    def scores(self, space: Space, points: Floats) -> Floats:
        return self._scoring.scores(space, points, self._notice)

    def exact_slopes(self, space: Space, point: Floats) -> Floats | None:
        return self._scoring.exact_slopes(space, point)

    def best_of(self, space: Space, points: Floats) -> Candidate:
        return self._best_of(space, points, self.scores(space, points))

    def gains(self, before: Candidate, after: Candidate, share: float) -> bool:
        """By this share of the cost, or of all that has been gained if a large constant hides that."""
        size = min(abs(after.cost), abs(self._first_cost - after.cost))
        return after.violation < before.violation or before.cost - after.cost > share * size

    def _notice(self, space: Space, points: Floats, scores: Floats) -> None:
        self.worst_cost = np.fmax.reduce(scores[:, 0], initial=self.worst_cost)
        found = self._best_of(space, points, scores)
        if np.isfinite(found.cost) and (self.best is None or found.rank < self.best.rank):
            self._first_cost = self._first_cost if self.best else float(np.nanmax(scores[:, 0]))
            self.best = found

    def _best_of(self, space: Space, points: Floats, scores: Floats) -> Candidate:
        violations = breaches(scores[:, 1:], self.equalities) + space.violations(points)
        failed = np.isnan(scores[:, 0])
        violations, costs = np.where(failed, np.inf, [violations, scores[:, 0]])
        place = np.lexsort([costs, violations])[0]
        return Candidate(float(violations[place]), float(costs[place]), space, points[place].copy())


def breaches(conditions: Floats, equalities: NDArray[np.bool_]) -> Floats:
    """For each row of the scores of conditions, by how much they are broken in all."""
    over = np.where(equalities, abs(conditions), conditions)
    return np.asarray(np.maximum(over - TOLERANCE, 0).sum(axis=1))
