"""The data that the terms of a .vpd compare the model with."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from sdflow.errors import InputError, Location, SdflowError, SdflowWarning
from sdflow.experiments.design.measures import elements_of
from sdflow.experiments.runs.trial import read_clock
from sdflow.inputs.context import Context
from sdflow.inputs.observations import observations
from sdflow.inputs.outside.files import Files
from sdflow.inputs.outside.gaps import Gaps
from sdflow.model import NA, Data, Model, Table, table_in


class Datasets:
    """The series in a model's data files that have the names of its variables. The first to hold one wins."""

    def __init__(self, model: Model) -> None:
        self._model, self.were_read = model, False
        self._series: dict[str, Table] = {}
        self._faults: list[str] = []

    def tables(self, elements: Sequence[str], place: Location) -> list[Table | None]:
        if not self.were_read:
            self._read()
        tables = [self._series.get(element) for element in elements]
        if not any(tables):
            advice = "Give one with --data, or name a data variable: NAME|DATA/WEIGHT."
            raise InputError(
                "\n".join([f"No data file holds '{elements[0]}'. {advice}", *self._faults]), place
            )
        if absent := [element for element, table in zip(elements, tables, strict=True) if not table]:
            others = f" and {len(absent) - 1} more" * (len(absent) > 1)
            _warn(place, f"The payoff leaves out '{absent[0]}'{others}, which no data file holds.")
        return tables

    def _read(self) -> None:
        context, self.were_read = Context.of(self._model), True
        for source in reversed(self._model.data):
            try:
                is_path = isinstance(source, str | os.PathLike)
                series = observations(
                    Files(context, Gaps()).given_path(source) if is_path else source, context
                )
            except SdflowError as error:  # it may hold only what drives the model
                self._faults.append(str(error))
                continue
            for name, table in series.items():
                with suppress(InputError):  # a name that the equations use, and only the data define
                    self._series[elements_of(self._model, name)[0]] = table


def tell_of_unused(model: Model, name: str, place: Location) -> None:
    """As in Vensim, each step takes the nearest point, if that is within half a step."""
    shape, cells = model.select(name)
    if not isinstance(shape.variable, Data):
        return
    first, last, step = read_clock(model)
    unused = twice = 0
    for table in filter(None, (table_in(value) for cell, _, value in shape.definitions() if cell in cells)):
        steps = (np.array(table.xs)[np.array(table.ys) != NA] - first) / step
        inside = steps[(steps >= -0.5) & (steps <= (last - first) / step + 0.5)]
        unused += len(steps) - len(np.unique(np.floor(inside + 0.5)))
        twice += int((inside % 1 == 0.5).sum())
    if unused:
        _warn(place, f"{unused:,} points of the data lie outside the run or share a step, and are left out.")
    if twice:
        _warn(place, f"{twice:,} points of the data lie midway between two steps, and may count at both.")


def _warn(place: Location, message: str) -> None:
    warnings.warn(f"{place}: {message}", SdflowWarning, stacklevel=4)
