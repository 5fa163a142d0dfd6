"""The kinds of noise that lie between a model's values and the observations."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from sdflow.experiments.design.distributions import scipy_module
from sdflow.results.result import Floats

_TINY = 1e-9  # a count's mean is kept above this, since a run may give exactly 0 before anything happens
_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2


@dataclass(frozen=True)
class Noise:
    """Each method takes the observations, the model's values, and a spread for each or for all.

    The model's values may have a row for each of many runs.
    """

    name: ClassVar[str]
    spread: ClassVar[str] = ""  # what its spread is called
    of_counts: ClassVar[bool] = False
    in_data_units: ClassVar[bool] = False  # whether the spread is

    def log_density(self, seen: Floats, mean: Floats, spread: Floats) -> Floats:
        raise NotImplementedError

    def slopes(self, seen: Floats, mean: Floats, spread: Floats) -> tuple[Floats, Floats]:
        """Of the log density, against the model's value and against the spread."""
        raise NotImplementedError

    def information(self, mean: Floats, spread: Floats) -> Floats:
        """Fisher's, about the model's value: for normal noise, 1 over the variance."""
        raise NotImplementedError

    def draw(self, random: np.random.Generator, mean: Floats, spread: Floats) -> Floats:
        raise NotImplementedError

    def residuals(self, seen: Floats, mean: Floats, spread: Floats) -> Floats:
        """Signed roots of the deviance, so that least squares finds the highest likelihood."""
        lost = self.log_density(seen, seen, spread) - self.log_density(seen, mean, spread)
        return np.asarray(np.sign(mean - seen) * np.sqrt(2 * np.maximum(lost, 0)))

    def residual_slopes(self, seen: Floats, mean: Floats, spread: Floats) -> Floats:
        residuals = self.residuals(seen, mean, spread)
        near = np.sqrt(self.information(mean, spread))
        return np.where(abs(residuals) > 1e-3, -self.slopes(seen, mean, spread)[0] / residuals, near)

    def cannot_give(self, seen: Floats) -> NDArray[np.bool_]:
        return np.zeros(len(seen), bool)


class Normal(Noise):
    name, spread, in_data_units = "normal", "standard deviation", True

    def log_density(self, seen: Floats, mean: Floats, spread: Floats) -> Floats:
        return np.asarray(-0.5 * ((mean - seen) / spread) ** 2 - np.log(spread) - _LOG_ROOT_TWO_PI)

    def slopes(self, seen: Floats, mean: Floats, spread: Floats) -> tuple[Floats, Floats]:
        errors = (mean - seen) / spread
        return -errors / spread, (errors**2 - 1) / spread

    def information(self, mean: Floats, spread: Floats) -> Floats:
        return np.asarray(spread**-2.0)

    def draw(self, random: np.random.Generator, mean: Floats, spread: Floats) -> Floats:
        return np.asarray(mean + spread * random.normal(size=mean.shape))


class Lognormal(Noise):
    """The model gives the median."""

    name, spread = "lognormal", "standard deviation of the log"

    def log_density(self, seen: Floats, mean: Floats, spread: Floats) -> Floats:
        return Normal().log_density(np.log(seen), _log(mean), spread) - np.log(seen)

    def slopes(self, seen: Floats, mean: Floats, spread: Floats) -> tuple[Floats, Floats]:
        of_log, of_spread = Normal().slopes(np.log(seen), _log(mean), spread)
        return np.where(mean > 0, of_log / mean, 0), of_spread

    def information(self, mean: Floats, spread: Floats) -> Floats:
        return np.where(mean > 0, (mean * spread) ** -2.0, 0)

    def draw(self, random: np.random.Generator, mean: Floats, spread: Floats) -> Floats:
        return np.asarray(mean * np.exp(spread * random.normal(size=mean.shape)))

    def residuals(self, seen: Floats, mean: Floats, spread: Floats) -> Floats:
        return np.asarray((_log(mean) - np.log(seen)) / spread)

    def cannot_give(self, seen: Floats) -> NDArray[np.bool_]:
        return np.asarray(seen <= 0)


class Poisson(Noise):
    name, of_counts = "poisson", True

    def log_density(self, seen: Floats, mean: Floats, spread: Floats) -> Floats:
        mean = np.maximum(mean, _TINY)
        return np.asarray(seen * np.log(mean) - mean - scipy_module("special").gammaln(seen + 1))

    def slopes(self, seen: Floats, mean: Floats, spread: Floats) -> tuple[Floats, Floats]:
        return (seen / np.maximum(mean, _TINY) - 1) * (mean > _TINY), np.zeros(mean.shape)

    def information(self, mean: Floats, spread: Floats) -> Floats:
        return np.asarray((mean > _TINY) / np.maximum(mean, _TINY))

    def draw(self, random: np.random.Generator, mean: Floats, spread: Floats) -> Floats:
        return np.asarray(random.poisson(np.clip(mean, 0, 1e18)), float)

    def residuals(self, seen: Floats, mean: Floats, spread: Floats) -> Floats:
        return _count_residuals(seen, mean, np.zeros(len(seen)))

    def cannot_give(self, seen: Floats) -> NDArray[np.bool_]:
        return np.asarray(seen < 0)


class NegativeBinomial(Poisson):
    """Its variance is mean + dispersion * mean^2, so the dispersion is 1 over Stan's phi."""

    name, spread = "negative-binomial", "dispersion"

    def log_density(self, seen: Floats, mean: Floats, spread: Floats) -> Floats:
        ratio, size = np.maximum(mean, _TINY) * spread, 1 / spread
        ways = -scipy_module("special").betaln(seen + 1, size) - np.log(seen + size)
        return np.asarray(ways + seen * np.log(ratio) - (seen + size) * np.log1p(ratio))

    def slopes(self, seen: Floats, mean: Floats, spread: Floats) -> tuple[Floats, Floats]:
        digamma, size = scipy_module("special").digamma, 1 / spread
        kept = np.maximum(mean, _TINY)
        excess = (seen - kept) / (1 + kept * spread)
        of_size = digamma(seen + size) - digamma(size) - np.log1p(kept * spread) - excess * spread
        return excess / kept * (mean > _TINY), -of_size * size**2

    def information(self, mean: Floats, spread: Floats) -> Floats:
        return super().information(mean, spread) / (1 + np.maximum(mean, 0) * spread)

    def draw(self, random: np.random.Generator, mean: Floats, spread: Floats) -> Floats:
        return super().draw(random, mean * random.gamma(1 / spread, spread, mean.shape), spread)

    def residuals(self, seen: Floats, mean: Floats, spread: Floats) -> Floats:
        return _count_residuals(seen, mean, spread)


@dataclass(frozen=True)
class Student(Normal):
    degrees: float = 4
    name, spread = "student", "scale"

    def log_density(self, seen: Floats, mean: Floats, spread: Floats) -> Floats:
        half = self.degrees / 2
        height = math.lgamma(half + 0.5) - math.lgamma(half) - math.log(2 * math.pi * half) / 2
        tail = np.log1p(((mean - seen) / spread) ** 2 / self.degrees)
        return np.asarray(height - np.log(spread) - (half + 0.5) * tail)

    def slopes(self, seen: Floats, mean: Floats, spread: Floats) -> tuple[Floats, Floats]:
        errors = (mean - seen) / spread
        pull = errors * (self.degrees + 1) / (self.degrees + errors**2)
        return -pull / spread, (pull * errors - 1) / spread

    def information(self, mean: Floats, spread: Floats) -> Floats:
        return super().information(mean, spread) * (self.degrees + 1) / (self.degrees + 3)

    def draw(self, random: np.random.Generator, mean: Floats, spread: Floats) -> Floats:
        return np.asarray(mean + spread * random.standard_t(self.degrees, mean.shape))

    def residuals(self, seen: Floats, mean: Floats, spread: Floats) -> Floats:
        errors = (mean - seen) / spread
        return np.asarray(np.sign(errors) * np.sqrt((self.degrees + 1) * np.log1p(errors**2 / self.degrees)))

    def residual_slopes(self, seen: Floats, mean: Floats, spread: Floats) -> Floats:
        residuals, near = self.residuals(seen, mean, spread), math.sqrt(1 + 1 / self.degrees) / spread
        return np.where(abs(residuals) > 1e-6, -self.slopes(seen, mean, spread)[0] / residuals, near)


KINDS: dict[str, type[Noise]] = {
    kind.name: kind for kind in (Normal, Lognormal, Poisson, NegativeBinomial, Student)
}


def _log(values: Floats) -> Floats:
    """A value of zero or less is as far from any observation as a number can be."""
    return np.asarray(np.log(np.maximum(values, np.finfo(float).tiny)))


def _count_residuals(seen: Floats, mean: Floats, dispersion: Floats) -> Floats:
    """Written so that the large terms of a close fit cancel before they are rounded."""
    mean = np.maximum(mean, _TINY)
    gap = seen - mean
    lost = scipy_module("special").xlog1py(seen, gap / mean)
    if dispersion.any():
        lost -= (seen + 1 / dispersion) * np.log1p(gap * dispersion / (1 + mean * dispersion))
    else:
        lost -= gap
    return np.asarray(-np.sign(gap) * np.sqrt(2 * np.maximum(lost, 0)))
