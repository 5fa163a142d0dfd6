"""A Pareto front, as tables and a chart."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from sdflow.errors import InputError, Problem, SdflowWarning, SimulationError
from sdflow.experiments.charts import Target
from sdflow.experiments.comparison import named_params
from sdflow.experiments.optimization.front_charts import Axis, plot_front
from sdflow.experiments.optimization.front_search import Points
from sdflow.experiments.optimization.objective import breaches
from sdflow.experiments.optimization.payoffs import Payoff
from sdflow.experiments.optimization.question import Question
from sdflow.experiments.runs.runner import Failure, Runner, RunOptions
from sdflow.experiments.runs.trial import base_model
from sdflow.model import Model, Params
from sdflow.results.result import Floats
from sdflow.results.summary import aligned

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Scenarios: TypeAlias = Mapping[str, Params] | str | Iterable[str | os.PathLike[str]]

_ROWS_SHOWN, _PARAMETERS_SHOWN = 12, 6
_ALLOWED = "Meets the constraints"


class Front:
    """Made by `optimize` for several payoffs: the choices where a gain in one costs something in another.

    `payoffs` has a row for each point and `params` an entry, in order of the first payoff, from its best.
    """

    def __init__(
        self,
        question: Question,
        found: Points,
        runs: int,
        converged: bool,
        failures: Sequence[Failure],
        slope_passes: int,
        options: RunOptions,
    ) -> None:
        self.payoffs: Floats = found.costs * question.signs
        self.params = [question.whole_params(each) for each in found.space.params(found.points)]
        self.runs, self.converged, self.failures, self.slope_passes = runs, converged, failures, slope_passes
        self.cases = question.cases
        self._question, self._found = question, found
        self._engine, self._workers = options.get("engine", "native"), options.get("workers")

    def __len__(self) -> int:
        return len(self.params)

    def __repr__(self) -> str:
        return f"<Front of {', '.join(self._texts)}: {len(self):,} points, after {self.runs:,} runs>"

    def __str__(self) -> str:
        labels, values = self._choices()
        shown = np.unique(np.linspace(0, len(self) - 1, _ROWS_SHOWN).round().astype(int))
        table = np.hstack([self.payoffs, values[:, :_PARAMETERS_SHOWN]])
        header = ["Point", *map(_heading, self._question.payoffs), *labels[:_PARAMETERS_SHOWN]]
        rows = [[str(row + 1), *(f"{value:z.6g}" for value in table[row])] for row in shown]
        over = f", over {self.cases:,} cases" if self.cases > 1 else ""
        lead = f"The front has {len(self):,} points{over}."
        if len(self) == 1:
            lead = f"The front is one point{over}: nothing was found that beats it in any payoff."
        if len(shown) < len(self):
            lead += f" These are {len(shown)} of them."
        if len(labels) > _PARAMETERS_SHOWN:
            lead += f" Its table has {len(labels) - _PARAMETERS_SHOWN:,} more columns."
        return f"{lead}\n\n{aligned([header, *rows], range(len(header)))}"

    def to_pandas(self) -> pd.DataFrame:
        """A row for each point: its payoffs, its constants, and each step of a policy as NAME@TIME."""
        import pandas as pd

        header, table = self._table()
        return pd.DataFrame(table, pd.RangeIndex(1, len(self) + 1, name="Point"), header)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table of `to_pandas`."""
        from sdflow.sheets.export import write_table

        header, table = self._table()
        write_table(path, header, table.tolist())

    def payoffs_of(self, scenarios: Scenarios) -> pd.DataFrame:
        """A row for each scenario, judged as the points were, and whether it meets the constraints.

        `scenarios` maps names to parameters, or lists scenario names and files. Each goes on top of the
        `params` of the search, and "base" is those alone.
        """
        import pandas as pd

        named = read_scenarios(self._question.given, scenarios)
        rows = [self._judged(name, params) for name, params in named.items()]
        header = [*map(_heading, self._question.payoffs), _ALLOWED]
        return pd.DataFrame(rows, pd.Index(list(named), name="Scenario"), header)

    def plot(self, *, marks: Scenarios | pd.DataFrame = (), path: Target = None, title: str = "") -> Figure:
        """One payoff against the other, or for more an axis for each.

        `marks` is what `payoffs_of` takes, or the table that it gave.
        """
        import pandas as pd

        judged = marks if isinstance(marks, pd.DataFrame) else self.payoffs_of(marks)
        marked = {
            name if allowed else f"{name} (breaks a constraint)": np.array(payoffs)
            for name, *payoffs, allowed in judged.itertuples()
        }
        axes = [Axis(each.text, self._units(each), each.sign < 0) for each in self._question.payoffs]
        return plot_front(axes, self.payoffs, marked, path, title)

    @property
    def _texts(self) -> list[str]:
        return [payoff.text for payoff in self._question.payoffs]

    def _table(self) -> tuple[list[str], Floats]:
        labels, values = self._choices()
        return [*map(_heading, self._question.payoffs), *labels], np.hstack([self.payoffs, values])

    def _choices(self) -> tuple[list[str], Floats]:
        space, points, _ = self._found
        labels, columns = [factor.label for factor in space.constants], [space.allowed_values(points)]
        for control, shares in zip(space.controls, space.pieces(points), strict=True):
            labels += [f"{control.factor.name}@{start:.10g}" for start in control.edges[:-1]]
            columns.append(control.factor.at(shares))
        return labels, np.hstack(columns)

    def _units(self, payoff: Payoff) -> str:
        """Only where they are those of its variables."""
        measure = payoff.measure
        if any(abs(term.weight) != 1 or term.statistic in ("sum", "integral") for term in measure.terms):
            return ""
        units = {self._question.model.select(name)[0].variable.units for name in measure.elements}
        return units.pop() if len(units) == 1 else ""

    def _judged(self, name: str, params: Params) -> list[Any]:
        question, conditions = self._question, list(self._question.summaries)
        measuring = question.measuring(conditions)
        try:
            model = base_model(question.model, params)
            if replaced := question.draws.replacing(model, params):
                message = f"The scenario '{name}' sets '{replaced}', which the uncertain values replace."
                warnings.warn(message, SdflowWarning, stacklevel=3)
            with Runner(
                model, measuring.elements, measuring, {}, engine=self._engine, workers=self._workers
            ) as runner:
                table = runner.table(question.draws.alone(), self.cases, len(measuring.measures))
                if runner.failures:
                    raise SimulationError(str(runner.failures[0]))
        except (InputError, SimulationError) as error:
            raise type(error)([Problem(f"In the scenario '{name}':"), *error.problems]) from error
        payoffs, over = np.hsplit(question.summarized(table, conditions), [len(question.payoffs)])
        sizes = [abs(each.measure.offset) or 1 for each in conditions]
        broken = breaches(over / sizes, np.array([each.equality for each in conditions], bool))
        return [*payoffs[0].tolist(), not broken.any()]


def read_scenarios(model: Model, scenarios: Scenarios, decimal: str | None = None) -> Mapping[str, Params]:
    if isinstance(scenarios, Mapping):
        return scenarios
    given = [scenarios] if isinstance(scenarios, str | os.PathLike) else scenarios
    sources = list(dict.fromkeys(os.fspath(each) for each in given))
    named = named_params(model, sources, (), decimal) if sources else {}
    return dict(list(named.items())[-len(sources) :])  # without the base that a lone scenario is given


def _heading(payoff: Payoff) -> str:
    """Never a bare name, which `sweep --design` would take for a parameter."""
    return f"{payoff.text} ({'maximized' if payoff.sign < 0 else 'minimized'})"
