"""Draws the paper's phase diagram: the stock against its shadow price."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
import typer
from matplotlib.figure import Figure

import sdflow
from sdflow.experiments import Gradient, sweep
from sdflow.model import Params

# The price is exact for the run as it is stepped, so a finer step brings it closer to the theory's.
FINE: Params = {"TIME STEP": 1 / 128}
TOP = 2.5  # of the chart, as a multiple of the market price


def shadow_prices(model: sdflow.Model, stocks: Iterable[float]) -> pd.Series:
    """What one more tonne adds to the value, from each of these stocks."""
    gradient = Gradient(model, "Value", ["q0"], params=FINE)
    return pd.Series({stock: gradient({"q0": stock})[1]["q0"] for stock in stocks})


def draw(model: sdflow.Model, path: Path) -> None:
    names = ["K", "Price", "delta", "bmax", "q_star"]
    capacity, price, delta, bmax, best = model.run(outputs=names).to_pandas()[names].iloc[0]
    q = np.linspace(capacity / 200, capacity, 200)
    flows = sweep(model, {"q0": list(q)}, ["initial(F)", "initial(c)"], params={"FINAL TIME": 1}).to_pandas()
    screens = flows["initial(c)"].to_numpy()
    net = flows["initial(F)"].to_numpy() - screens

    # The maximum principle: fish in full where a crayfish is worth less in the water than on the market.
    shadow = np.linspace(0, TOP * price, 200)[:, np.newaxis]
    stock_change = net - np.where(shadow < price, bmax, 0)
    shadow_change = shadow * (delta - np.gradient(net, q)) - price * np.gradient(screens, q)

    figure = Figure(figsize=(7.6, 4.2), layout="constrained")
    axes = figure.add_subplot(xlabel="Stock q, in tonnes", ylabel="Shadow price, in money a tonne")
    axes.streamplot(q, shadow[:, 0], stock_change, shadow_change, color="#cccccc", linewidth=0.7, density=0.8)
    still = {"The stock is still": (np.where(shadow < price, np.nan, stock_change), "#009988")}
    still["Its shadow price is still"] = (shadow_change, "#ee7733")
    for label, (change, colour) in still.items():
        axes.contour(q, shadow[:, 0], change, [0], colors=colour, linestyles="--", linewidths=1.2)
        axes.plot([], [], "--", color=colour, label=label)
    axes.plot(shadow_prices(model, q[::3]), color="#0077bb", linewidth=2.2, label="Best path, by gradient")
    axes.axhline(price, color="#555555", linewidth=0.8)
    axes.plot(best, price, "o", color="black", label="q*, at the market price")
    for text, height in (("No fishing", 1.04), ("Full quota", 0.89)):
        axes.text(0.02 * capacity, height * price, text, fontweight="bold")
    axes.set(xlim=(0, capacity), ylim=(0, TOP * price))
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=8.5)
    figure.savefig(path, dpi=100)


def main(
    figure: Annotated[Path, typer.Option("--plot", help="A .png, .svg or .pdf file.")] = Path("phase.png"),
) -> None:
    """Draw the paper's phase diagram: the stock against its shadow price."""
    if figure.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise typer.BadParameter(f"'{figure}' has to end in .png, .svg or .pdf.", param_hint="--plot")
    draw(sdflow.load(Path(__file__).parent), figure)
    print(f"Wrote {figure}")


if __name__ == "__main__":
    try:
        typer.run(main)
    except (sdflow.SdflowError, OSError) as error:
        raise SystemExit(str(error)) from None
