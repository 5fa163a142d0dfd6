"""The loops of a model, as a list, a table and pictures."""

from __future__ import annotations

import itertools
import os
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sdflow.errors import InputError
from sdflow.model import Model, Polarity

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from sdflow.drawing import Diagram

LoopPolarity: TypeAlias = Literal["reinforcing", "balancing", "mixed", "unknown"]

_GROUPS_PLOTTED, _LOOPS_PLOTTED = 3, 8
_MOST_TOLD_IN_FULL = 6  # variables in a loop


@dataclass(frozen=True, eq=False)
class Loop:
    """`scores` is its share of its group's feedback at each time, negative while it balances.

    A group is a set of variables that feed back on one another. Scores compare only within one.
    As text, a long loop is told by its `stocks`. `path` has every variable.
    """

    name: str
    variables: tuple[str, ...]
    polarity: LoopPolarity
    group: int
    scores: NDArray[np.float64] = field(repr=False)
    stocks: tuple[str, ...] = ()

    @property
    def importance(self) -> float:
        """Its average share, from 0 to 1. The first time has no scores, since nothing has changed yet."""
        return float(np.abs(self.scores[1:]).mean()) if len(self.scores) > 1 else 0.0

    @property
    def path(self) -> str:
        return " -> ".join((*self.variables, self.variables[0]))

    def __str__(self) -> str:
        if len(self.variables) <= _MOST_TOLD_IN_FULL or not self.stocks:
            return self.path
        # One stock alone would not tell its loops apart, so the first and the last step stay.
        between = self.stocks[1:] or (self.variables[1], "...", self.variables[-1])
        return " -> ".join((self.stocks[0], *between, self.stocks[0])) + f" ({len(self.variables)} links)"


@dataclass(frozen=True, eq=False)
class LoopReport:
    """Group by group, the most important loop first. Unless it is `complete`, the search was cut short."""

    loops: tuple[Loop, ...]
    times: NDArray[np.float64] = field(repr=False)
    complete: bool
    _model: Model = field(repr=False)
    _signs: Mapping[tuple[str, str], Polarity] = field(repr=False)

    def __iter__(self) -> Iterator[Loop]:
        return iter(self.loops)

    def __len__(self) -> int:
        return len(self.loops)

    def __getitem__(self, name: str) -> Loop:
        for loop in self.loops:
            if loop.name == name.upper():
                return loop
        first = ", ".join(each.name for each in self.loops[:8]) or "none"
        raise InputError(f"There is no loop '{name}'. The first are: {first}.")

    def dominant_periods(self, group: int = 1) -> list[tuple[float, float, Loop]]:
        """The start and end of each stretch of time in which one loop has the largest share."""
        members = [loop for loop in self.loops if loop.group == group]
        shares = np.abs([loop.scores for loop in members]).reshape(len(members), len(self.times))
        rows = np.flatnonzero(shares.any(axis=0))
        periods = []
        for leader, stretch in itertools.groupby(rows, key=lambda row: shares[:, row].argmax()):
            times = self.times[list(stretch)]
            periods.append((float(times[0]), float(times[-1]), members[leader]))
        return periods

    def to_pandas(self) -> pd.DataFrame:
        """Time as the index, and a column of scores for each loop."""
        import pandas as pd

        return pd.DataFrame(
            {loop.name: loop.scores for loop in self.loops}, pd.Index(self.times, name="Time")
        )

    def diagram(self, name: str, view: str | None = None, **options: Any) -> Diagram:
        """The loop alone, as a ring with the sign of each link, or marked on one of the model's views.

        It takes `labels`, `language` and `hide`, as `Model.diagram` does.
        """
        from sdflow.drawing import diagram

        signs = {edge: sign for edge, sign in self._signs.items() if sign}
        kind: Literal["causal", "stock-flow"] = "causal" if view is None else "stock-flow"
        return diagram(
            self._model, view, kind=kind, highlight=self[name].variables, polarities=signs, **options
        )

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """The shares of the leading loops over time, stacked: reinforcing upwards, balancing downwards."""
        from sdflow.charts.plots import figure

        groups = list(dict.fromkeys(loop.group for loop in self.loops if loop.importance))[:_GROUPS_PLOTTED]
        if not groups:
            raise InputError("No loop is active in this run, so there is no dominance to plot.")
        size = (8.5, 6.0) if len(groups) == 1 else (6.0, 6.0)
        with figure(path, len(groups), panel_inches=size) as (drawn, grid):
            for axes, group in zip(grid, groups, strict=True):
                self._stack(
                    axes,
                    [loop for loop in self.loops if loop.group == group and loop.importance],
                    int(size[0] * 14),
                )
                axes.set_title(
                    f"Loop dominance: {self._model.name}" if len(groups) == 1 else f"Group {group}"
                )
        return drawn

    def _caption(self, loop: Loop, width: int) -> str:
        """A long loop is told by its stocks."""
        if len(str(loop)) < width or len(loop.stocks) < 2:
            return f"{loop.name} {loop}".replace("->", "→")
        return f"{loop.name} ({len(loop.variables)} links) {', '.join(loop.stocks)}"

    def _stack(self, axes: Axes, loops: list[Loop], width: int) -> None:
        from sdflow.charts.colours import COLOURS

        leading, rest = loops[:_LOOPS_PLOTTED], [loop.scores[1:] for loop in loops[_LOOPS_PLOTTED:]]
        labels = [textwrap.shorten(self._caption(loop, width), width, placeholder=" …") for loop in leading]
        colours = [*(colour for colour in COLOURS if colour != "#555555")][: len(leading)]
        for side in (np.maximum, np.minimum):
            layers = [side(loop.scores[1:], 0) for loop in leading] + (
                [side(rest, 0).sum(axis=0)] if rest else []
            )
            areas = axes.stackplot(
                self.times[1:], 100 * np.array(layers), colors=[*colours, "#cccccc"], linewidth=0
            )
        axes.axhline(0, color="#333333", linewidth=0.8)
        axes.set(xlabel="Time", ylabel="Share, %: reinforcing (+), balancing (−)", ylim=(-100, 100))
        labels += [f"{len(rest):,} others"] * bool(rest)
        axes.legend(areas, labels, loc="upper left", bbox_to_anchor=(0, -0.15))
