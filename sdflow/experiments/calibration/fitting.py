"""The most likely values of some parameters, with intervals."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple, Unpack

import numpy as np

from sdflow.errors import SdflowWarning
from sdflow.experiments.calibration.checks import run_remarks, search_remark
from sdflow.experiments.calibration.problem import Problem, Runs
from sdflow.experiments.calibration.report import Calibration, Findings, Series, Spread
from sdflow.experiments.calibration.search import search
from sdflow.experiments.calibration.uncertainty import Linearised, estimates, scatter_of
from sdflow.experiments.controls.search_file import Searched
from sdflow.experiments.design.factors import params_at, with_base
from sdflow.experiments.runs.runner import RunOptions, began_without
from sdflow.experiments.runs.workers import require_count
from sdflow.model import Model, Params
from sdflow.results.result import Floats

_WIDE = "search"  # the mark of a journal whose further starts come from a second sample


def calibrate(
    model: Model,
    vary: Searched,
    observed: Any,
    *,
    noise: str | Mapping[str, str] | None = None,
    totals: Mapping[str, Any] | None = None,
    weights: Mapping[str, Any] | None = None,
    starts: int | None = None,
    params: Params | None = None,
    integration: str | None = None,
    seed: int = 0,
    **options: Unpack[RunOptions],
) -> Calibration:
    """Find the values of `vary` that make the observations most likely. A distribution there is a prior.

    `observed` is a file, a DataFrame, a mapping of names to {time: value}, or a list of `Observed`, one for
    each scenario. `noise` is a kind, such as "poisson" or "normal(2.5)", for every series or by name. It is
    normal unless given, with an estimated spread. `totals` gives the period of each series that is a sum:
    a length that ends at the observation's time, or (start, end) counted from that time.
    `weights`, numbers or {time: weight}, multiply residuals and count only beside each other.
    From Vensim, `vary` may be a .voc file and `observed` a .vpd.
    """
    problem = Problem(model, vary, observed, noise, totals, weights, params, integration, seed)
    return fit(problem, starts, options).calibration


class Fit(NamedTuple):
    calibration: Calibration
    values: Floats  # of the parameters
    spreads: Floats
    information: Floats  # what the observations tell of the parameters: the inverse of a covariance
    rivals: Floats  # a row of values for each start that fits as well
    findings: Findings


def fit(problem: Problem, starts: int | None, options: RunOptions) -> Fit:
    if starts is not None:
        require_count(starts, "starts")
    likelihood, widely = problem.likelihood, not began_without(_WIDE, options)
    with Runs(problem, {"kind": "calibrate", **({_WIDE: "wide"} if widely else {})}, options) as runs:
        bottom, misfit, rivals, made = search(problem, runs, starts or problem.starts, widely)
        slopes, errors = misfit.central_slopes(bottom.point), misfit.errors_at(bottom)
    if not bottom.settled:
        warnings.warn("The fit was still improving when it stopped. Narrow the ranges.", SdflowWarning, 3)
    values = likelihood.seen + errors
    with np.errstate(all="ignore"):
        precisions = likelihood.precisions(values, misfit.spreads)
    slopes = slopes * precisions[:, np.newaxis]
    size = float(np.linalg.norm(values * precisions))
    linear = Linearised(np.vstack([slopes, misfit.prior_slopes(bottom.point)]), size)
    scatters = [scatter_of(group, bottom.residuals, linear) for group in likelihood.groups]
    found = estimates(problem, bottom.point, linear, scatters, rivals)

    spreads = likelihood.best_spreads(errors)
    noises = []
    for group, spread in zip(likelihood.groups, spreads.tolist(), strict=True):
        own = (errors * precisions)[group.places]
        freedom = len(own) - float(linear.leverages[group.places].sum())
        noises.append(Spread(group, spread, float(own @ own), freedom))
    series = [
        Series(study.label(target), target, *parts)
        for study, *wholes in zip(
            problem.studies,
            problem.split(errors),
            problem.split(bottom.residuals[: len(errors)]),
            strict=True,
        )
        for target, *parts in zip(study.targets, *map(study.split, wholes), strict=True)
    ]
    engine = options.get("engine", "native")
    findings = Findings(
        found,
        series,
        noises,
        search_remark(len(rivals), made),
        run_remarks(problem, found, linear, precisions, engine),
    )
    best = np.array([each.value for each in found])
    fitted = with_base(problem.model, problem.params, params_at(problem.factors, best.tolist()))
    calibration = Calibration(fitted, runs.count, runs.failures, problem, findings, engine, runs.passes)
    slopes = np.nan_to_num(slopes * (misfit.spreads / spreads)[likelihood.owners, np.newaxis])
    information = slopes.T @ slopes / np.outer(problem.widths, problem.widths)
    ends = problem.values_at(bottom.point + np.array(rivals))
    return Fit(calibration, best, spreads, information, ends, findings)
