"""The thesis's eight strategies, and what it publishes of them."""

from pathlib import Path

import pandas as pd

import sdflow
from sdflow.data import read_scenario
from sdflow.model import Params

FOLDER = Path(__file__).parents[1]
TABLE_16 = pd.read_csv(FOLDER / "printed" / "table16.csv", index_col="Scenario")


def strategies(model: sdflow.Model, *, as_run: bool = False) -> dict[str, Params]:
    """The parameters of each strategy, with the model's own readings or with those of `as-run`."""

    def read(name: str) -> Params:
        return read_scenario(name, model).params

    if not as_run:
        return {name: read(name) for name in TABLE_16.index}
    return {name: {**read("as-run"), **read(name)} for name in TABLE_16.index} | {"s8": read("s8-as-run")}
