"""What has been declared. In a notebook, a declaration takes the place of those of earlier cells."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

from sdflow.declare.declarations import Declaration
from sdflow.errors import Location, ModelError, SdflowWarning, did_you_mean
from sdflow.model.expressions import references
from sdflow.model.names import canonical, element_name
from sdflow.model.subscripts import Dimensions, Subscript
from sdflow.model.terms import Indices, caller, index_names

_USERS_NAMED = 8


@dataclass(frozen=True, eq=False)
class Entry:
    """One assignment in the modeller's code. `cell` is 0 in a file."""

    name: str
    indices: Indices
    declaration: Declaration
    sector: str
    location: Location | None
    cell: int = 0

    @property
    def key(self) -> str:
        return canonical(self.name)

    @property
    def left_side(self) -> tuple[str, ...]:
        return index_names(self.indices)[0]

    @property
    def exceptions(self) -> tuple[tuple[str, ...], ...]:
        return tuple(index_names(each)[0] for each in self.declaration.notes.get("excepting", ()))

    def subscripts(self) -> Iterator[Subscript]:
        declaration = self.declaration
        for indices in (self.indices, *declaration.notes.get("excepting", ()), declaration.value.subscripts):
            yield from index_names(indices)[1]

    def uses(self, key: str) -> bool:
        declaration = self.declaration
        named = (*references(declaration.value.node), *declaration.drains, *declaration.fills)
        return any(each.key == key for each in named)


class Entries:
    """Those of a model or a macro. `other_users` names what else refers to a variable, given its key."""

    def __init__(self, other_users: Callable[[str], Iterable[str]] | None = None) -> None:
        self._by_key: dict[str, list[Entry]] = {}
        self._other_users = other_users

    def __iter__(self) -> Iterator[Entry]:
        return (entry for group in self._by_key.values() for entry in group)

    def __contains__(self, name: str) -> bool:
        return canonical(name) in self._by_key

    def names(self) -> list[str]:
        return [group[0].name for group in self._by_key.values()]

    def add(self, entry: Entry) -> None:
        """Earlier entries that it only overlaps stay until `standing`, when the elements are known."""
        group = self._by_key.setdefault(entry.key, [])
        if entry.cell:
            group[:] = [each for each in group if each.cell == entry.cell or not _repeats(entry, each)]
        group.append(entry)

    def remove(self, name: str, indices: Indices) -> None:
        key, elements = canonical(name), index_names(indices)[0]
        if key not in self._by_key:
            raise ModelError(f"'{name}' is not declared.{did_you_mean(name, self.names())}", caller())
        kept = [each for each in self._by_key[key] if elements and _keys(each.left_side) != _keys(elements)]
        if len(kept) == len(self._by_key[key]):
            declared = ", ".join(element_name(each.name, each.left_side) for each in kept)
            raise ModelError(
                f"'{element_name(name, elements)}' has no declaration of its own. There is: {declared}.",
                caller(),
            )
        self._by_key[key] = kept
        if not kept:
            del self._by_key[key]
            self._warn_of_users(name)

    def _warn_of_users(self, name: str) -> None:
        key = canonical(name)
        users = list(dict.fromkeys(f"'{each.name}'" for each in self if each.uses(key)))
        users += self._other_users(key) if self._other_users else ()
        if users:
            more = f" and {len(users) - _USERS_NAMED:,} more" * (len(users) > _USERS_NAMED)
            place = caller() or Location("")
            warnings.warn_explicit(
                f"'{name}' is deleted, but is still used by {', '.join(users[:_USERS_NAMED])}{more}. "
                "Declare it again, or change what uses it.",
                SdflowWarning,
                place.file,
                place.line,
            )


def latest_subscripts(used: Iterable[tuple[Subscript, int, Location | None]]) -> tuple[Subscript, ...]:
    """Each as the last cell to use it has it, given the cell and the place of every use."""
    uses = list(used)
    last: dict[str, int] = {}
    for subscript, cell, _ in uses:
        last[subscript.key] = max(cell, last.get(subscript.key, 0))
    found: dict[str, Subscript] = {}
    for subscript, cell, location in uses:
        if cell == last[subscript.key] and found.setdefault(subscript.key, subscript) != subscript:
            raise ModelError(f"Two different subscripts are named '{subscript.name}'.", location)
    return tuple(found[key] for key in last)


def still_needed(
    subscripts: Sequence[Subscript], entries: Sequence[Entry], added: Iterable[Subscript]
) -> tuple[Subscript, ...]:
    """Less those of replaced entries, unless nothing else explains a name that remains."""
    used = {each.key for each in (*added, *(own for entry in entries for own in entry.subscripts()))}
    kept = [each for each in subscripts if each.key in used]
    named = {canonical(name) for entry in entries for name in entry.left_side}
    for reference in (each for entry in entries for each in references(entry.declaration.value.node)):
        named |= {reference.key, *(index.key for index in reference.indices)}
    members = {canonical(name) for each in kept for name in each.members}
    targets = {canonical(mapping.target) for each in kept for mapping in each.maps}
    used |= named | members | targets
    return tuple(
        each for each in subscripts if each.key in used or (named - members).intersection(_keys(each.members))
    )


def standing(entries: Sequence[Entry], dimensions: Dimensions) -> list[Entry]:
    """Each entry, less the elements that a later cell has declared."""
    by_cell: dict[str, dict[int, list[Entry]]] = {}
    for entry in entries:
        by_cell.setdefault(entry.key, {}).setdefault(entry.cell, []).append(entry)
    kept = []
    for entry in entries:
        later = [each for cell, group in by_cell[entry.key].items() if cell > entry.cell for each in group]
        if remainder := _remainder(entry, later, dimensions) if later else entry:
            kept.append(remainder)
    return kept


def _remainder(entry: Entry, later: Sequence[Entry], dimensions: Dimensions) -> Entry | None:
    if not all(_has_same_axes(entry, each, dimensions) for each in later):
        return None
    left, taken = _elements(entry, dimensions), list[Indices]()
    for each in later:
        if overlap := left & _elements(each, dimensions):
            left -= overlap
            taken += sorted(overlap) if each.exceptions else [each.left_side]
    if not left:
        return None
    notes = entry.declaration.notes.copy()
    notes["excepting"] = [*notes.get("excepting", ()), *taken]
    return replace(entry, declaration=replace(entry.declaration, notes=notes))


def _has_same_axes(earlier: Entry, later: Entry, dimensions: Dimensions) -> bool:
    """It has not if the variable has been given other subscripts, or a subscript has lost its element."""

    def families(entry: Entry) -> list[frozenset[str]]:
        return [frozenset(dimensions.family(name).keys) for name in entry.left_side]

    for name in later.left_side:
        dimensions.select(name, later.location)
    is_known = all(dimensions.get(name) or dimensions.is_element(name) for name in earlier.left_side)
    return is_known and families(earlier) == families(later)


def _elements(entry: Entry, dimensions: Dimensions) -> set[tuple[str, ...]]:
    def listed(names: Sequence[str]) -> set[tuple[str, ...]]:
        return set(product(*(dimensions.select(name, entry.location).elements for name in names)))

    return listed(entry.left_side).difference(*map(listed, entry.exceptions))


def _repeats(later: Entry, earlier: Entry) -> bool:
    is_alike = _keys(later.left_side) == _keys(earlier.left_side)
    return not later.left_side or (is_alike and later.exceptions in ((), earlier.exceptions))


def _keys(names: Iterable[str]) -> list[str]:
    return list(map(canonical, names))
