"""Fits parameters to observed series, and says how well the data settle them."""

from sdflow.experiments.calibration.fitting import calibrate
from sdflow.experiments.calibration.report import Calibration
from sdflow.experiments.calibration.studies import Observed

__all__ = ["Calibration", "Observed", "calibrate"]
