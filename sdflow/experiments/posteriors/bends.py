"""Straightens a curved ridge, which parameters that trade off make, and along which NUTS has to creep.

Each axis is shifted by a parabola in the axes before it. That keeps every volume, and so the posterior.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations_with_replacement, product
from typing import NamedTuple, TypeAlias

import numpy as np

from sdflow.results.result import Floats

Density: TypeAlias = Callable[[Floats], tuple[float, Floats]]
"""At a point, the log density and its slopes."""

_LONGEST = 6  # axes along which a ridge may curve
_STEP, _TRIALS = 0.5, 50


class Bend(NamedTuple):
    curvatures: Floats  # of each axis, against each pair of the first few

    def bent(self, points: Floats) -> Floats:
        first = points[..., : self.curvatures.shape[1]]
        return np.asarray(points + np.einsum("aij,...i,...j->...a", self.curvatures, first, first) / 2)

    def straightened(self, density: Density) -> Density:
        count = self.curvatures.shape[1]

        def along(point: Floats) -> tuple[float, Floats]:
            leans = self.curvatures @ point[:count]
            height, slopes = density(point + leans @ point[:count] / 2)
            slopes[:count] += slopes @ leans
            return height, slopes

        return along if count else density


def find_bend(density: Density, size: int, random: np.random.Generator) -> Bend:
    """For a density that is about a unit ball, whose first axes are those that the data settle least.

    Just beside the ridge, the slope is the way back to it. The bend is kept only if it proves to help.
    """
    count = min(size - 1, _LONGEST)
    curvatures, steps = np.zeros((size, count, count)), _STEP * np.eye(size)
    for one, other in combinations_with_replacement(range(count), 2):
        corners = product((1, -1), repeat=2)
        rises = np.sum([a * b * density(a * steps[one] + b * steps[other])[1] for a, b in corners], axis=0)
        later = slice(other + 1, None)
        curvatures[later, one, other] = curvatures[later, other, one] = rises[later] / (2 * _STEP) ** 2
    trials = random.normal(size=(_TRIALS, size))

    def mean_height(bend: Bend) -> float:
        return float(np.mean([np.fmax(density(point)[0], -1e100) for point in bend.bent(trials)]))

    return max(Bend(np.zeros((size, 0, 0))), Bend(np.nan_to_num(curvatures)), key=mean_height)
