"""The slope of a measure against each saved value that it is taken from."""

from __future__ import annotations

import math

import numpy as np

from sdflow.experiments.design.measures import Measuring, Term
from sdflow.experiments.runs.trial import with_gaps
from sdflow.results.result import Floats


def weighed(measuring: Measuring, place: int, series: Floats) -> tuple[float, Floats]:
    """One of the measures, and its weights. These have a row for each element, as `series` has after time."""
    value, elements = float(measuring(series)[place]), measuring.elements
    times, *rows = with_gaps(series)
    by_element, weights = (
        dict(zip(elements, rows, strict=True)),
        {each: np.zeros(len(times)) for each in elements},
    )
    for term in measuring.measures[place].terms:
        own = term.weight * _of_term(term, times, term.series_in(by_element))
        for element in term.elements:
            weights[element] += own
    return value, np.array(list(weights.values()))


def sampling_weights(times: Floats, at: Floats, weights: Floats) -> Floats:
    """Those of a weighted sum of the values that are interpolated at some times."""
    places = np.interp(at, times, np.arange(len(times)))
    before = places.astype(int)
    onward = weights * (places - before)
    spread = np.bincount(before, weights - onward, len(times) + 1) + np.bincount(
        before + 1, onward, len(times) + 1
    )
    return np.asarray(spread[:-1], float)


def _of_term(term: Term, times: Floats, values: Floats) -> Floats:
    if term.start == term.end:
        return sampling_weights(times, np.array([term.start]), np.ones(1))
    weights, margin = np.zeros(len(times)), 1e-9 * (times[-1] - times[0])
    if term.statistic == "final" and term.end == math.inf:
        weights[-1] = 1
        return weights
    kept = np.flatnonzero((times >= term.start - margin) & (times <= term.end + margin) & ~np.isnan(values))
    if term.statistic == "integral":
        halves = np.diff(times[kept]) / 2
        weights[kept] = np.append(halves, 0) + np.append(0, halves)
        return weights
    if term.statistic in ("final", "initial"):
        kept = kept[-1:] if term.statistic == "final" else kept[:1]
    elif term.statistic in ("min", "max"):
        kept = kept[values[kept] == term.of(times, values)]
    weights[kept] = 1 if term.statistic == "sum" else 1 / len(kept)
    return weights
