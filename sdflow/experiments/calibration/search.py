"""The best fit from many starts, and then the spreads of the noise that go with it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sdflow.errors import SimulationError
from sdflow.experiments.calibration.descent import Bottom, Misfit
from sdflow.experiments.calibration.problem import Problem, Runs
from sdflow.experiments.design.sampling import unit_sample
from sdflow.experiments.runs.runner import random_numbers
from sdflow.results.result import Floats

_SCREENED = 20  # points for each parameter, of which the best are starts
_FIRST_STARTS, _FEWEST_STARTS, _MOST_STARTS = 4, 8, 32
_AGREEMENTS = 4  # with the best fit, that end the search
_SHARES_OF_TIME = (0.15, 0.3, 0.55)
_ROUGHLY = 1e-3
_INSIDE = 1e-4  # from a bound itself, scipy's first step is so short that it stops there
_DECADES = 4  # below its top, over which a range from zero is sampled evenly in the logarithm
_REWEIGHTINGS, _MOST_REWEIGHTINGS, _SETTLED = 4, 30, 1e-5
_POINTS_TO_JUDGE_NOISE = 5


class Found(NamedTuple):
    bottom: Bottom
    misfit: Misfit  # it holds the spreads
    rivals: Sequence[Floats]  # the way from the best start's end to each that fits as well, itself included
    starts: int


def search(problem: Problem, runs: Runs, starts: int | None, widely: bool) -> Found:
    """Unless `widely`, every start comes from one sample, as journals without that mark expect."""
    count, random = len(problem.factors), random_numbers(problem.seed)
    likelihood = problem.likelihood
    runs.expect(_SCREENED * count + 25 * ((starts or 2 * _FEWEST_STARTS) + 1) * (count + 2))
    first = min(starts or _FIRST_STARTS, _FIRST_STARTS) if widely else starts or _FIRST_STARTS
    misfit = Misfit(problem, runs, likelihood.first_spreads(problem.weighted))
    own = np.array([each.own_value(problem.studies[0].given) for each in problem.factors])
    own = (own - problem.lows) / problem.widths
    sample = _from_priors(problem, unit_sample("lhs", max(first, _SCREENED * count), count, random))
    middle = _from_priors(problem, np.full((1, count), 0.5))
    sample = np.vstack([np.clip(np.where(np.isnan(own), middle, own), _INSIDE, 1 - _INSIDE), sample])
    errors = misfit.errors(sample)
    runs.require_a_success()
    costs = np.linalg.norm(misfit.residuals(sample, errors), axis=1)
    ranked = [place for place in (0, *np.argsort(costs[1:], kind="stable") + 1) if costs[place] >= 0]
    if not ranked:
        raise SimulationError(f"No values were found with which every scenario runs. {runs.failures[0]}")
    bottoms = [misfit.descend(sample[place]) for place in ranked[:first]]
    if widely and len(bottoms) < (starts or _MOST_STARTS):
        for start in _further_starts(problem, misfit, random, (starts or _MOST_STARTS) - len(bottoms)):
            bottoms.append(misfit.descend(_by_stages(problem, runs, misfit, start)))
            if not starts and len(bottoms) >= _FEWEST_STARTS and len(_best(problem, bottoms)) >= _AGREEMENTS:
                break
    best, *_ = rivals = _best(problem, bottoms)
    return Found(
        *_with_spreads(problem, runs, misfit, best),
        [each.point - best.point for each in rivals],
        len(bottoms),
    )


def _from_priors(problem: Problem, shares: Floats) -> Floats:
    points = shares.copy()
    for place in problem.priors.places:
        drawn = problem.factors[place].at(np.clip(shares[:, place], _INSIDE, 1 - _INSIDE))
        points[:, place] = (drawn - problem.lows[place]) / problem.widths[place]
    return points


def _further_starts(problem: Problem, misfit: Misfit, random: np.random.Generator, wanted: int) -> Floats:
    """A range is sampled evenly over its magnitudes, since the first sample had few small values."""
    count = len(problem.factors)
    shares = unit_sample("lhs", max(2 * wanted, _SCREENED * count), count, random)
    points = _from_priors(problem, shares)
    for place, factor in enumerate(problem.factors):
        if not factor.distribution and factor.low >= 0:
            low = factor.low or factor.high / 10**_DECADES
            values = low * (factor.high / low) ** shares[:, place]
            points[:, place] = (values - factor.low) / problem.widths[place]
    points = np.clip(points, _INSIDE**2, 1 - _INSIDE)
    costs = np.linalg.norm(misfit.residuals(points, misfit.errors(points)), axis=1)
    return np.asarray(
        points[[place for place in np.argsort(costs, kind="stable") if costs[place] >= 0][:wanted]]
    )


def _by_stages(problem: Problem, runs: Runs, misfit: Misfit, point: Floats) -> Floats:
    """Fits the earliest observations, and then more. A cycle of the wrong length cannot trap a short fit."""
    times = np.concatenate([target.times for study in problem.studies for target in study.targets])
    for share in _SHARES_OF_TIME:
        heeded = times <= np.quantile(times, share)
        if len(point) < heeded.sum() < len(times):
            early = Misfit(problem, runs, misfit.spreads, heeded.astype(float))
            point = np.clip(early.descend(point, _ROUGHLY).point, _INSIDE**2, 1 - _INSIDE**2)
    return point


def _best(problem: Problem, bottoms: Sequence[Bottom]) -> list[Bottom]:
    """The best first, and then those that the data cannot tell from it, at about 95%."""
    best, *others = sorted(bottoms, key=lambda each: each.cost)
    likelihood = problem.likelihood
    if any(group.estimated for group in likelihood.groups):
        margin = best.cost * 4 / max(len(likelihood.seen) - len(problem.factors), 1)
        size = np.linalg.norm(likelihood.seen * likelihood.scales(likelihood.first_spreads(problem.weighted)))
        margin = max(margin, (1e-7 * float(size)) ** 2 if likelihood.is_normal else 0)  # of an exact fit
    else:
        margin = 2
    return [best, *(each for each in others if each.cost <= best.cost + margin)]


def _with_spreads(problem: Problem, runs: Runs, misfit: Misfit, bottom: Bottom) -> tuple[Bottom, Misfit]:
    """The spreads and the parameters are found in turn."""
    groups = problem.likelihood.groups
    plain = problem.likelihood.is_normal and not problem.priors.places
    plain = plain and all(group.estimated and not group.prior for group in groups)
    if plain and (len(groups) == 1 or not _can_judge_noise(problem)):
        return bottom, misfit
    for _ in range(_REWEIGHTINGS if plain else _MOST_REWEIGHTINGS):
        spreads = problem.likelihood.best_spreads(misfit.errors_at(bottom))
        if not plain and np.allclose(spreads, misfit.spreads, rtol=_SETTLED, atol=0):
            break
        misfit = Misfit(problem, runs, spreads)
        bottom = misfit.descend(bottom.point)
    return bottom, misfit


def _can_judge_noise(problem: Problem) -> bool:
    """With fewer points the fit could pass through one series, and then give it all the weight."""
    fewest = 2 * len(problem.factors) + _POINTS_TO_JUDGE_NOISE
    return all(len(group.places) >= fewest for group in problem.likelihood.groups)
