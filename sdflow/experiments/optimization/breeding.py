"""What the search for a front takes from pymoo: NSGA-II, and the sorting of points by dominance."""

from __future__ import annotations

import sys
from collections.abc import Callable
from types import ModuleType
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from sdflow.errors import InputError, import_extra
from sdflow.results.result import Floats

Judge: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]
"""For each point, a row of costs, and by how much it breaks the constraints."""

_ROUND = 10  # generations
_IDLE_ROUNDS, _BARREN_ROUNDS = 2, 10
_LEAPING = 0.3  # of the offspring
_PROGRESS = 1e-3  # of the extent of the front


def pymoo_module(name: str) -> ModuleType:
    try:
        return import_extra(f"pymoo.{name}", "pareto", "A Pareto front")
    except InputError as error:
        if sys.version_info < (3, 15):
            raise
        raise InputError(f"{error}\nThat extra brings pymoo only on Python 3.14 and earlier.") from error


def undominated(costs: Floats) -> NDArray[np.intp]:
    """The rows that no other beats: none is as low in every column and lower in one."""
    if not len(costs):
        return np.empty(0, np.intp)
    sorting = pymoo_module("util.nds.non_dominated_sorting").NonDominatedSorting()
    return np.sort(sorting.do(costs, only_non_dominated_front=True))


def breed(judge: Judge, population: Floats, payoffs: int, random: np.random.Generator) -> None:
    """Evolves the population until its front has stopped moving. The judge keeps what is found."""
    # Plain crowding distance spreads the points badly over more than two payoffs.
    survival = pymoo_module("operators.survival.rank_and_crowding").RankAndCrowding(
        crowding_func="cd" if payoffs == 2 else "mnn"
    )
    algorithm = pymoo_module("algorithms.moo.nsga2").NSGA2(len(population), population, survival=survival)
    problem = pymoo_module("core.problem").Problem(population.shape[1], payoffs, n_ieq_constr=1, xl=0, xu=1)
    never = pymoo_module("core.termination").NoTermination()
    algorithm.setup(problem, termination=never, seed=int(random.integers(2**31)))
    patience = _IDLE_ROUNDS + population.shape[1] // _ROUND  # each coordinate needs its share of leaps
    before, idle, barren = None, 0, 0
    while idle < patience and barren < _BARREN_ROUNDS:
        for _ in range(_ROUND):
            if (offspring := algorithm.ask()) is None:
                return
            points = (
                _with_leaps(offspring.get("X"), random) if algorithm.is_initialized else offspring.get("X")
            )
            costs, breaches = judge(points)
            offspring.set(X=points, F=costs, G=breaches[:, np.newaxis], H=np.empty((len(costs), 0)))
            algorithm.tell(infills=offspring)
        if algorithm.opt.get("G").any():
            barren += 1
            continue
        front = algorithm.opt.get("F")
        idle = idle + 1 if before is not None and _advance(before, front) < _PROGRESS else 0
        before = front


def _with_leaps(points: Floats, random: np.random.Generator) -> Floats:
    """Some get one coordinate drawn anew: small mutations reach no other level, nor a far part of a front."""
    rows = np.flatnonzero(random.random(len(points)) < _LEAPING)
    points[rows, random.integers(points.shape[1], size=len(rows))] = random.random(len(rows))
    return points


def _advance(old: Floats, new: Floats) -> float:
    """How far the new front lies ahead of the old, less the reverse, since gaps between points cause both."""
    extent = np.ptp(np.vstack([old, new]), axis=0)
    old, new = (each / np.where(extent, extent, 1) for each in (old, new))
    lag = pymoo_module("indicators.igd_plus").IGDPlus
    return float(lag(new).do(old) - lag(old).do(new))
