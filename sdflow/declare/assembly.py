"""Turns declarations into variables: broadcasts bare names, and gives each stock its net flow."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

from sdflow.declare.declarations import NET_FLOW, Declaration, Notes
from sdflow.declare.entries import Entry, standing
from sdflow.errors import ModelError, did_you_mean
from sdflow.functions import find_function
from sdflow.model.expressions import (
    Binary,
    Call,
    Expression,
    Index,
    Number,
    Ref,
    Unary,
    children,
    references,
    transform,
    walk,
)
from sdflow.model.names import canonical
from sdflow.model.shapes import Shape
from sdflow.model.subscripts import Dimensions, Subscript
from sdflow.model.terms import OVER, Term, mark_reduced
from sdflow.model.variables import Equation, Flow, Range, Variable


def assemble(entries: Sequence[Entry], subscripts: Sequence[Subscript]) -> tuple[Variable, ...]:
    """Of entries that `standing_entries` has let through."""
    dimensions = Dimensions(subscripts)
    return _Assembly(_with_values_placed(entries, dimensions), dimensions).variables()


def standing_entries(entries: Sequence[Entry], dimensions: Dimensions) -> list[Entry]:
    """Less what later cells replace. An array that was declared without brackets keeps its other elements."""
    bare = {each.key: each for each in entries if not each.left_side}
    amended = {each.key for each in entries if each.key in bare and each.cell > bare[each.key].cell}
    if amended:
        earlier = [each for each in entries if each.key not in amended or each is bare[each.key]]
        axes = _Assembly(standing(earlier, dimensions), dimensions).axes
        entries = [
            replace(each, indices=axes[each.key]) if each.key in amended and not each.left_side else each
            for each in entries
        ]
    return standing(entries, dimensions)


def _with_values_placed(entries: Sequence[Entry], dimensions: Dimensions) -> list[Entry]:
    """With values by element as lists. A stock's go to a constant, since an equation cannot hold a list."""
    taken = {each.key for each in entries}
    placed = []
    for entry in entries:
        declaration = entry.declaration
        if declaration.by_element is None:
            placed.append(entry)
            continue
        left = Equation(Number(0), entry.left_side, entry.exceptions, location=entry.location)
        value = Term(declaration.by_element.placed(entry.name, left, dimensions))
        if isinstance(integral := declaration.value.node, Call):
            names = (f"Initial {entry.name.replace('_', ' ')}" + f" {n}" * (n > 1) for n in count(1))
            name = next(each for each in names if canonical(each) not in taken)
            notes = Notes(units=declaration.notes.get("units", ""), excepting=entry.exceptions)
            placed.append(replace(entry, name=name, declaration=Declaration(value, notes)))
            initial = Ref(name, tuple(map(Index, entry.left_side)), entry.location)
            value = Term(replace(integral, arguments=(integral.arguments[0], initial)))
        placed.append(replace(entry, declaration=replace(declaration, value=value)))
    return placed


class _Assembly:
    def __init__(self, entries: Sequence[Entry], dimensions: Dimensions) -> None:
        self._dimensions = dimensions
        self._entries: dict[str, list[Entry]] = {}
        for entry in entries:
            self._entries.setdefault(canonical(entry.name), []).append(entry)
        self.axes = {key: self._declared_axes(group) for key, group in self._entries.items()}
        self._inferred = {key for key, axes in self.axes.items() if not axes}
        self._flows = self._flows_by_stock()
        self._infer_axes()

    def variables(self) -> tuple[Variable, ...]:
        return tuple(map(self._variable, self._entries.values()))

    def _declared_axes(self, group: list[Entry]) -> tuple[str, ...]:
        equations = (Equation(Number(0), each.left_side, location=each.location) for each in group)
        shape = Shape(Variable(group[0].name, tuple(equations)), self._dimensions)
        return tuple(dimension.name for dimension in shape.dimensions)

    def _infer_axes(self) -> None:
        """A variable declared without brackets takes the subscripts that its equation leaves free."""
        growing = bool(list(self._dimensions))
        while growing:
            growing = False
            for key in [key for key in self._entries if key in self._inferred]:
                free = self._free_axes(self._broadcast(self._entries[key][0].declaration.value.node))
                axes = tuple({canonical(name): name for name in (*self.axes[key], *free)}.values())
                growing |= len(axes) > len(self.axes[key])
                self.axes[key] = axes

    def _free_axes(self, node: Expression) -> Iterator[str]:
        if isinstance(node, Ref):
            for name in (node.name, *(index.name for index in node.indices if not index.reduced)):
                if self._dimensions.get(name) is not None:
                    yield name
        elif not (isinstance(node, Call) and node.key == "elmcount"):
            free = (name for child in children(node) for name in self._free_axes(child))
            yield from (name for name in free if not (_reduces(node) and self._maps_to_reduced(name, node)))

    def _maps_to_reduced(self, name: str, call: Expression) -> bool:
        select = self._dimensions.select
        reduced = (index.name for each in references(call) for index in each.indices if index.reduced)
        return any(self._dimensions.maps_to(select(name), select(other)) for other in reduced)

    def _broadcast(self, root: Expression) -> Expression:
        def complete(node: Expression) -> Expression:
            if isinstance(node, Ref) and not node.indices and self.axes.get(node.key):
                return replace(node, indices=tuple(map(Index, self.axes[node.key])))
            return node

        def reduce(node: Expression) -> Expression:
            if not _is_over(node):
                return node
            call, *names = children(node)
            over = [name.name for name in names if isinstance(name, Ref)] or self._free_axes(call)
            keys = set(map(canonical, over))
            for inner in (each for argument in children(call) for each in walk(argument) if _reduces(each)):
                for name in (name for name in self._free_axes(inner) if canonical(name) in keys):
                    # As in Vensim, the inner sum would take the marked subscript for its own.
                    raise ModelError(
                        f"A sum over '{name}' holds another that depends on '{name}'. "
                        "Give the inner one a variable of its own.",
                        getattr(call, "location", None),
                    )
            return mark_reduced(call, keys)

        return transform(transform(root, complete), reduce)

    def _flows_by_stock(self) -> dict[str, dict[tuple[str, int], Ref]]:
        flows: dict[str, dict[tuple[str, int], Ref]] = {}
        for entry in (entry for group in self._entries.values() for entry in group):
            for sign, stocks in ((1, entry.declaration.fills), (-1, entry.declaration.drains)):
                for stock in stocks:
                    self._require_stock(entry, stock)
                    flow = Ref(entry.name, location=entry.location)
                    flows.setdefault(stock.key, {})[flow.key, sign] = flow
        return flows

    def _require_stock(self, flow: Entry, stock: Ref) -> None:
        values = [entry.declaration.value.node for entry in self._entries.get(stock.key, [])]
        if not values:
            near = did_you_mean(stock.name, (group[0].name for group in self._entries.values()))
            cause = f"which is not defined.{near}"
        elif not all(NET_FLOW in children(value) for value in values):
            cause = "which is not a stock, or has a rate of its own."
        elif stock.indices:
            cause = "with subscripts. Name the whole stock, or give the stock a rate of its own."
        else:
            return
        raise ModelError(f"The flow '{flow.name}' names '{stock.name}', {cause}", flow.location)

    def _net_flow(self, stock: str, left_side: tuple[str, ...]) -> Expression:
        here = dict(zip(map(canonical, self.axes[stock]), left_side, strict=True))
        total: Expression | None = None
        for (key, sign), flow in sorted(self._flows.get(stock, {}).items(), key=lambda item: -item[0][1]):
            indices = tuple(self._flow_index(flow, axis, here) for axis in self.axes[key])
            term: Expression = replace(flow, indices=indices)
            if any(index.reduced for index in indices):
                term = Call("SUM", (term,))
            if total is None:
                total = term if sign > 0 else Unary("-", term)
            else:
                total = Binary("+" if sign > 0 else "-", total, term)
        return total or Number(0.0)

    def _flow_index(self, flow: Ref, axis: str, stock_axes: dict[str, str]) -> Index:
        if canonical(axis) in stock_axes:
            return Index(stock_axes[canonical(axis)])
        if any(self._dimensions.family(own) is self._dimensions.family(axis) for own in stock_axes):
            raise ModelError(
                f"The flow '{flow.name}' is over '{axis}' and its stock over a related subscript, so it is "
                "unclear which elements it moves. Use the stock's subscript, or give the stock a rate.",
                flow.location,
            )
        return Index(axis, reduced=True)

    def _equation(self, entry: Entry) -> Equation:
        key, declaration = canonical(entry.name), entry.declaration
        left_side = self.axes[key] if key in self._inferred else entry.left_side
        self._require_reduced_subscripts(entry)
        value = self._broadcast(declaration.value.node)
        if isinstance(value, Call) and NET_FLOW in value.arguments:
            value = replace(value, arguments=(self._net_flow(key, left_side), *value.arguments[1:]))
        return Equation(
            value, left_side, entry.exceptions, declaration.kind, declaration.interpolation, entry.location
        )

    def _require_reduced_subscripts(self, entry: Entry) -> None:
        for over in filter(_is_over, walk(entry.declaration.value.node)):
            used = {index.key for each in references(self._broadcast(over)) for index in each.indices}
            for name in children(over)[1:]:
                if isinstance(name, Ref) and name.key not in used:
                    raise ModelError(
                        f"'{entry.name}' reduces over '{name.name}', which no variable inside has.",
                        entry.location,
                    )

    def _variable(self, group: list[Entry]) -> Variable:
        notes = Notes()
        for entry in group:
            notes.update(entry.declaration.notes)
        role = Flow if any(entry.declaration.is_flow for entry in group) else Variable
        return role(
            name=group[0].name,
            equations=tuple(map(self._equation, group)),
            units=notes.get("units", ""),
            doc=notes.get("doc", ""),
            range=Range(*notes["range"]) if "range" in notes else None,
            sector=group[0].sector,
            supplementary=notes.get("supplementary", False),
        )


def _is_over(node: Expression) -> bool:
    return isinstance(node, Call) and node.name == OVER


def _reduces(node: Expression) -> bool:
    function = find_function(node.key) if isinstance(node, Call) else None
    return function is not None and function.reduces
