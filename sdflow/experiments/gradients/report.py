"""Slopes and elasticities as a table, as `sdflow sensitivity --method local` gives them."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from sdflow.errors import SdflowWarning
from sdflow.experiments.charts import Target, plot_elasticities
from sdflow.experiments.design.measures import Measure, Measuring, read_measures
from sdflow.experiments.gradients.finding import Found, SlopeFinder
from sdflow.experiments.gradients.parameters import read_elements
from sdflow.experiments.gradients.weights import weighed
from sdflow.experiments.runs.trial import base_model
from sdflow.model import Model, Params
from sdflow.results.summary import aligned, rounded_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HEADER = ("Parameter", "Value", "Slope", "Elasticity", "Note")
_ABOUT_JUMPS = "To see what a parameter does through a threshold, a rounding or a time, use --method morris."


def columns_of(found: Found) -> dict[str, Any]:
    shares = np.where(found.slopes == 0, 0, found.slopes * found.values)
    notes = [verdict.note for verdict in found.verdicts]
    return dict(
        zip(_HEADER[1:], (found.values, found.slopes, shares / (found.value or np.nan), notes), strict=True)
    )


@dataclass(frozen=True)
class LocalSensitivity:
    by_measure: Mapping[str, Found]

    def __str__(self) -> str:
        parts = []
        for measure, found in self.by_measure.items():
            rows = [[label, *map(rounded_text, numbers), note] for label, *numbers, note in _rows(found)]
            header = _HEADER if any(row[-1] for row in rows) else (*_HEADER[:-1], "")
            parts += [f"{measure} = {found.value:.7g}", aligned([header, *rows], range(1, 4))]
        verdicts = (each for found in self.by_measure.values() for each in found.verdicts)
        return "\n\n".join(parts + [_ABOUT_JUMPS] * any(each.method == "jumps" for each in verdicts))

    def save(self, path: str | os.PathLike[str]) -> None:
        from sdflow.sheets.export import write_table

        rows = [[measure, *row] for measure, found in self.by_measure.items() for row in _rows(found)]
        write_table(path, ["Measure", *_HEADER], rows)

    def plot(self, path: Target, title: str) -> Figure:
        bars = {
            measure: {row[0]: row[3] for row in _rows(found)} for measure, found in self.by_measure.items()
        }
        return plot_elasticities(bars, path, title)


def local_sensitivity(
    model: Model, names: Iterable[str] | None, measures: Iterable[str], params: Params, seed: int, engine: str
) -> LocalSensitivity:
    model = base_model(model, None)
    elements, wanted = read_elements(model, names), read_measures(model, measures)
    alike: dict[frozenset[str], list[Measure]] = {}  # measures of the same variables share their code
    for measure in wanted:
        keys = frozenset(model.select(element)[0].variable.key for element in measure.elements)
        alike.setdefault(keys, []).append(measure)
    found = {}
    for group in alike.values():
        measuring = Measuring(group)
        finder = SlopeFinder(model, measuring.elements, elements, engine)
        for place, measure in enumerate(group):
            found[measure.text] = finder.find(params, seed, partial(weighed, measuring, place))
    for problem in dict.fromkeys(problem for each in found.values() for problem in each.warnings):
        warnings.warn(str(problem), SdflowWarning, stacklevel=2)
    return LocalSensitivity({measure.text: found[measure.text] for measure in wanted})


def _rows(found: Found) -> Iterator[list[Any]]:
    """The largest elasticity first. Those without a slope come before those without an effect."""
    values, slopes, elasticities, notes = columns_of(found).values()
    for place in np.lexsort(
        [-np.nan_to_num(abs(slopes)), slopes == 0, -np.nan_to_num(abs(elasticities))]
    ).tolist():
        numbers = (float(column[place]) for column in (values, slopes, elasticities))
        yield [found.parameters[place].label, *numbers, notes[place]]
