"""The runs of a sweep, read back from their journal as tables, bands and fan charts."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sdflow.engines.memory import allocate_rows
from sdflow.errors import InputError, did_you_mean
from sdflow.experiments.charts import Fan, plot_fans
from sdflow.experiments.design.measures import Measure, Measuring, Term
from sdflow.experiments.runs.cases import Case, points_of, seeds_of
from sdflow.experiments.runs.journal import Journal
from sdflow.experiments.runs.runner import Failure
from sdflow.experiments.runs.scratch import Scratch
from sdflow.experiments.runs.trial import with_gaps
from sdflow.experiments.sweeps.reading import Runs, read_runs
from sdflow.model import NA, Scale, canonical, split_element_name
from sdflow.results.result import Floats
from sdflow.results.summary import aligned, rounded_text

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_PERCENTILES = (2.5, 12.5, 25, 50, 75, 87.5, 97.5)
_VALUES_AT_ONCE = 2**23
_MOST_LINES, _MOST_SHOWN = 10, 12


def read_sweep(path: str | os.PathLike[str]) -> Sweep:
    """The runs in the journal of a sweep, whether or not it has finished."""
    return Sweep(Journal.existing(path))


class Sweep:
    """Made by `sweep` or `read_sweep`. The runs stay on disk, and are read when they are asked for."""

    def __init__(self, journal: Journal | Scratch) -> None:
        self._journal, described = journal, journal.description()
        if described.get("kind") != "sweep":
            raise InputError("This is the journal of another kind of experiment than a sweep.", journal.place)
        with journal.located():
            self._units: dict[str, str] = dict(described["outputs"])
            self._labels: dict[str, str] = dict(described["parameters"])
            self._measures = [_measure(*each) for each in described["measures"]]
            self._time_label: str = described["time"]
        self._measuring = Measuring(self._measures)
        self._count = len(journal)
        self.names = list(self._units)

    def __len__(self) -> int:
        return self._count

    def __repr__(self) -> str:
        return f"<Sweep: {len(self):,} runs of {len(self.names)} outputs>"

    def __str__(self) -> str:
        """The spread of each measure over the runs."""
        columns = np.vstack([np.empty((0, len(self._measures))), *map(self._measured, self._runs())])
        spreads = _percentiles(columns, (0, 2.5, 50, 97.5, 100)).T
        rows = [
            [_title(measure), *map(rounded_text, spread)]
            for measure, spread in zip(self._measures[:_MOST_SHOWN], spreads, strict=False)
        ]
        more = f"\nand {len(spreads) - len(rows):,} more" if len(spreads) > len(rows) else ""
        return (
            aligned([["Output", "Lowest", "2.5%", "Median", "97.5%", "Highest"], *rows], range(1, 6)) + more
        )

    def __getitem__(self, name: str) -> Floats:
        """A row for each run and a column for each of `times`; with a last axis for several elements."""
        values = self._gather(self._elements(name))
        return values[0] if len(values) == 1 else np.moveaxis(values, 0, -1)

    @cached_property
    def times(self) -> Floats:
        """Those of the longest run. If others have other times, they are interpolated, or NaN outside."""
        each_run = (runs.times for runs in self._runs() if runs.series is not None)
        return np.array(max(each_run, key=lambda times: (times[-1] - times[0], len(times)), default=[]))

    @cached_property
    def failures(self) -> list[Failure]:
        """Each with its `run`, `params`, `seed` and `message`."""
        failed = (runs for runs in self._runs() if runs.series is None)
        return [Failure(runs.first, *runs.cases[0], runs.message) for runs in failed]

    def to_pandas(self) -> pd.DataFrame:
        """A row for each run: its seed, its parameters, each measure or final value, and why it failed."""
        import pandas as pd

        parts = [self._columns(runs) for runs in self._runs()]
        if not parts:
            return pd.DataFrame(columns=self._header()).set_index("Run")
        seeds, numbers, errors = (np.concatenate(each) for each in zip(*parts, strict=True))
        run, seed, *names, error = self._header()
        table = pd.DataFrame(numbers, pd.Index(np.arange(1, len(self) + 1), name=run), names)
        table.insert(0, seed, seeds)
        table[error] = errors.tolist()
        return table

    def bands(self, percentiles: Sequence[float] = _PERCENTILES) -> pd.DataFrame:
        """Time as the index. Columns have two levels: the output, then the percentile over the runs."""
        import pandas as pd

        columns = pd.MultiIndex.from_product([self.names, percentiles], names=["Variable", "Percentile"])
        values = np.vstack(list(self._bands(self.names, percentiles))).T
        return pd.DataFrame(values, pd.Index(self.times, name="Time"), columns)

    def save(self, path: str | os.PathLike[str], *, table: str = "runs") -> None:
        """Write the table of `runs`, the percentile `bands`, or the whole `series` of every run."""
        from sdflow.sheets.export import write_numbers, write_table

        if table == "runs":
            rows = ([None if cell != cell else cell for cell in row] for row in self._rows())
            return write_table(path, self._header(), rows)
        blocks: Iterable[Floats]
        if table == "bands":
            header = [f"{name} ({share:g}%)" for name in self.names for share in _PERCENTILES]
            blocks, height = (
                [np.vstack([self.times, *self._bands(self.names, _PERCENTILES)]).T],
                len(self.times),
            )
            header = ["Time", *header]
        elif table == "series":
            blocks = (np.insert(block, 0, run, axis=0).T for run, _, block in self._blocks())
            header, height = ["Run", "Time", *self.names], (len(self) - len(self.failures)) * len(self.times)
        else:
            raise InputError(f"'{table}' is not a table of a sweep. Choose from: runs, bands, series.")
        write_numbers(path, header, (np.where(np.isnan(block), NA, block) for block in blocks), height)

    def plot(self, *names: str, path: str | os.PathLike[str] | None = None, title: str = "") -> Figure:
        """A fan chart for each output, or with ten runs or fewer, a line for each run."""
        from sdflow.charts.plots import Panel, plot_panels

        shown = [each for name in names for each in self._elements(name)] or self.names[:_MOST_SHOWN]
        if len(self) == len(self.failures):
            raise InputError("This sweep has no finished run to show.", self._journal.place)
        if len(self) > _MOST_LINES:
            bands = zip(shown, self._bands(shown, _PERCENTILES), strict=True)
            fans = [Fan(name, self._units[name], self.times, rows) for name, rows in bands]
            return plot_fans(fans, len(self) - len(self.failures), path, self._time_label, title)
        runs = {_caption(run, case): block for run, case, block in self._blocks()}
        panels = [
            Panel(
                name,
                self._units[name],
                {run: (b[0], b[1 + self.names.index(name)]) for run, b in runs.items()},
            )
            for name in shown
        ]
        return plot_panels(panels, path, x_label=self._time_label, title=title)

    def _header(self) -> list[str]:
        """No name comes twice, whatever the model calls its variables."""
        own = ("Run", "Seed", "Error")
        labels = [f"{label} (parameter)" if label in own else label for label in self._labels.values()]
        texts = [_title(each) if each.text in (*own, *labels) else each.text for each in self._measures]
        return [*own[:2], *labels, *texts, own[2]]

    def _rows(self) -> Iterator[list[Any]]:
        for runs in self._runs():
            rows = zip(*(each.tolist() for each in self._columns(runs)), strict=True)
            for run, (seed, numbers, error) in enumerate(rows, runs.first):
                yield [run, seed, *numbers, error]

    def _columns(self, runs: Runs) -> tuple[NDArray[Any], ...]:
        """The seeds, the parameters and measures, and the errors."""
        numbers = np.hstack([points_of(runs.cases, list(self._labels)), self._measured(runs)])
        errors = np.full(len(numbers), runs.message if runs.series is None else "", object)
        return seeds_of(runs.cases), numbers, errors

    def _measured(self, runs: Runs) -> Floats:
        if runs.series is None:
            return np.full((1, len(self._measures)), np.nan)
        return self._measuring.of_many(runs.times, runs.series)

    def _runs(self) -> Iterator[Runs]:
        return read_runs(self._journal, len(self), len(self.names))

    def _blocks(self) -> Iterator[tuple[int, Case, Floats]]:
        """Each run that did not fail, with its times and then a row for each output."""
        for first, cases, _, times, series in self._runs():
            if series is not None:
                for run, (case, own) in enumerate(zip(cases, series, strict=True), first):
                    yield run, case, np.vstack([times, with_gaps(own)])

    def _elements(self, name: str) -> list[str]:
        def key(text: str) -> list[str]:
            variable, elements = split_element_name(text)
            return [canonical(part) for part in (variable, *elements)]

        wanted = key(name)
        if found := [each for each in self.names if key(each)[: len(wanted)] == wanted]:
            return found
        raise InputError(f"'{name}' is not among the outputs of this sweep.{did_you_mean(name, self.names)}")

    def _gather(self, elements: Sequence[str]) -> Floats:
        times, places = self.times, [self.names.index(name) for name in elements]
        values = allocate_rows(len(times), len(places) * len(self)).reshape(
            len(places), len(self), len(times)
        )
        values.fill(np.nan)
        for first, cases, _, own_times, series in self._runs():
            if series is not None:
                chosen = with_gaps(series[:, places]).swapaxes(0, 1)
                if not np.array_equal(own_times, times):
                    lined_up = partial(np.interp, times, own_times, left=np.nan, right=np.nan)
                    chosen = np.apply_along_axis(lined_up, 2, chosen)
                values[:, first - 1 : first - 1 + len(cases)] = chosen
        return values

    def _bands(self, elements: Sequence[str], percentiles: Sequence[float]) -> Iterator[Floats]:
        if not all(0 <= share <= 100 for share in percentiles):
            raise InputError("A percentile lies from 0 to 100.")
        group = max(1, _VALUES_AT_ONCE // max(1, len(self) * len(self.times)))
        for first in range(0, len(elements), group):
            yield from (
                _percentiles(runs, percentiles) for runs in self._gather(elements[first : first + group])
            )


def _percentiles(runs: Floats, percentiles: Sequence[float]) -> Floats:
    """Of each column, over the runs that have a value."""
    found = np.full((len(percentiles), runs.shape[1]), np.nan)
    for place, column in enumerate(runs.T):
        if len(values := column[~np.isnan(column)]):
            found[:, place] = np.percentile(values, percentiles)
    return found


def stored_measure(measure: Measure) -> list[Any]:
    return [measure.text, list(map(_stored_term, measure.terms)), measure.offset]


def _stored_term(term: Term) -> list[Any]:
    """JSON has no infinity, so a term over the whole run has no start and end. Any parts come last."""
    return [*term[: 5 if np.isfinite(term.end) else 3], *([list(term.parts)] if term.parts else [])]


def _measure(text: str, terms: Sequence[Sequence[Any]], offset: float) -> Measure:
    read = (
        Term(*term[:-1])._replace(parts=tuple(term[-1])) if isinstance(term[-1], list) else Term(*term)
        for term in terms
    )
    return Measure(text, tuple(read), offset)


def _title(measure: Measure) -> str:
    return f"final({measure.text})" if measure.text == measure.terms[0].element else measure.text


def _number(value: float | Scale) -> float:
    return value.factor if isinstance(value, Scale) else value


def _caption(run: int, case: Case) -> str:
    values = (
        f"{name} {'×' if isinstance(value, Scale) else '='} {rounded_text(_number(value))}"
        for name, value in case.params.items()
    )
    return f"{run}: {', '.join(values)}".removesuffix(": ")
