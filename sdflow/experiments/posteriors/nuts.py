"""The No-U-Turn sampler of nutpie, on our exact slopes."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from sdflow.engines.run import Progress
from sdflow.errors import SimulationError
from sdflow.experiments.posteriors.bends import find_bend
from sdflow.experiments.posteriors.chains import Chains
from sdflow.experiments.posteriors.libraries import library
from sdflow.experiments.posteriors.slopes import SlopedLikelihood
from sdflow.experiments.posteriors.space import Space
from sdflow.experiments.posteriors.turns import Turns
from sdflow.results.result import Floats

_CHAINS, _WARM_UP = 4, 250  # short, since the space is already shaped to the posterior
_ACCEPTANCE, _CAREFUL_ACCEPTANCE = 0.9, 0.98  # the higher, the shorter the steps
_START_SPREAD = 1.5  # wider than the posterior, so that R-hat can tell chains that never meet
_WAIT_SECONDS = 0.2
_SECONDS_A_THREAD = 0.00025  # a pass has to be so long for each thread, since they take turns in Python


def sample(
    space: Space, likelihood: SlopedLikelihood, draws: int, seed: int, workers: int, progress: Progress
) -> Chains:
    """After a divergence it starts once more, with shorter steps."""
    method = f"NUTS (nutpie) on exact slopes, in {_CHAINS} chains"
    seconds = likelihood.seconds_at(space.values(np.zeros(space.size)))
    workers = min(workers, max(1, int(seconds / _SECONDS_A_THREAD)))
    with likelihood.remembering():
        sampler = _Sampler(space, likelihood, math.ceil(draws / _CHAINS), seed, workers, progress)
        points, diverged, interrupted = sampler.chains(_ACCEPTANCE)
        if diverged.any() and not interrupted:
            again = sampler.chains(_CAREFUL_ACCEPTANCE)
            interrupted = again[2]
            if not interrupted:
                method += f", with short steps, since {diverged.sum():,} diverged with the usual ones"
                points, diverged, _ = again
    return Chains(points, diverged, method, likelihood.runs, likelihood.failures, interrupted)


class _Sampler:
    def __init__(
        self,
        space: Space,
        likelihood: SlopedLikelihood,
        each: int,
        seed: int,
        workers: int,
        progress: Progress,
    ) -> None:
        self._space, self._likelihood, self._each, self._seed = space, likelihood, each, seed
        self._workers, self._progress = workers, progress
        with np.errstate(all="ignore"):
            self._bend = find_bend(self._density, space.size, np.random.default_rng(seed))

    def chains(self, acceptance: float) -> tuple[Floats, Any, bool]:
        """Their points, which of those diverged, and whether they were interrupted."""
        self._turns = Turns(_CHAINS, self._workers, _WARM_UP + self._each)
        size = self._space.size
        compiled = library("nutpie.compiled_pyfunc").from_pyfunc(
            size,
            lambda: self._bend.straightened(self._density),
            self._counter,
            [np.dtype(float)],
            [(size,)],
            ["point"],
            make_initial_point_fn=lambda seed: np.random.default_rng(seed).normal(0, _START_SPREAD, size),
        )
        running = library("nutpie").sample(
            compiled,
            draws=self._each,
            tune=_WARM_UP,
            chains=_CHAINS,
            cores=_CHAINS,
            seed=self._seed,
            target_accept=acceptance,
            progress_bar=False,
            blocking=False,
        )
        try:
            trace, interrupted = self._awaited(running), False
        except KeyboardInterrupt:
            if min(self._turns.made) <= _WARM_UP:
                running.cancel()
                return np.empty((_CHAINS, 0, size)), np.empty((_CHAINS, 0), bool), True
            trace, interrupted = running.abort(), True
        except BaseException:
            running.cancel()
            raise
        points = trace["posterior"]["point"].to_numpy()
        level = int(np.isfinite(points).all(axis=(0, 2)).sum())
        return (
            self._bend.bent(points[:, :level]),
            trace["sample_stats"]["diverging"].to_numpy()[:, :level],
            interrupted,
        )

    def _awaited(self, running: Any) -> Any:
        try:
            while True:
                with suppress(TimeoutError):
                    return running.wait(timeout=_WAIT_SECONDS)
                self._likelihood.write_down()
                self._progress(sum(self._turns.made) / (_CHAINS * (_WARM_UP + self._each)))
        except RuntimeError as error:
            cause = (
                self._likelihood.failures[-1]
                if self._likelihood.failures
                else str(error).split("Stack")[0].strip()
            )
            raise SimulationError(f"NUTS cannot go on: try --sampler ensemble. {cause}") from error
        finally:
            self._turns.end()

    def _density(self, point: Floats) -> tuple[float, Floats]:
        with np.errstate(all="ignore"):
            return self._space.with_prior(point, *self._likelihood.at(self._space.values(point)))

    def _counter(self, *_: int) -> Callable[[Floats], dict[str, Floats]]:
        """nutpie makes one for each chain and one to spare, and does not tell them apart."""
        chain = cache(self._turns.joined)

        def kept(point: Floats) -> dict[str, Floats]:
            self._turns.drawn(chain())
            return {"point": point.copy()}

        return kept
