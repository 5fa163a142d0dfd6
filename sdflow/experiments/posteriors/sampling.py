"""From the best fit, chooses a sampler and draws from the posterior."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Unpack

from sdflow.engines.run import Progress
from sdflow.errors import InputError, SdflowWarning
from sdflow.experiments.calibration.fitting import Fit, fit
from sdflow.experiments.calibration.problem import Problem
from sdflow.experiments.controls.search_file import Searched
from sdflow.experiments.posteriors import ensemble, nuts
from sdflow.experiments.posteriors.diagnosis import FEWEST_IN_A_CHAIN
from sdflow.experiments.posteriors.libraries import library
from sdflow.experiments.posteriors.report import Posterior
from sdflow.experiments.posteriors.slopes import SlopedLikelihood
from sdflow.experiments.posteriors.space import Space
from sdflow.experiments.runs.runner import RunOptions, random_numbers
from sdflow.experiments.runs.threads import cores
from sdflow.experiments.runs.workers import require_count
from sdflow.model import Model, Params

DRAWS = 4000

_SAMPLERS = ("auto", "nuts", "ensemble")
_FEWEST_DRAWS = 200
_OF_FIT = 0.1  # its share of the progress


def sample_posterior(
    model: Model,
    vary: Searched,
    observed: Any,
    *,
    noise: str | Mapping[str, str] | None = None,
    totals: Mapping[str, Any] | None = None,
    weights: Mapping[str, Any] | None = None,
    draws: int = DRAWS,
    sampler: str = "auto",
    starts: int | None = None,
    params: Params | None = None,
    integration: str | None = None,
    seed: int = 0,
    **options: Unpack[RunOptions],
) -> Posterior:
    """Draw from the posterior of what `calibrate` fits. `vary` gives the priors, and a range is flat.

    `sampler` is "nuts", "ensemble", or "auto": NUTS if every parameter has an exact slope.
    Ctrl-C ends it with the draws that it has, if the warm-up is over.
    """
    require_count(draws, "draws")
    if draws < _FEWEST_DRAWS:
        raise InputError(f"A posterior needs at least {_FEWEST_DRAWS} draws. The usual number is {DRAWS}.")
    if sampler not in _SAMPLERS:
        raise InputError(f"'{sampler}' is not a sampler. Choose from: {', '.join(_SAMPLERS)}.")
    for name in ("arviz", "nutpie" if sampler == "nuts" else "emcee"):
        library(name)
    problem = Problem(model, vary, observed, noise, totals, weights, params, integration, seed)
    best = fit(problem, starts, {**options, "progress": _part_of(options, 0, _OF_FIT)})

    problem = problem.saving_less()
    space, progress = Space(problem, best), _part_of(options, _OF_FIT, 1)
    own_seed = int(random_numbers(seed).integers(2**32))
    sloped = SlopedLikelihood(problem, space, _with_journal(options, "nuts"))
    by_slopes, reason = _choice(sampler, sloped, best, options)
    if by_slopes:
        chains = nuts.sample(space, sloped, draws, own_seed, options.get("workers") or cores(), progress)
    else:
        own = _with_journal(options, "ensemble")
        chains = ensemble.sample(problem, space, draws, own_seed, own, progress)
    if chains.interrupted and chains.points.shape[1] < FEWEST_IN_A_CHAIN:
        raise KeyboardInterrupt
    progress(1.0)
    posterior = Posterior(problem, space, best, chains, reason, options.get("engine", "native"))
    if posterior.doubts:
        warnings.warn(f"The draws must not be trusted. {posterior.doubts[0]}", SdflowWarning, stacklevel=2)
    return posterior


def _choice(sampler: str, sloped: SlopedLikelihood, best: Fit, options: RunOptions) -> tuple[bool, str]:
    """Whether to use NUTS, and why."""
    if sampler == "ensemble":
        return False, ""
    obstacle, has_slopes = sloped.obstacle(best.values)
    if options.get("scheduler") is not None:
        obstacle, has_slopes = "slopes are not taken on a cluster", False
    if sampler == "nuts":
        if not has_slopes:
            raise InputError(f"NUTS cannot be used, since {obstacle}. Use --sampler ensemble.")
        return True, f"It may be slow or diverge, since {obstacle}." * bool(obstacle)
    if not (obstacle or find_spec("nutpie")):
        obstacle = "nutpie is not installed"
    return not obstacle, f"NUTS was passed over, since {obstacle}." * bool(obstacle)


def _with_journal(options: RunOptions, sampler: str) -> RunOptions:
    """The sampler's lies beside that of the fit."""
    journal = options.get("journal")
    return {**options, "journal": journal and Path(journal).with_stem(f"{Path(journal).stem}-{sampler}")}


def _part_of(options: RunOptions, start: float, end: float) -> Progress:
    whole = options.get("progress")
    return lambda share: whole(start + (end - start) * share) if whole else None
