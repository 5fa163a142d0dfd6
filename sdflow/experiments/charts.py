"""The charts of experiments: fans, ranked bars, and fits."""

from __future__ import annotations

import os
import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from sdflow.charts.colours import COLOURS
from sdflow.results.result import Floats, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Target: TypeAlias = str | os.PathLike[str] | None

BANDS = (("95%", "#d3e7f3"), ("75%", "#a3cde6"), ("50%", "#69aed7"))
_MOST_BARS = 25


class Fan(NamedTuple):
    title: str
    units: str
    times: Floats
    percentiles: Floats  # seven rows: the lower edge of each band, the median, the upper edges


class Ranking(NamedTuple):
    """Two bars for each parameter. The first ranks them."""

    title: str
    parameters: Sequence[str]
    values: Floats  # a row for each bar
    margins: Floats


class Fit(NamedTuple):
    title: str
    units: str
    observed: tuple[Floats, Floats]
    fitted: tuple[Floats, Floats]


def plot_fans(fans: Sequence[Fan], runs: int, path: Target, x_label: str, title: str) -> Figure:
    from sdflow.charts.plots import figure

    with figure(path, len(fans), title=title) as (drawn, grid):
        for axes, (name, units, times, rows) in zip(grid, fans, strict=True):
            for place, (share, colour) in enumerate(BANDS):
                label = f"{share} of {runs:,} runs" if place == 0 else share
                axes.fill_between(times, rows[place], rows[-1 - place], color=colour, lw=0, label=label)
            axes.plot(times, rows[len(BANDS)], color="#003b5e", lw=1.2, label="Median")
            label_axes(axes, name, x_label, units)
        add_legend(drawn, grid[0])
    return drawn


def plot_rankings(
    rankings: Sequence[Ranking], bars: Sequence[str], x_label: str, path: Target, title: str
) -> Figure:
    from sdflow.charts.plots import figure

    count = min(len(rankings[0].parameters), _MOST_BARS)
    with figure(path, len(rankings), title=title, panel_inches=(5.6, 1.5 + 0.4 * count)) as (drawn, grid):
        for axes, (name, parameters, values, margins) in zip(grid, rankings, strict=True):
            order = np.argsort(-values[0], kind="stable")[:count]
            for place, label in enumerate(bars):
                axes.barh(
                    np.arange(count) + 0.38 * place - 0.19,
                    values[place, order],
                    0.38,
                    xerr=margins[place, order] if np.isfinite(margins[place]).any() else None,
                    color=(COLOURS[0], BANDS[1][1])[place],
                    error_kw={"ecolor": "#333333", "lw": 0.8},
                    label=label,
                )
            axes.set_yticks(range(count), [textwrap.fill(parameters[at], 26, max_lines=2) for at in order])
            axes.set_ylim(count - 0.4, -0.6)
            axes.axvline(0, color="#999999", lw=0.8)
            axes.grid(False, axis="y")
            label_axes(axes, name + (f" (first {count})" if count < len(parameters) else ""), x_label, "")
        add_legend(drawn, grid[0])
    return drawn


def plot_elasticities(by_measure: Mapping[str, Mapping[str, float]], path: Target, title: str) -> Figure:
    """The parameters of each measure are in order already. One without an elasticity is marked so."""
    from sdflow.charts.plots import figure

    count = min(max(map(len, by_measure.values())), _MOST_BARS)
    with figure(path, len(by_measure), title=title, panel_inches=(5.6, 1.5 + 0.3 * count)) as (drawn, grid):
        for axes, (name, own) in zip(grid, by_measure.items(), strict=True):
            labels, values = list(own)[:count], np.array(list(own.values())[:count])
            axes.barh(range(len(labels)), np.nan_to_num(values), 0.6, color=COLOURS[0])
            for place in np.flatnonzero(np.isnan(values)).tolist():
                axes.annotate(" no elasticity", (0, place), va="center", color="#666666")
            axes.set_yticks(range(len(labels)), [textwrap.fill(each, 34, max_lines=2) for each in labels])
            axes.set_ylim(len(labels) - 0.4, -0.6)
            axes.axvline(0, color="#999999", lw=0.8)
            axes.grid(False, axis="y")
            shown = f" (first {count})" if count < len(own) else ""
            label_axes(axes, name + shown, "Elasticity: % of change for 1% of the parameter", "")
    return drawn


def plot_fits(fits: Sequence[Fit], path: Target, x_label: str, title: str) -> Figure:
    from sdflow.charts.plots import figure

    with figure(path, len(fits), title=title) as (drawn, grid):
        for axes, (name, units, observed, fitted) in zip(grid, fits, strict=True):
            plot_observed(axes, observed)
            axes.plot(*fitted, color=COLOURS[0], label="Fitted")
            label_axes(axes, name, x_label, units)
        add_legend(drawn, grid[0])
    return drawn


def plot_against_base(
    elements: Mapping[str, bool], runs: Sequence[Result], until: float, path: Target, x_label: str, title: str
) -> Figure:
    """`elements` says of each whether it is a policy. `runs` are the optimum, and the base run if any."""
    from sdflow.charts.plots import MOST_PANELS, figure

    styles = (("Optimum", COLOURS[0], "-"), ("Base run", COLOURS[7], (0, (3, 3))))
    with figure(path, min(len(elements), MOST_PANELS), title=title) as (drawn, grid):
        for axes, name in zip(grid, elements, strict=False):
            joins = "steps-post" if elements[name] else "default"
            for run, (label, colour, dashes), width in zip(runs, styles, (1.7, 0.9), strict=False):
                shown = run.times <= until
                values = run.elements(name)[name][shown]
                axes.plot(run.times[shown], values, color=colour, ls=dashes, lw=width, label=label, ds=joins)
            label_axes(axes, name, x_label, runs[0].variable(name).units)
        add_legend(drawn, grid[0])
    return drawn


def plot_observed(axes: Axes, observed: tuple[Floats, Floats]) -> None:
    size = 4 if len(observed[0]) < 100 else 2
    axes.plot(*observed, "o", color=COLOURS[1], markersize=size, label="Observed", clip_on=False)


def label_axes(axes: Axes, title: str, x_label: str, y_label: str) -> None:
    axes.set_title(textwrap.fill(title, 40, max_lines=3, placeholder="…"))
    axes.set(xlabel=x_label, ylabel=y_label[:40])
    axes.locator_params("x", steps=[1, 2, 5, 10])


def add_legend(drawn: Figure, axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    drawn.legend(handles, labels, loc="outside lower center", ncols=len(labels), fontsize=9)
