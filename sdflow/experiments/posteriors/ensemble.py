"""The ensemble sampler of emcee, on runs that are made many at a time. It needs no slopes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from sdflow.engines.native.text import LANES
from sdflow.engines.run import Progress
from sdflow.errors import SimulationError
from sdflow.experiments.calibration.problem import Problem, Runs
from sdflow.experiments.posteriors.chains import Chains
from sdflow.experiments.posteriors.libraries import library
from sdflow.experiments.posteriors.space import Space
from sdflow.experiments.runs.runner import RunOptions
from sdflow.results.result import Floats

_FEWEST_WALKERS, _CANDIDATES = 32, 4  # starts that are tried for each walker
_ROUNDS = (100, 300, 600, 1200, 2400, 4800)  # the steps of each stage of the warm-up
_MEMORIES = 40  # a stage has to be so many times the walkers' memory, or that is underestimated
_LONGEST_PAUSE = 200  # steps between two draws
_STRANDED = 10  # of log density below the others, beside one for each factor
_OF_WARM_UP = 0.25  # its share of the progress


def sample(
    problem: Problem, space: Space, draws: int, seed: int, options: RunOptions, progress: Progress
) -> Chains:
    count = max(_FEWEST_WALKERS, 2 * LANES * math.ceil((space.size + 1) / LANES))  # half move at a time
    kept: list[Floats] = []
    pause, interrupted, each = 1, False, math.ceil(draws / count)
    with Runs(problem, {"kind": "posterior"}, {**options, "progress": None}) as runs:
        try:
            walkers = _Walkers(problem, space, runs, count, seed)
            pause = min(math.ceil(walkers.warm_up(progress)), _LONGEST_PAUSE)
            for step, points in enumerate(walkers.steps(each * pause), 1):
                progress(_OF_WARM_UP + (1 - _OF_WARM_UP) * step / (each * pause))
                if not step % pause:
                    kept.append(points)
        except KeyboardInterrupt:
            interrupted = True
    method = f"an ensemble (emcee) of {count} walkers, with a draw every {pause} steps"
    points = np.reshape(kept, (-1, count, space.size)).swapaxes(0, 1)
    return Chains(points, None, method, runs.count, runs.failures, interrupted)


class _Walkers:
    def __init__(self, problem: Problem, space: Space, runs: Runs, count: int, seed: int) -> None:
        self._likelihood, self._space, self._runs = problem.likelihood, space, runs
        self._emcee, self._random = library("emcee"), np.random.default_rng(seed)
        moves = [(self._emcee.moves.DEMove(), 0.9), (self._emcee.moves.StretchMove(), 0.1)]
        self._sampler = self._emcee.EnsembleSampler(
            count, space.size, self._density, moves=moves, vectorize=True
        )
        self._sampler.random_state = np.random.RandomState(seed).get_state()
        tried = self._random.normal(size=(_CANDIDATES * count, space.size))
        heights = self._density(tried)
        best = np.argsort(-heights, kind="stable")[:count]
        if not np.isfinite(heights[best]).all():
            cause = runs.failures[0] if runs.failures else "The priors rule them out."
            raise SimulationError(
                f"Most values near the best fit are impossible, so no sampler can start. {cause}"
            )
        self._state: Any = self._emcee.State(tried[best], log_prob=heights[best])

    def steps(self, count: int) -> Iterator[Floats]:
        for state in self._sampler.sample(
            self._state, iterations=count, store=False, skip_initial_state_check=True
        ):
            self._state = state
            yield state.coords.copy()

    def warm_up(self, progress: Progress) -> float:
        """Gives the walkers' memory: the steps after which they have forgotten where they were."""
        for stage, length in enumerate(_ROUNDS):
            path = []
            for points in self.steps(length):
                path.append(points)
                progress(_OF_WARM_UP * (1 - 0.6 ** (stage + len(path) / length)))
            with np.errstate(all="ignore"):  # a walker that never moved has no autocorrelation
                memory = float(self._emcee.autocorr.integrated_time(np.array(path), tol=0).max())
            memory = max(memory, 1) if math.isfinite(memory) else length
            if not self._fetch_the_stranded() and length >= _MEMORIES * memory:
                break
        return memory

    def _fetch_the_stranded(self) -> bool:
        """A walker on a plateau far below the rest might never leave it."""
        points, heights = self._state.coords, self._state.log_prob
        stranded = heights < np.median(heights) - _STRANDED - self._space.size
        others = self._random.choice(np.flatnonzero(~stranded), stranded.sum(), replace=False)
        points[stranded], heights[stranded] = points[others], heights[others]
        return bool(stranded.any())

    @np.errstate(all="ignore")
    def _density(self, points: Floats) -> Floats:
        parameters, spreads = self._space.parts(self._space.values(points))
        heights = self._likelihood.log_density(self._runs.at(parameters), spreads)
        return np.nan_to_num(heights + self._space.log_prior(points), nan=-np.inf, neginf=-np.inf)
