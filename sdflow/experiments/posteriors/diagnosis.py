"""What the draws say of each factor, and every reason not to trust them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sdflow.experiments.calibration.fitting import Fit
from sdflow.experiments.design.factors import Factor
from sdflow.experiments.posteriors.chains import Chains
from sdflow.experiments.posteriors.libraries import library
from sdflow.experiments.posteriors.space import Space
from sdflow.results.result import Floats

FEWEST_IN_A_CHAIN = 4  # with fewer there is no R-hat

_HIGHEST_R_HAT, _FEWEST_EFFECTIVE = 1.01, 400  # Vehtari and others, 2021
_AS_THE_PRIOR = 0.8  # of the distance between the prior's quartiles
_EDGE, _PRESSING = 0.1, 0.02  # the share of the draws that lies within some deviations of a bound
_NAMED = 3


class Marginal(NamedTuple):
    parameter: str
    mean: float
    deviation: float
    low: float
    high: float
    r_hat: float
    effective: float  # the smaller of the effective sample sizes of the bulk and of the tails
    note: str


def marginals(space: Space, values: Floats) -> list[Marginal]:
    """`values` are by chain, draw and factor."""
    arviz, found = library("arviz"), []
    for factor, own, quartiles in zip(
        space.factors, np.moveaxis(values, 2, 0), space.quartiles.T, strict=True
    ):
        with np.errstate(all="ignore"):
            sizes = arviz.ess(own, method="bulk"), arviz.ess(own, method="tail", prob=(0.05, 0.95))
            r_hat = float(arviz.rhat(own))
        low, high = np.quantile(own, [0.025, 0.975]).tolist()
        figures = float(own.mean()), float(own.std(ddof=1)), low, high, r_hat, float(np.min(sizes))
        found.append(Marginal(factor.label, *figures, _note(factor, own, quartiles)))
    return found


def doubts(chains: Chains, values: Floats, found: Sequence[Marginal], fit: Fit) -> Iterator[str]:
    if chains.interrupted:
        yield "The sampling was interrupted."
    if unmixed := [each for each in found if not each.r_hat <= _HIGHEST_R_HAT]:
        yield (
            f"The chains disagree: R-hat is above {_HIGHEST_R_HAT} for {_named(unmixed)}. "
            "Raise --draws, give tighter priors, or vary fewer parameters."
        )
    if thin := [each for each in found if not each.effective >= _FEWEST_EFFECTIVE]:
        yield f"There are under {_FEWEST_EFFECTIVE} effective draws of {_named(thin)}. Raise --draws."
    if chains.diverged is not None and chains.diverged.any():
        yield (
            f"{chains.diverged.sum():,} of the draws diverged, so a part of the posterior may be missed. "
            "Give tighter priors, or compare with --sampler ensemble."
        )
    draws = values.reshape(-1, values.shape[2])[:, : len(fit.values)]
    margins = 2 * draws.std(axis=0)
    for rival in fit.rivals:
        beyond = np.flatnonzero((rival < draws.min(axis=0) - margins) | (rival > draws.max(axis=0) + margins))
        if len(beyond):
            yield (
                f"The data fit as well with {found[beyond[0]].parameter} at {rival[beyond[0]]:.4g}, where no "
                "chain went. Narrow the priors to the one that you mean."
            )
            break
    for spread in fit.findings.spreads:
        if doubt := spread.doubt():
            yield f"For {spread.group.name}, {doubt}."


def _note(factor: Factor, draws: Floats, quartiles: Floats) -> str:
    """A distribution's own bound, such as 0 for a spread, is not pressed against: only a range's is."""
    first, middle, third = np.quantile(draws, [0.25, 0.5, 0.75])
    if third - first > _AS_THE_PRIOR * (quartiles[2] - quartiles[0]) and quartiles[0] < middle < quartiles[2]:
        return "the data add little to its prior"
    for side, bound in (("lower", factor.low), ("upper", factor.high)):
        near = math.isfinite(bound) and np.mean(abs(draws - bound) < _EDGE * draws.std()) > _PRESSING
        if near and not factor.distribution:
            return f"cut off by its {side} bound"
    return ""


def _named(found: Sequence[Marginal]) -> str:
    others = f" and {len(found) - _NAMED} more" * (len(found) > _NAMED)
    return ", ".join(each.parameter for each in found[:_NAMED]) + others
