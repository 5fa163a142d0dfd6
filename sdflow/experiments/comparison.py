"""Scenarios side by side: one table and one figure, over time or by year."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sdflow.engines.run import Progress
from sdflow.engines.simulator import Simulator
from sdflow.errors import InputError, Problem, SimulationError
from sdflow.experiments.runs.trial import saving_every_step
from sdflow.model import NA, Model, Params, canonical
from sdflow.parameters.scenarios import combined_params, find_scenario, list_scenarios
from sdflow.results.result import Floats, Result
from sdflow.results.summary import headlines, summary_outputs, time_label, time_units

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

BASE = "base"

_HEADLINES = 6
_FIRST_CALENDAR_YEAR = 1000
_UNITS_IN_A_YEAR = {
    1: ("year", "yr", "y", "an", "année", "annee", "año", "ano", "jahr", "jahre"),
    4: ("quarter", "qtr", "trimestre", "quartal"),
    12: ("month", "mo", "mois", "mes", "meses", "monat", "monate"),
    52: ("week", "wk", "semaine", "semana", "woche", "wochen"),
    365: ("day", "d", "jour", "j", "día", "dia", "tag", "tage"),
    8760: ("hour", "hr", "h", "heure", "hora", "stunde", "stunden"),
}


class Measure(NamedTuple):
    """One element in every scenario."""

    name: str
    units: str
    statistic: str | None  # "sum" or "mean", if by year
    series: Mapping[str, tuple[Floats, Floats]]  # times and values, by scenario

    @property
    def title(self) -> str:
        return f"{self.name}, yearly {self.statistic}" if self.statistic else self.name


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Made by `compare`. Where scenarios have different times, the table has gaps."""

    scenarios: Sequence[str]
    measures: Sequence[Measure]
    time_label: str

    def __repr__(self) -> str:
        return f"<Comparison: {len(self.measures)} outputs in {len(self.scenarios)} scenarios>"

    def to_pandas(self) -> pd.DataFrame:
        """Time or year as the index. Columns have two levels: the variable, then the scenario."""
        import pandas as pd

        times, values = self._table()
        names = [measure.name for measure in self.measures]
        columns = pd.MultiIndex.from_product([names, self.scenarios], names=["Variable", "Scenario"])
        index = times.astype(int) if self._axis == "Year" else times
        return pd.DataFrame(values, pd.Index(index, name=self._axis), columns)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a column such as `BiomTot (s1)` for each variable in each scenario."""
        from sdflow.sheets.export import write_numbers

        header = [f"{measure.name} ({scenario})" for measure in self.measures for scenario in self.scenarios]
        times, values = self._table()
        block = np.column_stack([times, np.where(np.isnan(values), NA, values)])
        write_numbers(path, [self._axis, *header], [block], len(times))

    def plot(self, *, path: str | os.PathLike[str] | None = None, title: str = "") -> Figure:
        """A chart for each variable, with a line for each scenario, saved if there is a path."""
        from sdflow.charts.plots import Panel, plot_panels

        panels = [Panel(measure.title, measure.units, measure.series) for measure in self.measures]
        return plot_panels(panels, path, x_label=self.time_label, title=title)

    @property
    def _axis(self) -> str:
        return "Year" if self.measures[0].statistic else "Time"

    def _table(self) -> tuple[Floats, Floats]:
        # Two time steps reach the same time with different rounding.
        own = {name: times.round(9) for name, (times, _) in self.measures[0].series.items()}
        times = np.unique(np.concatenate(list(own.values())))
        values = np.full((len(times), len(self.measures), len(self.scenarios)), np.nan)
        for column, scenario in enumerate(self.scenarios):
            rows = np.searchsorted(times, own[scenario])
            values[rows, :, column] = np.column_stack([each.series[scenario][1] for each in self.measures])
        return times, values.reshape(len(times), -1)


def compare(
    model: Model,
    scenarios: Mapping[str, Params] | Iterable[str | os.PathLike[str]] | None = None,
    outputs: Iterable[str] | None = None,
    *,
    yearly: str | Mapping[str, str] | None = None,
    year_length: float | None = None,
    engine: str = "auto",
    seed: int = 0,
    progress: Progress | None = None,
) -> Comparison:
    """Run each scenario with the same seed.

    `scenarios` maps names to parameters, or lists scenario names and files, where "base" is the model as it
    stands. The default is that and all its own. `yearly` is "sum", "mean", or one of them for each output.
    """
    scenarios = [scenarios] if isinstance(scenarios, str) else scenarios
    runs = scenarios if isinstance(scenarios, Mapping) and scenarios else named_params(model, scenarios)
    names = [outputs] if isinstance(outputs, str) else list(outputs or ())
    if isinstance(yearly, Mapping):
        names += yearly
    if yearly:
        _require_statistics(yearly.values() if isinstance(yearly, Mapping) else [yearly])
        year_length = _year_length(model, year_length)
        model = saving_every_step(model)
    results = _run_each(model.compile(names or summary_outputs(model), engine), runs, seed, progress)

    measures: dict[str, Measure] = {}
    for name in names or headlines(model, list(results.values()), _HEADLINES):
        statistic = yearly.get(name, "mean") if isinstance(yearly, Mapping) else yearly
        for measure in _measures(results, name):
            if statistic and year_length:
                measure = _by_year(measure, statistic, year_length, time_units(model))
            measures[measure.name] = measure
    if not measures:
        raise InputError("There is no variable to compare.")
    return Comparison(list(runs), list(measures.values()), "Year" if yearly else time_label(model))


def named_params(
    model: Model,
    scenarios: Iterable[str | os.PathLike[str]] | None,
    settings: Sequence[str] = (),
    decimal: str | None = None,
) -> dict[str, Params]:
    """The parameters of each scenario, with each NAME=VALUE on top, under a short name of its own.

    A@B is one scenario on top of another.
    """
    own = list_scenarios(model)
    sources = list(dict.fromkeys(os.fspath(each) for each in scenarios or own))
    if not sources:
        raise InputError(f"'{model.name}' has no scenarios of its own. Name some, with --scenario FILE.")
    if not scenarios or len(sources) == 1:
        sources = list(dict.fromkeys([BASE, *sources]))
    chains = [[each] if find_scenario(each, model) else each.split("@") for each in sources]
    stems = ["@".join(each if each in own else Path(each).stem for each in chain) for chain in chains]
    return {
        stem if stems.count(stem) == 1 else source: combined_params(
            model, [each for each in chain if each != BASE or BASE in own], settings, decimal
        )
        for source, chain, stem in zip(sources, chains, stems, strict=True)
    }


def _run_each(
    simulator: Simulator, runs: Mapping[str, Params], seed: int, progress: Progress | None
) -> dict[str, Result]:
    results: dict[str, Result] = {}
    share = progress and (lambda fraction: progress((len(results) + fraction) / len(runs)))
    for name, params in runs.items():
        try:
            results[name] = simulator.run(params, seed, progress=share)
        except (InputError, SimulationError) as error:
            raise type(error)([Problem(f"In the scenario '{name}':"), *error.problems]) from error
    return results


def _measures(results: Mapping[str, Result], name: str) -> list[Measure]:
    first = next(iter(results.values()))
    if name not in first:  # Time
        return []
    elements = {scenario: result.elements(name) for scenario, result in results.items()}
    units = first.variable(name).units
    return [
        Measure(label, units, None, {key: (results[key].times, own[label]) for key, own in elements.items()})
        for label in next(iter(elements.values()))
    ]


def _require_statistics(statistics: Iterable[str]) -> None:
    for statistic in statistics:
        if statistic not in ("sum", "mean"):
            raise InputError(f"A yearly figure is a 'sum' or a 'mean', not '{statistic}'.")


def _year_length(model: Model, given: float | None) -> float:
    if given is not None:
        if not 0 < given < math.inf:
            raise InputError(f"The length of a year has to be above 0, not {given:g}.")
        return given
    units = canonical(time_units(model))
    for length, spellings in _UNITS_IN_A_YEAR.items():
        if units in spellings or units.removesuffix("s") in spellings:
            return length
    raise InputError(
        f"The model's unit of time is {repr(units) if units else 'not given'}. "
        "Say how many make a year, with --year-length or year_length=."
    )


def _by_year(measure: Measure, statistic: str, length: float, time_unit: str) -> Measure:
    series = {}
    for scenario, (times, values) in measure.series.items():
        years, sums = _yearly_sums(times, values, length)
        series[scenario] = years, sums if statistic == "sum" else sums / length
    units = _times_unit(measure.units, time_unit) if statistic == "sum" else measure.units
    return Measure(measure.name, units, statistic, series)


def _yearly_sums(times: Floats, values: Floats, length: float) -> tuple[Floats, Floats]:
    """Each value holds until the next time, the last for one more step. Only whole years count."""
    step = times[-1] - times[-2] if len(times) > 1 else 0.0
    edges = (np.append(times, times[-1] + step) - times[0]) / length
    edges = np.where(np.abs(edges - edges.round()) < 1e-9, edges.round(), edges)
    if not 1 <= edges[-1] < 100 * len(edges):
        raise InputError(
            f"A run from {times[0]:g} to {times[-1]:g} in steps of {step:g} has no yearly figures "
            f"when a year is {length:g} long."
        )
    years = np.arange(int(edges[-1]), dtype=float)
    cuts = np.union1d(edges[edges < len(years)], [*years, len(years)])
    pieces = values[np.searchsorted(edges, cuts[:-1], side="right") - 1] * np.diff(cuts) * length
    calendar = length == 1 and times[0] >= _FIRST_CALENDAR_YEAR
    return years + (math.floor(times[0]) if calendar else 1), np.add.reduceat(
        pieces, np.searchsorted(cuts, years)
    )


def _times_unit(units: str, time_unit: str) -> str:
    """`t/day` summed over days is `t`."""
    amount, slash, per = units.rpartition("/")
    if slash and canonical(per).removesuffix("s") == canonical(time_unit).removesuffix("s"):
        return amount.strip()
    return f"{units} × {time_unit}" if units and time_unit else ""
