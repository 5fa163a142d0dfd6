"""The log likelihood of a fit, with its exact slopes. Threads may share it."""

from __future__ import annotations

import math
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from sdflow.errors import SdflowError
from sdflow.experiments.calibration.likelihood import Likelihood
from sdflow.experiments.calibration.problem import Problem
from sdflow.experiments.calibration.studies import Study
from sdflow.experiments.design.factors import params_at
from sdflow.experiments.gradients.searching import SearchSlopes
from sdflow.experiments.posteriors.space import Space
from sdflow.experiments.runs.cases import Case, Outcomes, Stretch
from sdflow.experiments.runs.journal import Journal
from sdflow.experiments.runs.runner import Failure, RunOptions
from sdflow.experiments.runs.trial import Trial
from sdflow.model import Params
from sdflow.results.result import Floats


class _Scenario:
    def __init__(self, problem: Problem, study: Study, likelihood: Likelihood, engine: str) -> None:
        self._study, self._likelihood = study, likelihood
        self.search = SearchSlopes(study.model, study.read, problem.factors, problem.seed, {"engine": engine})

    def at(self, params: Params, spreads: Floats) -> Floats:
        """The log likelihood, and its slopes against the parameters and then the spreads."""
        found: list[Floats] = []

        def weigh(block: Floats) -> tuple[float, Floats]:
            values = self._study.sampling(block)
            of_values, of_spreads = self._likelihood.slopes(values, spreads)
            found.extend([self._likelihood.log_density(values, spreads).reshape(1), of_spreads])
            return float(found[0][0]), self._study.sampling.spread(of_values, block)

        slopes = self.search.found(params, weigh)
        return np.concatenate([found[0], *slopes, found[1]])


class SlopedLikelihood:
    """With a journal it remembers every answer, so a sampler that starts again catches up without a run."""

    def __init__(self, problem: Problem, space: Space, options: RunOptions) -> None:
        self.runs, self.failures = 0, list[Failure]()
        self._problem, self._space, self._options = problem, space, options
        self._engine = options.get("engine", "native")
        self._scenarios = [
            _Scenario(problem, study, likelihood, self._engine)
            for study, likelihood in zip(problem.studies, problem.likelihoods(), strict=True)
        ]
        count = len(problem.factors)
        self._kept = np.r_[: count + 1, count + 1 + space.estimated]
        self._known: dict[bytes, Outcomes] = {}
        self._new: deque[tuple[Floats, Outcomes]] = deque()
        self._journal: Journal | None = None
        self._lock, self._held = threading.Lock(), 0

    def obstacle(self, values: Floats) -> tuple[str, bool]:
        """What its slopes miss, if anything, and whether there are slopes at all."""
        params = params_at(self._problem.factors, values.tolist())
        found = [each.search.obstacle(params) for each in self._scenarios]
        return min(found, key=lambda each: (each[1], not each[0]))

    def at(self, values: Floats) -> tuple[float, Floats]:
        """Minus infinity where the model cannot be run."""
        outcome = self._known.get(values.tobytes()) or self._computed(values)
        with self._lock:
            self.runs += len(self._scenarios)
            if outcome.values is None:
                params = params_at(self._problem.factors, self._space.parts(values)[0].tolist())
                self.failures.append(Failure(self.runs, params, self._problem.seed, outcome.message))
                return -math.inf, np.zeros(len(values))
        return float(outcome.values[0, 0]), outcome.values[0, 1:]

    @contextmanager
    def remembering(self) -> Iterator[None]:
        path, studies = self._options.get("journal"), self._problem.studies
        if not path:
            yield
            return
        journal = self._journal = Journal(path)
        self._held = journal.begin(
            {
                "kind": "posterior",
                "model": [Trial(each.model, each.read, None, self._engine).fingerprint() for each in studies],
                "observations": [[each.digest, *each.read] for each in studies],
                "noise": [
                    [each.name, repr(each.noise), each.given] for each in self._problem.likelihood.groups
                ],
                "parameters": [factor.label for factor in self._space.factors],
                "seed": int(self._problem.seed),
            }
        )
        for _, cases, (numbers, message, _) in journal.stretches(1, self._held):
            for row, case in enumerate(cases):
                own = None if numbers is None else numbers[row : row + 1]
                self._known[np.array(list(case.params.values())).tobytes()] = Outcomes(own, message)
        try:
            yield
        finally:
            self.write_down()
            journal.commit()

    def write_down(self) -> None:
        """Called now and then by the thread that waits."""
        if self._journal is None:
            return
        labels = [factor.label for factor in self._space.factors]
        new = [self._new.popleft() for _ in range(len(self._new))]
        try:
            self._journal.append(
                Stretch(run, [Case(dict(zip(labels, values.tolist(), strict=True)), self._problem.seed)], own)
                for run, (values, own) in enumerate(new, self._held + 1)
            )
            self._held += len(new)
        except KeyboardInterrupt:
            self._held = len(self._journal)
            raise

    def _computed(self, values: Floats) -> Outcomes:
        parameters, spreads = self._space.parts(values)
        params = params_at(self._problem.factors, parameters.tolist())
        try:
            numbers = np.sum([each.at(params, spreads) for each in self._scenarios], axis=0)[self._kept]
            outcome = Outcomes(numbers[np.newaxis])
            if not np.isfinite(numbers).all():
                outcome = Outcomes(None, "The likelihood, or one of its slopes, is not a finite number.")
        except SdflowError as error:
            outcome = Outcomes(None, str(error))
        if self._journal is not None:
            self._new.append((values, outcome))
        return outcome
