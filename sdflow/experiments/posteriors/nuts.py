"""The No-U-Turn sampler of nutpie, on our exact slopes."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from sdflow.engines.run import Progress
from sdflow.errors import SimulationError
from sdflow.experiments.posteriors.chains import Chains
from sdflow.experiments.posteriors.libraries import library
from sdflow.experiments.posteriors.slopes import SlopedLikelihood
from sdflow.experiments.posteriors.space import Space
from sdflow.results.result import Floats

_CHAINS, _WARM_UP = 4, 400
_ACCEPTANCE, _CAREFUL_ACCEPTANCE = 0.9, 0.98  # the higher, the shorter the steps
_START_SPREAD = 1.5  # wider than the posterior, so that R-hat can tell chains that never meet
_WAIT_SECONDS = 0.2


def sample(
    space: Space, likelihood: SlopedLikelihood, draws: int, seed: int, workers: int, progress: Progress
) -> Chains:
    """After a divergence it starts once more, with shorter steps."""
    method = f"NUTS (nutpie) on exact slopes, in {_CHAINS} chains"
    with likelihood.remembering():
        sampler = _Sampler(space, likelihood, math.ceil(draws / _CHAINS), seed, workers, progress)
        points, diverged, interrupted = sampler.chains(_ACCEPTANCE)
        if diverged.any() and not interrupted:
            again = sampler.chains(_CAREFUL_ACCEPTANCE)
            interrupted = again[2]
            if not interrupted:
                method += f", with short steps, since the usual ones gave {diverged.sum():,} divergences"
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
        self._progress, self._made = progress, [0] * _CHAINS
        self._turns = threading.Semaphore(workers)  # all the chains advance, so Ctrl-C finds them level

    def chains(self, acceptance: float) -> tuple[Floats, Any, bool]:
        """Their points, which of those diverged, and whether they were interrupted."""
        self._made = [0] * _CHAINS
        size = self._space.size
        compiled = library("nutpie.compiled_pyfunc").from_pyfunc(
            size,
            lambda: self._density,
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
            if min(self._made) <= _WARM_UP:
                running.cancel()
                return np.empty((_CHAINS, 0, size)), np.empty((_CHAINS, 0), bool), True
            trace, interrupted = running.abort(), True
        except BaseException:
            running.cancel()
            raise
        points = trace["posterior"]["point"].to_numpy()
        level = int(np.isfinite(points).all(axis=(0, 2)).sum())
        return points[:, :level], trace["sample_stats"]["diverging"].to_numpy()[:, :level], interrupted

    def _awaited(self, running: Any) -> Any:
        while True:
            try:
                with suppress(TimeoutError):
                    return running.wait(timeout=_WAIT_SECONDS)
            except RuntimeError as error:
                cause = self._likelihood.failures[-1] if self._likelihood.failures else error
                raise SimulationError(f"NUTS cannot go on: try --sampler ensemble. {cause}") from error
            self._likelihood.write_down()
            self._progress(sum(self._made) / (_CHAINS * (_WARM_UP + self._each)))

    def _density(self, point: Floats) -> tuple[float, Floats]:
        with self._turns, np.errstate(all="ignore"):
            return self._space.with_prior(point, *self._likelihood.at(self._space.values(point)))

    def _counter(self, _seed: int, _other_seed: int, chain: int) -> Callable[[Floats], dict[str, Floats]]:
        def kept(point: Floats) -> dict[str, Floats]:
            self._made[chain] += 1
            return {"point": point.copy()}

        return kept
