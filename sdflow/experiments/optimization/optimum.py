"""The best choice for one payoff, and the search for it."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sdflow.errors import SdflowError, SdflowWarning
from sdflow.experiments.charts import Target, plot_against_base
from sdflow.experiments.controls.search_file import write_found
from sdflow.experiments.design.measures import Measure
from sdflow.experiments.optimization.evolution import explore
from sdflow.experiments.optimization.local import descend, step_through_levels
from sdflow.experiments.optimization.objective import Candidate, Objective
from sdflow.experiments.optimization.policies import best_of_starts, first_pieces, refine
from sdflow.experiments.optimization.space import Space
from sdflow.experiments.runs.runner import Failure
from sdflow.experiments.runs.trial import saving_every_step
from sdflow.model import Model, Scale
from sdflow.results.summary import aligned, time_label

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_POLISH = (100, 1e-12)  # iterations and precision
_POLISHES, _WORTH_A_POLISH = 3, 1e-6
_HEADER = ("Parameter", "From time", "Value")
_SAME = 1e-4  # of a range


@dataclass(frozen=True, eq=False, repr=False)
class Optimum:
    """Made by `optimize`. Unless values were uncertain, `model.run(params, seed=seed)` gives the payoff."""

    payoff: float
    params: dict[str, Any]
    runs: int
    converged: bool  # False if the search reached `max_runs` first
    failures: Sequence[Failure]
    _model: Model
    _measure: Measure
    _best: Candidate
    _seed: int
    slope_passes: int = 0  # runs that were passed back through for exact slopes, beside `runs`
    cases: int = 1  # the uncertain cases that the payoff is taken over

    def __repr__(self) -> str:
        return f"<Optimum: {self._measure.text} = {self.payoff:.7g}, after {self.runs:,} runs>"

    def __str__(self) -> str:
        rows = [
            [name, "" if start is None else f"{start:g}", f"{value:z.6g}", note]
            for name, start, value, note in self._rows(_SAME)
        ]
        header = ["Parameter", "From time" if self._best.space.controls else "", "Value", ""]
        over = f", over {self.cases:,} cases" if self.cases > 1 else ""
        table = f"\n\n{aligned([header, *rows], range(1, 3))}" if rows else ""
        return f"{self._measure.text} = {self.payoff:.7g}{over}{table}"

    def save(self, path: str | os.PathLike[str]) -> None:
        """The table of `to_pandas`, or as .out what Vensim's optimiser writes."""
        from sdflow.sheets.export import write_table

        if Path(path).suffix.lower() == ".out":
            remark = f"After {self.runs:,} runs of sdflow, {self._measure.text} is {self.payoff:.10g}"
            return write_found(Path(path), self._model, self._best.space.factors, self.params, remark)
        write_table(path, _HEADER, (row[:3] for row in self._rows(-1)))

    def to_pandas(self) -> pd.DataFrame:
        """A row for each constant, and for each piece of a policy with the time at which it starts."""
        import pandas as pd

        rows = [row[:3] for row in self._rows(-1)]
        return pd.DataFrame(rows, columns=list(_HEADER)).set_index(_HEADER[0])

    def plot(self, *names: str, path: Target = None, title: str = "", until: float = math.inf) -> Figure:
        """Each policy, then each of `names` or else what the payoff measures, beside the base run."""
        policies = [control.factor.name for control in self._best.space.controls]
        shown = [*policies, *(names or self._measure.elements)]
        simulator = saving_every_step(self._model).compile(shown, "auto")
        with warnings.catch_warnings(action="ignore", category=SdflowWarning):
            runs = [simulator.run(self._best.params, self._seed)]
            with suppress(SdflowError):  # it is only there to compare
                runs.append(simulator.run(None, self._seed))
        elements = {element: name in policies for name in shown for element in runs[0].elements(name)}
        return plot_against_base(elements, runs, until, path, time_label(self._model), title)

    def _rows(self, same: float) -> Iterator[tuple[str, float | None, float, str]]:
        """Without the pieces that differ from the one before by `same` or less."""
        _, _, space, point = self._best
        params = self._best.params
        for factor in space.constants:
            value = params[factor.name]
            value = value.factor if isinstance(value, Scale) else value
            near = min(value - factor.low, factor.high - value) < 1e-7 * (factor.high - factor.low)
            yield factor.label, None, value, "at a bound" if near else ""
        for control, shares in zip(space.controls, space.pieces(point), strict=True):
            last = np.inf
            for start, share in zip(control.edges.tolist(), shares, strict=False):
                if abs(share - last) > same:
                    yield control.factor.name, start, float(control.factor.at(last := share)), ""


def search_optimum(
    objective: Objective, model: Model, space: Space, method: str, random: np.random.Generator
) -> None:
    """It leaves what it finds in `objective.best`."""
    smooth = bool(space.controls) and not space.levels.any()
    space = first_pieces(objective.scores, space)
    own = space.own_point(model)
    local = method == "local" or (method == "auto" and smooth)
    best = best_of_starts(objective, space, own) if local else explore(objective, space, own, random)
    if best is None or not np.isfinite(best.cost):
        return
    best = refine(objective, best)
    for _ in range(_POLISHES):
        before, best = best, step_through_levels(objective, best)
        best = descend(objective, best.space, best.point, *_POLISH)
        if not objective.gains(before, best, _WORTH_A_POLISH):
            break
