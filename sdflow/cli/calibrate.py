"""`sdflow calibrate`: fit parameters to observed series."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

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
from sdflow.experiments import (
    Calibration,
    Observed,
    Optimum,
    Posterior,
    calibrate,
    optimize,
    sample_posterior,
)
from sdflow.experiments.calibration.from_payoff import NotALikelihood
from sdflow.experiments.posteriors.sampling import DRAWS
from sdflow.sheets.numerals import Numerals


@options.with_shared
def command(
    setup: Setup,
    observed: Annotated[
        list[str],
        typer.Argument(
            help="A table with times, and a column for each variable. "
            "FILE@SCENARIO was observed under that scenario, and there may be several. Or a Vensim .vpd."
        ),
    ],
    vary: Searched = None,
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
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Save the best fit as a scenario: .toml, .cin or .out."),
    ] = None,
    report: Annotated[Path | None, typer.Option(help="Save the estimates and intervals as a table.")] = None,
    plot: PlotFile = None,
    posterior: Annotated[
        Path | None, typer.Option(help="Sample the posterior, and save a row for each draw in this table.")
    ] = None,
    draws: Annotated[int | None, typer.Option(help=f"Draws of the posterior. [default: {DRAWS}]")] = None,
    sampler: Annotated[
        str | None, typer.Option(help="nuts or ensemble. [default: NUTS if every slope is exact]")
    ] = None,
    pairs: Annotated[
        Path | None, typer.Option(help="Save a chart of the posterior's parameters in pairs.")
    ] = None,
) -> None:
    """Fit parameters to observed series, and report how well the data settle them."""
    if not posterior and (draws is not None or sampler or pairs):
        raise InputError("--draws, --sampler and --pairs go with --posterior FILE.")
    require_formats(report, plot)
    require_formats(posterior, pairs)
    require_scenario_format(output)
    setup.allow_observed_data(observed)
    numerals = Numerals(decimal=setup.decimal)
    weights = {
        name: numerals.require(text, Location(f"--weight {name}"))
        for name, text in assignments(weight, "--weight").items()
    }
    varied, studies = (
        assignments(vary, "--vary"),
        [_observed(setup, text, len(observed) > 1) for text in observed],
    )
    _refuse_overwriting([each.data for each in studies], [report, posterior])
    asked: dict[str, Any] = {
        "noise": _noise(noise or ()),
        "totals": _totals(total, numerals),
        "weights": weights,
    }
    asked |= {"starts": starts, "params": setup.params, "seed": seed}
    saving = _Saving(setup, f"Fitted to {', '.join(Path(text).name for text in observed)}", output, plot)
    if posterior:
        asked |= {"draws": DRAWS if draws is None else draws, "sampler": sampler or "auto"}
        with setup.running() as how, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The draws must not be trusted")  # the report says so
            drawn = sample_posterior(setup.model, varied, studies, **asked, **how)
        return _report_posterior(saving, drawn, posterior, report, pairs)
    try:
        with setup.running() as how:
            fit = calibrate(setup.model, varied, studies, **asked, **how)
    except NotALikelihood as error:
        if report or starts:
            raise
        print(f"{error}\nSo it is maximized now.", file=sys.stderr)
        with setup.running() as how:
            best = optimize(setup.model, varied, maximize=observed[0], params=setup.params, seed=seed, **how)
        return saving.finish(best, best)
    if report:
        with shown_despite_errors(fit):
            fit.save(report)
    saving.finish(fit, fit, report)


class _Saving(NamedTuple):
    setup: Setup
    description: str
    output: Path | None
    plot: Path | None

    def finish(
        self, found: Calibration | Optimum | Posterior, best: Calibration | Optimum, *written: Path | None
    ) -> None:
        with shown_despite_errors(found):
            if self.output:
                save_found(self.output, best, self.setup.model, self.description)
            if self.plot:
                found.plot(path=self.plot, title=self.setup.model.name)
        self.setup.report(found, found.runs, found.failures, self.output, *written, self.plot)


def _report_posterior(
    saving: _Saving, drawn: Posterior, table: Path, report: Path | None, pairs: Path | None
) -> None:
    from sdflow.sheets.export import write_table

    with shown_despite_errors(drawn):
        drawn.save(table)
        if report:
            summary = drawn.summary().reset_index().astype(object)
            write_table(
                report, list(summary.columns), summary.where(summary.notna(), None).to_numpy().tolist()
            )
        if pairs:
            drawn.plot_pairs(path=pairs, title=saving.setup.model.name)
    saving.finish(drawn, drawn.calibration, table, report, pairs)
    if drawn.interrupted:
        saving.setup.tell_how_to_resume()
        raise KeyboardInterrupt
    if drawn.doubts:
        raise typer.Exit(FINDINGS)


def _refuse_overwriting(read: Sequence[Path], written: Sequence[Path | None]) -> None:
    for path in filter(None, written):
        if path.resolve() in [each.resolve() for each in read]:
            raise InputError(
                "This file holds the observations. Name another to write to.", Location(str(path))
            )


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
