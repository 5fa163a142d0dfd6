"""Many runs of a model: comparisons, sweeps, sensitivity, calibration and optimisation."""

from sdflow.experiments.calibration import Calibration, Observed, calibrate
from sdflow.experiments.comparison import Comparison, compare
from sdflow.experiments.ema import ema_model
from sdflow.experiments.equilibrium import Equilibrium, equilibria
from sdflow.experiments.global_sensitivity import Sensitivity, sensitivity
from sdflow.experiments.gradients import Gradient
from sdflow.experiments.optimization import Front, Optimum, Policy, break_even, optimize
from sdflow.experiments.posteriors import Posterior, sample_posterior
from sdflow.experiments.sweeps import Sweep, read_sweep, sweep

__all__ = [
    "Calibration",
    "Comparison",
    "Equilibrium",
    "Front",
    "Gradient",
    "Observed",
    "Optimum",
    "Policy",
    "Posterior",
    "Sensitivity",
    "Sweep",
    "break_even",
    "calibrate",
    "compare",
    "ema_model",
    "equilibria",
    "optimize",
    "read_sweep",
    "sample_posterior",
    "sensitivity",
    "sweep",
]
