"""Takes from a run the values that were observed: levels at some times, or totals over periods."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sdflow.errors import InputError
from sdflow.experiments.calibration.targets import ROUNDING, Target
from sdflow.experiments.runs.trial import with_gaps
from sdflow.model import Call, Equation, Index, Model, Number, Ref, Stock, split_element_name
from sdflow.model.shapes import Cells
from sdflow.results.result import Floats


class _Plan(NamedTuple):
    """Each value is a weighted sum of a few numbers of the run: a column of `places` and of `shares`."""

    times: bytes
    places: Cells
    shares: Floats


def with_totals(model: Model, targets: Sequence[Target]) -> tuple[Model, list[str]]:
    """The model, and the element to read for each target.

    A total is the rise of a stock. A flow gets a stock of its own, so that the model's method adds it up.
    """
    added, read = [], []
    for target in targets:
        variable = model.select(target.element)[0].variable
        if target.period is None or isinstance(variable, Stock):
            read.append(target.element)
            continue
        elements = () if target.element in model else split_element_name(target.element)[1]
        flow = Ref(variable.name, tuple(map(Index, elements)))
        name = " ".join(["total of", variable.name, *elements])
        while name in model or name in read:
            name += "'"
        added.append(Stock(name, (Equation(Call("INTEG", (flow, Number(0)))),)))
        read.append(name)
    return model.with_variables(*added) if added else model, read


class Sampling:
    """Its series are those of `with_totals`, one for each target."""

    def __init__(self, targets: Sequence[Target]) -> None:
        self._whole = not np.isnan(targets[0].values).all()  # a curve that is only drawn may have gaps
        spans = [target.period or (0, 0) for target in targets]
        counts = [len(target.times) for target in targets]
        times = np.concatenate([target.times for target in targets])
        starts, ends = np.repeat(spans, counts, axis=0).T
        self._rows = np.repeat(np.arange(len(targets)), counts)
        self._ends = times + ends, times + starts
        self._is_total = starts < ends
        self._last: _Plan | None = None

    @property
    def moments(self) -> Floats:
        """The times at which it reads the run."""
        return np.concatenate(self._ends)

    def __call__(self, block: Floats) -> Floats:
        values = self.of_many(block[0], block[np.newaxis, 1:])[0]
        if self._whole and np.isnan(values).any():
            raise InputError("The run has ended, or gives :NA:, at the time of an observation.")
        return np.asarray(values)

    def of_many(self, times: Floats, series: Floats) -> Floats:
        _, places, shares = self._plan(times)
        taken = with_gaps(series.reshape(len(series), -1)[:, places])
        return np.asarray((taken * shares).sum(axis=1))

    def spread(self, weights: Floats, block: Floats) -> Floats:
        """The slope of a weighted sum of the values against each number of the run's series."""
        _, places, shares = self._plan(block[0])
        slopes = np.bincount(places.ravel(), (shares * weights).ravel(), block[1:].size)
        return np.asarray(slopes, float).reshape(block[1:].shape)

    def weighed(self, weights: Floats, block: Floats) -> tuple[float, Floats]:
        return float(weights @ self(block)), self.spread(weights, block)

    def _plan(self, times: Floats) -> _Plan:
        plan = self._last
        if plan is None or plan.times != times.tobytes():
            places, shares = self._around(times, self._ends[0])
            if self._is_total.any():
                earlier, their_shares = self._around(times, self._ends[1])
                places, shares = (
                    np.vstack([places, earlier]),
                    np.vstack([shares, -their_shares * self._is_total]),
                )
            plan = self._last = _Plan(times.tobytes(), places, shares)
        return plan

    def _around(self, times: Floats, moments: Floats) -> tuple[Cells, Floats]:
        """The saved time on each side of a moment, and its share. That is NaN outside the run."""
        margin = ROUNDING * (times[-1] - times[0])
        before = np.clip(times.searchsorted(moments + margin, "right") - 1, 0, None)
        between = (moments > times[before] + margin) & (before + 1 < len(times))
        after = before + between
        onward = np.divide(
            moments - times[before], times[after] - times[before], np.zeros(len(moments)), where=between
        )
        onward[(moments < times[0] - margin) | (moments > times[-1] + margin)] = np.nan
        return np.array([before, after]) + self._rows * len(times), np.array([1 - onward, onward])
