"""Many runs of a model: comparisons, sweeps, sensitivity, calibration and optimisation."""

from sdflow.experiments.calibration import Calibration, Observed, calibrate
from sdflow.experiments.comparison import Comparison, compare
from sdflow.experiments.equilibrium import Equilibrium, equilibria
from sdflow.experiments.global_sensitivity import Sensitivity, sensitivity
from sdflow.experiments.gradients import Gradient
from sdflow.experiments.optimization import Optimum, Policy, break_even, optimize
from sdflow.experiments.sweeps import Sweep, read_sweep, sweep

__all__ = [
    "Calibration",
    "Comparison",
    "Equilibrium",
    "Gradient",
    "Observed",
    "Optimum",
    "Policy",
    "Sensitivity",
    "Sweep",
    "break_even",
    "calibrate",
    "compare",
    "equilibria",
    "optimize",
    "read_sweep",
    "sensitivity",
    "sweep",
]
