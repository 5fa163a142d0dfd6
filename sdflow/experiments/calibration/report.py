"""What a calibration found."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sdflow.experiments.calibration.groups import Group
from sdflow.experiments.calibration.noise import Student
from sdflow.experiments.calibration.panels import panels
from sdflow.experiments.calibration.problem import Problem
from sdflow.experiments.calibration.targets import Target
from sdflow.experiments.calibration.uncertainty import Estimate
from sdflow.experiments.charts import Fit, plot_fits
from sdflow.experiments.controls.search_file import write_found
from sdflow.experiments.design.distributions import scipy_module
from sdflow.experiments.runs.runner import Failure
from sdflow.results.result import Floats
from sdflow.results.summary import aligned, rounded_text, time_label

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_HEADER = ("Parameter", "Estimate", "95% low", "95% high", "Standard error", "Note")
_MOST_NAMED = 5
_TOO_WIDE, _BY_CHANCE = 1.2, 0.005


class Series(NamedTuple):
    label: str
    target: Target
    errors: Floats  # the model less the observations
    weighted: Floats

    def row(self) -> list[str]:
        values, squares = self.target.values, float(self.errors @ self.errors)
        explained = f"{1 - squares / (values.var() * len(values)):.4f}" if np.ptp(values) else "-"
        typical, bias = math.sqrt(squares / len(values)), float(self.errors.mean())
        note = "errors run in streaks: the intervals are too narrow" if self.in_streaks() else ""
        return [
            self.label,
            f"{len(values):,}",
            rounded_text(typical),
            rounded_text(bias),
            explained,
            note,
        ]

    def in_streaks(self) -> bool:
        """Whether each error resembles the last by more than chance would allow."""
        errors = self.weighted
        if abs(self.errors).max() <= 1e-6 * abs(self.target.values).max():
            return False
        return bool(errors[1:] @ errors[:-1] > max(0.3, 2.5 / math.sqrt(len(errors))) * (errors @ errors))


class Spread(NamedTuple):
    """The noise of one group, as the fit leaves it."""

    group: Group
    value: float
    squares: float  # of the errors, each over the deviation that the noise gives it
    freedom: float

    def row(self, weighted: bool) -> list[str]:
        noise, how = self.group.noise, "estimated" if self.group.estimated else "given"
        if weighted and self.group.estimated and noise.spread:
            how = "estimated, for a weight of 1: weights count only beside each other"
        spread = f"{noise.spread} {self.value:.4g}, {how}" if noise.spread else ""
        return [self.group.name, noise.name, "; ".join(filter(None, [spread, self.doubt()]))]

    def doubt(self) -> str:
        """Where the scatter is more than chance would allow a noise whose spread was not fitted to it."""
        if self.group.estimated or isinstance(self.group.noise, Student) or self.freedom < 1:
            return ""
        ratio = math.sqrt(self.squares / self.freedom)
        if ratio < _TOO_WIDE or scipy_module("stats").chi2.sf(self.squares, self.freedom) > _BY_CHANCE:
            return ""
        return f"the errors are {ratio:.2g} times what this noise allows: the intervals are too narrow"


class Findings(NamedTuple):
    estimates: Sequence[Estimate]
    series: Sequence[Series]
    spreads: Sequence[Spread]
    of_search: str
    of_runs: Sequence[str]


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """Made by `calibrate`. Print it for the report. `model.run(calibration.params)` is the fitted run."""

    params: dict[str, Any]
    runs: int
    failures: Sequence[Failure]
    _problem: Problem
    _findings: Findings
    _engine: str
    slope_passes: int = 0  # runs that were passed back through for exact slopes, beside `runs`

    def __repr__(self) -> str:
        return f"<Calibration: {len(self._estimates)} parameters to {len(self._findings.series)} series>"

    def __str__(self) -> str:
        rows = [
            [name, f"{value:.6g}", *("-" if math.isnan(each) else f"{each:.5g}" for each in spread), note]
            for name, value, *spread, note in self._estimates
        ]
        fits = [each.row() for each in self._findings.series]
        noises = [each.row(self._problem.weighted) for each in self._findings.spreads]
        tables = (
            aligned([_HEADER, *rows], range(1, 5)),
            aligned([["Series", "Points", "RMS error", "Mean error", "R2", ""], *fits], range(1, 5)),
            aligned([["Noise of", "Kind", ""], *noises], range(0)),
        )
        return "\n\n".join([*tables, "\n".join(self.notes)])

    @property
    def notes(self) -> list[str]:
        """What holds of the fit as a whole: how many starts reached it, and what else it depends on."""
        factors = self._problem.factors
        priors = ", ".join(factors[place].label for place in self._problem.priors.places[:_MOST_NAMED])
        priors += " and others" * (len(self._problem.priors.places) > _MOST_NAMED)
        believed = [f"The estimates weigh the data against the prior of {priors}."] if priors else []
        return [self._findings.of_search, *believed, *self._findings.of_runs]

    @property
    def _estimates(self) -> Sequence[Estimate]:
        return self._findings.estimates

    def to_pandas(self) -> pd.DataFrame:
        """A row for each parameter, with its interval, or NaN and a note where it has none."""
        import pandas as pd

        return pd.DataFrame(self._estimates, columns=list(_HEADER)).set_index(_HEADER[0])

    def save(self, path: str | os.PathLike[str]) -> None:
        """The table of `to_pandas`, or as .out what Vensim's optimiser writes."""
        from sdflow.sheets.export import write_table

        if Path(path).suffix.lower() == ".out":
            remark = f"Fitted by sdflow in {self.runs:,} runs"
            return write_found(Path(path), self._problem.model, self._problem.factors, self.params, remark)
        write_table(
            path, _HEADER, ([None if cell != cell else cell for cell in row] for row in self._estimates)
        )

    def plot(self, *, path: str | os.PathLike[str] | None = None, title: str = "") -> Figure:
        """Each observed series with the fitted run."""
        cases = self._problem.cases(np.array([[each.value for each in self._estimates]]))
        fits = [
            Fit(*panel.heading, panel.observed, (panel.curve.times, values[0]))
            for panel, values in panels(self._problem, lambda study: study.values(cases, self._engine))
        ]
        return plot_fits(fits, path, time_label(self._problem.model), title)
