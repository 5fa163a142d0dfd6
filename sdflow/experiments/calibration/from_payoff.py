"""Turns the payoff of a .vpd into observations and their noise, if it is a likelihood of those."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from sdflow.errors import InputError, SdflowWarning
from sdflow.experiments.controls.payoff_equations import WrittenPayoff
from sdflow.experiments.controls.payoff_file import PayoffTerm, name_of
from sdflow.experiments.design.factors import Factor
from sdflow.experiments.design.measures import elements_of
from sdflow.experiments.runs.trial import saving_every_step
from sdflow.model import NA, Model
from sdflow.results.result import Floats


class NotALikelihood(InputError):
    """`optimize` can still maximize the payoff."""


class Compared(NamedTuple):
    """As `calibrate` takes them."""

    observed: dict[str, Any]
    noise: dict[str, str]
    weights: dict[str, Any]


def compared(payoff: WrittenPayoff, model: Model, factors: Sequence[Factor]) -> Compared:
    """`model` is the payoff's, with the `params` of the fit."""
    _require_a_likelihood(payoff, model, factors)
    payoff.tell_of_unused_data(model)
    found = Compared({}, {}, {})
    # Beside other types a plain *C counts double, and has to keep doing so.
    plain = 1 / math.sqrt(2) if any(term.letter for term in payoff.terms) else 1
    for term, element, times, values, weights in _series(payoff, model):
        if element in found.observed:
            raise _refusal(term, f"compares '{element}' a second time")
        if term.letter == "O" and (weights != 1).any():
            raise _refusal(term, "gives counts a weight")
        found.observed[element] = list(zip(times, values, strict=True))
        spreads = np.sqrt(weights) if term.letter == "K" else weights if term.letter else plain / abs(weights)
        if not (spreads > 0).all():
            raise InputError(f"The spread of '{element}' has to be above zero.", term.place)
        if np.ptp(spreads):
            found.weights[element] = list(zip(times, spreads[0] / spreads, strict=True))
        kind = (
            "lognormal({})"
            if term.logarithmic
            else "student({}, degrees=1)"
            if term.letter == "Y"
            else "normal({})"
        )
        found.noise[element] = "poisson" if term.letter == "O" else kind.format(float(spreads[0]))
    return found


def _require_a_likelihood(payoff: WrittenPayoff, model: Model, factors: Sequence[Factor]) -> None:
    import networkx as nx

    for term in payoff.terms:
        if not term.compares:
            raise _refusal(term, "is a policy payoff")
        if term.letter == "R" or (term.letter == "Y" and term.logarithmic):
            raise _refusal(term, "has a kind of noise that calibrate lacks")
    graph, varied = model.graph(), {model.select(factor.name)[0].variable.name for factor in factors}
    for term, data, weight in payoff.comparisons:
        if moved := varied & (nx.ancestors(graph, data) | nx.ancestors(graph, weight)):
            raise _refusal(term, f"has data or a weight that '{min(moved)}' changes")


def _series(payoff: WrittenPayoff, model: Model) -> Iterator[tuple[PayoffTerm, str, Floats, Floats, Floats]]:
    run = saving_every_step(model).run(outputs=[name for _, *names in payoff.comparisons for name in names])
    for term, data, weight in payoff.comparisons:
        own = elements_of(model, name_of(term.variable))
        for element, values, weights in zip(
            own, run.elements(data).values(), run.elements(weight).values(), strict=True
        ):
            kept = (values != NA) & ~np.isnan(values) & ((weights != 0) | (term.letter not in ("", "O")))
            if term.logarithmic and (skipped := kept & (values <= 0)).any():
                message = (
                    f"{term.place}: {skipped.sum():,} values of '{element}' are zero or less, and skipped."
                )
                warnings.warn(message, SdflowWarning, stacklevel=2)
                kept &= ~skipped
            if kept.any():
                yield term, element, run.times[kept], values[kept], weights[kept]


def _refusal(term: PayoffTerm, fault: str) -> NotALikelihood:
    return NotALikelihood(
        f"This term {fault}, so the payoff gives no intervals and no posterior. optimize can maximize it.",
        term.place,
    )
