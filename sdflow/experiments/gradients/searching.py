"""Exact slopes for a search, against the factors that it varies."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from sdflow.errors import SdflowError
from sdflow.experiments.design.factors import Factor
from sdflow.experiments.gradients.finding import SlopeFinder, Weigh
from sdflow.experiments.gradients.parameters import read_elements
from sdflow.experiments.runs.runner import RunOptions, began_without
from sdflow.model import Model, Params
from sdflow.results.result import Floats

RUNS_A_PASS = 4  # what one pass for exact slopes costs, about

_MARK = "slopes"


class SearchSlopes:
    """It compiles when it is first asked, since many searches never need it."""

    def __init__(
        self, model: Model, measured: Sequence[str], factors: Sequence[Factor], seed: int, options: RunOptions
    ) -> None:
        self.passes = 0
        self._model, self._measured, self._factors, self._seed = model, measured, factors, seed
        self._engine = options.get("engine", "native")
        self._usable = not began_without(_MARK, options)  # only a search by differences can resume one
        self.description = {_MARK: "exact"} if self._usable else {}

    def at(self, params: Params, weigh: Weigh) -> list[Floats] | None:
        """For each factor its slope, or one for each step of a policy. None if differences have to serve."""
        try:
            self._usable = self._usable and self._applies(params)
        except SdflowError:  # such as a factor that sets the start of a delay
            self._usable = False
        if not self._usable:
            return None
        self.passes += 1
        try:
            found = self._finder.find(params, self._seed, weigh, differences=False)
        except SdflowError:  # the search's own run tells of it
            return None
        sums: list[dict[int, float]] = [{} for _ in self._factors]
        for parameter, value, slope, verdict in zip(
            found.parameters, found.values, found.slopes, found.verdicts, strict=True
        ):
            place = self._owners[parameter.element.key, parameter.element.cell]
            factor, step = self._factors[place], parameter.points[0] // 2 if parameter.points else 0
            slope = 0.0 if verdict.method == "jumps" else slope
            if factor.scaled:
                step, slope = 0, slope and slope * value / (params[factor.name].factor or np.nan)
            sums[place][step] = sums[place].get(step, 0.0) + slope
        slopes = [np.array(list(own.values())) for own in sums]
        return slopes if all(np.isfinite(own).all() for own in slopes) else None

    def _applies(self, params: Params) -> bool:
        cells = sum(len(self._model.select(factor.name)[1]) for factor in self._factors)
        return self.passes > 0 or (
            cells == len(self._owners)
            and all(verdict.method in ("exact", "jumps") for verdict in self._finder.verdicts(params))
        )

    @cached_property
    def _owners(self) -> dict[tuple[str, int], int]:
        return {
            (element.key, element.cell): place
            for place, factor in enumerate(self._factors)
            for element in read_elements(self._model, factor.name)
        }

    @cached_property
    def _finder(self) -> SlopeFinder:
        elements = read_elements(self._model, [factor.name for factor in self._factors])
        return SlopeFinder(self._model, self._measured, elements, self._engine)
