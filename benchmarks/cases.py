"""What is measured, and the target for each."""

from __future__ import annotations

import json
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context
from multiprocessing.process import BaseProcess
from pathlib import Path
from threading import Thread
from typing import Any

import pandas as pd

import sdflow
from benchmarks.browser import rows as browser_rows
from benchmarks.editing import rows as editing_rows
from benchmarks.large_models import rows as large_model_rows
from benchmarks.many_runs import rows as many_run_rows
from benchmarks.measuring import Disagreement, Row, agreement, duration, medians, process, seconds, warm
from benchmarks.peers import SIMLIN_PROCESS, Sdeverywhere, Simlin, pysd_run
from benchmarks.posterior import rows as posterior_rows
from benchmarks.probes import CRAB_OUTPUTS, Figures, world3_params
from benchmarks.reading import rows as reading_rows
from benchmarks.slopes import rows as slope_rows

_SDFLOW = Path(sys.executable).with_name("sdflow")

_COHORTS, _WORLD3 = "large/cohorts/cohorts.mdl", "large/world3/wrld3-03.mdl"
_C_LEARN, _TEACUP = "large/c-learn/C-LEARN v77 for Vensim.mdl", "sdx/teacup/teacup.mdl"
_MEDEAS = "large/medeas/models/pymedeas_w/pymedeas_w.mdl"


@dataclass(frozen=True)
class Bench:
    corpus: Path
    scratch: Path
    pysd_cap: float


def cohorts(bench: Bench) -> Iterator[Row]:
    path, work = bench.corpus / _COHORTS, "cohorts, two outputs, warm"
    simulator = sdflow.load(path).compile(CRAB_OUTPUTS)
    ours = simulator.run().to_pandas()
    generated, simlin = Sdeverywhere(path, CRAB_OUTPUTS, len(ours), bench.scratch), Simlin(path)
    _note("SDEverywhere", agreement(ours, generated.results(), 1e-9))
    _note("Simlin", agreement(ours, simlin.results(), 1e-9))
    own, theirs = medians([warm(partial(seconds, each.run)) for each in (simulator, generated)], 15)
    yield _faster(work, own, "SDEverywhere", theirs, 3)
    own, theirs = medians([warm(partial(seconds, simulator.run)), warm(simlin.seconds)], 3)
    yield _faster(work, own, "Simlin", theirs, 60)
    yield _beside_pysd(bench, work, path, CRAB_OUTPUTS, ours, own)


def world3(bench: Bench) -> Iterator[Row]:
    return _all_outputs(bench, "World3", bench.corpus / _WORLD3, share=0.98, rounds=200, target=5)


def c_learn(bench: Bench) -> Iterator[Row]:
    # Simlin's own run matches Vensim's on about five in six of this model's series.
    return _all_outputs(bench, "C-LEARN", bench.corpus / _C_LEARN, share=0.8, rounds=15, target=8)


def command_line(bench: Bench) -> Iterator[Row]:
    for work, model, first_time, bound in (
        ("C-LEARN, first time", _C_LEARN, True, 4),
        ("C-LEARN, second time", _C_LEARN, False, 1),
        ("teacup", _TEACUP, True, 1),
    ):
        own, theirs = _whole_processes(bench, bench.corpus / model, first_time)
        yield Row(
            f"`sdflow run -o`, {work}",
            duration(own),
            f"Simlin {duration(theirs)}",
            own / theirs,
            "x the time",
            at_most=bound,
        )


def threads(bench: Bench) -> Iterator[Row]:
    path = bench.corpus / _WORLD3
    simulator = sdflow.load(path).compile()

    def share_of_runs(first: int, stride: int) -> None:
        for number in range(first, 10_000, stride):
            simulator.run(world3_params(number))

    def all_runs(kind: Callable[..., Thread | BaseProcess], count: int) -> None:
        workers = [kind(target=share_of_runs, args=(first, count)) for first in range(count)]
        for worker in workers:
            worker.start()
        for worker in workers:
            worker.join()

    ways: list[tuple[Any, int]] = [(Thread, 1), (Thread, 2), (get_context("fork").Process, 2)]
    one, two, apart = medians([partial(seconds, partial(all_runs, *way)) for way in ways], 15)
    yield Row(
        "10,000 World3 runs, two threads",
        f"{duration(two)}, {one / two:.2f}x one thread",
        f"two processes {duration(apart)}, {one / apart:.2f}x",
        100 * apart / two,
        "% of their gain",
        at_least=95,
    )
    few, many = (_probe("many_runs", path, count)["megabytes"] for count in (100, 10_000))
    yield Row(
        "10,000 World3 runs, peak memory",
        f"{many:.0f} MB",
        f"100 runs {few:.0f} MB",
        many / few,
        "x the memory",
        at_most=1.05,
    )


def many_runs(bench: Bench) -> Iterator[Row]:
    return many_run_rows(bench.corpus.parent / "field/epidemic/epidemic.mdl", bench.corpus / _WORLD3)


def posterior(bench: Bench) -> Iterator[Row]:
    return posterior_rows(bench.corpus, bench.scratch)


def slopes(bench: Bench) -> Iterator[Row]:
    return slope_rows(bench.corpus)


def crab(bench: Bench) -> Iterator[Row]:
    peak = _probe("crab", 1, 1, cache=_empty_cache(bench))["megabytes"]
    yield Row("crab, two outputs, peak memory", f"{peak:.0f} MB", "", peak, "MB", at_most=300)
    sizes = ((1, 1), (10, 1), (1, 10))
    base, *larger = medians([partial(lambda size: _probe("crab", *size)["run"], size) for size in sizes], 5)
    for what, taken in zip(("cohorts", "days"), larger, strict=True):
        work = f"crab, ten times the {what}"
        yield Row(work, duration(taken), f"as it is {duration(base)}", taken / base, "x the time", at_most=12)


def medeas(bench: Bench) -> Iterator[Row]:
    cache = _empty_cache(bench)
    for when in ("first", "second"):
        figures = _probe("stages", bench.corpus / _MEDEAS, cache=cache)
        stages = ", ".join(f"{name} {duration(figures[name])}" for name in ("load", "compile", "run"))
        yield Row(f"MEDEAS, all outputs, {when} time", f"{stages}; {figures['megabytes']:.0f} MB")


def large_models(bench: Bench) -> Iterator[Row]:
    return large_model_rows(bench.corpus.with_name("field"), bench.corpus / _C_LEARN, bench.scratch)


def reading(bench: Bench) -> Iterator[Row]:
    return reading_rows(bench.scratch)


def editing(bench: Bench) -> Iterator[Row]:
    return editing_rows(bench.corpus / _WORLD3, bench.scratch)


def browser(bench: Bench) -> Iterator[Row]:
    return browser_rows(bench.corpus / _COHORTS, bench.scratch)


CASES: dict[str, Callable[[Bench], Iterator[Row]]] = {
    case.__name__.replace("_", "-"): case
    for case in (
        cohorts,
        world3,
        c_learn,
        command_line,
        threads,
        many_runs,
        slopes,
        posterior,
        crab,
        medeas,
        large_models,
        reading,
        editing,
        browser,
    )
}


def _all_outputs(
    bench: Bench, name: str, path: Path, share: float, rounds: int, target: float
) -> Iterator[Row]:
    simulator, simlin, work = sdflow.load(path).compile(), Simlin(path), f"{name}, all outputs, warm"
    ours = simulator.run().to_pandas()
    _note("Simlin", agreement(ours, simlin.results(), 1e-3, share))
    own, theirs = medians([warm(partial(seconds, simulator.run)), warm(simlin.seconds)], rounds)
    yield _faster(work, own, "Simlin", theirs, target)
    yield _beside_pysd(bench, work, path, [], ours, own)


def _beside_pysd(
    bench: Bench, work: str, path: Path, outputs: Sequence[str], ours: pd.DataFrame, own: float
) -> Row:
    outcome = pysd_run(path, outputs, bench.scratch, bench.pysd_cap)
    if isinstance(outcome, str):
        return Row(work, duration(own), f"PySD {outcome}")
    try:
        _note("PySD", agreement(ours, outcome[1], 1e-3, 0.98))
    except Disagreement as difference:
        return Row(work, duration(own), f"PySD {duration(outcome[0])}, but {difference}")
    return _faster(work, own, "PySD", outcome[0], None)


def _whole_processes(bench: Bench, path: Path, first_time: bool) -> list[float]:
    command, filled = [_SDFLOW, "run", path, "-o", bench.scratch / "out.csv"], _empty_cache(bench)
    process(command, filled)
    process([*SIMLIN_PROCESS, path])
    return medians(
        [
            lambda: process(command, _empty_cache(bench) if first_time else filled).seconds,
            lambda: process([*SIMLIN_PROCESS, path]).seconds,
        ],
        7,
    )


def _probe(*words: object, cache: dict[str, str] | None = None) -> Figures:
    return dict(json.loads(process([sys.executable, "-m", "benchmarks.probes", *words], cache).output))


def _faster(work: str, own: float, peer: str, theirs: float, target: float | None) -> Row:
    return Row(work, duration(own), f"{peer} {duration(theirs)}", theirs / own, "x as fast", at_least=target)


def _empty_cache(bench: Bench) -> dict[str, str]:
    return {"SDFLOW_CACHE_DIR": tempfile.mkdtemp(dir=bench.scratch)}


def _note(peer: str, agreed: str) -> None:
    print(f"  {peer}: {agreed}", file=sys.stderr)
