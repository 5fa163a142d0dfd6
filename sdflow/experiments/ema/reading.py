"""What the names of EMA Workbench's parameters and outcomes mean in a model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from sdflow.errors import InputError, SimulationError
from sdflow.experiments.design.factors import SCALE_MARK
from sdflow.experiments.design.measures import Measure, Measuring, read_measure
from sdflow.experiments.runs.runner import random_numbers
from sdflow.experiments.runs.trial import with_gaps
from sdflow.model import Model, Scale, canonical, split_element_name
from sdflow.model.names import TIME
from sdflow.results.result import Floats, Result

_SEED = "seed"


def read_experiment(model: Model, values: Mapping[str, Any], seed: int) -> tuple[dict[str, Any], int]:
    """The `params` and the seed of a run. Scalings come last, so that they apply to the other values too."""
    params: dict[str, Any] = {}
    scalings: dict[str, Any] = {}
    for name, value in values.items():
        if name in model:
            params[name] = value
        elif canonical(name) == _SEED:
            seed = int(value) if isinstance(value, float | np.floating) and value.is_integer() else value
            random_numbers(seed)
        elif name.endswith(SCALE_MARK):
            scalings[name.removesuffix(SCALE_MARK)] = Scale(value)
        else:
            params[name] = value
    if both := params.keys() & scalings.keys():
        raise InputError(f"'{min(both)}' is given both a value and a scaling.")
    return params | scalings, seed


def read_output(model: Model, text: str, scalar: bool) -> Measure | str:
    """A measure, or the name of a series."""
    if not scalar and (canonical(text) == TIME or text in model or split_element_name(text)[0] in model):
        return text
    return read_measure(model, text)


def names_in(output: Measure | str) -> list[str]:
    if isinstance(output, Measure):
        return output.elements
    return [] if canonical(output) == TIME else [output]


def value_of(output: Measure | str, result: Result) -> float | Floats:
    if isinstance(output, str):
        return with_gaps(result[output])
    measuring = Measuring([output])
    try:
        return float(measuring(np.vstack([result.times, *map(result.__getitem__, measuring.elements)]))[0])
    except InputError as error:
        raise SimulationError(error.problems) from error
