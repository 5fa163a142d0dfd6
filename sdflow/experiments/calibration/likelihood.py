"""How likely all the observations are, given the model's values and a spread for each group."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from sdflow.experiments.calibration.groups import Group
from sdflow.experiments.calibration.noise import Noise, Normal
from sdflow.experiments.calibration.priors import log_prior, searched_range
from sdflow.experiments.calibration.targets import Target
from sdflow.experiments.design.distributions import scipy_module
from sdflow.model.shapes import Cells
from sdflow.results.result import Floats

_LEAST = 1e-6  # a spread is no smaller than this share of its group's size
_LARGEST = 1e3  # of the spreads that have no units
_FIRST_GUESS = 0.3


class Likelihood:
    """Its methods take the model's values at the observations, and the spread of each group."""

    def __init__(self, targets: Sequence[Target], groups: Sequence[Group]) -> None:
        self.groups = groups
        self.seen = np.concatenate([target.values for target in targets])
        self.weights = np.concatenate([target.weights for target in targets])
        self.owners = np.empty(len(self.seen), np.intp)
        for number, group in enumerate(groups):
            self.owners[group.places] = number
        kinds = dict.fromkeys(group.noise for group in groups)
        self._kinds = {
            noise: np.sort(np.concatenate([each.places for each in groups if each.noise == noise]))
            for noise in kinds
        }
        self.is_normal = list(kinds) == [Normal()]

    def log_density(self, values: Floats, spreads: Floats) -> Floats:
        """Both may have a row for each of many runs."""
        return np.asarray(self.log_densities(values, spreads).sum(axis=-1))

    def log_densities(self, values: Floats, spreads: Floats) -> Floats:
        """Of each observation."""
        found = np.empty(values.shape)
        for noise, places, own in self._parts(values, spreads):
            found[..., places] = noise.log_density(*own)
        return found

    def drawn(self, random: np.random.Generator, values: Floats, spreads: Floats) -> Floats:
        """What might have been observed."""
        found = np.empty(values.shape)
        for noise, places, (_, mean, spread) in self._parts(values, spreads):
            found[..., places] = noise.draw(random, mean, spread)
        return found

    def slopes(self, values: Floats, spreads: Floats) -> tuple[Floats, Floats]:
        """Of the log density, against each value and each spread."""
        of_values, of_spreads = np.empty((2, len(values)))
        for noise, places, own in self._parts(values, spreads):
            of_values[places], of_spreads[places] = noise.slopes(*own)
        return of_values, np.bincount(self.owners, of_spreads / self.weights, len(spreads)).astype(float)

    def residuals(self, errors: Floats, spreads: Floats) -> Floats:
        """From the model's values less the observations. Least squares on them maximises the likelihood."""
        if self.is_normal:
            return errors * self.scales(spreads)
        found = np.empty(errors.shape)
        for noise, places, own in self._parts(errors + self.seen, spreads):
            found[..., places] = noise.residuals(*own)
        return found

    def residual_slopes(self, errors: Floats, spreads: Floats) -> Floats:
        if self.is_normal:
            return self.scales(spreads)
        found = np.empty(len(errors))
        for noise, places, own in self._parts(errors + self.seen, spreads):
            found[places] = noise.residual_slopes(*own)
        return found

    def scales(self, spreads: Floats) -> Floats:
        return self.weights / spreads[self.owners]

    def precisions(self, values: Floats, spreads: Floats) -> Floats:
        """For normal noise, 1 over the standard deviation."""
        found = np.empty(len(values))
        for noise, places, (_, mean, spread) in self._parts(values, spreads):
            found[places] = np.sqrt(noise.information(mean, spread))
        return found

    def first_spreads(self, weighted: bool) -> Floats:
        """Before any run: as given, or else as large as the observations."""
        sizes = [
            _FIRST_GUESS
            if not each.noise.in_data_units
            else 1.0
            if weighted
            else _size(self.seen[each.places]) or 1
            for each in self.groups
        ]
        return np.array([group.given or size for group, size in zip(self.groups, sizes, strict=True)])

    def best_spreads(self, errors: Floats) -> Floats:
        """The most likely, with the model's values held."""
        return np.array(
            [group.given or self._best_spread(group, errors[group.places]) for group in self.groups]
        )

    def _best_spread(self, group: Group, errors: Floats) -> float:
        seen, weights, prior = self.seen[group.places], self.weights[group.places], group.prior
        low, high = _LEAST, _LARGEST
        if group.noise.in_data_units:
            scatter = max(_size(errors * weights), _LEAST * float(abs(seen * weights).max())) or 1
            if group.noise == Normal() and not prior:
                return scatter
            low, high = scatter * _LEAST, scatter * _LARGEST
        if prior:
            least, high = searched_range(prior)
            low = least or min(low, high * _LEAST)

        def cost(log_spread: float) -> float:
            spread = np.exp([log_spread])
            density = group.noise.log_density(seen, seen + errors, spread / weights).sum()
            return -float(density + (log_prior(prior, spread)[0] if prior else 0))

        bounds = math.log(low), math.log(high)
        with np.errstate(all="ignore"):
            best = scipy_module("optimize").minimize_scalar(cost, bounds=bounds, options={"xatol": 1e-8})
        return math.exp(best.x)

    def _parts(
        self, values: Floats, spreads: Floats
    ) -> Iterator[tuple[Noise, Cells | slice, tuple[Floats, Floats, Floats]]]:
        each = spreads[..., self.owners] / self.weights
        for noise, own in self._kinds.items():
            places = own if len(self._kinds) > 1 else slice(None)
            yield noise, places, (self.seen[places], values[..., places], each[..., places])


def _size(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))
