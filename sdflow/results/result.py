"""The saved values of one run."""

from __future__ import annotations

import itertools
import os
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from sdflow.errors import InputError, did_you_mean, import_extra
from sdflow.model.expressions import NA
from sdflow.model.names import TIME, TIME_SETTINGS, canonical, element_name, split_element_name
from sdflow.model.shapes import Cells, Shape
from sdflow.model.variables import Stock, Variable

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure

    from sdflow.charts.plots import Panel

Floats = NDArray[np.float64]

_BLOCK_VALUES = 2**22  # held at once while a file is written
_PLOTTED_UNASKED = 12
_DISPLAYED, _LINES_DISPLAYED, _PROBED = 6, 12, 1000


class Output(NamedTuple):
    """Some cells of a variable, and where the value of each is kept."""

    shape: Shape
    cells: Cells
    columns: Cells  # of `changing`, or past its width, of `fixed`

    def labels(self) -> list[str]:
        name = self.shape.variable.name
        if len(self.cells) < self.shape.size or not self.shape.dimensions:
            return list(map(self.shape.label, self.cells.tolist()))
        # Each element is spelled once, not once for every cell.
        spelled = [
            [element_name("", [each])[1:-1] for each in axis.elements] for axis in self.shape.dimensions
        ]
        return [f"{name}[{','.join(elements)}]" for elements in itertools.product(*spelled)]


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Values over time. What cannot change during a run is stored once, not in every row.

    `result[name]` and `to_numpy()` give `:NA:` as the number that the model saw. Everywhere else it is
    a missing value: NaN, or an empty cell.
    """

    times: Floats
    _changing: Floats
    _fixed: Floats
    _outputs: Sequence[Output]
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Result: {len(self._outputs)} variables at {len(self.times)} times>"

    def _repr_png_(self) -> bytes | None:
        """A chart of the few variables that are most worth a look."""
        from sdflow.charts.plots import plot_panels

        outputs = self._worth_displaying() if len(self.times) else []
        if not outputs:
            return None
        panels = []
        for shape, cells, columns in outputs:
            shown = np.linspace(0, len(cells) - 1, min(len(cells), _LINES_DISPLAYED)).round().astype(int)
            panel = self._panel(shape.variable.name, Output(shape, cells[shown], columns[shown]))
            sample = f"{shape.variable.name} ({len(shown)} of {len(cells):,} elements)"
            panels.append(panel._replace(title=sample) if len(shown) < len(cells) else panel)
        is_all = len(outputs) == len(self._outputs)
        title = (
            ""
            if is_all
            else f"{len(outputs)} of {len(self._outputs):,} variables. See others with .plot(name)"
        )
        figure: Any = plot_panels(panels, None, x_label=self._time_label, title=title)
        return cast(bytes, figure._repr_png_())

    @cached_property
    def names(self) -> list[str]:
        """A name for each element, as Vensim gives it: `EffCoho[c40,Femelle]`."""
        return [label for output in self._outputs for label in output.labels()]

    @property
    def variables(self) -> list[Variable]:
        return [output.shape.variable for output in self._outputs]

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __contains__(self, name: str) -> bool:
        try:
            self._output(name)
        except InputError:
            return False
        return True

    def __getitem__(self, name: str) -> Floats:
        """One element over time. For several, an array with time first, then the subscripts."""
        if canonical(name) == TIME and TIME not in self._by_key:
            return self.times.copy()
        output = self._output(name)
        values = self._gather(output.columns)
        if len(output.cells) == output.shape.size and canonical(name) in self._by_key:
            return values.reshape(len(self.times), *output.shape.sizes)
        return values[:, 0] if len(output.cells) == 1 else values

    def elements(self, name: str) -> dict[str, Floats]:
        """Each element that the name covers, by its full name."""
        output = self._output(name)
        return dict(zip(output.labels(), _with_gaps(self._gather(output.columns)).T, strict=True))

    def variable(self, name: str) -> Variable:
        """The variable that a name or an element belongs to, with its units and description."""
        return self._output(name).shape.variable

    def to_numpy(self) -> Floats:
        """A row for each of `times`, and a column for each of `names`."""
        return self._gather(self._columns)

    def to_pandas(self) -> pd.DataFrame:
        """Time as the index, and a column for each element."""
        import pandas as pd

        return pd.DataFrame(
            _with_gaps(self.to_numpy()), pd.Index(self.times, name="Time"), self.names, copy=False
        )

    def to_xarray(self) -> xr.Dataset:
        """An array for each variable, over `Time` and its subscripts. Elements that it lacks are NaN."""
        xarray = import_extra("xarray", "xarray", "to_xarray()")
        coordinates: dict[str, Sequence[str] | Floats] = {"Time": self.times}
        arrays = {}
        for shape, cells, columns in self._outputs:
            axes = ["Time"]
            for dimension in shape.dimensions:
                axis = dimension.name
                while axis in axes:  # xarray needs a name of its own for a subscript that is repeated
                    axis += "'"
                axes.append(axis)
                coordinates[axis] = list(dimension.elements)
            values = np.full((len(self.times), shape.size), np.nan)
            values[:, cells] = _with_gaps(self._gather(columns))
            notes = {"units": shape.variable.units, "description": shape.variable.doc}
            arrays[shape.variable.name] = (axes, values.reshape(len(self.times), *shape.sizes), notes)
        dataset: xr.Dataset = xarray.Dataset(arrays, coordinates)
        return dataset

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `Time` and then each of `names` as a column, to a .csv, .tab, .xlsx or .parquet file."""
        from sdflow.sheets.export import write_numbers

        height = max(1, _BLOCK_VALUES // (len(self._columns) + 1))
        spans = (slice(first, first + height) for first in range(0, max(1, len(self.times)), height))
        blocks = (np.column_stack([self.times[rows], self._gather(self._columns, rows)]) for rows in spans)
        write_numbers(path, ["Time", *self.names], blocks, len(self.times))

    def plot(
        self,
        *names: str | Sequence[str],
        path: str | os.PathLike[str] | None = None,
        title: str = "",
        time_label: str = "Time",
    ) -> Figure:
        """A chart for each name, with a line for each element, saved if there is a path.

        Without names it shows up to twelve variables: those that change, stocks first.
        """
        from sdflow.charts.plots import plot_panels

        listed = [each for name in names for each in ([name] if isinstance(name, str) else name)]
        panels = [self._panel(name, self._output(name)) for name in listed or self._worth_plotting()]
        return plot_panels(panels, path, x_label=time_label, title=title)

    def _panel(self, name: str, output: Output) -> Panel:
        from sdflow.charts.plots import Panel

        variable, labels = output.shape.variable, output.labels()
        columns = _with_gaps(self._gather(output.columns)).T
        lines = {
            label[len(variable.name) + 1 : -1]: (self.times, ys)
            for label, ys in zip(labels, columns, strict=True)
        }
        whole = variable.name if canonical(name) == variable.key else name
        return Panel(labels[0] if len(lines) == 1 else whole, variable.units, lines)

    def _worth_displaying(self) -> list[Output]:
        """All of a few that were asked for. Of more, those that change: headlines first, and then stocks."""
        outputs = [each for each in self._outputs if len(each.cells)]
        if len(outputs) <= _DISPLAYED and not set(TIME_SETTINGS) <= set(self._by_key):
            return outputs

        def rank(output: Output) -> tuple[bool, ...]:
            variable = output.shape.variable
            is_large = len(output.cells) > _LINES_DISPLAYED
            return (
                is_large,
                not variable.supplementary,
                not isinstance(variable, Stock),
                len(output.cells) > 1,
            )

        def changes(output: Output) -> bool:
            values = self._changing[:, output.columns[output.columns < self._changing.shape[1]][:_PROBED]]
            return bool((values != values[0]).any())

        ranked = sorted((each for each in outputs if each.shape.variable.key not in TIME_SETTINGS), key=rank)
        return list(itertools.islice(filter(changes, ranked), _DISPLAYED)) or ranked[:_DISPLAYED]

    @property
    def _time_label(self) -> str:
        settings = (self._by_key[key].shape.variable for key in TIME_SETTINGS if key in self._by_key)
        return next((f"Time ({each.units})" for each in settings if each.units), "Time")

    def _worth_plotting(self) -> list[str]:
        outputs = list(self._outputs)
        if len(outputs) > _PLOTTED_UNASKED:
            width = self._changing.shape[1]
            outputs = [each for each in outputs if (each.columns < width).any()] or outputs
            outputs.sort(key=lambda each: (not isinstance(each.shape.variable, Stock), len(each.cells)))
        return [each.shape.variable.name for each in outputs[:_PLOTTED_UNASKED]]

    @cached_property
    def _by_key(self) -> dict[str, Output]:
        return {output.shape.variable.key: output for output in self._outputs}

    @cached_property
    def _columns(self) -> Cells:
        return np.concatenate([np.zeros(0, np.intp), *(output.columns for output in self._outputs)])

    def _output(self, name: str) -> Output:
        variable, elements = (name, ()) if canonical(name) in self._by_key else split_element_name(name)
        output = self._by_key.get(canonical(variable))
        if output is None:
            near = did_you_mean(variable, (each.name for each in self.variables))
            raise InputError(f"'{variable}' is not among the outputs of this run.{near}")
        if not elements:
            return output
        wanted = output.shape.select(elements)
        kept = np.isin(output.cells, wanted)
        if kept.sum() < len(wanted):
            raise InputError(f"'{name}' is not among the outputs of this run.")
        return Output(output.shape, output.cells[kept], output.columns[kept])

    def _gather(self, columns: Cells, rows: slice | None = None) -> Floats:
        width = self._changing.shape[1]
        fixed = columns >= width
        values = self._changing[rows or slice(None)].take(np.where(fixed, 0, columns), axis=1)
        values[:, fixed] = self._fixed[columns[fixed] - width]
        return values


def reaching(result: Result, size: float, names: Container[str]) -> set[str]:
    """Those of these variables that have a value of this size or more, of either sign, other than `:NA:`."""
    outputs = [
        output for output in result._outputs if output.shape.variable.name in names and len(output.cells)
    ]
    if not outputs:
        return set()
    highest, lowest = (pick.reduce(result._changing, axis=0, initial=0) for pick in (np.fmax, np.fmin))
    large = np.concatenate([np.maximum(highest, -lowest), np.abs(result._fixed)]) >= size
    columns = np.concatenate([output.columns for output in outputs])
    owners = np.repeat(np.arange(len(outputs)), [len(output.columns) for output in outputs])[large[columns]]
    values = result._gather(columns[large[columns]])
    found = owners[((np.abs(values) >= size) & (values != NA)).any(axis=0)]
    return {outputs[owner].shape.variable.name for owner in found.tolist()}


def _with_gaps(values: Floats) -> Floats:
    values[values == NA] = np.nan
    return values
