"""How close the readings of `as-run` come to Table 16, before and after a fit of the reinvestment rate."""

import pandas as pd

import sdflow
from sdflow.experiments import Calibration, Observed, calibrate, compare

from .thesis import FOLDER, TABLE_16, strategies

FITTED = ("s1", "s2", "s3", "s4")
CAVEAT = """
The rate is fitted to the biomass of s1 to s4 alone. But the readings of as-run were chosen with all of
Table 16 in view, so s5 to s8 are not a blind test.
"""


def gaps(model: sdflow.Model) -> pd.DataFrame:
    """How far each strategy, as run, lies above Table 16: biomass in percent, and profit in million MGA."""
    outputs = ["BiomTot", "ProfTot"]
    sums = compare(model, strategies(model, as_run=True), outputs, yearly="sum", year_length=365).to_pandas()
    rows = {}
    for year in (1, 10):
        biomass, profit = f"Biomass, year {year}", f"Profit, year {year}"
        rows[biomass] = 100 * (sums["BiomTot"].loc[year] / TABLE_16[biomass] - 1)
        rows[profit] = sums["ProfTot"].loc[year] - TABLE_16[profit]
    return pd.DataFrame(rows).sort_index(axis="columns")


def reinvestment(model: sdflow.Model, starts: int | None = None) -> Calibration:
    """The rate that best gives the published biomass of four strategies. Lognormal noise weighs percents."""
    params = strategies(model, as_run=True)
    observed = [
        Observed(FOLDER / "printed" / "biomass" / f"{name}.csv", params[name], name) for name in FITTED
    ]
    vary = {"ParTxInvest": (0.2, 0.35)}
    return calibrate(model, vary, observed, noise="lognormal", totals={"BiomTot": 365}, starts=starts)


def report(model: sdflow.Model) -> None:
    fit = reinvestment(model)
    print(fit, end="\n\n")
    for title, each in (("As run", model), ("With the fitted rate", model.with_params(fit.params))):
        print(f"{title}, against Table 16: biomass in percent, and profit in million MGA")
        print(gaps(each).T.to_string(float_format="{:.1f}".format), end="\n\n")
    print(CAVEAT.lstrip())
