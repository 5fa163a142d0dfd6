"""Draws from the posterior of a fit, and says whether they can be trusted."""

from sdflow.experiments.posteriors.report import Posterior
from sdflow.experiments.posteriors.sampling import sample_posterior

__all__ = ["Posterior", "sample_posterior"]
