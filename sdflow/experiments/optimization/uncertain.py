"""The uncertain cases in which a search runs each of its candidates."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdflow.errors import InputError
from sdflow.experiments.design.factors import Factor, cases_at, params_at
from sdflow.experiments.design.measures import elements_of
from sdflow.experiments.optimization.space import Space
from sdflow.experiments.runs.cases import Case
from sdflow.experiments.runs.runner import random_numbers
from sdflow.experiments.runs.workers import require_count
from sdflow.experiments.sweeps.running import design_for, seeds_for
from sdflow.model import Model, Params
from sdflow.results.result import Floats


class Draws(NamedTuple):
    """A row of `values` and a seed for each case."""

    factors: Sequence[Factor]
    values: Floats
    seeds: NDArray[np.int64]

    def alone(self) -> Sequence[Case]:
        return cases_at(self.factors, self.values, self.seeds)

    def replacing(self, model: Model, params: Params) -> str | None:
        """An element whose value in `params` no case keeps, if there is one."""
        return _shared(model, params, (factor.name for factor in self.factors if not factor.scaled))

    def crossed(self, space: Space, points: Floats) -> Sequence[Case]:
        """Every case of the first point, then of the second, and so on."""
        if space.controls:
            draws = [params_at(self.factors, row) for row in self.values.tolist()]
            return [
                Case(params | draw, seed)
                for params in space.params(points)
                for draw, seed in zip(draws, self.seeds.tolist(), strict=True)
            ]
        chosen = space.allowed_values(points).repeat(len(self.seeds), axis=0)
        values = np.hstack([chosen, np.tile(self.values, (len(points), 1))])
        return cases_at([*space.constants, *self.factors], values, np.tile(self.seeds, len(points)))


def certain(seed: int) -> Draws:
    """The one case of a search without uncertainty."""
    return Draws((), np.empty((1, 0)), np.array([seed], np.int64))


def read_draws(
    model: Model,
    uncertain: Any,
    samples: int | None,
    seed: int,
    decimal: str | None,
    chosen: Sequence[Factor],
) -> Draws:
    """The runs that `sweep` makes of the same values and seed. Of a table, `samples` picks so many rows."""
    given = {} if uncertain is None else uncertain
    if isinstance(given, Mapping) and not given and samples is None:
        raise InputError("Name an uncertain parameter, or for noise alone a number of samples.")
    sampled = isinstance(given, Mapping) or (
        isinstance(given, str | os.PathLike) and os.fspath(given).lower().endswith(".vsc")
    )
    (factors, values), _ = design_for(model, given, None, samples if sampled else None, seed, decimal, ())
    if samples is not None and not sampled:
        require_count(samples, "samples")
        if samples > len(values):
            raise InputError(f"The table has {len(values):,} cases, too few for {samples:,} samples.")
        values = values[np.sort(random_numbers(seed).choice(len(values), samples, replace=False))]
    if both := _shared(model, (factor.name for factor in chosen), (factor.name for factor in factors)):
        raise InputError(f"'{both}' is both searched for and uncertain. It can only be one of them.")
    return Draws(factors, values, seeds_for(seed, False, len(values)))


def _shared(model: Model, some: Iterable[str], others: Iterable[str]) -> str | None:
    """The first element that both name."""
    first, second = (
        {each for name in names for each in elements_of(model, name)} for names in (some, others)
    )
    return min(first & second, default=None)
