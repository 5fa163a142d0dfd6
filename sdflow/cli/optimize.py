"""`sdflow optimize`: the best constants or policy, a Pareto front, a break-even value, or the equilibria."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sdflow import experiments
from sdflow.cli import FINDINGS, options
from sdflow.cli.experiment_support import (
    Searched,
    Setup,
    assignments,
    require_scenario_format,
    save_found,
    shown_despite_errors,
)
from sdflow.cli.run_support import PlotFile, require_formats
from sdflow.errors import InputError, Location
from sdflow.experiments.design.factors import read_ranges, read_values
from sdflow.experiments.optimization.front import read_scenarios
from sdflow.model import Params
from sdflow.results.summary import aligned

if TYPE_CHECKING:
    import pandas as pd

_PAYOFF_HELP = "NAME, mean(NAME), A - 2*max(B)... Several give a Pareto front."


@options.with_shared
def command(
    setup: Setup,
    maximize: Annotated[
        list[str] | None,
        typer.Option("--maximize", "--vpd", metavar="MEASURE", help=f"{_PAYOFF_HELP} Or name a Vensim .vpd."),
    ] = None,
    minimize: Annotated[list[str] | None, typer.Option(metavar="MEASURE", help=_PAYOFF_HELP)] = None,
    vary: Searched = None,
    policy: Annotated[
        list[str] | None, typer.Option(metavar="NAME=LOW:HIGH", help="A variable that may change over time.")
    ] = None,
    times: Annotated[
        str | None, typer.Option(help="When the policies change, such as 0:5:1,10,20. Else it is found.")
    ] = None,
    constraint: Annotated[
        list[str] | None, typer.Option(help='Such as "a + b = 4" or "max(X) <= 10".')
    ] = None,
    uncertain: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUES",
            help="A parameter that is not known, written as for --vary. "
            "A payoff is then a mean over the cases, or quantile(MEASURE, 0.1).",
        ),
    ] = None,
    design: Annotated[
        Path | None, typer.Option(help="In place of --uncertain: a table of cases, or a Vensim .vsc.")
    ] = None,
    samples: Annotated[
        int | None,
        typer.Option("--samples", "-n", help="Uncertain cases to draw (200), or rows of --design."),
    ] = None,
    points: Annotated[int | None, typer.Option(help="The most points that a front has (50).")] = None,
    mark: Annotated[
        list[str] | None,
        typer.Option(metavar="SCENARIO", help="A scenario, or base, to show beside a front."),
    ] = None,
    scenarios_to: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Save each point of a front as a scenario.")
    ] = None,
    method: Annotated[str, typer.Option(help="auto, global or local.")] = "auto",
    max_runs: Annotated[
        int | None, typer.Option(help="Stop after so many runs: 50,000 for each case.")
    ] = None,
    break_even: Annotated[
        str | None,
        typer.Option(metavar="A=B", help="Instead, find the value of one --vary at which this holds."),
    ] = None,
    equilibria: Annotated[
        bool, typer.Option("--equilibria", help="Instead, list where the stocks rest. --vary bounds them.")
    ] = False,
    at: Annotated[float | None, typer.Option(help="The time whose inputs --equilibria holds.")] = None,
    seed: options.Seed = 0,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Save an optimum as .toml, .cin or .out, or a front as a table."),
    ] = None,
    plot: PlotFile = None,
    output_var: Annotated[list[str] | None, typer.Option(metavar="NAME", help="A variable to plot.")] = None,
    until: Annotated[
        float, typer.Option(help="The time at which the plot ends.", show_default=False)
    ] = math.inf,
) -> None:
    """Find the best constants or policy, a Pareto front, a break-even value, or the equilibria."""
    payoffs = [*(maximize or ()), *(minimize or ())]
    if sum(map(bool, (payoffs, break_even, equilibria))) != 1:
        raise InputError("Give one of these: --maximize or --minimize, --break-even, or --equilibria.")
    if at is not None and not equilibria:
        raise InputError("--at goes with --equilibria. For a payoff at a time, write NAME@TIME.")
    if len(payoffs) < 2 and (points is not None or mark or scenarios_to):
        raise InputError(
            "--points, --mark and --scenarios-to go with a front, which takes two payoffs or more."
        )
    varied: dict[str, Any] = assignments(vary, "--vary")
    if not payoffs:
        if any((policy, times, constraint, output, plot, output_var, uncertain, design, samples is not None)):
            raise InputError(
                "Policies, constraints, uncertainty, -o and plots go with --maximize or --minimize alone."
            )
        return _break_even(setup, varied, break_even, seed) if break_even else _equilibria(setup, varied, at)
    if uncertain and design:
        raise InputError("Give --uncertain or --design, not both.")
    if design and output and design.resolve() == output.resolve():
        raise InputError(
            "-o would overwrite the cases of --design. Name another file.", Location(str(output))
        )
    if len(payoffs) > 1:
        _require_front_outputs(output, plot, scenarios_to, bool(output_var) or until != math.inf)
    else:
        require_formats(None, plot)
        require_scenario_format(output)
        if policy and output and output.suffix.lower() != ".toml":
            raise InputError("Only a .toml scenario can hold a policy.", Location(str(output)))
    for name in output_var or ():
        setup.model.select(name)
    setup.allow_observed_data(payoffs)
    marks = read_scenarios(setup.model, mark or (), setup.decimal)
    with setup.running() as how:
        found = experiments.optimize(
            setup.model,
            varied | _policies(setup, policy, times, varied),
            maximize=maximize,
            minimize=minimize,
            constraints=constraint or (),
            uncertain=design or assignments(uncertain, "--uncertain") or None,
            samples=samples,
            points=points,
            method=method,
            max_runs=max_runs,
            params=setup.params,
            seed=seed,
            decimal=setup.decimal,
            **how,
        )
    if isinstance(found, experiments.Front):
        return _report_front(setup, found, marks, output, scenarios_to, plot)
    with shown_despite_errors(found):
        if output:
            aim = f"{'Highest' if maximize else 'Lowest'} {payoffs[0]} found: {found.payoff:.7g}"
            save_found(output, found, setup.model, aim)
        if plot:
            found.plot(*output_var or (), path=plot, title=setup.model.name, until=until)
    setup.report(found, found.runs, found.failures, output, plot)


def _require_front_outputs(
    table: Path | None, plot: Path | None, folder: Path | None, over_time: bool
) -> None:
    from sdflow.parameters.scenarios import SUFFIXES

    if over_time:
        raise InputError("--output-var and --until go with one payoff. A front's chart shows its payoffs.")
    if table and table.suffix.lower() in SUFFIXES:
        raise InputError(
            "A front is saved as a table, such as front.csv. --scenarios-to saves its points as scenarios.",
            Location(str(table)),
        )
    require_formats(table, plot)
    if folder and (folder.is_file() or any(folder.glob("point-*.toml"))):
        cause = "This is a file." if folder.is_file() else "It holds the points of another front."
        raise InputError(f"{cause} Name a new folder for --scenarios-to.", Location(str(folder)))


def _report_front(
    setup: Setup,
    front: experiments.Front,
    marks: Mapping[str, Params],
    table: Path | None,
    folder: Path | None,
    plot: Path | None,
) -> None:
    """The marks come last, so that one which fails to run costs neither the table nor the scenarios."""
    with shown_despite_errors(front):
        if table:
            front.save(table)
        if folder:
            _write_points(setup, front, folder)
        judged = front.payoffs_of(marks)
        if plot:
            front.plot(marks=judged, path=plot, title=setup.model.name)
    findings = f"{front}\n\n{_marks_table(judged)}" if marks else front
    setup.report(findings, front.runs, front.failures, table, folder, plot)


def _write_points(setup: Setup, front: experiments.Front, folder: Path) -> None:
    from sdflow.parameters.saving import write_scenario

    payoffs = front.to_pandas().iloc[:, : front.payoffs.shape[1]]
    for (point, own), params in zip(payoffs.iterrows(), front.params, strict=True):
        values = ", ".join(f"{name} = {value:.7g}" for name, value in own.items())
        path = folder / f"point-{point:0{len(str(len(front)))}}.toml"
        write_scenario(path, params, setup.model, description=f"Point {point} of a Pareto front: {values}")


def _marks_table(judged: pd.DataFrame) -> str:
    rows = [
        [name, *(f"{value:z.6g}" for value in values), "" if allowed else "breaks a constraint"]
        for name, *values, allowed in judged.itertuples()
    ]
    header = ["Scenario", *judged.columns[:-1], ""]
    return aligned([header, *rows], range(1, len(header) - 1))


def _policies(
    setup: Setup, texts: list[str] | None, times: str | None, varied: dict[str, Any]
) -> dict[str, experiments.Policy]:
    ranges = assignments(texts, "--policy")
    if times and not ranges:
        raise InputError("--times goes with --policy.")
    if twice := ranges.keys() & varied.keys():
        raise InputError(f"'{min(twice)}' is given to both --vary and --policy.")
    factors = read_ranges(setup.model, ranges, "A policy") if ranges else []
    if any(factor.scaled for factor in factors):
        raise InputError("A policy lies between two numbers. It cannot be a scaling.")
    moments = read_values(times) if times else None
    return {factor.name: experiments.Policy(factor.low, factor.high, times=moments) for factor in factors}


def _break_even(setup: Setup, varied: dict[str, Any], condition: str, seed: int) -> None:
    with setup.running() as how:
        value = experiments.break_even(setup.model, varied, condition, params=setup.params, seed=seed, **how)
    print(f"Break-even of {condition}: {next(iter(varied))} at {value:.8g}")


def _equilibria(setup: Setup, varied: dict[str, Any], time: float | None) -> None:
    found = experiments.equilibria(setup.model, varied, time=time, params=setup.params)
    if not found:
        print("No equilibrium was found. To search elsewhere, give --vary STOCK=LOW:HIGH.")
        raise typer.Exit(FINDINGS)
    print(*found, sep="\n\n")
