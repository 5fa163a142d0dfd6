"""Makes room in an author's sketch for labels that are longer than the names they replace."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations
from operator import le

from sdflow.drawing.fitting import fit, pipe_boxes
from sdflow.drawing.lettering import FONT_SIZE, USUAL_WIDTH
from sdflow.drawing.structure import Structure
from sdflow.model import Node, Point, View

_SPREADS = (1, 1.15, 1.3, 1.5, 1.75, 2)
_PADDING, _SHORTEST_LINK = 10, 14


def with_room_for_labels(view: View, structure: Structure) -> View:
    """The same arrangement, spread out as little as leaves it no more crowded than it is with names."""
    if not any(_is_labelled(node, structure) for node in view.nodes):
        return view
    allowed = _crowding(view, Structure(structure.model))
    tried = []
    for spread in _SPREADS:
        wider = _spread(view, structure, spread)
        crowding = _crowding(wider, structure)
        if all(map(le, crowding, allowed)):
            return wider
        tried.append((crowding, spread, wider))
    return min(tried)[2]


def _is_labelled(node: Node, structure: Structure) -> bool:
    return node.kind in ("variable", "shadow") and bool(structure.wording.label(node.name))


def _crowding(view: View, structure: Structure) -> tuple[int, int]:
    """How many things overlap, and how many are cramped: set smaller, or too close for their link to show."""
    fitted = fit(view, structure)
    solid = [each for each in fitted if not each.is_behind]
    words = [each for each in solid if each.label.lines]
    overlaps = sum(bool(a.box.grown(-0.5).overlap(b.box)) for a, b in combinations(solid, 2))
    overlaps += sum(bool(each.box.grown(-4).overlap(pipe)) for pipe in pipe_boxes(view) for each in words)
    cramped = sum(each.label.size < round(each.node.style.font_size or FONT_SIZE, 1) for each in words)
    ends = ((fitted[link.source].box, fitted[link.target].box) for link in view.links)
    return overlaps, cramped + sum(bool(a.grown(_SHORTEST_LINK).overlap(b)) for a, b in ends)


def _spread(view: View, structure: Structure, spread: float) -> View:
    def moved(point: Point) -> Point:
        return Point(point.x * spread, point.y * spread)

    return replace(
        view,
        nodes=tuple(_sized(node, structure, spread) for node in view.nodes),
        links=tuple(replace(link, through=link.through and moved(link.through)) for link in view.links),
        pipes=tuple(replace(pipe, points=tuple(map(moved, pipe.points))) for pipe in view.pipes),
    )


def _sized(node: Node, structure: Structure, spread: float) -> Node:
    """Outlines spread with the rest, so that pipes still meet them and frames hold what they held."""
    growth = 1 if node.kind == "comment" and node.name and node.outline != "box" else spread
    width, height = node.width * growth, node.height * growth
    if width and height and not node.text_side and _is_labelled(node, structure):
        padding = 0 if node.outline == "none" else _PADDING
        label = structure.label(node, max(width - padding, USUAL_WIDTH))
        width, height = max(width, label.width + padding), max(height, label.height + padding)
    return replace(node, x=node.x * spread, y=node.y * spread, width=width, height=height)
