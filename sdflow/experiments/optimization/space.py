"""What a search may choose, as coordinates from 0 to 1: constants first, then each piece of each policy.

`points` have a row each.
"""

from __future__ import annotations

import bisect
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdflow.errors import InputError, SdflowWarning
from sdflow.experiments.design.factors import (
    Factor,
    Vary,
    names_meant,
    params_at,
    read_factor,
    read_factors,
    refuse_overlaps,
)
from sdflow.experiments.design.measures import Condition, elements_of
from sdflow.experiments.runs.trial import read_clock
from sdflow.model import Model, Stock, TimeSeries
from sdflow.results.result import Floats

_JUMP = 1e-6  # of a time step: a policy changes within this, just before its time
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Policy:
    """In `vary`: a variable that may change over time, in steps, between two bounds.

    It changes at `times`. Without them, the search chooses the times too.
    """

    low: float
    high: float
    times: Iterable[float] | None = field(default=None, kw_only=True)


@dataclass(frozen=True, eq=False)
class Control:
    """A policy with its pieces. `edges` holds the start of each, and then the final time."""

    factor: Factor
    edges: Floats
    time_step: float
    adaptive: bool

    def __len__(self) -> int:
        return len(self.edges) - 1

    def series(self, shares: Floats) -> list[TimeSeries]:
        """One for each row."""
        rows = self.factor.at(shares).repeat(2, axis=1).tolist()
        return [TimeSeries(self._times, tuple(row)) for row in rows]

    def cut_at(self, times: Floats) -> Control:
        """With more pieces. A run sees a change only at a step, so each new one starts on a step."""
        start, end = self.edges[[0, -1]]
        steps = start + np.round((times - start) / self.time_step) * self.time_step
        apart = np.abs(steps[:, np.newaxis] - self.edges).min(axis=1) > self.time_step / 2
        return replace(self, edges=np.union1d(self.edges, steps[apart & (steps < end)]))

    @cached_property
    def _times(self) -> tuple[float, ...]:
        ends = np.append(self.edges[1:-1] - _JUMP * self.time_step, self.edges[-1])
        return tuple(np.column_stack([self.edges[:-1], ends]).ravel().tolist())


class Rule(NamedTuple):
    """A constraint on the varied constants alone, so it needs no run: `weights @ values + offset <= 0`."""

    weights: Floats
    offset: float
    text: str

    def at(self, values: Floats) -> Floats:
        return np.asarray((values * self.weights).sum(axis=1) + self.offset)


@dataclass(frozen=True, eq=False)
class Space:
    """An equality among constants leaves one fewer to search for: that one follows from the rest."""

    constants: Sequence[Factor]
    controls: Sequence[Control]
    rules: Sequence[Rule] = ()
    followers: Sequence[tuple[int, Rule]] = ()  # a constant's place, and the equality that gives it

    @property
    def factors(self) -> list[Factor]:
        return [*self.constants, *(control.factor for control in self.controls)]

    @cached_property
    def free(self) -> list[int]:
        return sorted(set(range(len(self.constants))) - {place for place, _ in self.followers})

    @cached_property
    def levels(self) -> NDArray[np.intp]:
        """For each coordinate, the number of values that it can take, or 0 for any."""
        listed = [len(self.constants[place].levels) for place in self.free]
        return np.array(listed + [0] * sum(map(len, self.controls)), np.intp)

    def __len__(self) -> int:
        return len(self.levels)

    def pieces(self, points: Floats) -> list[Floats]:
        """The coordinates of each control."""
        return np.split(points, np.cumsum([len(self.free), *map(len, self.controls)]), axis=-1)[1:-1]

    def snapped(self, points: Floats) -> Floats:
        """Each level has one coordinate, so that a choice is never run twice."""
        shares, counts = np.clip(points, 0, 1), np.maximum(self.levels, 1)
        return np.where(
            self.levels, (np.minimum(np.floor(shares * counts), counts - 1) + 0.5) / counts, shares
        )

    def allowed_values(self, points: Floats) -> Floats:
        """Those of the constants, with each follower as near as its range lets it come."""
        values = self._values(points)
        for place, _ in self.followers:
            values[:, place] = _nearest(self.constants[place], values[:, place])
        return values

    def params(self, points: Floats) -> list[dict[str, Any]]:
        values = self.allowed_values(points)
        policies = {
            control.factor.name: control.series(shares)
            for control, shares in zip(self.controls, self.pieces(points), strict=True)
        }
        return [
            {name: series[row] for name, series in policies.items()} | params_at(self.constants, own)
            for row, own in enumerate(values.tolist())
        ]

    def excess(self, points: Floats) -> Floats:
        """By how much each point breaks each rule and each follower's range, as a share of what it could."""
        values, spans = self._values(points), np.array([each.high - each.low or 1 for each in self.constants])
        found = [rule.at(values) / (abs(rule.weights) @ spans) for rule in self.rules]
        for place, _ in self.followers:
            factor, value, span = self.constants[place], values[:, place], spans[place]
            found += [(factor.low - value) / span, (value - factor.high) / span]
            if factor.levels:
                found.append(abs(value - _nearest(factor, value)) / span)
        return np.where(np.abs(found) < _ROUNDING, 0, found).reshape(len(found), len(points)).T

    def violations(self, points: Floats) -> Floats:
        return np.asarray(np.maximum(self.excess(points), 0).sum(axis=1))

    def own_point(self, model: Model) -> Floats:
        """The model's own values, or the middle where it has none within the range."""
        factors = [self.constants[place] for place in self.free] + [each.factor for each in self.controls]
        shares = [_share(factor, factor.own_value(model)) for factor in factors]
        return np.repeat(shares, [1] * len(self.free) + list(map(len, self.controls)))

    def moved(self, point: Floats, controls: Sequence[Control]) -> tuple[Space, Floats]:
        """The same choice in a space with other pieces."""
        pieces = [
            shares[old.edges.searchsorted((new.edges[1:] + new.edges[:-1]) / 2) - 1]
            for old, new, shares in zip(self.controls, controls, self.pieces(point), strict=True)
        ]
        return replace(self, controls=controls), np.concatenate([point[: len(self.free)], *pieces])

    def _values(self, points: Floats) -> Floats:
        """Those of the constants."""
        values = np.zeros((len(points), len(self.constants)))
        for place, shares in zip(self.free, points.T, strict=False):
            values[:, place] = self.constants[place].at(shares)
        for place, rule in reversed(self.followers):
            values[:, place] = -rule.at(values) / rule.weights[place]
        return values


def read_space(model: Model, vary: Vary, conditions: Sequence[Condition]) -> tuple[Space, list[Condition]]:
    """The space, and the conditions that only a run can check."""
    timed = {name: each for name, each in dict(vary).items() if isinstance(each, Policy)}
    policies = [(own, policy) for name, policy in timed.items() for own in names_meant(model, name)]
    constants = read_factors(model, {name: each for name, each in vary.items() if name not in timed})
    constants = [replace(factor, levels=tuple(sorted(set(factor.levels)))) for factor in constants]
    fixed = [factor.name for factor in constants if not factor.scaled]
    for name, _ in policies:
        if name in fixed:
            raise InputError(f"'{name}' is varied both as a constant and as a policy.")
    refuse_overlaps(model, [*(name for name, _ in policies), *fixed])
    for factor in constants:
        _require_range(factor)
    rules: list[Rule] = []
    followers: list[tuple[int, Rule]] = []
    remaining = []
    for condition in conditions:
        if (rule := _rule(model, constants, condition)) is None:
            remaining.append(condition)
        elif not condition.equality:
            rules.append(rule)
        elif follower := _follower(constants, rule, followers):
            followers.append(follower)
    return Space(constants, _controls(model, policies), rules, followers), remaining


def _require_range(factor: Factor) -> None:
    advice = "For a value that is not known, use --uncertain, or in Python uncertain=."
    if not factor.bounded:
        raise InputError(f"A search needs bounds for '{factor.name}': LOW:HIGH, or (low, high). {advice}")
    if factor.distribution:
        message = (
            f"The search may choose any value of '{factor.name}' from {factor.low:g} to {factor.high:g}. "
            f"Its distribution only says where to look most closely. {advice}"
        )
        warnings.warn(message, SdflowWarning, stacklevel=5)


def _rule(model: Model, constants: Sequence[Factor], condition: Condition) -> Rule | None:
    scaled = {name for factor in constants if factor.scaled for name in elements_of(model, factor.name)}
    places = {
        name: place
        for place, factor in enumerate(constants)
        if not isinstance(model.select(factor.name)[0].variable, Stock)  # of which only the start is varied
        for name in set(elements_of(model, factor.name)) - scaled
    }
    weights = np.zeros(len(constants))
    for term in condition.measure.terms:
        if not places.keys() >= set(term.elements) or term.statistic in ("sum", "integral"):
            return None
        for element in term.elements:
            weights[places[element]] += term.weight
    return Rule(weights, condition.measure.offset, condition.measure.text) if weights.any() else None


def _follower(
    constants: Sequence[Factor], rule: Rule, earlier: Sequence[tuple[int, Rule]]
) -> tuple[int, Rule] | None:
    """One step of Gaussian elimination. A constant that can take any value makes the best follower."""
    weights, offset = rule.weights, rule.offset
    for place, other in earlier:
        share = weights[place] / other.weights[place]
        weights, offset = weights - share * other.weights, offset - share * other.offset
    places = np.flatnonzero(abs(weights) > _ROUNDING * abs(rule.weights).max()).tolist()
    if not places:
        if abs(offset) > _ROUNDING * max(1, abs(rule.offset)):
            raise InputError(f"'{rule.text}' contradicts the constraints before it.")
        return None
    place = min(reversed(places), key=lambda at: (bool(constants[at].levels), abs(weights[at])))
    return place, Rule(weights, offset, rule.text)


def _controls(model: Model, policies: Sequence[tuple[str, Policy]]) -> list[Control]:
    if not policies:
        return []
    start, end, step = read_clock(model)
    controls = []
    for name, policy in policies:
        factor = read_factor(model, name, (policy.low, policy.high))
        if isinstance(model.select(name)[0].variable, Stock) or factor.scaled:
            raise InputError(
                f"'{name}': a policy sets a constant, an auxiliary or a flow, between two numbers."
            )
        times = () if policy.times is None else read_factor(model, name, list(policy.times)).levels
        if not all(start <= time <= end for time in times) or not start < end:
            raise InputError(
                f"The times of the policy '{name}' have to lie in the run: {start:g} to {end:g}."
            )
        controls.append(Control(factor, np.union1d([start, end], times), step, policy.times is None))
    return controls


def _nearest(factor: Factor, values: Floats) -> Floats:
    if not factor.levels:
        return np.clip(values, factor.low, factor.high)
    levels = np.array(factor.levels)
    return np.asarray(levels[((levels[1:] + levels[:-1]) / 2).searchsorted(values)])


def _share(factor: Factor, value: float) -> float:
    if not factor.low <= value <= factor.high or factor.distribution:
        return 0.5
    if factor.levels:
        return (bisect.bisect_left(factor.levels, value) + 0.5) / len(factor.levels)
    return (value - factor.low) / (factor.high - factor.low)
