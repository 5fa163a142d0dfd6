"""The draws of a posterior, and what they can be turned into."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from sdflow.errors import InputError, did_you_mean
from sdflow.experiments.calibration.fitting import Fit
from sdflow.experiments.calibration.panels import panels
from sdflow.experiments.calibration.problem import Problem
from sdflow.experiments.calibration.studies import Study
from sdflow.experiments.posteriors import charts
from sdflow.experiments.posteriors.chains import Chains
from sdflow.experiments.posteriors.diagnosis import doubts, marginals
from sdflow.experiments.posteriors.libraries import library
from sdflow.experiments.posteriors.space import Space
from sdflow.experiments.runs.runner import random_numbers
from sdflow.results.result import Floats
from sdflow.results.summary import aligned, time_label

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_HEADER = ("Parameter", "Mean", "Deviation", "95% low", "95% high", "R-hat", "Effective draws", "Note")
_CURVES, _NOISES_A_CURVE = 400, 25


class Posterior:
    """Made by `sample_posterior`. Print it for the report, and read `doubts` before you use the draws."""

    def __init__(
        self, problem: Problem, space: Space, fit: Fit, chains: Chains, reason: str, engine: str
    ) -> None:
        self._problem, self._space, self._fit, self._chains = problem, space, fit, chains
        self._reason, self._engine = reason, engine
        self._values = space.values(chains.points)
        self._draws = self._values.reshape(-1, space.size)
        self._names = [factor.label for factor in space.factors]
        self._marginals = marginals(space, self._values)
        self.calibration = fit.calibration
        self.doubts = list(doubts(chains, self._values, self._marginals, fit))
        self.interrupted = chains.interrupted
        self.runs = fit.calibration.runs + chains.runs
        self.failures = chains.failures

    def __repr__(self) -> str:
        warning = ", not to be trusted" * bool(self.doubts)
        return f"<Posterior: {len(self._draws):,} draws of {len(self._names)} parameters{warning}>"

    def __str__(self) -> str:
        rows = [
            [name, *(f"{each:.4g}" for each in figures), f"{r_hat:.3f}", f"{effective:,.0f}", note]
            for name, *figures, r_hat, effective, note in self._marginals
        ]
        verdict = "\n- ".join(["These draws must not be trusted.", *self.doubts])
        checks = "R-hat and the effective draws" + ", with no divergence," * (
            self._chains.diverged is not None
        )
        return "\n\n".join(
            [
                aligned([_HEADER, *rows], range(1, 7)),
                "\n".join(self._notes()),
                verdict if self.doubts else f"{checks} give no reason to doubt these draws.",
            ]
        )

    def to_pandas(self) -> pd.DataFrame:
        """A row for each draw and a column for each parameter. `sweep` takes it as its design."""
        import pandas as pd

        return pd.DataFrame(self._shuffled(), columns=self._names)

    def summary(self) -> pd.DataFrame:
        """The table of the report."""
        import pandas as pd

        return pd.DataFrame(self._marginals, columns=list(_HEADER)).set_index(_HEADER[0])

    def save(self, path: str | os.PathLike[str]) -> None:
        """The table of `to_pandas`."""
        from sdflow.sheets.export import write_table

        write_table(path, self._names, self._shuffled().tolist())

    def to_arviz(self) -> Any:
        """The draws by chain. A run of each gives what ArviZ's `loo` and `plot_ppc` need."""
        problem, likelihood = self._problem, self._problem.likelihood
        parameters, spreads = self._space.parts(self._draws)
        values = np.hstack([self._runs(study, parameters) for study in problem.studies])
        labels = [study.label(target) for study in problem.studies for target in study.targets]
        times = [target.times for study in problem.studies for target in study.targets]

        def named(names: Sequence[str], parts: Any) -> dict[str, Any]:
            return {
                name.replace("/", "\N{DIVISION SLASH}"): part for name, part in zip(names, parts, strict=True)
            }

        def by_series(numbers: Floats) -> dict[str, Any]:
            shaped = numbers.reshape(*self._values.shape[:2], -1) if numbers.ndim > 1 else numbers
            return named(labels, np.split(shaped, np.cumsum(list(map(len, times)))[:-1], axis=-1))

        axes = [f"time of {label}" for label in named(labels, times)]
        groups = {
            "posterior": named(self._names, np.moveaxis(self._values, 2, 0)),
            "observed_data": by_series(likelihood.seen),
            "log_likelihood": by_series(likelihood.log_densities(values, spreads)),
            "posterior_predictive": by_series(
                likelihood.drawn(random_numbers(problem.seed), values, spreads)
            ),
        }
        if self._chains.diverged is not None:
            groups["sample_stats"] = {"diverging": self._chains.diverged}
        layout = {"coords": named(axes, times), "dims": named(labels, [[axis] for axis in axes])}
        arviz = library("arviz")
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(**groups, **layout)
        return arviz.from_dict(groups, **layout)

    def plot(self, *, path: str | os.PathLike[str] | None = None, title: str = "") -> Figure:
        """Each observed series, under the bands of the model's values and of new observations."""
        problem, random = self._problem, random_numbers(self._problem.seed)
        parameters, spreads = self._space.parts(self._shuffled()[:_CURVES])
        predictions = []
        for panel, values in panels(problem, lambda study: self._runs(study, parameters)):
            known = np.isfinite(values).all(axis=0)
            means = np.repeat(np.nan_to_num(values), _NOISES_A_CURVE, axis=0)
            own = np.repeat(spreads[:, [panel.group]], _NOISES_A_CURVE, axis=0) / panel.curve.weights
            new = problem.likelihood.groups[panel.group].noise.draw(random, means, own)
            bands = np.quantile(values, [0.025, 0.5, 0.975], axis=0), np.quantile(new, [0.025, 0.975], axis=0)
            predictions.append(charts.Prediction(panel, bands[0], np.where(known, bands[1], np.nan)))
        return charts.plot_predictions(predictions, path, time_label(problem.model), self._titled(title))

    def plot_pairs(
        self,
        names: Sequence[str] | None = None,
        *,
        path: str | os.PathLike[str] | None = None,
        title: str = "",
    ) -> Figure:
        """Of many parameters it shows the eight that are most closely tied to another, unless given names."""
        names = [names] if isinstance(names, str) else names
        for name in names or ():
            if name not in self._names:
                raise InputError(f"'{name}' is not a column of the draws.{did_you_mean(name, self._names)}")
        columns = [self._names.index(name) for name in names] if names else self._most_tied()
        if not names and len(columns) < len(self._names):
            title = ": ".join(filter(None, [title, f"the {len(columns)} most tied of {len(self._names)}"]))
        diverged = self._chains.diverged
        marked = self._draws[:0] if diverged is None else self._draws[diverged.ravel()]
        shown = [self._names[column] for column in columns]
        return charts.plot_pairs(
            shown, self._shuffled()[:, columns], marked[:, columns], path, self._titled(title)
        )

    def _notes(self) -> list[str]:
        findings, assumed = self._fit.findings, self._space.assumed
        streaked = ", ".join(each.label for each in findings.series if each.in_streaks())
        notes = [
            f"{len(self._draws):,} draws by {self._chains.method}. {self._reason}".strip(),
            *(f"'{name}' was given no prior, and has {prior}." for name, prior in assumed.items()),
            f"{len(self.failures):,} runs failed, and their values count as impossible."
            * bool(self.failures),
            f"The errors of {streaked} run in streaks, so the posterior is too narrow." * bool(streaked),
            f"The chains began around the best fit. {findings.of_search}",
            *findings.of_runs,
        ]
        return list(filter(None, notes))

    def _shuffled(self) -> Floats:
        """So that the first few hundred rows are a fair sample, and not a piece of one chain."""
        return self._draws[random_numbers(self._problem.seed).permutation(len(self._draws))]

    def _runs(self, study: Study, parameters: Floats) -> Floats:
        return study.values(self._problem.cases(parameters), self._engine)

    def _most_tied(self) -> list[int]:
        with np.errstate(all="ignore"):
            ties = abs(np.atleast_2d(np.corrcoef(self._draws.T)) - np.eye(len(self._names))).max(axis=0)
        return sorted(np.argsort(-ties, kind="stable")[: charts.MOST_PAIRED].tolist())

    def _titled(self, title: str) -> str:
        return f"{title} (not to be trusted)".strip() if self.doubts else title
