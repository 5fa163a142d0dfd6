"""`sdflow compare`: run scenarios side by side."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated

import typer

from sdflow.cli import options
from sdflow.cli.run_support import (
    Method,
    PlotFile,
    TableFile,
    Tables,
    changes_notice,
    progress_bar,
    require_formats,
    with_choices,
)
from sdflow.experiments.comparison import Comparison, compare, named_params
from sdflow.results.summary import aligned, rounded_text

_MOST_ROWS = 40


@options.with_shared
def command(
    opening: options.Opening,
    model: options.ModelName,
    scenarios: Annotated[
        list[str] | None,
        typer.Argument(
            help="Names or files; 'base' is the model as it stands. The default is all. A@B applies both."
        ),
    ] = None,
    scenario: options.Scenarios = None,
    output: TableFile = None,
    output_var: options.OutputVariables = None,
    plot: PlotFile = None,
    yearly: Annotated[str | None, typer.Option(metavar="sum|mean", help="One figure for each year.")] = None,
    sums: Annotated[
        list[str] | None, typer.Option("--sum", metavar="NAME", help="An output to sum over each year.")
    ] = None,
    means: Annotated[
        list[str] | None, typer.Option("--mean", metavar="NAME", help="An output to average over each year.")
    ] = None,
    year_length: Annotated[
        float | None, typer.Option(help="The length of a year, if the model's unit of time does not tell.")
    ] = None,
    settings: options.Settings = None,
    engine: options.Engine = "auto",
    seed: options.Seed = 0,
    method: Method = None,
    tables: Tables = None,
) -> None:
    """Run scenarios side by side, into one table and one figure."""
    require_formats(output, plot)
    opened = with_choices(opening.open(model), tables, method, opening.decimal)
    each_own = dict.fromkeys(means or (), "mean") | dict.fromkeys(sums or (), "sum")
    with progress_bar(f"Comparing {opened.name}") as progress:
        comparison = compare(
            opened,
            named_params(opened, [*(scenarios or ()), *(scenario or ())], settings or (), opening.decimal),
            output_var,
            yearly=dict.fromkeys(output_var or (), yearly or "mean") | each_own if each_own else yearly,
            year_length=year_length,
            engine=engine,
            seed=seed,
            progress=progress,
        )
    if output:
        comparison.save(output)
    if plot:
        comparison.plot(path=plot, title=opened.name)
    print(changes_notice(opened), end="")
    print(aligned(_last_values(comparison), numeric=range(1, len(comparison.scenarios) + 1)))
    if len(comparison.measures) > _MOST_ROWS:
        print(f"and {len(comparison.measures) - _MOST_ROWS:,} more")
    for path in filter(None, (output, plot)):
        print(f"Wrote {path}")


def _last_values(comparison: Comparison) -> Iterator[list[str]]:
    first = comparison.measures[0]
    ends = {f"{times[-1]:.10g}" for times, _ in first.series.values()}
    when = f"{'In year' if first.statistic else 'At time'} {ends.pop()}" if len(ends) == 1 else "At the end"
    yield [when, *comparison.scenarios, "Units"]
    for measure in comparison.measures[:_MOST_ROWS]:
        yield [
            measure.title,
            *(rounded_text(values[-1]) for _, values in measure.series.values()),
            measure.units,
        ]
