"""Fecund biomass against discounted profit, over closed seasons and minimum sizes."""

from collections.abc import Iterable
from itertools import product
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.ticker import LogLocator, NullFormatter

import sdflow
from sdflow.experiments import compare, sweep

from .pictures import picture
from .thesis import strategies

BIOMASS, PROFIT = "mean(BiomFec)", "ValeurActuProfTot"
SIZES = (0, 7, 8, 9, 10, 11, 12, 13, 14, 15)


def rules(
    starts: Iterable[int] = range(12), lengths: Iterable[int] = range(1, 7), sizes: Iterable[float] = SIZES
) -> pd.DataFrame:
    """No closure, or one of whole months, with each minimum size. Month 0 is January."""
    closures = [(first * 365 // 12, (first + n) * 365 // 12 - 1) for first, n in product(starts, lengths)]
    rows = [(*closure, size) for closure, size in product([(0, 0), *closures], sizes)]
    return pd.DataFrame(rows, columns=["F1", "O1", "TailleLegale"])


def outcomes(model: sdflow.Model, design: pd.DataFrame) -> pd.DataFrame:
    """Both goals under each rule, and whether the total quota is ever reached."""
    counted = model.with_equation("Quota used = SUM(CumulCapEp[ep!]) / QuotaTot ~ Dmnl")
    runs = sweep(counted, design, [BIOMASS, PROFIT, "max(Quota used)"]).to_pandas()
    return runs[[*design, BIOMASS, PROFIT]].assign(quota=runs["max(Quota used)"] >= 1)


def marked(model: sdflow.Model) -> pd.DataFrame:
    """Both goals under each of the eight strategies."""
    days = compare(model, strategies(model), ["BiomFec", PROFIT]).to_pandas()
    return pd.DataFrame({BIOMASS: days["BiomFec"].mean(), PROFIT: days[PROFIT].iloc[-1]})


def front(runs: pd.DataFrame) -> pd.DataFrame:
    """The rules that no other beats on both goals, from the most profit to the most biomass."""
    ranked = runs.sort_values([PROFIT, BIOMASS], ascending=False)
    return ranked[ranked[BIOMASS] > ranked[BIOMASS].cummax().shift(fill_value=float("-inf"))]


def draw(runs: pd.DataFrame, eight: pd.DataFrame, path: Path) -> None:
    best, sizes = front(runs), ScalarMappable(Normalize(0, runs["TailleLegale"].max()))
    titles = (f"All {len(runs)} rules", "The eight strategies", "The rules that none beats")
    with picture(path, *titles, height=4) as (whole, low, high):
        for axes in (whole, low, high):
            for reached, marker, label in ((False, ".", "Under the quota"), (True, "+", "Reaches the quota")):
                some = runs[runs["quota"] == reached]
                colours = sizes.to_rgba(some["TailleLegale"].to_numpy())
                axes.scatter(some[BIOMASS], some[PROFIT], 20, colours, marker=marker, lw=0.7)
                axes.plot([], [], marker, color="grey", label=label)
            axes.plot(
                best[BIOMASS], best[PROFIT], "o-", c="#cc3311", mfc="none", lw=1, label="Beaten by none"
            )
            axes.plot(
                eight[BIOMASS], eight[PROFIT], "D", c="white", mec="black", label="The eight strategies"
            )
            axes.set(xlabel="Mean fecund biomass, in tonnes", xscale="linear" if axes is high else "log")
            axes.xaxis.set_major_formatter("{x:,.0f}")
            axes.yaxis.set_major_formatter("{x:,.0f}")
        whole.set_ylabel("Discounted profit, in million MGA")
        low.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
        _frame(low, eight)
        _frame(high, best)
        _name(low, eight)
        high.figure.colorbar(sizes, ax=high, label="Minimum size, in cm")
        high.figure.legend(*high.get_legend_handles_labels(), loc="outside lower center", ncols=4)


def _frame(axes: Axes, points: pd.DataFrame) -> None:
    """Zoom in on these points."""
    corners = points[[BIOMASS, PROFIT]].agg(["min", "max"]).to_numpy()
    axes.dataLim.set_points(corners)
    axes.margins(0.13)


def _name(axes: Axes, eight: pd.DataFrame) -> None:
    """Neighbours are named on opposite sides, so that their names stay apart."""
    for number, (name, row) in enumerate(eight.sort_values(PROFIT).iterrows()):
        offset = (-17, 2) if number % 2 else (7, -6)
        label = axes.annotate(str(name), (row[BIOMASS], row[PROFIT]), offset, textcoords="offset points")
        label.set(fontweight="bold", bbox={"facecolor": "white", "linewidth": 0, "pad": 0.5, "alpha": 0.8})


def report(model: sdflow.Model, folder: Path) -> None:
    runs, eight = outcomes(model, rules()), marked(model)
    draw(runs, eight, folder / "crab-trade-off.png")
    tables = {
        "The eight strategies": eight,
        "The rules that none beats on both goals": front(runs),
        f"The same, of the {(~runs['quota']).sum()} that stay under the quota": front(runs[~runs["quota"]]),
    }
    for title, table in tables.items():
        print(title, table.to_string(float_format="{:.0f}".format), sep="\n", end="\n\n")
