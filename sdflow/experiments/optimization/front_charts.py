"""The chart of a Pareto front, with named points marked on it."""

from __future__ import annotations

import itertools
import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sdflow.charts.colours import COLOURS
from sdflow.experiments.charts import Target
from sdflow.results.result import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARKERS = "Ds^vP*X"
_MARK_COLOURS = [COLOURS[place] for place in (1, 3, 5, 7, 6, 9)]  # none is a blue, as the front is
_BLUES = ("#003b5e", COLOURS[0], "#a3cde6")


class Axis(NamedTuple):
    text: str
    units: str
    maximized: bool


def plot_front(
    payoffs: Sequence[Axis], front: Floats, marks: Mapping[str, Floats], path: Target, title: str
) -> Figure:
    from sdflow.charts.plots import figure

    inches = (max(6.8, 1.7 * len(payoffs)), 4.2)
    with figure(path, title=title, panel_inches=inches) as (drawn, (axes,)):
        (_scatter if len(payoffs) == 2 else _parallel)(axes, payoffs, front, marks)
        if marks:
            drawn.legend(loc="outside lower center", ncols=min(1 + len(marks), 3), fontsize=9)
    return drawn


def _scatter(axes: Axes, payoffs: Sequence[Axis], front: Floats, marks: Mapping[str, Floats]) -> None:
    """No line joins the points, since a front may have gaps."""
    axes.plot(*front.T, "o", color=COLOURS[0], markersize=4, label="Pareto front")
    for (name, point), (marker, colour) in zip(marks.items(), _styles(), strict=False):
        axes.plot(*point, marker, color=colour, markersize=8, markeredgecolor="white", label=name)
    across, up = (
        f"{textwrap.fill(_named(each), 55)}\n{'higher' if each.maximized else 'lower'} is better"
        for each in payoffs
    )
    axes.set(xlabel=across, ylabel=up)
    axes.margins(0.04)


def _parallel(axes: Axes, payoffs: Sequence[Axis], front: Floats, marks: Mapping[str, Floats]) -> None:
    """An upright axis for each payoff with its best at the top, and a line across them for each point."""
    from matplotlib.colors import LinearSegmentedColormap

    everything = np.vstack([front, *marks.values()])
    ticks = [_ticks(column) for column in everything.T]
    ends = [
        (own[0], own[-1])[:: 1 if each.maximized else -1] for own, each in zip(ticks, payoffs, strict=True)
    ]
    bottom, top = np.array(ends).T
    places = np.arange(len(payoffs))
    shades = LinearSegmentedColormap.from_list("front", _BLUES)(np.linspace(0, 1, len(front)))
    for row, heights in enumerate((front - bottom) / (top - bottom)):
        axes.plot(
            places, heights, "-", color=shades[row], lw=0.9, alpha=0.8, label="" if row else "Pareto front"
        )
    for (name, point), (marker, colour) in zip(marks.items(), _styles(), strict=False):
        heights = (point - bottom) / (top - bottom)
        axes.plot(places, heights, f"{marker}-", color=colour, lw=2, markersize=6, label=name, zorder=4)
    backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
    for place, own in enumerate(ticks):
        axes.plot([place, place], [0, 1], "-", color="#666666", lw=0.9)
        side = 1 if place == places[-1] else -1
        for value in own:
            axes.annotate(
                f"{value:z,.10g}",
                (place, (value - bottom[place]) / (top[place] - bottom[place])),
                (7 * side, 0),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                va="center",
                color="#444444",
                fontsize=8,
                bbox=backing,
                zorder=5,
            )
    axes.set_xticks(places, [textwrap.fill(_named(each), 22) for each in payoffs])
    axes.tick_params(length=0, labelcolor="#444444")
    axes.set(yticks=[], ylabel="better →", xlim=(-0.3, places[-1] + 0.3), ylim=(-0.04, 1.04), frame_on=False)
    axes.grid(False)


def _ticks(values: Floats) -> list[float]:
    """Round numbers that enclose the values."""
    from matplotlib.ticker import MaxNLocator

    low, high = values.min(), values.max()
    margin = 0 if high - low > 1e-8 * abs(high) else abs(high) / 10 or 1
    return list(map(float, MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low - margin, high + margin)))


def _styles() -> zip[tuple[str, str]]:
    return zip(itertools.cycle(_MARKERS), itertools.cycle(_MARK_COLOURS), strict=False)


def _named(axis: Axis) -> str:
    return f"{axis.text} ({axis.units})" if axis.units else axis.text
