"""Causal-loop diagrams: words and signed arrows, without boxes or pipes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

from sdflow.drawing.layout.arrangement import arranged, ring
from sdflow.drawing.layout.sheet import Sheet
from sdflow.drawing.signs import Signs, combined
from sdflow.drawing.structure import Structure
from sdflow.errors import InputError
from sdflow.model import Call, Link, Node, Polarity, Style, View, canonical, references, walk

_MOST_WORDS, _MOST_LINKS = 30, 300
_ROOM_FOR_SIGNS = 72
_DELAYS = ("smooth", "delay")


class _Influence(NamedTuple):
    polarity: Polarity
    delayed: bool

    def then(self, other: _Influence) -> _Influence:
        return _Influence(combined([self.polarity, other.polarity]), self.delayed or other.delayed)

    def beside(self, other: _Influence) -> _Influence:
        return _Influence(
            self.polarity if self.polarity == other.polarity else "", self.delayed and other.delayed
        )


def causal_view(structure: Structure, title: str, names: Sequence[str], keep: Sequence[str] = ()) -> View:
    """The variables among `names` that lie on feedback loops, or all of them if none does."""
    import networkx as nx

    signs = Signs(structure.model)
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(names)
    graph.add_edges_from(
        (cause, effect)
        for effect in names
        for cause, kind in structure.causes[effect].items()
        if cause in graph and kind != "initial"
    )
    looped = {name for part in nx.strongly_connected_components(graph) if len(part) > 1 for name in part}
    effects: dict[str, dict[str, _Influence]] = {
        name: {} for name in names if name in looped or name in keep or not looped
    }
    for cause, influences in effects.items():
        for effect in graph.successors(cause):
            if effect in effects:
                influences[effect] = _shown_influence(structure, signs, cause, effect)
    _condense(effects, [name for name in effects if name not in keep and not structure.is_stock(name)])
    sheet = Sheet(link_length=_ROOM_FOR_SIGNS)
    places = {name: sheet.add(structure.node(name, boxed=False)) for name in effects}
    sheet.links += [
        Link(places[cause], places[effect], None, *influence)
        for cause, influences in effects.items()
        for effect, influence in influences.items()
    ]
    if len(sheet.links) > _MOST_LINKS:
        raise InputError(
            f"This feedback has {len(sheet.links):,} links even when condensed: too many for one picture. "
            "Choose a view, or highlight one loop."
        )
    return arranged(sheet, title, thorough=len(sheet.links) < _MOST_LINKS / 2)


def loop_view(
    structure: Structure, loop: Sequence[str], polarities: Mapping[tuple[str, str], Polarity]
) -> View:
    """One loop as a ring, marked R or B when all its signs are known."""
    signs, sheet = Signs(structure.model), Sheet()
    nodes = [structure.node(name, boxed=False) for name in loop]
    places = ring(len(loop), max(node.width for node in nodes) * 0.7 + 70, halfway=True)
    for node, place in zip(nodes, places[::2], strict=True):
        sheet.add(node, place)
    for at, (cause, effect) in enumerate(pairwise([*loop, loop[0]])):
        if cause in structure.causes[effect]:
            influence = _influence if cause in structure.direct_causes[effect] else _shown_influence
            polarity, delayed = influence(structure, signs, cause, effect)
            polarity = polarities.get((cause, effect), polarity)
            sheet.links.append(Link(at, (at + 1) % len(loop), places[2 * at + 1], polarity, delayed))
    if len(sheet.links) == len(loop) and (polarity := combined([link.polarity for link in sheet.links])):
        letter = "R" if polarity == "+" else "B"
        sheet.add(Node("comment", letter, 0, 0, 36, 36, "clockwise", Style(font_size=17, bold=True)))
    return sheet.view(structure.wording.phrase("Loop through {}", structure.wording.exact(loop[0])))


def _shown_influence(structure: Structure, signs: Signs, cause: str, effect: str) -> _Influence:
    """By the direct link, and by every way through hidden variables. It has a sign if they agree."""
    ways: list[tuple[str, _Influence]] = [(effect, _Influence("+", delayed=False))]
    arrived = []
    for name, onward in ways:
        for each, kind in structure.direct_causes[name].items():
            if each == cause or each in structure.hidden:
                way = _influence(structure, signs, each, name).then(onward)
                if each == cause:
                    arrived.append(way)
                elif kind != "initial" and (each, way) not in ways:
                    ways.append((each, way))
    return reduce(_Influence.beside, arrived) if arrived else _Influence("", delayed=False)


def _influence(structure: Structure, signs: Signs, cause: str, effect: str) -> _Influence:
    key = canonical(cause)
    delayed = any(
        isinstance(node, Call)
        and node.key.startswith(_DELAYS)
        and any(reference.key == key for first in node.arguments[:1] for reference in references(first))
        for equation in structure.model[effect].equations
        for node in walk(equation.value)
    )
    return _Influence(signs.polarity(cause, effect), delayed)


def _condense(effects: dict[str, dict[str, _Influence]], dispensable: list[str]) -> None:
    """While there are too many words, skip a variable, if joining its causes to its effects saves links."""
    causes: dict[str, dict[str, None]] = {name: {} for name in effects}
    for cause, influences in effects.items():
        for effect in influences:
            causes[effect][cause] = None

    def links_gained(name: str) -> int:
        if not causes[name].keys().isdisjoint(effects[name]):
            return 1  # it closes a loop, which would vanish with it
        joined = sum(effect not in effects[cause] for cause in causes[name] for effect in effects[name])
        return joined - len(causes[name]) - len(effects[name])

    gains = {name: links_gained(name) for name in dispensable}
    while len(effects) > _MOST_WORDS and gains and min(gains.values()) < 0:
        del gains[name := min(gains, key=gains.__getitem__)]
        neighbours = [*causes[name], *effects[name]]
        onward = effects.pop(name)
        for effect in onward:
            del causes[effect][name]
        for cause in causes.pop(name):
            inward = effects[cause].pop(name)
            for effect, influence in onward.items():
                if effect != cause:
                    joined = inward.then(influence)
                    effects[cause][effect] = joined.beside(effects[cause].get(effect, joined))
                    causes[effect][cause] = None
        gains |= {each: links_gained(each) for each in neighbours if each in gains}
