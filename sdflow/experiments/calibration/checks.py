"""What a fit rests on besides its data: the time step, the model's own noise, and the search."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sdflow.errors import SdflowError
from sdflow.experiments.calibration.problem import Problem
from sdflow.experiments.calibration.studies import Study
from sdflow.experiments.calibration.uncertainty import Estimate, Linearised
from sdflow.experiments.design.factors import params_at
from sdflow.experiments.runs.trial import Case
from sdflow.model import Number
from sdflow.model.names import TIME_STEP
from sdflow.results.result import Floats

_OF_ERROR, _OF_VALUE, _WITHOUT_ERROR = 0.25, 1e-3, 1e-2  # a shift that matters is larger than these shares
_NAMED = 3


def run_remarks(
    problem: Problem, found: Sequence[Estimate], linear: Linearised, precisions: Floats, engine: str
) -> list[str]:
    """From two more runs of each scenario at the fit: with another seed, and with half the time step."""
    params = params_at(problem.factors, [each.value for each in found])
    cases = [Case(params, problem.seed), Case(params, problem.seed - (1 if problem.seed > 0 else -1))]
    fitted, reseeded = np.hstack([study.values(cases, engine) for study in problem.studies])
    if not np.array_equal(fitted, reseeded, equal_nan=True):
        return [
            f"The model draws random numbers, and the fit holds for those of seed {problem.seed} alone. "
            "Their share of the uncertainty is left out. Switch them off, or compare several seeds."
        ]
    halved = np.concatenate([_with_half_the_step(study, cases[0], engine) for study in problem.studies])
    if np.isnan(halved).any():
        return ["Whether the fit depends on TIME STEP is not known, since a run with half of it fails."]
    shifts = -(linear.response[:, : len(fitted)] @ ((halved - fitted) * precisions)) * problem.widths
    moved = [
        f"{each.parameter} from {each.value:.4g} to about {each.value + shift:.4g}"
        for each, shift in zip(found, shifts.tolist(), strict=True)
        if abs(shift) > _mattering(each)
    ]
    if not moved:
        return []
    others = f", and {len(moved) - _NAMED} more" * (len(moved) > _NAMED)
    remedy = "use --integration rk4 or " * (not problem.model.method.startswith("rk"))
    return [
        f"The fit depends on TIME STEP: half of it would move {', '.join(moved[:_NAMED])}{others}. "
        f"Unless the model is meant to go in steps, {remedy}set a shorter step."
    ]


def search_remark(agreed: int, starts: int) -> str:
    if starts == 1:
        return "The search had one start, so a better fit may lie elsewhere."
    count = f"{agreed} of {starts} starts reached this fit"
    if agreed >= min(starts, 3):
        return f"{count}."
    return (
        f"Only {count}, so a better one may exist. Raise --starts, try another --seed, or narrow the ranges."
    )


def _mattering(estimate: Estimate) -> float:
    if estimate.note.startswith(("not identifiable", "at its")):
        return np.inf
    if np.isnan(estimate.standard_error):
        return _WITHOUT_ERROR * abs(estimate.value)
    return max(_OF_ERROR * estimate.standard_error, _OF_VALUE * abs(estimate.value))


def _with_half_the_step(study: Study, case: Case, engine: str) -> Floats:
    """A step that the model computes is left as it is."""
    step = study.model[TIME_STEP].equations[0].value
    try:
        changes = {TIME_STEP: step.value / 2} if isinstance(step, Number) else None
        return np.asarray(study.values([case], engine, changes)[0])
    except SdflowError:
        return np.full(study.size, np.nan)
