"""How close the readings of `as-run` come to Table 16."""

import pandas as pd

import sdflow
from sdflow.experiments import compare

from .thesis import TABLE_16, strategies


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


def report(model: sdflow.Model) -> None:
    print(gaps(model).T.to_string(float_format="{:.1f}".format))
