"""The search for a policy: a few pieces from several starts, then more pieces where they pay."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from sdflow.experiments.design.differences import slopes, slopes_and_curvatures
from sdflow.experiments.optimization.local import descend
from sdflow.experiments.optimization.objective import Candidate, Objective
from sdflow.experiments.optimization.space import Control, Space
from sdflow.results.result import Floats

_PROBES, _FIRST_PIECES, _MOST_PIECES, _ROUNDS = 48, 10, 40, 12
_IDLE_ROUNDS = 2  # a cut may have to be followed by another before it pays
_EVEN_SHARE = 0.2
_STARTS = (0.5, 0.2, 0.8)
ROUGH, FINE = (40, 1e-7), (60, 1e-9)  # iterations and precision
_WORTH_A_CUT = 0.03  # of the best cut's promise
_WORTH_A_ROUND = 3e-5
_STEP = 0.01
_SWITCH = 0.25  # of the range


def first_pieces(scores: Callable[[Space, Floats], Floats], space: Space, payoffs: int = 1) -> Space:
    """Short pieces where the payoffs are most sensitive, such as early on if they are discounted."""
    if not any(control.adaptive for control in space.controls):
        return space
    fine = [_cut_evenly(control, _PROBES) for control in space.controls]
    probe, middle = space.moved(np.full(len(space), 0.5), fine)
    by_payoff = abs(slopes(lambda points: scores(probe, points), middle, _STEP)[:, :payoffs])
    totals = by_payoff.sum(axis=0)
    effects = (by_payoff * (totals.max() / np.where(totals, totals, 1))).sum(axis=1)  # each counts alike
    controls = []
    for control, probed, effect in zip(space.controls, fine, probe.pieces(effects), strict=True):
        weights = np.sqrt(effect) + (_EVEN_SHARE * np.sqrt(effect).mean() or 1)
        reached = np.append(0, np.cumsum(weights)) / weights.sum()
        times = np.interp(np.linspace(0, 1, _FIRST_PIECES + 1), reached, probed.edges)
        controls.append(control.cut_at(times) if control.adaptive else control)
    return space.moved(np.full(len(space), 0.5), controls)[0]


def best_of_starts(objective: Objective, space: Space, own: Floats) -> Candidate:
    ends = (descend(objective, space, start, *ROUGH) for start in plain_starts(space, own))
    return min(ends, key=lambda each: each.rank)


def plain_starts(space: Space, own: Floats) -> Floats:
    return np.unique([own, *(np.full(len(space), share) for share in _STARTS)], axis=0)


def refine(objective: Objective, best: Candidate) -> Candidate:
    """Halves the pieces whose halves would most like to differ, until that gains next to nothing."""
    idle, best = 0, _slide_switches(objective, best)
    for _ in range(_ROUNDS):
        space, point = best.space.moved(best.point, _promising_cuts(objective, best))
        if len(space) == len(best.space) or idle == _IDLE_ROUNDS:
            break
        before, best = best, _slide_switches(objective, descend(objective, space, point, *FINE))
        idle = 0 if objective.gains(before, best, _WORTH_A_ROUND) else idle + 1
    return best


def _slide_switches(objective: Objective, best: Candidate) -> Candidate:
    """Moves each large jump earlier or later. Between two bounds, no slope of a piece would show the gain."""
    for place, shares in enumerate(best.space.pieces(best.point)):
        if not best.space.controls[place].adaptive:
            continue
        for edge in (1 + np.flatnonzero(abs(np.diff(shares)) > _SWITCH)).tolist():
            steps = 1
            while steps:
                tried = [
                    objective.best_of(each, best.point[np.newaxis])
                    for each in _slid(best.space, place, edge, steps)
                ]
                found = min([best, *tried], key=lambda each: each.rank)
                steps, best = steps // 2 if found is best else steps * 2, found
    return best


def _slid(space: Space, place: int, edge: int, steps: int) -> Iterator[Space]:
    control = space.controls[place]
    for shift in (steps, -steps):
        edges = control.edges.copy()
        edges[edge] += shift * control.time_step
        if np.diff(edges).min() > control.time_step / 2:
            controls = list(space.controls)
            controls[place] = replace(control, edges=edges)
            yield replace(space, controls=controls)


def _cut_evenly(control: Control, pieces: int) -> Control:
    return (
        control.cut_at(np.linspace(control.edges[0], control.edges[-1], pieces + 1))
        if control.adaptive
        else control
    )


def _middles(control: Control) -> Floats:
    return (control.edges[1:] + control.edges[:-1]) / 2


def _promising_cuts(objective: Objective, best: Candidate) -> list[Control]:
    controls = list(best.space.controls)
    growing = [each.adaptive and len(each) < _MOST_PIECES for each in controls]
    if not any(growing):
        return controls
    halved = [
        each.cut_at(_middles(each)) if grows else each for each, grows in zip(controls, growing, strict=True)
    ]
    space, point = best.space.moved(best.point, halved)
    slope, curvature = np.nan_to_num(
        slopes_and_curvatures(lambda at: objective.scores(space, at), point, _STEP)
    )
    slope = _along_constraints(slope, point, objective.scores(space, point[np.newaxis])[0])
    bend = np.maximum(abs(curvature[:, 0]), abs(slope)) + np.finfo(float).tiny
    move = np.clip(point - slope / bend, 0, 1) - point
    gains = space.pieces(-slope * move - bend * move**2 / 2)
    promises = [
        np.bincount(old.edges.searchsorted(_middles(new)) - 1, gain)
        * (np.diff(new.edges.searchsorted(old.edges)) > 1)
        for old, new, gain in zip(controls, halved, gains, strict=True)
    ]
    least = _WORTH_A_CUT * max(promise.max() for promise in promises)
    for place, (control, promise) in enumerate(zip(controls, promises, strict=True)):
        chosen = np.argsort(-promise, kind="stable")[: max(0, _MOST_PIECES - len(control))]
        controls[place] = control.cut_at(_middles(control)[chosen[promise[chosen] > least]])
    return controls


def _along_constraints(slopes: Floats, point: Floats, score: Floats) -> Floats:
    """The slope of the cost, less what the constraints that bind account for."""
    binding, inside = slopes[:, 1:][:, score[1:] > -1e-5], (point > 1e-6) & (point < 1 - 1e-6)
    if not (binding.size and inside.any()):
        return slopes[:, 0]
    return np.asarray(slopes[:, 0] - binding @ np.linalg.lstsq(binding[inside], slopes[inside, 0])[0])
