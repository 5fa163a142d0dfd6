"""The search over a whole space, for payoffs with many peaks, steps or whole numbers."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdflow.experiments.design.distributions import scipy_module
from sdflow.experiments.design.sampling import crossed, unit_sample
from sdflow.experiments.optimization.objective import Candidate, Objective
from sdflow.experiments.optimization.space import Space
from sdflow.results.result import Floats

_FEW_CHOICES = 2000
_MEMBERS_PER_COORDINATE, _FEWEST_MEMBERS, _MOST_MEMBERS = 15, 30, 150
_OVERSAMPLING = 200
_PATIENCE = 25  # generations
_GATHERED, _PROGRESS = 1e-3, 1e-4
_BAND = 0.02  # evolution never meets an equality exactly, so it leaves the last of it to the descent


def explore(objective: Objective, space: Space, own: Floats, random: np.random.Generator) -> Candidate | None:
    """Tries every choice if they are few, else evolves a population. None if the rules allow nothing."""
    if (choices := few_choices(space)) is not None:
        return objective.best_of(space, choices) if len(choices) else None
    optimize = scipy_module("optimize")

    def points(columns: Floats) -> Floats:
        return space.snapped(np.atleast_2d(columns.T))

    def violations(columns: Floats) -> Floats:
        """A point that breaks a rule is not run, and is worse than any that is."""
        chosen = points(columns)
        total = space.violations(chosen)
        allowed = total == 0
        total[~allowed] += 1
        if len(objective.equalities):
            over = objective.scores(space, chosen[allowed])[:, 1:]
            total[allowed] = rough_breaches(over, objective.equalities)
        return total[np.newaxis] if columns.ndim > 1 else total

    def costs(columns: Floats) -> Floats:
        found = objective.scores(space, points(columns))[:, 0]
        return np.where(np.isnan(found), np.inf, found)

    size = min(max(_MEMBERS_PER_COORDINATE * len(space), _FEWEST_MEMBERS), _MOST_MEMBERS)
    population = first_population(space, own, size, random)
    with np.errstate(all="ignore"):  # scipy takes the spread of costs that may be infinite
        found = optimize.differential_evolution(
            costs,
            [(0, 1)] * len(space),
            strategy="randtobest1bin",
            maxiter=10**6,
            tol=0,
            rng=random,
            callback=_Stopping(),
            polish=False,
            init=population,
            updating="deferred",
            constraints=optimize.NonlinearConstraint(violations, -np.inf, 0),
            vectorized=True,
        )
    best = points(found.x)
    return None if space.violations(best).any() else objective.best_of(space, best)


def few_choices(space: Space) -> Floats | None:
    """All that the rules allow, or None if there are too many to try."""
    if not space.levels.all() or math.prod(space.levels.tolist()) > _FEW_CHOICES:
        return None
    axes = [(np.arange(count)[:, np.newaxis] + 0.5) / count for count in space.levels]
    choices = crossed([np.zeros((1, 0)), *axes])
    return np.asarray(choices[space.violations(choices) == 0])


def first_population(space: Space, starts: Floats, size: int, random: np.random.Generator) -> Floats:
    """The starts and a sample, with those first that keep to the rules."""
    drawn = size * (_OVERSAMPLING if space.rules or space.followers else 1)
    sample = np.vstack([starts, unit_sample("lhs", drawn, len(space), random)])
    return sample[np.argsort(space.violations(space.snapped(sample)), kind="stable")[:size]]


def rough_breaches(conditions: Floats, equalities: NDArray[np.bool_]) -> Floats:
    """For each row of the scores of conditions: 0 if they hold well enough, and up to 1 for a failed run."""
    over = np.maximum(np.where(equalities, abs(conditions) - _BAND, conditions), 0).sum(axis=1)
    return np.asarray(np.nan_to_num(over / (1 + over), nan=1))


class _Stopping:
    """Stops once the population has gathered, or its better half has long made no progress."""

    def __init__(self) -> None:
        self._history: list[float] = []

    def __call__(self, intermediate_result: Any) -> bool:
        costs, history = np.sort(intermediate_result.population_energies), self._history
        history.append(costs[len(costs) // 2])
        finite = [each for each in history if math.isfinite(each)]
        if len(finite) > _PATIENCE:
            return bool(finite[-_PATIENCE] - finite[-1] <= _PROGRESS * (finite[0] - finite[-1]))
        gathered = np.ptp(intermediate_result.population, axis=0).max() < _GATHERED
        return bool(gathered or len(history) - len(finite) > 4 * _PATIENCE)
