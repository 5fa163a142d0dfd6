"""A fit as it was asked for, and the runs that it takes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from copy import copy
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np

from sdflow.errors import InputError, Location
from sdflow.experiments.calibration.from_payoff import compared
from sdflow.experiments.calibration.groups import read_groups
from sdflow.experiments.calibration.likelihood import Likelihood
from sdflow.experiments.calibration.priors import Priors, require_prior, searched_range
from sdflow.experiments.calibration.studies import Observed, Study, read_studies, tell_of_replaced
from sdflow.experiments.controls.lines import named_file
from sdflow.experiments.controls.payoff_equations import WrittenPayoff
from sdflow.experiments.controls.search_file import Searched, read_search
from sdflow.experiments.design.factors import cases_at, params_at, read_factors, require_some
from sdflow.experiments.gradients.searching import SearchSlopes
from sdflow.experiments.runs.cases import Cases
from sdflow.experiments.runs.runner import Failure, Runner, RunOptions
from sdflow.experiments.runs.trial import base_model
from sdflow.model import Model, Params
from sdflow.results.result import Floats


class Problem:
    """A *point* gives each parameter as a share of the range that is searched."""

    def __init__(
        self,
        model: Model,
        vary: Searched,
        observed: Any,
        noise: str | Mapping[str, str] | None,
        totals: Mapping[str, Any] | None,
        weights: Mapping[str, Any] | None,
        params: Params | None,
        integration: str | None,
        seed: int,
    ) -> None:
        method: Any = integration and integration.lower()  # the model checks it
        model = replace(model, method=method) if method else model
        vary, params, self.starts = read_search(model, vary, params, "calibrate")
        payoff = _payoff(model, observed, given_too=bool(noise or totals or weights))
        self.model = base_model(payoff.model if payoff else model, params)
        self.params, self.seed = params, seed
        self.factors = read_factors(self.model, vary)
        require_some(self.factors)
        for factor in self.factors:
            require_prior(factor)
        self.lows, self.highs = np.array(list(map(searched_range, self.factors))).T
        self.widths = self.highs - self.lows
        self.priors = Priors(self.factors)
        if payoff:
            observed, noise, weights = compared(payoff, self.model, self.factors)
        self.weighted = bool(weights)
        self.studies = read_studies(self.model, observed, weights or {}, totals or {})
        tell_of_replaced(self.studies, self.factors)
        targets = [target for study in self.studies for target in study.targets]
        self.likelihood = Likelihood(targets, read_groups(self.model, targets, noise or {}, self.weighted))

    def values_at(self, points: Floats) -> Floats:
        return np.asarray(np.clip(self.lows + points * self.widths, self.lows, self.highs))

    def cases(self, values: Floats) -> Cases:
        return cases_at(self.factors, values, np.full(len(values), self.seed))

    def likelihoods(self) -> Iterator[Likelihood]:
        """That of each scenario alone. They all have every group."""
        for study, owners in zip(self.studies, self.split(self.likelihood.owners.astype(float)), strict=True):
            groups = [
                group._replace(places=np.flatnonzero(owners == number))
                for number, group in enumerate(self.likelihood.groups)
            ]
            yield Likelihood(study.targets, groups)

    def saving_less(self) -> Self:
        lean = copy(self)
        lean.studies = [study.saving_less() for study in self.studies]
        return lean

    def split(self, values: Floats) -> list[Floats]:
        """What is given for each observation, by scenario."""
        return np.split(values, np.cumsum([study.size for study in self.studies])[:-1])


class Runs:
    """A context manager. Each scenario has a runner, and so a journal, of its own."""

    def __init__(self, problem: Problem, description: Mapping[str, Any], options: RunOptions) -> None:
        self._problem, self._stack = problem, ExitStack()
        self._runners: list[Runner] = []
        self._searches: list[SearchSlopes] = []
        for number, study in enumerate(problem.studies):
            own = _options_of(number, options)
            search = SearchSlopes(study.model, study.read, problem.factors, problem.seed, own)
            marks = {**description, "outputs": study.read, "observations": study.digest, **search.description}
            self._searches.append(search)
            self._runners.append(Runner(study.model, study.read, study.sampling, marks, **own))

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            for runner in self._runners:
                stack.enter_context(runner)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *raised: Any) -> None:
        self._stack.__exit__(*raised)

    @property
    def count(self) -> int:
        return sum(runner.runs for runner in self._runners)

    @property
    def passes(self) -> int:
        return sum(search.passes for search in self._searches)

    @property
    def failures(self) -> list[Failure]:
        return [
            each._replace(message=f"{study.name}: {each.message}") if study.name else each
            for study, runner in self._each()
            for each in runner.failures
        ]

    def expect(self, runs: int) -> None:
        """So many more, of each scenario."""
        self._runners[0].expected = self._runners[0].runs + runs

    def require_a_success(self) -> None:
        for runner in self._runners:
            runner.require_a_success()

    def at(self, values: Floats) -> Floats:
        """For each row of parameters, the model's values at the observations. NaN where a run fails."""
        cases = self._problem.cases(values)
        return np.hstack([runner.table(cases, len(cases), study.size) for study, runner in self._each()])

    def exact_slopes(self, values: Floats, weights: Floats) -> Floats | None:
        """Of a weighted sum of those values. None if differences have to serve."""
        problem, total = self._problem, np.zeros(len(values))
        params = params_at(problem.factors, values.tolist())
        for study, search, own in zip(problem.studies, self._searches, problem.split(weights), strict=True):
            found = search.at(params, partial(study.sampling.weighed, own))
            if found is None:
                return None
            total += np.concatenate(found)
        return total

    def _each(self) -> Sequence[tuple[Study, Runner]]:
        return list(zip(self._problem.studies, self._runners, strict=True))


def _payoff(model: Model, observed: Any, given_too: bool) -> WrittenPayoff | None:
    listed = observed if isinstance(observed, list | tuple) else [observed]
    paths = [named_file(model, each.data if isinstance(each, Observed) else each, ".vpd") for each in listed]
    path = next(filter(None, paths), None)
    if path and (given_too or len(listed) > 1 or getattr(listed[0], "params", None)):
        raise InputError(
            "A payoff file says itself what is compared, and how. Give its data with --data, "
            "and no other observations, scenario of its own, noise, totals or weights.",
            Location(str(path)),
        )
    return WrittenPayoff(model, path) if path else None


def _options_of(number: int, options: RunOptions) -> RunOptions:
    if not number:
        return options
    journal = options.get("journal")
    beside = journal and Path(journal).with_stem(f"{Path(journal).stem}-{number + 1}")
    return {**options, "journal": beside, "progress": None}
