"""Finds the slopes of any number that is taken from a run: exactly where it can, and else by differences."""

from __future__ import annotations

import math
import threading
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from sdflow.differentiation.passes import TapedRun
from sdflow.engines.choice import ENGINES
from sdflow.engines.inputs import NewValues
from sdflow.engines.launcher import Launcher
from sdflow.engines.run import Run
from sdflow.engines.variant import Variant
from sdflow.errors import InputError, Problem, SdflowWarning, SimulationError
from sdflow.experiments.gradients.forms import Form, Places, Verdict, measured_slots
from sdflow.experiments.gradients.parameters import (
    Element,
    Parameter,
    parameters_of,
)
from sdflow.model import Model, Params
from sdflow.model.shapes import Cells
from sdflow.results.result import Floats

Weigh: TypeAlias = Callable[[Floats], tuple[float, Floats]]
"""From a row of times and a row for each element: a number, and its slope against each of their values."""

_STEP = 1e-6  # of a value
_MANY = 500  # slopes by differences, of which the user is told before the wait
_UNSOUND = "by differences, since the exact slope passes through an infinite one, as of a root of 0"


class Found(NamedTuple):
    value: float
    parameters: Sequence[Parameter]
    values: Floats  # of the parameters
    slopes: Floats
    verdicts: Sequence[Verdict]
    warnings: Sequence[Problem]


class SlopeFinder:
    """Threads may share it."""

    def __init__(
        self, model: Model, measured: Sequence[str], elements: Sequence[Element], engine: str
    ) -> None:
        if engine not in ENGINES:
            raise InputError(f"'{engine}' is not an engine. Choose from: {', '.join(ENGINES)}.")
        self._measured, self._elements, self._engine = measured, elements, engine
        self._keys = {element.key for element in elements}
        self._launcher = Launcher(model, measured, "auto")
        self._forms: WeakKeyDictionary[Variant, Form] = WeakKeyDictionary()
        self._lock = threading.Lock()

    def verdicts(self, params: Params | None) -> dict[str, Verdict]:
        """By the label of each parameter."""
        variant, values, _ = self._launcher.resolved(params)
        places = self._laid_out(variant, values)[1]
        return {each.label: verdict for each, verdict in zip(places.parameters, places.verdicts, strict=True)}

    def compile(self, params: Params | None) -> None:
        variant, values, _ = self._launcher.resolved(params)
        form = self._laid_out(variant, values)[0]
        if self._engine != "auto":
            form.compiled(self._engine)

    def find(self, params: Params | None, seed: int, weigh: Weigh, differences: bool = True) -> Found:
        """Without `differences`, a slope that would need them is NaN."""
        variant, given, numbers = self._launcher.resolved(params)
        form, places = self._laid_out(variant, given)
        inputs = variant.first_state(given, seed, numbers)
        with self._lock:
            compiled = form.compiled(variant.chosen(self._engine, inputs))
        run = TapedRun(compiled, inputs)
        value, weights = weigh(_series(run, form.slots))
        run.pass_back(weights.T)
        values, slopes = places.unused.copy(), np.zeros(len(places.parameters))
        values[places.numbers] = run.first_values[places.slots]
        slopes[places.numbers] = run.slopes_of_numbers(places.slots)
        for place, (_, element, array, table, points, _) in places.points:
            assert table is not None
            values[place] = table.ys[points[0]]
            slopes[place] = run.slopes_of_points(array, element.cell)[list(points)].sum() if array else 0
        run.close()

        verdicts, flat = list(places.verdicts), places.jumping & (slopes == 0)
        unsound = places.exact & ~np.isfinite(slopes)
        slopes[unsound | ~places.exact] = np.nan
        for place in flat.nonzero()[0].tolist():
            verdicts[place] = verdicts[place].if_flat or verdicts[place]
            slopes[place] = np.nan if verdicts[place].method == "jumps" else 0
        for place in unsound.nonzero()[0].tolist():
            verdicts[place] = Verdict("differences", _UNSOUND)
        differenced = (unsound | places.differenced).nonzero()[0].tolist() if differences else []
        if len(differenced) > _MANY:
            first = f"'{places.parameters[differenced[0]].label}': {verdicts[differenced[0]].note}"
            message = (
                f"{len(differenced):,} slopes take two runs each, such as {first}. Name fewer to save time."
            )
            warnings.warn(message, SdflowWarning, stacklevel=1)
        for place in differenced:
            slopes[place] = self._difference(
                params, seed, weigh, places.parameters[place], values[place], value
            )
            if math.isnan(slopes[place]):
                verdicts[place] = Verdict(
                    "none", "has no slope, since the runs on both sides of its value fail"
                )
        return Found(value, places.parameters, values, slopes, verdicts, (*run.notices, *run.warnings))

    def _laid_out(self, variant: Variant, values: NewValues) -> tuple[Form, Places]:
        with self._lock:
            if variant not in self._forms:
                own = parameters_of(variant.model, self._elements, variant.program, {})
                self._forms[variant] = Form(variant, self._measured, own)
            form = self._forms[variant]
        if self._keys.isdisjoint(values):
            return form, form.plain
        return form, Places(form, parameters_of(variant.model, self._elements, variant.program, values))

    def _difference(
        self, params: Params | None, seed: int, weigh: Weigh, parameter: Parameter, own: float, middle: float
    ) -> float:
        """Central, unless the run fails on one side."""
        step = _STEP * (abs(own) or 1)
        below, above = (self._moved(params, seed, weigh, parameter, own + each) for each in (-step, step))
        sides = [each for each in ((middle - below) / step, (above - middle) / step) if math.isfinite(each)]
        return sum(sides) / len(sides) if sides else math.nan

    def _moved(
        self, params: Params | None, seed: int, weigh: Weigh, parameter: Parameter, number: float
    ) -> float:
        label, table = parameter.element.label, parameter.table
        ys = (number if point in parameter.points else y for point, y in enumerate(table.ys if table else ()))
        others = {name: value for name, value in (params or {}).items() if name != label}
        try:
            variant, given, numbers = self._launcher.resolved(
                {**others, label: replace(table, ys=tuple(ys)) if table else number}
            )
            run = variant.begin(given, seed, self._engine, numbers)
            run.advance()
            return weigh(_series(run, measured_slots(variant, self._measured)))[0]
        except (InputError, SimulationError):
            return math.nan


def _series(run: Run, slots: Cells) -> Floats:
    rows = run.rows().T
    series, fixed = rows.take(slots, axis=0, mode="clip"), slots >= len(rows)
    series[fixed] = run.state.memory[slots[fixed], np.newaxis]
    if run.warnings and not np.isfinite(series).all():
        raise SimulationError(run.warnings)
    return series
