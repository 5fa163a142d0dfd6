"""What `sdflow sweep`, `sensitivity`, `calibrate` and `optimize` share."""

from __future__ import annotations

import logging
import sys
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated

import typer

from sdflow.cli import options
from sdflow.cli.run_support import Tables, changes_notice, progress_bar, with_choices
from sdflow.errors import InputError, Location, SdflowError
from sdflow.experiments import Calibration, Optimum
from sdflow.experiments.controls.lines import named_file
from sdflow.experiments.runs.runner import Failure, RunOptions
from sdflow.model import Model, Params

_VARY_HELP = (
    "A range 0.1:0.5, steps 0:10:2, a list 1,2,5, or normal(5,1). With x in front, as in x0.8:1.2, "
    "the values scale an array or a lookup. NAME alone takes the range that the model gives it. "
    "'each NAME' varies each element of an array by itself."
)
Varied = Annotated[list[str] | None, typer.Option("--vary", metavar="NAME=VALUES", help=_VARY_HELP)]
Searched = Annotated[
    list[str] | None,
    typer.Option("--vary", "--voc", metavar="NAME=VALUES", help=f"{_VARY_HELP} Or name a Vensim .voc."),
]

_FAILURES_SHOWN = 5
_OUT = ".out"


@dataclass
class Setup(options.Opening):
    """The options of every experiment."""

    name: options.ModelName
    settings: options.Settings = None
    scenario: options.Scenarios = None
    journal: Annotated[
        Path | None, typer.Option(help="A file that keeps each run as it ends. Name it again to resume.")
    ] = None
    workers: Annotated[int | None, typer.Option(help="Threads to use, if not one for each core.")] = None
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
    ] = None
    engine: options.Engine = "native"
    integration: Annotated[
        str | None, typer.Option(help="A method such as rk4, in place of the model's.")
    ] = None
    tables: Tables = None

    def __post_init__(self) -> None:
        self._began = time.perf_counter()

    @cached_property
    def model(self) -> Model:
        return with_choices(self.open(self.name), self.tables, self.integration, self.decimal)

    @cached_property
    def params(self) -> Params:
        from sdflow.parameters.scenarios import combined_params

        return combined_params(self.model, self.scenario or [], self.settings or [], self.decimal)

    def allow_observed_data(self, payoffs: Sequence[str]) -> None:
        """A .vpd may compare the model with --data that drive nothing. Its reader warns if it does not."""
        if any(named_file(self.model, text, ".vpd") for text in payoffs):
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "--data has no effect")
                self.model.with_outside_data(partial=True)

    @contextmanager
    def running(self) -> Iterator[RunOptions]:
        if self.scheduler:  # it would log a traceback beside our own account of a lost cluster
            logging.getLogger("distributed.client").disabled = True
        try:
            with progress_bar(f"Running {self.model.name}") as progress:
                yield RunOptions(
                    engine=self.engine,
                    workers=self.workers,
                    scheduler=self.scheduler,
                    journal=self.journal,
                    progress=progress,
                )
        except KeyboardInterrupt:
            self.tell_how_to_resume()
            raise

    def tell_how_to_resume(self) -> None:
        advice = (
            "Give the same command to resume." if self.journal else "With --journal FILE it could resume."
        )
        print(f"Interrupted. {advice}", file=sys.stderr)

    def report(self, findings: object, runs: int, failures: Sequence[Failure], *written: Path | None) -> None:
        """Called once the files are written, so that a closed pipe cannot cost them."""
        print(
            f"{self.model.name}: {runs:,} run{'s' * (runs != 1)} in {time.perf_counter() - self._began:.1f} s"
        )
        print(changes_notice(self.model), findings, sep="\n")
        if failures:
            print(f"\nFailed runs: {len(failures):,}", *failures[:_FAILURES_SHOWN], sep="\n")
        if any(written):
            print("", *(f"Wrote {path}" for path in written if path), sep="\n")


def assignments(texts: Sequence[str] | None, option: str) -> dict[str, str | None]:
    """The text after each NAME=, or None for a name alone."""
    found: dict[str, str | None] = {}
    for text in texts or ():
        name, value = options.split_assignment(text, option) if "=" in text else (text.strip(), None)
        if name in found:
            raise InputError(f"{option} names '{name}' twice.")
        found[name] = value
    return found


def require_scenario_format(path: Path | None) -> None:
    from sdflow.parameters.scenarios import SUFFIXES

    if path and path.suffix.lower() not in (*SUFFIXES, _OUT):
        raise InputError("A scenario's name has to end in .toml or .cin, or be a .out.", Location(str(path)))


def save_found(path: Path, found: Calibration | Optimum, model: Model, description: str) -> None:
    from sdflow.parameters.saving import write_scenario

    if path.suffix.lower() == _OUT:
        found.save(path)
    else:
        write_scenario(path, found.params, model, description=description)


@contextmanager
def shown_despite_errors(found: object) -> Iterator[None]:
    """A file that is open in Excel, or a mark that fails to run, should not cost the answer of a search."""
    try:
        yield
    except SdflowError:
        print(found, end="\n\n", flush=True)
        raise
