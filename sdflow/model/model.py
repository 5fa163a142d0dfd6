"""The model: an immutable graph of variables, however it was made."""

from __future__ import annotations

import datetime
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, NoReturn, TypeAlias, get_args

from sdflow.errors import InputError, ModelError, did_you_mean
from sdflow.model.descriptions import Row, row_of
from sdflow.model.edits import new_values, with_values
from sdflow.model.flows import with_flows
from sdflow.model.graph import build_graph
from sdflow.model.names import canonical, split_element_name
from sdflow.model.panels import Graph
from sdflow.model.params import Params
from sdflow.model.shapes import Cells, Shape
from sdflow.model.subscripts import Dimensions, Subscript
from sdflow.model.usage import UsageError
from sdflow.model.variables import Macro, RealityCheck, Variable, classified
from sdflow.model.views import View

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

    from sdflow.drawing import Diagram
    from sdflow.drawing.label_tables import Labels
    from sdflow.engines.simulator import Simulator
    from sdflow.results.result import Result

Method: TypeAlias = Literal["euler", "difference", "rk2", "rk2-auto", "rk4", "rk4-auto", "rk2-heun"]


@dataclass(frozen=True)
class Sector:
    """A group of variables: Vensim's group."""

    name: str
    doc: str = ""


class Calendar(NamedTuple):
    """Ties a model to dates: it is `date` when Time is `time`, and one unit of Time is a `unit`."""

    date: datetime.date
    unit: str  # year, quarter, month, week, day, hour, minute or second
    time: float = 0


class DataOptions(NamedTuple):
    """What settles a doubt about a model's data files and tables."""

    decimal: str | None = None
    time_column: str | None = None
    encoding: str | None = None
    model_encoding: str | None = None  # tried on a file that is not Unicode, if there is no `encoding`


@dataclass(frozen=True)
class Source:
    """Where a model was read from. `original` is private to the translator, which saves from it."""

    path: Path
    format: str
    original: object = field(default=None, repr=False)
    # From a key in the file to its name now.
    renamed: Mapping[str, str] = field(default_factory=dict, compare=False)
    # Whether it has had an edit that promises to leave the rest of the file as it is.
    is_edited: bool = field(default=False, compare=False)


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Variables, subscripts and settings. It never changes: every edit returns a new model.

    The time settings are the variables INITIAL TIME, FINAL TIME, TIME STEP and SAVEPER.
    """

    name: str
    variables: tuple[Variable, ...]
    subscripts: tuple[Subscript, ...] = ()
    macros: tuple[Macro, ...] = ()
    method: Method = "euler"
    doc: str = ""
    sectors: tuple[Sector, ...] = ()
    views: Sequence[View] = ()
    unit_synonyms: tuple[tuple[str, ...], ...] = ()
    reality_checks: tuple[RealityCheck, ...] = ()
    calendar: Calendar | None = None
    source: Source | None = None
    data: tuple[
        Any, ...
    ] = ()  # files and DataFrames that feed the data variables; the first to hold one wins
    aliases: Mapping[str, str] = field(default_factory=dict)  # "?name" to the path of a data file
    data_options: DataOptions = field(default_factory=DataOptions)
    changes: tuple[str, ...] = ()  # the changes files that every run applies, in order
    edited: frozenset[tuple[str, int | None]] = (
        frozenset()
    )  # the cells in which edits prevail over those files
    graphs: tuple[Graph, ...] = ()  # those that have a name, whether or not a view shows them

    def __post_init__(self) -> None:
        if self.method not in get_args(Method):
            raise InputError(f"'{self.method}' is not a method. Choose from: {', '.join(get_args(Method))}.")
        _refuse_repeated_names([*self.subscripts, *self.variables])
        _refuse_repeated_names(self.macros)
        object.__setattr__(self, "variables", with_flows([classified(each) for each in self.variables]))

    def __repr__(self) -> str:
        return f"<Model '{self.name}': {len(self.variables)} variables>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        from sdflow.document.display import model_text

        printer.text(model_text(self))

    def _repr_html_(self) -> str:
        from sdflow.document.display import model_html

        return model_html(self)

    def _ipython_key_completions_(self) -> list[str]:
        return list(self)

    def __getstate__(self) -> dict[str, Any]:
        """Without what is cached: compiled code does not pickle."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def __contains__(self, name: str) -> bool:
        return canonical(name) in self._by_key

    def __iter__(self) -> Iterator[str]:
        """The names of the variables."""
        return (variable.name for variable in self.variables)

    def __setitem__(self, name: str, value: NoReturn) -> NoReturn:
        raise UsageError(
            f"A model never changes. For a new one, use model.with_params({{{name!r}: ...}}) or "
            "model.with_equation(text); for one run, model.run(params=...)."
        )

    def __getitem__(self, name: str) -> Variable:
        variable = self._by_key.get(canonical(name))
        if variable is None:
            near = did_you_mean(name, (each.name for each in self.variables))
            raise InputError(f"The model has no variable '{name}'.{near}")
        return variable

    @cached_property
    def dimensions(self) -> Dimensions:
        return Dimensions(self.subscripts)

    def macro(self, name: str) -> Macro | None:
        return self._macros.get(canonical(name))

    def shape(self, name: str) -> Shape:
        """The elements of a variable, and the equation of each."""
        key = canonical(name)
        if key not in self._shapes:
            self._shapes[key] = Shape(self[name], self.dimensions)
        return self._shapes[key]

    def select(self, name: str) -> tuple[Shape, Cells]:
        """What a name such as `Engins`, `Engins[Ligne]` or `PechIni[Resident,ep]` refers to."""
        if name not in self._selections:
            variable, elements = (name, ()) if name in self else split_element_name(name)
            shape = self.shape(variable)
            self._selections[name] = shape, shape.select(elements)
        return self._selections[name]

    def graph(self) -> nx.DiGraph[str]:
        """A node for each variable name, and an edge from each cause to its effect."""
        return build_graph(self)

    def equations(self) -> pd.DataFrame:
        """A row for each variable, by name, with its equation in Vensim's notation, units and description."""
        import pandas as pd

        rows = [row_of(variable) for variable in self.variables]
        return (
            pd.DataFrame(rows, columns=Row._fields)
            .astype({"minimum": float, "maximum": float})
            .set_index("name")
        )

    def with_variables(self, *variables: Variable) -> Model:
        """A model with these variables in place of their namesakes, or added."""
        return self._with_edits(variables, ((each.key, None) for each in variables))

    def with_params(self, params: Params) -> Model:
        """A model with `params`, as `run` takes them, written into its equations."""
        values = new_values(self, params)
        variables = [with_values(self.shape(key), cells) for key, cells in values.items()]
        return self._with_edits(variables, ((key, cell) for key in values for cell in values[key]))

    def with_equation(self, text: str) -> Model:
        """A model with a variable or a subscript added or replaced, from its equation in Vensim's syntax.

        Units and a description may follow after `~`, and more equations after `|`. An equation for some
        elements leaves the others as they are. A name that is not yet defined gets a warning.
        """
        from sdflow.editing.equations import with_equations

        return with_equations(being_edited(self), text)

    def with_details(
        self,
        name: str,
        *,
        units: str | None = None,
        description: str | None = None,
        range: Sequence[float | None] | None = None,
        subscripts: Sequence[str] | None = None,
    ) -> Model:
        """A model in which a variable has these. `range` is a minimum, a maximum and perhaps a step."""
        from sdflow.editing.equations import with_details

        return with_details(being_edited(self), name, units, description, range, subscripts)

    def renamed(self, old: str, new: str) -> Model:
        """A model with a variable, subscript or element renamed in its equations, views and graphs."""
        from sdflow.editing.renaming import renamed

        return renamed(being_edited(self), old, new)

    def without(self, name: str) -> Model:
        """A model without a variable or a subscript. A flow leaves its stocks. Other uses get a warning."""
        from sdflow.editing.equations import without

        return without(being_edited(self), name)

    def moved(self, name: str, x: float, y: float, view: str | None = None) -> Model:
        """A model with a variable's centre at this place on its view, in pixels from the top left."""
        from sdflow.editing.sketching import moved

        return moved(being_edited(self), name, x, y, view)

    def with_outside_data(self, *, partial: bool = False) -> Model:
        """A model with the values of its spreadsheets and data files in place of the calls that read them.

        Its changes files are written in too. What cannot be read is an error or, if `partial`, is left
        without a value.
        """
        from sdflow.inputs.outside import bind_outside_data

        binding = bind_outside_data(self)
        if binding.problems and not partial:
            raise ModelError(problem for found in binding.problems.values() for problem in found)
        return binding.model

    def compile(self, outputs: Iterable[str] | None = None, engine: str = "native") -> Simulator:
        """Prepare for many runs. `outputs=None` keeps every variable."""
        from sdflow.engines.simulator import Simulator

        return Simulator(self, outputs, engine)

    def run(
        self,
        params: Params | None = None,
        outputs: Iterable[str] | None = None,
        engine: str = "auto",
        seed: int = 0,
    ) -> Result:
        """Simulate once. `params` changes this run alone."""
        names = outputs if outputs is None else (outputs,) if isinstance(outputs, str) else tuple(outputs)
        if (names, engine) not in self._simulators:
            self._simulators.clear()
        simulator = self._simulators.get((names, engine)) or self.compile(names, engine)
        self._simulators[names, engine] = simulator
        return simulator.run(params, seed)

    def diagram(self, view: str | None = None, **options: Any) -> Diagram:
        """A picture of the model, which shows inline in a notebook. See `sdflow.drawing.diagram`."""
        from sdflow.drawing import diagram

        return diagram(self, view, **options)

    def document(
        self,
        path: str | os.PathLike[str],
        *,
        labels: Labels | None = None,
        language: str | None = None,
        hide: Sequence[str] = (),
    ) -> None:
        """Write the diagrams, equations, parameters and lookups as .html, .md or .xlsx, for an appendix.

        The options are those of `diagram`. What the diagrams hide is still listed.
        """
        from sdflow.document.saving import save_document

        save_document(self, Path(path), labels, language, hide)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model in the format that the file's extension names."""
        from sdflow.formats.saving import save

        save(self, Path(path))

    def _with_edits(self, variables: Iterable[Variable], cells: Iterable[tuple[str, int | None]]) -> Model:
        merged = self._by_key | {each.key: each for each in variables}
        edited = self.edited.union(cells) if self.changes else self.edited
        return replace(self, variables=tuple(merged.values()), edited=edited)

    @cached_property
    def _by_key(self) -> dict[str, Variable]:
        return {variable.key: variable for variable in self.variables}

    @cached_property
    def _macros(self) -> dict[str, Macro]:
        return {macro.key: macro for macro in self.macros}

    @cached_property
    def _shapes(self) -> dict[str, Shape]:
        return {}

    @cached_property
    def _selections(self) -> dict[str, tuple[Shape, Cells]]:
        return {}

    @cached_property
    def _simulators(self) -> dict[tuple[tuple[str, ...] | None, str], Simulator]:
        """The last one that `run` used."""
        return {}


def _refuse_repeated_names(named: Iterable[Subscript | Variable | Macro]) -> None:
    seen: set[str] = set()
    for item in named:
        if item.key in seen:
            raise ModelError(f"'{item.name}' is defined twice.", item.location)
        seen.add(item.key)


def being_edited(model: Model) -> Model:
    if model.source is None or model.source.is_edited:
        return model
    return replace(model, source=replace(model.source, is_edited=True))
