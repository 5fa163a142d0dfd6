"""Makes the runs of a sweep, and keeps them on disk."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from sdflow.errors import InputError
from sdflow.experiments.design.factors import read_factors
from sdflow.experiments.design.measures import Measuring, read_measures
from sdflow.experiments.design.sampling import Design, make_design
from sdflow.experiments.runs.runner import Runner, RunOptions, random_numbers
from sdflow.experiments.runs.scratch import Scratch
from sdflow.experiments.runs.trial import base_model
from sdflow.experiments.sweeps.extending import plan_runs
from sdflow.experiments.sweeps.report import Sweep, stored_measure
from sdflow.model import Model, Params
from sdflow.results.summary import time_label


def sweep(
    model: Model,
    vary: Any,
    outputs: str | os.PathLike[str] | Iterable[str],
    *,
    method: str | None = None,
    samples: int | None = None,
    params: Params | None = None,
    seed: int | None = None,
    same_seed: bool = False,
    decimal: str | None = None,
    **options: Unpack[RunOptions],
) -> Sweep:
    """Run a model over a grid or a sample of parameter values, and keep the outputs over time.

    `vary` maps each name to a range, a list or a distribution. It may also be a Vensim .vsc file, or a file
    or DataFrame with a row for each run. `outputs` are names or measures, or a Vensim .lst file.
    Each run gets a seed of its own, drawn from `seed`, unless `same_seed` gives them all `seed` itself.
    `decimal` is "comma" or "point", for a file of runs that leaves it in doubt.
    With more samples or values than its `journal` holds, it makes only the runs that are new.
    """
    model = base_model(model, params)
    designing = partial(design_for, model, vary, method, samples, seed, decimal)
    design, own_seed = designing(())
    measuring = Measuring(read_measures(model, _output_names(model, outputs)))
    plan = plan_runs(
        design,
        lambda cuts: designing(cuts)[0],
        partial(seeds_for, own_seed, same_seed),
        options.get("journal"),
    )
    description = {
        "kind": "sweep",
        **plan.description,
        "parameters": [[factor.name, factor.label] for factor in design.factors],
        "outputs": [[name, model.select(name)[0].variable.units] for name in measuring.elements],
        "measures": [stored_measure(measure) for measure in measuring.measures],
        "time": time_label(model),
    }
    renewed = plan.description if plan.extends else ()
    with Runner(model, measuring.elements, None, description, renewed=renewed, **options) as runner:
        runner.expected = len(plan.cases)
        store = Scratch(description) if runner.journal is None else runner.journal
        for batch in runner.batches(plan.cases):
            if isinstance(store, Scratch):
                store.append(batch)
    return Sweep(store)


def seeds_for(seed: int, same: bool, count: int) -> NDArray[np.int64]:
    drawn = random_numbers(seed).spawn(1)[0].integers(2**31, size=count)
    return np.full_like(drawn, seed) if same else drawn


def design_for(
    model: Model,
    vary: Any,
    method: str | None,
    samples: int | None,
    seed: int | None,
    decimal: str | None,
    cuts: Sequence[int],
) -> tuple[Design, int]:
    if isinstance(vary, Mapping):
        factors, seed = read_factors(model, vary), seed or 0
        return make_design(model, factors, method or "lhs", samples, random_numbers(seed), cuts), seed
    from sdflow.experiments.sweeps.control_files import read_control, read_design

    source = Path(vary) if isinstance(vary, str | os.PathLike) else vary
    if isinstance(source, Path) and source.suffix.lower() == ".vsc":
        return read_control(model, source, method, samples, seed, decimal, cuts)
    if not (isinstance(source, Path) or hasattr(source, "columns")):
        raise InputError('What to vary is a mapping such as {"rate": (0.1, 0.5)}, a file, or a DataFrame.')
    if method or samples:
        raise InputError("A table lists its runs itself, so it takes no method and no number of samples.")
    return read_design(model, source, decimal), seed or 0


def _output_names(model: Model, outputs: str | os.PathLike[str] | Iterable[str]) -> Iterator[str]:
    for each in [outputs] if isinstance(outputs, str | os.PathLike) else outputs:
        if os.fspath(each).lower().endswith(".lst") and os.fspath(each) not in model:
            from sdflow.experiments.sweeps.control_files import read_save_list

            yield from read_save_list(model, Path(each))
        else:
            yield os.fspath(each)
