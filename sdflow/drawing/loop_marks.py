"""Marks the loops of a causal diagram R or B, each with a turning arrow inside the loop."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sdflow.drawing.geometry import Arc, Box
from sdflow.drawing.wording import Wording
from sdflow.model import Link, Node, Point, Polarity, Style, View
from sdflow.results.result import Floats

_MOST_LOOPS, _GRID, _MOST_PLACES = 40, 4, 70
_LEAST_ROOM, _FULL_ROOM = 11, 17  # from a mark's centre to anything else


def with_loop_marks(
    view: View, polarities: Mapping[tuple[str, str], Polarity], wording: Wording
) -> tuple[View, dict[int, str]]:
    """The view with its marks, and the loop that each stands for, by its node.

    The loops are the shortest through each link. A mark stands inside its loop and outside the smaller
    ones. A loop gets none if it has no such room, or a link whose sign is unknown.
    """
    names = [node.name for node in view.nodes]
    courses = {link: _course(view, link) for link in view.links}
    rings = {loop: np.concatenate([courses[link] for link in loop]) for loop in _shortest_loops(view)}
    nodes, tooltips = list(view.nodes), {}
    smaller: list[Floats] = []
    for loop in sorted(rings, key=lambda loop: abs(_area(rings[loop])))[:_MOST_LOOPS]:
        signs = [polarities.get((names[link.source], names[link.target]), link.polarity) for link in loop]
        others = [course for link, course in courses.items() if link not in loop]
        if all(signs) and (found := _room(rings[loop], smaller, others, nodes)):
            (x, y), size = found
            letter, meaning = ("B", "Balancing: {}") if signs.count("-") % 2 else ("R", "Reinforcing: {}")
            path = " → ".join(wording.exact(names[link.source]) for link in (*loop, loop[0]))
            tooltips[len(nodes)] = wording.phrase(meaning, path)
            mark = Node("comment", letter, x, y, size, size, style=Style(font_size=size / 2 + 1, bold=True))
            nodes.append(
                replace(mark, outline="clockwise" if _turn(rings[loop], x, y) > 0 else "anticlockwise")
            )
        smaller.append(rings[loop])
    return replace(view, nodes=tuple(nodes)), tooltips


def _shortest_loops(view: View) -> Iterator[tuple[Link, ...]]:
    leaving: dict[int, list[Link]] = {}
    for link in view.links:
        leaving.setdefault(link.source, []).append(link)
    seen: set[frozenset[Link]] = set()
    for first in view.links:
        paths: dict[int, tuple[Link, ...]] = {first.target: (first,)}
        pending = deque([first.target])
        while pending and first.source not in paths:
            for link in leaving.get(pending.popleft(), ()):
                if link.target not in paths:
                    paths[link.target] = (*paths[link.source], link)
                    pending.append(link.target)
        if (loop := paths.get(first.source)) and frozenset(loop) not in seen:
            seen.add(frozenset(loop))
            yield loop


def _course(view: View, link: Link) -> Floats:
    arc = Arc.through(view.nodes[link.source].centre, link.through, view.nodes[link.target].centre)
    return np.round(arc.points(5 if arc.length > 150 else 4))  # whole numbers compare alike everywhere


def _area(ring: Floats) -> float:
    return float((ring[:-1, 0] * ring[1:, 1] - ring[1:, 0] * ring[:-1, 1]).sum())


def _turns(ring: Floats, xs: Floats, ys: Floats) -> Floats:
    """How many times the ring goes clockwise around each place."""
    turns = np.zeros(len(xs))
    for (x0, y0), (x1, y1) in pairwise(ring.tolist()):
        side = (x1 - x0) * (ys - y0) - (xs - x0) * (y1 - y0)
        turns += (y0 <= ys) & (ys < y1) & (side > 0)
        turns -= (y1 <= ys) & (ys < y0) & (side < 0)
    return turns


def _turn(ring: Floats, x: float, y: float) -> float:
    return float(_turns(ring, np.array([x]), np.array([y]))[0])


def _distances(xs: Floats, ys: Floats, points: Floats) -> Floats:
    squares = (xs[:, None] - points[:, 0]) ** 2 + (ys[:, None] - points[:, 1]) ** 2
    return np.asarray(np.sqrt(squares.min(axis=1, initial=np.inf)))


def _room(
    ring: Floats, smaller: list[Floats], others: list[Floats], nodes: list[Node]
) -> tuple[Point, int] | None:
    """The freest place that the loop's own links border, and the size of the mark that fits there."""
    box = Box.around(ring.tolist())
    step = max(_GRID, int(max(box.width, box.height) / _MOST_PLACES))
    xs, ys = (each.ravel() for each in np.mgrid[box.left : box.right : step, box.top : box.bottom : step])
    inside = _turns(ring, xs, ys) != 0
    for other in smaller:
        inside[inside] = _turns(other, xs[inside], ys[inside]) == 0
    xs, ys = xs[inside], ys[inside]
    own = _distances(xs, ys, ring)
    room = np.minimum(own, _distances(xs, ys, np.concatenate([np.zeros((0, 2)), *others])))
    for node in nodes:
        beyond = (np.abs(xs - node.x) - node.width / 2, np.abs(ys - node.y) - node.height / 2)
        room = np.minimum(room, np.maximum(*beyond))
    merit = np.where(room >= _LEAST_ROOM, 3 * room - own, -np.inf)
    if not np.isfinite(merit).any():
        return None
    best = int(merit.argmax())
    return Point(float(xs[best]), float(ys[best])), 26 if room[best] >= _FULL_ROOM else 20
