"""Collects declarations under their names, in any order, and builds the model."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

from sdflow.declare.assembly import assemble, standing_entries
from sdflow.declare.cells import Replaceable, cells
from sdflow.declare.declarations import Declaration, Values, aux
from sdflow.declare.entries import Entries, Entry, latest_subscripts, still_needed
from sdflow.declare.panels import Panel, Wording, panel_name, shows, with_panels
from sdflow.errors import Location, SdflowError
from sdflow.model.expressions import Ref
from sdflow.model.model import Calendar, Method, Model, Sector
from sdflow.model.names import TIME_SETTINGS
from sdflow.model.subscripts import Dimensions, Subscript, listed_names
from sdflow.model.terms import DELETED, Argument, Indices, Operand, Term, call, caller
from sdflow.model.variables import Macro, Variable

Definition: TypeAlias = "Declaration | Values"

CONTROL_SECTOR = "Control"


class Namespace:
    """Where variables are declared and named: `v.Births = ...`, `v.Births[region] = ...`.

    Reading a name refers to the variable, whether or not it is declared yet, in any sector.
    A name that Python cannot spell goes in brackets: `v["CO2 (ppm)"]`.
    In a notebook, declaring a name again replaces it. `del v.Name` removes it.
    """

    __slots__ = ("_builder", "_entries", "_sector")
    _builder: ModelBuilder | None
    _entries: Entries
    _sector: str

    def __init__(self, entries: Entries, sector: str, builder: ModelBuilder | None = None) -> None:
        object.__setattr__(self, "_builder", builder)
        object.__setattr__(self, "_entries", entries)
        object.__setattr__(self, "_sector", sector)

    def __getitem__(self, name: str) -> Term:
        def declare(indices: Indices, definition: Definition) -> None:
            if definition is DELETED:
                self._entries.remove(name, indices)
            else:
                declaration = definition if isinstance(definition, Declaration) else aux(definition)
                self._entries.add(Entry(name, indices, declaration, self._sector, caller(), cells.current()))

        def variable() -> Variable | None:
            model = self._builder._draft() if self._builder else None
            return model[name] if model and name in model else None

        return Term(Ref(name, location=caller()), declare=declare, variable=variable)

    def __setitem__(self, name: str, definition: Definition) -> None:
        self[name][()] = definition

    def __getattr__(self, name: str) -> Term:
        if name.startswith("_"):
            raise AttributeError(name)
        return self[name]

    def __setattr__(self, name: str, definition: Any) -> None:
        self[name] = definition

    def __delitem__(self, name: str) -> None:
        self._entries.remove(name, ())

    __delattr__ = __delitem__

    def __contains__(self, name: str) -> bool:
        return name in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries.names())

    def __dir__(self) -> list[str]:
        """For completion with the Tab key."""
        return list(filter(str.isidentifier, (name.replace(" ", "_") for name in self)))

    def __repr__(self) -> str:
        return f"<Namespace: {textwrap.shorten(', '.join(self), 300) or 'nothing is declared yet'}>"


class ModelBuilder:
    """A model in the making. Declare variables on `variables` or on a `sector`, then `build` it."""

    def __init__(
        self,
        name: str,
        *,
        initial_time: Operand = 0,
        final_time: Operand = 100,
        time_step: Operand = 1,
        saveper: Operand | None = None,
        time_units: str = "",
        method: Method = "euler",
        doc: str = "",
        unit_synonyms: Iterable[Sequence[str]] = (),
        aliases: Mapping[str, str] | None = None,
        calendar: Calendar | None = None,
    ) -> None:
        self._settings: dict[str, Any] = {
            "name": name,
            "method": method,
            "doc": doc,
            "unit_synonyms": tuple(map(tuple, unit_synonyms)),
            "aliases": dict(aliases or {}),
            "calendar": calendar,
        }
        self._entries = Entries(self._other_users)
        self._sectors: dict[str, Sector] = {}
        self._subscripts: list[tuple[Subscript, int, Location | None]] = []
        self._macros = Replaceable[tuple[Macro, Entries]]()
        self._panels = Replaceable[Panel]()
        self._time_entries = Entries()
        control = Namespace(self._time_entries, CONTROL_SECTOR)
        values = (initial_time, final_time, time_step, control["TIME STEP"] if saveper is None else saveper)
        for key, value in zip(TIME_SETTINGS, values, strict=True):
            control[key.upper()] = aux(value, units=time_units)

    @property
    def variables(self) -> Namespace:
        """For variables that belong to no sector."""
        return Namespace(self._entries, "", self)

    def sector(self, name: str, doc: str = "") -> Namespace:
        """For the variables of one sector. Each sector gets its own diagram."""
        if doc or name not in self._sectors:
            self._sectors[name] = Sector(name, doc)
        return Namespace(self._entries, name, self)

    def panel(self, name: Wording) -> Panel:
        """A view of sliders, graphs and notes. A name in several languages gives the panel's languages."""
        panel = Panel(name)
        self._panels.add(panel_name(panel), panel)
        return panel

    def add_subscripts(self, *subscripts: Subscript) -> None:
        """Subscripts that no equation names, such as a subrange inside another. The rest add themselves."""
        self._subscripts += [(each, cells.current(), caller()) for each in subscripts]

    def macro(
        self, name: str, inputs: Sequence[str], outputs: Sequence[str] = ()
    ) -> tuple[Callable[..., Term], Namespace]:
        """A function of your own, and the namespace of its equations. One of them has the macro's name."""
        entries = Entries()
        self._macros.add(
            name, (Macro(name, listed_names(inputs), listed_names(outputs), (), caller()), entries)
        )

        def use(*arguments: Argument, outputs: Sequence[Term] = ()) -> Term:
            return call(name, arguments, outputs=outputs)

        return use, Namespace(entries, "")

    def build(self) -> Model:
        """The model as it is declared at this moment. Later declarations do not change it."""
        if cells.current():
            cells.end()  # so that a loop or a widget can declare, build and run, over and over
        return self._model()

    def _draft(self) -> Model | None:
        """For display, which never fails."""
        with suppress(SdflowError):
            return self._model()
        return None

    def _model(self) -> Model:
        declared = [*self._entries, *(each for each in self._time_entries if each.name not in self._entries)]
        uses = ((subscript, each.cell, each.location) for each in declared for subscript in each.subscripts())
        subscripts = latest_subscripts([*self._subscripts, *uses])
        dimensions = Dimensions(subscripts)
        entries = standing_entries(declared, dimensions)
        if len(entries) < len(declared):
            subscripts = still_needed(subscripts, entries, [each for each, _, _ in self._subscripts])
        model = Model(
            variables=assemble(entries, subscripts),
            subscripts=subscripts,
            macros=tuple(
                replace(macro, variables=assemble(standing_entries(list(body), dimensions), subscripts))
                for macro, body in self._macros
            ),
            sectors=tuple(self._sectors.values()),
            **self._settings,
        )
        return with_panels(model, list(self._panels))

    def __repr__(self) -> str:
        count = len(self._entries.names())
        return f"<ModelBuilder '{self._settings['name']}': {count} declared. build() gives the model>"

    def _repr_html_(self) -> str | None:
        model = self._draft()
        return model._repr_html_() if model else None

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> NoReturn:
            advice = (
                f" Build the model first: build().{name}" if hasattr(Model, name) and name[0] != "_" else ""
            )
            raise AttributeError(f"A ModelBuilder has no '{name}'.{advice}")

    def _other_users(self, key: str) -> Iterator[str]:
        for macro, body in self._macros:
            if any(entry.uses(f"{key}$") for entry in body):
                yield f"the macro '{macro.name}'"
        yield from (f"the panel '{panel_name(each)}'" for each in self._panels if shows(each, key))
        yield from (
            f"'{each.name}'"
            for each in self._time_entries
            if each.uses(key) and each.name not in self._entries
        )
