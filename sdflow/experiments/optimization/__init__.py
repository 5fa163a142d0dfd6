"""The search for the best constants and policies, and for the value at which a condition is just met."""

from sdflow.experiments.optimization.front import Front
from sdflow.experiments.optimization.optimizing import optimize
from sdflow.experiments.optimization.optimum import Optimum
from sdflow.experiments.optimization.space import Policy
from sdflow.experiments.optimization.threshold import break_even

__all__ = ["Front", "Optimum", "Policy", "break_even", "optimize"]
