"""The search for a Pareto front: its ends by slopes, the rest by evolution, then each point by slopes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdflow.experiments.optimization.breeding import breed, undominated
from sdflow.experiments.optimization.evolution import few_choices, first_population, rough_breaches
from sdflow.experiments.optimization.local import descend, step_through_levels
from sdflow.experiments.optimization.objective import Candidate, Objective, breaches
from sdflow.experiments.optimization.policies import FINE, ROUGH, first_pieces, plain_starts
from sdflow.experiments.optimization.question import Question
from sdflow.experiments.optimization.scoring import Scoring
from sdflow.experiments.optimization.space import Space
from sdflow.results.result import Floats

_POINTS = 50
_FEWEST_MEMBERS, _MOST_MEMBERS = 40, 200
_ALIKE = 1e-7  # of a payoff's usual spread
_SLACK = 0.02  # of the extent of the front: how far a descent may end beside the point that it aimed at
_ROOM = 1e-8  # of the same: a start that lies on all its limits leaves SLSQP no step to take
_POLISH = (40, 1e-7)  # iterations and precision


class Points(NamedTuple):
    """A row of coordinates and a row of costs for each."""

    space: Space
    points: Floats
    costs: Floats

    def picked(self, rows: NDArray[np.intp]) -> Points:
        return Points(self.space, self.points[rows], self.costs[rows])


class FrontSearch:
    """It keeps every candidate, so that it has a front to give wherever it is stopped."""

    def __init__(self, question: Question, scoring: Scoring, count: int | None) -> None:
        self.scoring, self.payoffs = scoring, len(question.payoffs)
        self._question, self._space, self._count = question, question.space, count or _POINTS
        self._all_wanted = count is None
        self._tried: list[tuple[Floats, Floats]] = []  # points and their scores, batch by batch
        self._finished: tuple[Floats, Floats] | None = None

    def search(self, random: np.random.Generator) -> None:
        space = first_pieces(self.scores, self._space, self.payoffs)
        self._space, self._tried = space, []
        if (choices := few_choices(space)) is not None:
            self.scores(space, choices)
            self._count = len(choices) if self._all_wanted else self._count
            return
        size = min(max(2 * self._count, _FEWEST_MEMBERS), _MOST_MEMBERS)
        population = first_population(
            space, plain_starts(space, space.own_point(self._question.model)), size, random
        )
        self._judge(population)
        ends = self._ends(space.snapped(population), ROUGH)
        breed(self._judge, np.vstack([*ends, population])[:size], self.payoffs, random)
        if not len(rough := self._front(*self._everything(), strict=False).points):
            return
        ends = self._ends(rough, FINE)
        starts = self._spread(self._front(*self._everything(), strict=False))
        units = np.maximum(np.ptp(starts.costs, axis=0), 100 * self._resolution())
        polished = np.array([self._polished(point, units) for point in (*starts.points, *ends)])
        self._finished = polished, self.scores(space, polished)

    def found(self) -> Points | None:
        """In order of the first payoff, from its best. None if nothing meets the constraints."""
        front = self._front(*self._finished or self._everything(), strict=True)
        if not len(front.points):
            front = self._front(*self._everything(), strict=True)
        if not len(front.points):
            return None
        front = self._spread(front)
        return front.picked(np.lexsort(front.costs.T[::-1]))

    def unmoved(self) -> list[str]:
        """The payoffs that were the same for every candidate."""
        extents = np.ptp(self._costs_seen(), axis=0)
        return [each.text for each, extent in zip(self._question.payoffs, extents, strict=True) if not extent]

    def scores(self, space: Space, points: Floats) -> Floats:
        return self.scoring.scores(space, points, self._keep)

    def _keep(self, space: Space, points: Floats, scores: Floats) -> None:
        if space is not self._space:  # only the runs that place the steps of a policy have another
            self._space, self._tried = space, []
        self._tried.append((points, scores))

    def _judge(self, shares: Floats) -> tuple[Floats, Floats]:
        """A point that breaks a rule is not run, and is worse than any that is."""
        points = self._space.snapped(shares)
        costs, broken = np.zeros((len(points), self.payoffs)), self._space.violations(points)
        allowed = broken == 0
        scores = self.scores(self._space, points[allowed])
        costs[allowed] = np.nan_to_num(scores[:, : self.payoffs])
        broken += 1
        over = rough_breaches(scores[:, self.payoffs :], self.scoring.equalities)
        broken[allowed] = np.where(np.isnan(scores[:, 0]), 1, over)
        return costs, broken

    def _ends(self, starts: Floats, effort: tuple[int, float]) -> list[Floats]:
        """The best for each payoff by itself."""
        starts = starts[self._space.violations(starts) == 0]
        ends = []
        for weights in np.eye(self.payoffs) if len(starts) else ():
            aim = _Aim(self, weights, np.full(self.payoffs, np.nan), np.ones(self.payoffs))
            best = step_through_levels(aim, aim.best_of(self._space, starts))
            if np.isfinite(best.cost):
                ends.append(descend(aim, self._space, best.point, *effort).point)
        return ends

    def _polished(self, point: Floats, units: Floats) -> Floats:
        """Gains what it can in any payoff, without a loss in another."""
        scores = self.scores(self._space, point[np.newaxis])
        weights, limits = np.ones(self.payoffs), scores[0, : self.payoffs] + _ROOM * units
        if breaches(scores[:, self.payoffs :], self.scoring.equalities).any():
            # To meet an equality exactly has a price. The first payoff pays it, and as little as it can.
            weights[1:], limits[0] = 0, np.nan
        aim = _Aim(self, weights, limits, units)
        best = step_through_levels(aim, aim.best_of(self._space, point[np.newaxis]))
        aim.slack = _SLACK
        return descend(aim, self._space, best.point, *_POLISH).point

    def _everything(self) -> tuple[Floats, Floats]:
        width = self.payoffs + len(self.scoring.equalities)
        points, scores = zip(
            (np.empty((0, len(self._space))), np.empty((0, width))), *self._tried, strict=True
        )
        return np.vstack(points), np.vstack(scores)

    def _costs_seen(self) -> Floats:
        costs = self._everything()[1][:, : self.payoffs]
        return np.asarray(costs[~np.isnan(costs[:, 0])])

    def _resolution(self) -> Floats:
        """For each payoff, a difference that is only the noise of the search."""
        lower, upper = np.percentile(self._costs_seen()[:_FEWEST_MEMBERS], [25, 75], axis=0)
        return np.asarray(np.maximum(_ALIKE * (upper - lower), 1e-14 * abs(upper) + 1e-300))

    def _front(self, points: Floats, scores: Floats, *, strict: bool) -> Points:
        costs, conditions = np.hsplit(scores, [self.payoffs])
        broken = breaches(conditions, self.scoring.equalities) > 0
        if not strict:
            broken &= rough_breaches(conditions, self.scoring.equalities) > 0
        sound = ~broken & ~np.isnan(costs[:, 0]) & (self._space.violations(points) == 0)
        return Points(self._space, points[sound], costs[sound]).picked(undominated(costs[sound]))

    def _spread(self, front: Points) -> Points:
        """The ends, and then again and again the point that is farthest from all that have been taken."""
        resolution, costs = self._resolution(), front.costs
        places = (costs - costs.min(axis=0)) / np.maximum(np.ptp(costs, axis=0), resolution)
        ends, gaps = costs.argmin(axis=0).tolist(), np.full(len(costs), np.inf)
        taken: list[int] = []
        while len(taken) < self._count and gaps.any():
            row = ends.pop(0) if ends else int(gaps.argmax())
            as_good = np.flatnonzero((costs <= costs[row] + resolution).all(axis=1) & (gaps > 0))
            if gaps[row]:
                row = as_good[places[as_good].sum(axis=1).argmin()]  # a lead that is only noise earns nothing
                taken.append(row)
                gaps = np.minimum(gaps, np.linalg.norm(places - places[row], axis=1))
                gaps[(costs >= costs[row] - resolution).all(axis=1)] = 0
        return front.picked(np.array(taken, np.intp))


class _Aim(Objective):
    """A weighted sum of the costs in their `units`. Each cost with a limit, not NaN, has to keep under it."""

    def __init__(self, search: FrontSearch, weights: Floats, limits: Floats, units: Floats) -> None:
        super().__init__(search.scoring)
        limited, conditions = ~np.isnan(limits), len(self.equalities)
        self._limits, self.slack = int(limited.sum()), 0.0
        self.equalities = np.append(np.zeros(self._limits, bool), self.equalities)
        self._search, self._origin = search, np.append(np.nan_to_num(limits), np.zeros(conditions))
        each = np.diag(np.append(1 / units, np.ones(conditions)))
        kept = np.append(limited, np.ones(conditions, bool))
        self._mixing = np.column_stack([each[:, : len(weights)] @ weights, each[:, kept]])

    def scores(self, space: Space, points: Floats) -> Floats:
        return self._mixed(self._search.scores(space, points) - self._origin)

    def exact_slopes(self, space: Space, point: Floats) -> Floats | None:
        found = super().exact_slopes(space, point)
        return None if found is None else self._mixed(found)

    def best_of(self, space: Space, points: Floats) -> Candidate:
        scores = self.scores(space, points)
        scores[:, 1 : 1 + self._limits] -= self.slack
        return self._best_of(space, points, scores)

    def _mixed(self, rows: Floats) -> Floats:
        return np.asarray((rows[:, :, np.newaxis] * self._mixing).sum(axis=1))
