"""Which noise each observation has. Those of one group share a spread."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sdflow.errors import InputError, SdflowWarning, did_you_mean
from sdflow.experiments.calibration.noise import KINDS, Noise, Normal, Student
from sdflow.experiments.calibration.priors import require_prior
from sdflow.experiments.calibration.targets import Target
from sdflow.experiments.design.factors import SPREAD_MARK, Factor, factor_from_text, names_meant
from sdflow.experiments.design.measures import elements_of
from sdflow.model import Model
from sdflow.model.shapes import Cells

_FORM = re.compile(
    r"(?P<kind>[a-z][-_ a-z]*?)\s*(?:\((?P<spread>.*?)(?:,?\s*degrees\s*=(?P<degrees>[^,()]*))?\s*\))?",
    re.IGNORECASE,
)
_ALL = "every series"


class Group(NamedTuple):
    name: str
    noise: Noise
    places: Cells  # among all the observations
    given: float | None = None  # the spread, unless it is estimated
    prior: Factor | None = None  # of the spread

    @property
    def label(self) -> str:
        return self.name + SPREAD_MARK

    @property
    def estimated(self) -> bool:
        return self.given is None


def read_groups(
    model: Model, targets: Sequence[Target], noise: str | Mapping[str, str], weighted: bool
) -> list[Group]:
    """A series that is not named has normal noise. Its spread is its own, unless there are weights."""
    owners = np.repeat([target.element for target in targets], [len(target.times) for target in targets])
    observed = list(dict.fromkeys(target.element for target in targets))
    if isinstance(noise, str):
        noise = dict.fromkeys(observed, noise)
    if not hasattr(noise, "items"):
        raise InputError('The noise is given as a mapping, such as {"cases": "poisson"}.')
    groups, taken = [], set[str]()
    for given, text in noise.items():
        named = {
            name: set(elements_of(model, name)).intersection(observed) for name in names_meant(model, given)
        }
        if not any(named.values()):
            raise InputError(f"'{given}' has a kind of noise, but no observations.")
        for name, elements in named.items():
            if twice := elements & taken:
                raise InputError(f"The noise of '{min(twice)}' is given twice.")
            taken |= elements
            if elements:
                groups.append(_group(model, name, text, np.flatnonzero(np.isin(owners, list(elements)))))
                _check(groups[-1].noise, [target for target in targets if target.element in elements])
    rest = [element for element in observed if element not in taken]
    if weighted and len(rest) > 1:
        return [
            *groups,
            Group("the other series" if groups else _ALL, Normal(), np.flatnonzero(np.isin(owners, rest))),
        ]
    return [*groups, *(Group(element, Normal(), np.flatnonzero(owners == element)) for element in rest)]


def _group(model: Model, name: str, text: str, places: Cells) -> Group:
    form = _FORM.fullmatch(text.strip()) if isinstance(text, str) else None
    try:
        if form is None:
            raise InputError(
                "Write a kind, and perhaps its spread, as in poisson, normal(2.5) or normal(0:9)."
            )
        noise = _kind(form["kind"], form["degrees"])
        if not (form["spread"] or "").strip():
            return Group(name, noise, places, None if noise.spread else 1.0)
        if not noise.spread:
            raise InputError(
                "Poisson noise has no spread of its own. For more scatter, use negative-binomial."
            )
        spread = factor_from_text(model, name + SPREAD_MARK, form["spread"])
        if spread.scaled or len(spread.levels) > 1 or spread.low < 0 or spread.high <= 0:
            raise InputError(
                f"Its {noise.spread} is one number above zero, or else a range or a distribution with "
                "nothing below zero, such as 0:9, exponential(5) or normal(0,3)>0."
            )
        if spread.levels:
            return Group(name, noise, places, spread.low)
        require_prior(spread)
        return Group(name, noise, places, prior=spread)
    except InputError as error:
        raise InputError(f"The noise of '{name}' cannot be '{text}'. {error}") from None


def _kind(name: str, degrees: str | None) -> Noise:
    key = re.sub("[_ ]+", "-", name.lower())
    if key not in KINDS:
        raise InputError((did_you_mean(key, KINDS) or f"Choose from: {', '.join(KINDS)}.").strip())
    noise = KINDS[key]()
    if degrees is None:
        return noise
    if not (isinstance(noise, Student) and re.fullmatch(r"\d+\.?\d*", degrees.strip()) and float(degrees)):
        raise InputError("Degrees of freedom are a number above zero, as in student(2.5, degrees=3).")
    return replace(noise, degrees=float(degrees))


def _check(noise: Noise, targets: Sequence[Target]) -> None:
    for element, times, values, weights, _ in targets:
        for place in np.flatnonzero(noise.cannot_give(values))[:1]:
            raise InputError(
                f"'{element}' is {values[place]:g} at time {times[place]:g}, which {noise.name} noise cannot "
                "give. Choose another kind of noise, or leave the value out."
            )
        if noise.of_counts and (weights != 1).any():
            raise InputError(f"'{element}' has {noise.name} noise, so its weight can only be 0 or 1.")
        if noise.of_counts and (values != np.round(values)).any():
            message = (
                f"'{element}' has {noise.name} noise, but values that are not whole numbers. "
                "Its intervals hold only if it is a count, and not a rate or a count in thousands."
            )
            warnings.warn(message, SdflowWarning, stacklevel=6)
