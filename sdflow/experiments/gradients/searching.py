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
        self._usable = self._usable and (self.passes > 0 or self.obstacle(params)[1])
        if not self._usable:
            return None
        self.passes += 1
        try:
            slopes = self.found(params, weigh)
        except SdflowError:  # the search's own run tells of it
            return None
        return slopes if all(np.isfinite(own).all() for own in slopes) else None

    def found(self, params: Params, weigh: Weigh) -> list[Floats]:
        """It raises the error of a run that fails."""
        found = self._finder.find(params, self._seed, weigh, differences=False)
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
        return [np.array(list(own.values())) for own in sums]

    def obstacle(self, params: Params) -> tuple[str, bool]:
        """What the slopes miss, if anything, and whether there are slopes for all that."""
        try:
            if sum(len(self._model.select(each.name)[1]) for each in self._factors) != len(self._owners):
                return "a value is both varied and scaled", False
            verdicts = self._finder.verdicts(params)
        except SdflowError as error:  # such as a factor that sets the start of a delay
            return str(error).partition(". ")[0].rstrip("."), False
        for usable in (False, True):
            for label, verdict in verdicts.items():
                if verdict.note and (verdict.method in ("exact", "jumps")) == usable:
                    verb = "has a slope " * (verdict.method == "differences")
                    return f"'{label}' {verb}{verdict.note}", usable
        return "", True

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
