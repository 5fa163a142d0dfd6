"""`sdflow calibrate`: fit parameters to observed series."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from sdflow.cli import options
from sdflow.cli.experiment_support import (
    ScenarioFile,
    Setup,
    Varied,
    assignments,
    require_scenario_format,
)
from sdflow.cli.run_support import PlotFile, require_formats
from sdflow.errors import InputError, Location
from sdflow.experiments import Observed, calibrate
from sdflow.sheets.numerals import Numerals


@options.with_shared
def command(
    setup: Setup,
    observed: Annotated[
        list[str],
        typer.Argument(
            help="A table with times, and a column for each variable. "
            "FILE@SCENARIO was observed under that scenario, and there may be several."
        ),
    ],
    vary: Varied = None,
    noise: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SERIES=KIND",
            help="normal, lognormal, poisson, negative-binomial or student. Its spread is estimated, or "
            "given as in normal(2.5), or has a prior as in normal(0:9). KIND alone is for every series.",
        ),
    ] = None,
    total: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SERIES=PERIOD",
            help="Each value is a sum over a period: 7 ends at its time, and 0:1 starts there.",
        ),
    ] = None,
    weight: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SERIES=NUMBER",
            help="How much a series counts beside the others. For a known standard deviation, use --noise.",
        ),
    ] = None,
    starts: Annotated[
        int | None, typer.Option(help="The number of starting points. [default: 8 to 32, until 4 agree]")
    ] = None,
    seed: options.Seed = 0,
    output: ScenarioFile = None,
    report: Annotated[Path | None, typer.Option(help="Save the estimates and intervals as a table.")] = None,
    plot: PlotFile = None,
) -> None:
    """Fit parameters to observed series, and report how well the data settle them."""
    from sdflow.parameters.saving import write_scenario

    require_formats(report, plot)
    require_scenario_format(output)
    numerals = Numerals(decimal=setup.decimal)
    weights = {
        name: numerals.require(text, Location(f"--weight {name}"))
        for name, text in assignments(weight, "--weight").items()
    }
    with setup.running() as how:
        fit = calibrate(
            setup.model,
            assignments(vary, "--vary"),
            [_observed(setup, text, len(observed) > 1) for text in observed],
            noise=_noise(noise or ()),
            totals=_totals(total, numerals),
            weights=weights,
            starts=starts,
            params=setup.params,
            seed=seed,
            **how,
        )
    if output:
        names = ", ".join(Path(text).name for text in observed)
        write_scenario(output, fit.params, setup.model, description=f"Fitted to {names}")
    if report:
        fit.save(report)
    if plot:
        fit.plot(path=plot, title=setup.model.name)
    setup.report(fit, fit.runs, fit.failures, output, report, plot)


def _observed(setup: Setup, text: str, named: bool) -> Observed:
    """The scenarios of a file build on those of --scenario and on --set."""
    from sdflow.parameters.scenarios import combined_params

    cuts = (at for at, letter in enumerate(text + "@") if letter == "@")
    end = max((at for at in cuts if os.path.exists(text[:at])), default=len(text.rsplit("@", 1)[0]))  # noqa: PTH110
    path, scenarios = Path(text[:end]), text[end:].split("@")[1:]
    if not scenarios:
        return Observed(path, name=path.stem if named else "")
    params = combined_params(setup.model.with_params(setup.params), scenarios, [], setup.decimal)
    return Observed(path, params, " ".join(Path(each).stem for each in scenarios))


def _noise(texts: Sequence[str]) -> Any:
    """The `=` of `student(degrees=3)` names no series."""
    named = [text.partition("=") for text in texts]
    plain = [
        text
        for text, (name, sign, _) in zip(texts, named, strict=True)
        if not sign or name.count("(") > name.count(")")
    ]
    if plain and len(texts) > 1:
        raise InputError(f"--noise {plain[0]} is for every series. Beside others, write SERIES={plain[0]}.")
    kinds = {name.strip(): kind for name, _, kind in named}
    if len(kinds) < len(texts):
        raise InputError("--noise names a series twice.")
    return plain[0] if plain else kinds


def _totals(texts: Sequence[str] | None, numerals: Numerals) -> dict[str, Any]:
    periods: dict[str, Any] = {}
    for name, text in assignments(texts, "--total").items():
        if text is None:
            raise InputError(f"--total takes SERIES=PERIOD, such as {name}=7 or {name}=0:1.")
        ends = [numerals.require(each, Location(f"--total {name}")) for each in text.split(":")]
        periods[name] = ends[0] if len(ends) == 1 else ends
    return periods
