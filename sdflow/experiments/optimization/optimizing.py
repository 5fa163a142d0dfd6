"""`optimize`: the optimum of one payoff, or the front of several."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from functools import partial
from typing import Any, Unpack, overload

from sdflow.errors import InputError, SdflowWarning, SimulationError
from sdflow.experiments.controls.search_file import Searched
from sdflow.experiments.gradients.searching import SearchSlopes
from sdflow.experiments.optimization.breeding import pymoo_module
from sdflow.experiments.optimization.exact import ExactSlopes
from sdflow.experiments.optimization.front import Front
from sdflow.experiments.optimization.front_search import FrontSearch
from sdflow.experiments.optimization.objective import Objective
from sdflow.experiments.optimization.optimum import Optimum, search_optimum
from sdflow.experiments.optimization.payoffs import Texts
from sdflow.experiments.optimization.question import Question, read_question
from sdflow.experiments.optimization.scoring import OutOfRuns, Scoring
from sdflow.experiments.runs.runner import Runner, RunOptions, random_numbers
from sdflow.experiments.runs.workers import require_count
from sdflow.model import Model, Params

_METHODS = ("auto", "global", "local")
_MOST_CANDIDATES = 50_000


class _Options(RunOptions, total=False):
    constraints: str | Iterable[str]
    uncertain: Any
    samples: int | None
    points: int | None
    method: str
    max_runs: int | None
    params: Params | None
    seed: int
    decimal: str | None


@overload
def optimize(
    model: Model, vary: Searched, *, maximize: str, minimize: None = None, **options: Unpack[_Options]
) -> Optimum: ...
@overload
def optimize(
    model: Model, vary: Searched, *, maximize: None = None, minimize: str, **options: Unpack[_Options]
) -> Optimum: ...
@overload
def optimize(
    model: Model,
    vary: Searched,
    *,
    maximize: Texts = None,
    minimize: Texts = None,
    **options: Unpack[_Options],
) -> Optimum | Front: ...
def optimize(
    model: Model,
    vary: Searched,
    *,
    maximize: Texts = None,
    minimize: Texts = None,
    constraints: str | Iterable[str] = (),
    uncertain: Any = None,
    samples: int | None = None,
    points: int | None = None,
    method: str = "auto",
    max_runs: int | None = None,
    params: Params | None = None,
    seed: int = 0,
    decimal: str | None = None,
    **options: Unpack[RunOptions],
) -> Optimum | Front:
    """Find the constants and policies with the best payoff, or for several payoffs their Pareto front.

    `vary` maps each name to a range, a list of allowed values, or a `Policy`. The "global" method evolves a
    population, and the "local" one follows slopes from a few starts. Policies get the local one by default.
    Neither proves that nothing better exists. A front has up to `points` points.

    `uncertain`, `samples` and `decimal` give cases as `sweep` takes them, and each candidate is run in all.
    A payoff is then a mean, or `quantile(MEASURE, 0.1)`. All candidates meet the same noise.
    `max_runs` is 50,000 for each case unless given. From Vensim, `vary` may be a .voc and `maximize` a .vpd.
    """
    if method not in _METHODS:
        raise InputError(f"'{method}' is not a method of search. Choose from: {', '.join(_METHODS)}.")
    random = random_numbers(seed)
    question = read_question(
        model,
        vary,
        maximize=maximize,
        minimize=minimize,
        constraints=constraints,
        uncertain=uncertain,
        samples=samples,
        params=params,
        seed=seed,
        decimal=decimal,
    )
    several = len(question.payoffs) > 1
    _require_fitting_options(several, method, points)
    method = "local" if method == "auto" and question.one_start and not several else method
    max_runs = _run_limit(question, max_runs)
    measuring = question.measuring(question.conditions)
    slopes = SearchSlopes(question.model, measuring.elements, question.space.factors, seed, options)
    # A pass for each case, one after another, would take longer than differences do in lanes.
    exact = None if question.uncertain else ExactSlopes(slopes, measuring)
    description = _description(question, method, points) | slopes.description
    with Runner(question.model, measuring.elements, measuring, description, **options) as runner:
        runner.expected = max_runs
        scoring, converged = Scoring(question, runner, exact, max_runs), True
        objective, front = Objective(scoring), FrontSearch(question, scoring, points)
        try:
            if several:
                front.search(random)
            else:
                search_optimum(objective, question.model, question.space, method, random)
        except OutOfRuns:
            converged = False
        scoring.require_a_whole_candidate()
    warn = partial(warnings.warn, category=SdflowWarning, stacklevel=2)
    best, found = objective.best, front.found() if several else None
    result: Optimum | Front
    if found is not None:
        result = Front(question, found, runner.runs, converged, runner.failures, slopes.passes, options)
        idle = front.unmoved()
    elif best is not None and not best.violation:
        (payoff,) = question.payoffs
        result = Optimum(
            payoff.sign * best.cost,
            question.whole_params(best.params),
            runner.runs,
            converged,
            runner.failures,
            question.model,
            payoff.measure,
            best,
            seed,
            slopes.passes,
            question.cases,
        )
        for file in question.files:
            file.tell_of_skipped(question.model, best.params, seed, options.get("engine", "native"))
        idle = [payoff.text] if objective.worst_cost == best.cost and not question.conditions else []
    else:
        cause = "Loosen them, or widen the ranges" if converged else "Allow more runs"
        texts = "; ".join(question.constraints)
        raise SimulationError(f"Nothing was found that meets the constraints: {texts}. {cause}.")
    if not converged:
        better = "front" if several else "payoff"
        warn(f"The search stopped at its limit of {max_runs:,} runs. More runs may find a better {better}.")
    for text in idle if runner.runs > question.cases else ():
        same = "for every candidate" if question.uncertain else "in every run"
        effect = "it has no part in the front" if several else "the values found are no better than others"
        warn(f"'{text}' was the same {same}, so {effect}.")
    return result


def _require_fitting_options(several: bool, method: str, points: int | None) -> None:
    if not several:
        if points is not None:
            raise InputError("A number of points goes with a front, which takes two payoffs or more.")
        return
    if method == "local":
        raise InputError("The local method takes one payoff. A front is searched for globally.")
    if points is not None:
        require_count(points, "points", 2)
    pymoo_module("core")


def _run_limit(question: Question, max_runs: int | None) -> int:
    if max_runs is None:
        return _MOST_CANDIDATES * question.cases
    require_count(max_runs, "max_runs")
    if max_runs < question.cases:
        raise InputError(f"A limit of {max_runs:,} runs is too low: one candidate takes {question.cases:,}.")
    return max_runs


def _description(question: Question, method: str, points: int | None) -> dict[str, Any]:
    """What a journal has to agree in. It checks the cases themselves run by run."""
    payoffs = [[payoff.text, payoff.sign] for payoff in question.payoffs]
    aims = {"payoff": payoffs[0]} if len(payoffs) == 1 else {"payoffs": payoffs, "points": points}
    cases = {"cases": question.cases} if question.uncertain else {}
    return {"kind": "optimize", **aims, "constraints": question.constraints, "method": method, **cases}
