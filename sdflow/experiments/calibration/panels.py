"""What the chart of a fit shows: each observed series, and the model's values all through the run."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from sdflow.charts.plots import MOST_PANELS
from sdflow.experiments.calibration.problem import Problem
from sdflow.experiments.calibration.studies import Study
from sdflow.experiments.calibration.targets import Target
from sdflow.model import Stock
from sdflow.results.result import Floats


class Panel(NamedTuple):
    heading: tuple[str, str]  # its title and units
    observed: tuple[Floats, Floats]
    curve: Target
    group: int


def panels(problem: Problem, run: Callable[[Study], Floats]) -> Iterator[tuple[Panel, Floats]]:
    """As many as a figure holds, each with its columns of what `run` gives."""
    room = MOST_PANELS
    for study, owners in zip(
        problem.studies, problem.split(problem.likelihood.owners.astype(float)), strict=True
    ):
        if room <= 0:
            return
        drawn = study.throughout(room)
        room -= len(drawn.targets)
        parts = zip(study.targets, drawn.targets, study.split(owners), drawn.split(run(drawn)), strict=False)
        for target, curve, own, values in parts:
            variable = study.given.select(target.element)[0].variable
            units = "" if target.period and not isinstance(variable, Stock) else variable.units
            yield (
                Panel((study.label(target), units), (target.times, target.values), curve, int(own[0])),
                values,
            )
