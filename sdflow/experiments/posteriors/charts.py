"""The charts of a posterior: prediction bands over the data, and the parameters in pairs."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sdflow.charts.colours import COLOURS
from sdflow.experiments.calibration.panels import Panel
from sdflow.experiments.charts import BANDS, Target, add_legend, label_axes, plot_observed
from sdflow.results.result import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_PAIRED = 8

_MOST_DOTS = 2000


class Prediction(NamedTuple):
    panel: Panel
    of_model: Floats  # three rows: 2.5%, the median and 97.5%
    of_observations: Floats  # two rows


def plot_predictions(predictions: Sequence[Prediction], path: Target, x_label: str, title: str) -> Figure:
    from sdflow.charts.plots import figure

    with figure(path, len(predictions), title=title) as (drawn, grid):
        for axes, (panel, (low, median, high), wide) in zip(grid, predictions, strict=True):
            times = panel.curve.times
            axes.fill_between(times, *wide, color=BANDS[0][1], lw=0, label="95% of new observations")
            axes.fill_between(times, low, high, color=BANDS[2][1], lw=0, label="95% of the model's values")
            axes.plot(times, median, color="#003b5e", lw=1.2, label="Median")
            plot_observed(axes, panel.observed)
            label_axes(axes, panel.heading[0], x_label, panel.heading[1])
        add_legend(drawn, grid[0])
    return drawn


def plot_pairs(names: Sequence[str], draws: Floats, diverged: Floats, path: Target, title: str) -> Figure:
    """A histogram of each column of the draws, and under it those with each other one."""
    from sdflow.charts.plots import figure

    count, dots = len(names), draws[:: -(-len(draws) // _MOST_DOTS)]
    inches = (max(1.7 * count, 4) + 0.5, max(1.6 * count, 3))
    with figure(path, 1, title=title, panel_inches=inches) as (drawn, (whole,)):
        whole.remove()
        grid = drawn.subplots(count, count, sharex="col", squeeze=False)
        for (row, column), axes in np.ndenumerate(grid):
            if column > row:
                axes.remove()
                continue
            axes.grid(False)
            axes.locator_params(nbins=3)
            axes.tick_params(labelsize=8)
            if column == row:
                axes.hist(draws[:, row], 40, color=BANDS[2][1])
                axes.set_yticks([])
                axes.spines["left"].set_visible(False)
            else:
                axes.plot(*dots.T[[column, row]], ".", color=COLOURS[0], ms=2, alpha=0.3, rasterized=True)
                axes.plot(*diverged.T[[column, row]], "x", color=COLOURS[1], ms=4, label="Diverged")
                axes.tick_params(labelleft=column == 0)
                axes.set_ylabel(_wrapped(names[row]) * (column == 0))
            axes.set_xlabel(_wrapped(names[column]) * (row == count - 1))
        if len(diverged) and count > 1:
            add_legend(drawn, grid[1, 0])
    return drawn


def _wrapped(name: str) -> str:
    return textwrap.fill(name, 22, max_lines=2, placeholder="…")
