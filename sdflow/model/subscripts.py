"""Subscripts, and how they relate: subranges, aliases, families and mappings."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeAlias

from sdflow import limits
from sdflow.errors import Location, ModelError, did_you_mean
from sdflow.model.expressions import Call, Ref
from sdflow.model.names import canonical
from sdflow.model.usage import UsageError

if TYPE_CHECKING:
    from sdflow.model.terms import Term

_Choices: TypeAlias = list[set[str]]  # for each element of one subscript, those of another that it may mean


@dataclass(frozen=True)
class SubscriptMap:
    """Lets a subscript stand for `target`. `order` gives the counterpart of each element, if not in turn."""

    target: str
    order: tuple[str, ...] = ()


@dataclass(frozen=True)
class Subscript:
    """A named list of elements. A member that names another subscript stands for all its elements.

    `members` may be one text, as in "male female" or "north east, south", and numbers become names.
    An element may come more than once, so that a mapping can pair it with several others.
    An alias has the one subscript that it copies as its only member. `source` is the call that reads
    the members from a file; they are empty for as long as that file is missing.
    """

    name: str
    members: tuple[str, ...]
    maps: tuple[SubscriptMap, ...] = ()
    alias: bool = False
    source: Call | None = None
    doc: str = ""
    sector: str = ""
    location: Location | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        members = (self.members,) if self.alias and isinstance(self.members, str) else self.members
        object.__setattr__(self, "members", listed_names(members))
        if isinstance(self.maps, SubscriptMap | Subscript | str):
            object.__setattr__(self, "maps", (_mapping(self.maps),))

    @property
    def key(self) -> str:
        return canonical(self.name)

    @property
    def position(self) -> Term:
        """For use in an equation: the number of the current element, counted from 1."""
        from sdflow.model.terms import Term

        return Term(Ref(self.name), (self,))

    def is_(self, element: str) -> Term:
        """For use in an equation: 1 for the given element, 0 for the others."""
        from sdflow.model.terms import Term

        return self.position == Term(Ref(element))


@dataclass(frozen=True, eq=False)
class Dimension:
    """A subscript with its elements spelled out. One that an array lies along repeats none."""

    name: str
    elements: tuple[str, ...]

    @cached_property
    def keys(self) -> tuple[str, ...]:
        return tuple(map(canonical, self.elements))

    @cached_property
    def positions(self) -> dict[str, int]:
        positions: dict[str, int] = {}
        for position, key in enumerate(self.keys):
            positions.setdefault(key, position)
        return positions

    @property
    def repeats(self) -> bool:
        return len(self.positions) < len(self.elements)

    @cached_property
    def distinct(self) -> Dimension:
        """With each element once, where it first comes."""
        if not self.repeats:
            return self
        return Dimension(self.name, tuple(self.elements[position] for position in self.positions.values()))

    def __len__(self) -> int:
        return len(self.elements)

    def holds(self, keys: Iterable[str]) -> bool:
        return all(key in self.positions for key in keys)


class Dimensions:
    """All the subscripts of a model, resolved. Look one up by name, in any spelling."""

    def __init__(self, subscripts: Iterable[Subscript]) -> None:
        self._subscripts = {subscript.key: subscript for subscript in subscripts}
        self._dimensions: dict[str, Dimension] = {}
        self._holders: dict[str, list[Dimension]] = {}
        self._families: dict[str, Dimension] = {}
        self._listed = 0
        self._mapped = {
            canonical(name)
            for subscript in self._subscripts.values()
            for mapping in subscript.maps
            for name in (subscript.name, mapping.target)
        }
        for key in self._subscripts:
            dimension = self._resolve(key, ())
            for element in dimension.positions:
                self._holders.setdefault(element, []).append(dimension)

    def __iter__(self) -> Iterator[Dimension]:
        """Each subscript as an array could lie along it: with no element twice."""
        return (self._dimensions[key].distinct for key in self._subscripts)

    def get(self, name: str) -> Dimension | None:
        return self._dimensions.get(canonical(name))

    def is_element(self, name: str) -> bool:
        return canonical(name) in self._holders

    def select(self, name: str, location: Location | None = None) -> Dimension:
        """What a name between brackets stands for: a subscript, or one element."""
        key = canonical(name)
        if key in self._dimensions:
            return self._dimensions[key]
        if key in self._holders:
            holder = self._holders[key][0]
            return Dimension(name, (holder.elements[holder.positions[key]],))
        known = [name for dimension in self for name in (dimension.name, *dimension.elements)]
        raise ModelError(f"'{name}' is not a subscript or an element.{did_you_mean(name, known)}", location)

    def holding(self, keys: Iterable[str]) -> list[Dimension]:
        """The subscripts that have all these elements, in the order of their declaration."""
        keys = list(keys)
        return [holder for holder in self._holders.get(keys[0], []) if holder.holds(keys)] if keys else []

    def family(self, name: str) -> Dimension:
        """The largest subscript that holds this subscript or element. Elements are numbered within it."""
        key = canonical(name)
        if key not in self._families:
            self._families[key] = self.family_of(self.select(name))
        return self._families[key]

    def family_of(self, part: Dimension) -> Dimension:
        holders = self.holding(part.keys)
        return max(holders, key=lambda each: (len(each.positions), not each.repeats), default=part).distinct

    def stand_in(self, name: str, current: Mapping[str, Sequence[str]]) -> tuple[str, tuple[str, ...]] | None:
        """What a subscript means on the right side of an equation that does not run through it.

        `current` has the elements of each subscript that is being run through. The answer is the one of
        those that it follows, and the key of its own element for each of theirs. There is none if an
        element could mean several: one that its subscript repeats, unless all of that is run through.
        """
        wanted = self.select(name)
        loops = {key: Dimension(key, tuple(elements)) for key, elements in current.items()}
        mapped = {key: self._counterparts(wanted, loop) for key, loop in loops.items()}
        likeliest_first = itertools.chain(
            ((key, mapped[key]) for key in loops if self.maps_to(wanted, self.select(key))),
            (
                (key, _as_they_are(loop))
                for key, loop in loops.items()
                if sorted(self.select(key).keys) == sorted(wanted.keys)
            ),
            mapped.items(),
            ((key, _as_they_are(loop)) for key, loop in loops.items() if wanted.holds(loop.keys)),
        )
        for key, choices in likeliest_first:
            if choices is not None:
                return (key, tuple(map(min, choices))) if _is_clear(choices) else None
        return None

    def _counterparts(self, wanted: Dimension, given: Dimension) -> _Choices | None:
        """For each element of `given`, the keys of the elements of `wanted` that a mapping pairs it with."""
        unclear = None
        for pairs in self._pairings(wanted, given):
            choices = _paired(given.keys, pairs)
            if choices is not None and all(map(wanted.holds, choices)):
                if _is_clear(choices):
                    return choices
                unclear = unclear or choices
        return unclear

    def _pairings(self, wanted: Dimension, given: Dimension) -> Iterator[list[tuple[str, str]]]:
        """The mappings that could lead from `given` to `wanted`, the likeliest first."""
        for source, pairs in self._mappings(wanted):
            if source is wanted:
                yield [(target, own) for own, target in pairs]
        for source, pairs in self._mappings(given):
            if len(pairs) == len(source):
                yield pairs
        for _, pairs in self._mappings(wanted):
            yield [(target, own) for own, target in pairs if own in wanted.positions]

    def maps_to(self, wanted: Dimension, given: Dimension) -> bool:
        """Whether `wanted` is declared to map to `given` by that very name."""
        maps = self._subscripts[canonical(wanted.name)].maps
        return any(canonical(each.target) == canonical(given.name) for each in maps)

    def _mappings(self, dimension: Dimension) -> Iterator[tuple[Dimension, list[tuple[str, str]]]]:
        """The mappings of a subscript and of those that contain it, as (own, target) element keys."""
        for source in self.holding(dimension.keys):
            subscript = self._subscripts[canonical(source.name)]
            for mapping in subscript.maps:
                target = self.select(mapping.target, subscript.location)
                groups = [self.select(name, subscript.location).keys for name in mapping.order]
                if len(groups) != len(source):
                    listed = [key for group in groups for key in group] or target.keys
                    groups = [(key,) for key in listed]
                if len(groups) != len(source):
                    raise ModelError(
                        f"'{source.name}' has {len(source)} elements, "
                        f"so it cannot map to {len(groups)} of '{target.name}'.",
                        subscript.location,
                    )
                yield (
                    source,
                    [(own, key) for own, group in zip(source.keys, groups, strict=True) for key in group],
                )

    def _resolve(self, key: str, enclosing: tuple[str, ...]) -> Dimension:
        if key in self._dimensions:
            return self._dimensions[key]
        subscript = self._subscripts[key]
        if key in enclosing or len(enclosing) > limits.MACRO_DEPTH:
            raise ModelError(
                f"The subscript '{subscript.name}' contains itself, or subranges nested too deeply.",
                subscript.location,
            )
        elements: list[str] = []
        repeats = len(set(map(canonical, subscript.members))) < len(subscript.members)
        self._count(len(subscript.members), subscript)
        for member in subscript.members:
            inner = canonical(member)
            if inner in self._subscripts and inner != key:
                part = self._resolve(inner, (*enclosing, key))
                self._count(len(part), subscript)
                elements += part.elements
                repeats |= part.repeats
            elif subscript.alias:
                raise ModelError(
                    f"'{subscript.name}' copies '{member}', which is not a subscript.", subscript.location
                )
            else:
                elements.append(member)
        dimension = Dimension(subscript.name, tuple(elements))
        if not (repeats or key in self._mapped):
            dimension = dimension.distinct  # subranges that only overlap are united
        if len(dimension) > limits.SUBSCRIPT_ELEMENTS:
            raise ModelError(
                f"'{subscript.name}' is past the limit of {limits.SUBSCRIPT_ELEMENTS:,} elements.",
                subscript.location,
            )
        self._dimensions[key] = dimension
        return dimension

    def _count(self, elements: int, subscript: Subscript) -> None:
        self._listed += elements
        if self._listed > limits.ALL_SUBSCRIPT_ELEMENTS:
            raise ModelError(
                f"With '{subscript.name}', the subscripts are past the limit of "
                f"{limits.ALL_SUBSCRIPT_ELEMENTS:,} elements in all.",
                subscript.location,
            )


def listed_names(names: Any) -> tuple[str, ...]:
    """One text is cut at its commas, or else at its spaces."""
    if isinstance(names, str):
        return tuple(filter(None, map(str.strip, names.split("," if "," in names else None))))
    if not isinstance(names, Iterable):
        raise UsageError(f"Give a list of names, such as ['north', 'south'] or range(5), not {names!r}.")
    return tuple(each if type(each) is str else _name(each) for each in names)


def _name(given: Any) -> str:
    if not isinstance(given, str | Real):
        advice = f" Write '{given.name}'." if isinstance(given, Subscript) else ""
        raise UsageError(f"A name is a text or a number, not a {type(given).__name__}.{advice}")
    return given if isinstance(given, str) else str(given).removesuffix(".0")


def _mapping(given: SubscriptMap | Subscript | str) -> SubscriptMap:
    if isinstance(given, SubscriptMap):
        return given
    return SubscriptMap(given.name if isinstance(given, Subscript) else given)


def _paired(keys: Sequence[str], pairs: Sequence[tuple[str, str]]) -> _Choices | None:
    """What follows each key in the pairs. Only its place can tell a repeated key from its twins."""
    if tuple(key for key, _ in pairs) == tuple(keys):
        return [{other} for _, other in pairs]
    found: dict[str, set[str]] = {}
    for key, other in pairs:
        found.setdefault(key, set()).add(other)
    return [found[key] for key in keys] if all(key in found for key in keys) else None


def _as_they_are(dimension: Dimension) -> _Choices:
    return [{key} for key in dimension.keys]


def _is_clear(choices: _Choices) -> bool:
    return all(len(each) == 1 for each in choices)
