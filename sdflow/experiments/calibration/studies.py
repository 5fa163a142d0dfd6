"""One scenario of a fit: the model as the scenario leaves it, and what was observed under it."""

from __future__ import annotations

import hashlib
import math
import warnings
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from sdflow.errors import InputError, Location, SdflowWarning
from sdflow.experiments.calibration.sampling import Sampling, with_totals
from sdflow.experiments.calibration.targets import ROUNDING, Target, read_periods, read_targets
from sdflow.experiments.design.factors import Factor
from sdflow.experiments.design.measures import elements_of
from sdflow.experiments.runs.trial import Case, Trial, base_model, read_clock, saving_every_step
from sdflow.model import Model, Number, Params, Stock
from sdflow.model.names import SAVEPER, TIME_STEP
from sdflow.parameters.changes import located
from sdflow.results.result import Floats

_CURVE_POINTS = 400


@dataclass(frozen=True, eq=False)
class Observed:
    """Observations that were made under other `params` than the rest, as `Model.run` takes them."""

    data: Any
    params: Params | None = None
    name: str = ""


class Study:
    def __init__(self, name: str, given: Model, targets: Sequence[Target]) -> None:
        self.name, self.given, self.targets = name, given, targets
        self.sampling = Sampling(targets)
        self._own_saving, self.read = with_totals(given, targets)
        self.model = saving_every_step(self._own_saving)
        self.size = sum(len(target.times) for target in targets)

    @property
    def digest(self) -> str:
        numbers = [np.hstack([*target[1:4], target.period or ()]) for target in self.targets]
        return hashlib.sha256(np.concatenate(numbers).tobytes()).hexdigest()

    def label(self, target: Target) -> str:
        what = target.element
        if target.period:
            is_stock = isinstance(self.given.select(what)[0].variable, Stock)
            length = target.period.end - target.period.start
            what = f"{'rise' if is_stock else 'total'} of {what} over {length:g}"
        return f"{self.name}: {what}" if self.name else what

    def values(self, cases: Sequence[Case], engine: str, changes: Params | None = None) -> Floats:
        """From runs outside the fit's own, a row for each. It is NaN if the run fails."""
        model = self.model.with_params(changes) if changes else self.model
        outcomes = Trial(model, self.read, self.sampling, engine).run(cases).outcomes
        failed = np.full((1, self.size), np.nan)
        return np.vstack([failed if each.values is None else each.values for each in outcomes])

    def saving_less(self) -> Study:
        """With the model's own SAVEPER, which is faster, if every observation falls on a saved time."""
        given = [self.given[key].equations[0].value for key in (SAVEPER, TIME_STEP) if key in self.given]
        settings = [each.value for each in given if isinstance(each, Number) and each.value > 0]
        lean = copy(self)
        if len(settings) == 2:
            (pause, step), first = settings, read_clock(self.model)[0]
            counts = np.r_[(self.sampling.moments - first) / pause, pause / step]
            if np.allclose(counts, counts.round(), rtol=ROUNDING, atol=0):
                lean.model = self._own_saving
        return lean

    def throughout(self, most: int) -> Study:
        """For drawing: the first few series, at many times over the whole run."""
        first, last, _ = read_clock(self.model)
        targets = []
        for target in self.targets[:most]:
            start, end = target.period or (0, 0)
            times = np.union1d(np.linspace(first - start, last - end, _CURVE_POINTS), target.times)
            weights = np.interp(times, target.times, target.weights)
            targets.append(target._replace(times=times, values=times * np.nan, weights=weights))
        return Study(self.name, self.given, targets)

    def split(self, values: Floats) -> list[Floats]:
        """By target, along the last axis."""
        return np.split(values, np.cumsum([len(target.times) for target in self.targets])[:-1], axis=-1)


def read_studies(
    model: Model, observed: Any, weights: Mapping[str, Any], totals: Mapping[str, Any]
) -> list[Study]:
    """`model` holds the `params` that all the scenarios share."""
    listed = list(observed) if isinstance(observed, list | tuple) else [observed]
    if not listed:
        raise InputError("There are no observations to fit.")
    periods, seen, studies = read_periods(model, totals), set[str](), []
    for number, each in enumerate(listed, 1):
        own = each if isinstance(each, Observed) else Observed(each)
        name = own.name or (f"scenario {number}" if len(listed) > 1 else "")
        with located(Location(name) if name else None):
            given = base_model(model, own.params) if own.params else model
            targets = read_targets(given, own.data, weights, periods, read_clock(given)[:2])
        seen.update(target.element for target in targets)
        studies.append(Study(name, given, [target for target in targets if len(target.times)]))
    for names, what in ((weights, "a weight"), (totals, "a period")):
        for name in names:
            if seen.isdisjoint(elements_of(model, name)):
                raise InputError(f"'{name}' has {what}, but no observations.")
    return studies


def tell_of_replaced(studies: Sequence[Study], factors: Sequence[Factor]) -> None:
    for factor in factors if len(studies) > 1 else ():
        values = {factor.own_value(study.given) for study in studies}
        if len({value for value in values if not math.isnan(value)}) > 1:
            message = f"The scenarios give '{factor.name}' different values. The fit puts one in their place."
            warnings.warn(message, SdflowWarning, stacklevel=4)
