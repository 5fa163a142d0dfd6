"""Draws a view in the notation of system dynamics."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

from sdflow.drawing import symbols
from sdflow.drawing.arrows import Pen, arrow, bracket, footprint, sign, visible_arc
from sdflow.drawing.controls import control_marks, frame_marks
from sdflow.drawing.fitting import Fitted, fit, pipe_boxes
from sdflow.drawing.geometry import Arc, Box
from sdflow.drawing.readings import Readings
from sdflow.drawing.scene import Group, Scene, Shape, Text, polygon
from sdflow.drawing.structure import Structure, control_title
from sdflow.drawing.symbols import (
    GREY,
    HIGHLIGHT,
    INITIAL_LINK,
    INK,
    LINK,
    PAPER,
    STOCK_FILL,
    legible,
    valid_color,
)
from sdflow.model import canonical
from sdflow.model.unfinished import finished_references
from sdflow.model.views import Link, Pipe, Point, Polarity, View

_TEXT_COLORS = {"constant": "#23645a", "lookup": "#23645a", "data": "#7a4a12", "shadow": GREY}
_MOST_TIDIED = 400  # links in a view


@dataclass(frozen=True)
class Marking:
    """What to point out on a view, beyond what it holds."""

    highlight: Sequence[str] = ()  # variables in the order of a loop
    polarities: Mapping[tuple[str, str], Polarity] = field(default_factory=dict)
    view_links: Mapping[int, str] = field(default_factory=dict)  # the view that a node stands for
    brackets: bool = False  # links run at right angles, as in a tree
    editable: bool = False  # each node and link tells its number, and what is unfinished shows
    tooltips: Mapping[int, str] = field(default_factory=dict)  # of comments, by node

    def joins(self, cause: str, effect: str) -> bool:
        return (cause, effect) in pairwise([*self.highlight, *self.highlight[:1]])


class Drawing:
    """A view with its labels fitted, ready to be turned into a scene."""

    def __init__(self, view: View, structure: Structure, marking: Marking) -> None:
        self.view, self.structure, self.marking = view, structure, marking
        self.nodes = fit(view, structure)

    def scene(self) -> Scene:
        nodes = [
            (each.is_behind, self._numbered(self._node(index), index))
            for index, each in enumerate(self.nodes)
        ]
        groups = (
            *(group for behind, group in nodes if behind),
            *(self._pipe(pipe) for pipe in self.view.pipes if len(set(pipe.points)) > 1),
            *self._links(),
            *(group for behind, group in nodes if not behind),
        )
        return Scene(self.view.name, tuple(group for group in groups if group.marks))

    def name(self, index: int | None) -> str:
        """Of the variable that a node stands for, if it stands for one."""
        node = None if index is None else self.view.nodes[index]
        return self.structure.spelling(node.name) if node and node.kind not in ("cloud", "comment") else ""

    def role(self, index: int) -> str:
        node = self.view.nodes[index]
        variable = self.structure.variable(node.name)
        return type(variable).__name__.lower() if node.kind == "variable" and variable else node.kind

    def polarity(self, link: Link) -> Polarity:
        return self.marking.polarities.get((self.name(link.source), self.name(link.target)), link.polarity)

    def is_initial(self, link: Link) -> bool:
        return self.structure.causes.get(self.name(link.target), {}).get(self.name(link.source)) == "initial"

    def link_color(self, link: Link) -> str:
        if self.marking.joins(self.name(link.source), self.name(link.target)):
            return HIGHLIGHT
        return legible(link.style.color) or (INITIAL_LINK if self.is_initial(link) else LINK)

    def pipe_color(self, pipe: Pipe) -> str:
        flow = self.name(pipe.valve)
        marked = any(self.marking.joins(flow, self.name(end)) for end in (pipe.source, pipe.target))
        return HIGHLIGHT if marked else INK

    def text_color(self, index: int) -> str:
        style = self.view.nodes[index].style
        if self.name(index) in self.marking.highlight:
            return HIGHLIGHT
        chosen = valid_color(style.color) if valid_color(style.fill) else legible(style.color)
        return chosen or _TEXT_COLORS.get(self.role(index), INK)

    @cached_property
    def _readings(self) -> Readings:
        return Readings(self.structure.model, self.view, self.structure.wording)

    def _is_obstacle(self, index: int) -> bool:
        """Links keep off most things, but may run over a frame, or under a note that has its own ground."""
        fitted = self.nodes[index]
        is_note = fitted.node.kind == "comment" and bool(fitted.node.style.fill)
        return index in self.marking.view_links or not (fitted.is_behind or is_note)

    def _node(self, index: int) -> Group:
        fitted, name = self.nodes[index], self.name(index)
        node, marked = fitted.node, " highlight" if name in self.marking.highlight else ""
        marks: list[Shape | Text]
        if node.control:
            # A page that edits the view lays live controls over their frames.
            marks = (
                frame_marks(control_title(node.control, self.structure.wording), fitted.box)
                if self.marking.editable
                else control_marks(node.control, fitted.box, self._readings)
            )
            return Group(f"control {node.kind}", tuple(marks), tooltip=control_title(node.control))
        if node.kind == "cloud":
            marks = [symbols.cloud(node.centre)]
        elif node.kind == "valve":
            marks = [symbols.valve(node.centre, HIGHLIGHT if marked else INK, upright=self._upright(index))]
        else:
            marks = [*self._ground(index), *self._lettering(index)]
        tooltip = self.marking.tooltips.get(index, "")
        if index in self.marking.view_links:
            return Group("sector", tuple(marks), {"view": self.marking.view_links[index]}, tooltip)
        if not name:
            return Group(node.kind, tuple(marks), tooltip=tooltip)
        variable = self.structure.variable(name)
        units = f" ({variable.units})" if variable and variable.units else ""
        return Group(f"variable {self.role(index)}{marked}", tuple(marks), {"variable": name}, name + units)

    def _numbered(self, group: Group, index: int) -> Group:
        return replace(group, data={**group.data, "node": str(index)}) if self.marking.editable else group

    def _is_unused(self, link: Link) -> bool:
        """Drawn, but not yet in the equation of the variable that it points at."""
        effect = self.structure.variable(self.name(link.target))
        if not (self.marking.editable and effect and self.name(link.source)):
            return False
        used = (each for equation in effect.equations for each in finished_references(equation.value))
        return canonical(self.name(link.source)) not in {each.key for each in used}

    def _lettering(self, index: int) -> list[Shape | Text]:
        fitted = self.nodes[index]
        return symbols.lettering(
            fitted.label, fitted.text_centre, self.text_color(index), italic=fitted.node.style.italic
        )

    def _ground(self, index: int) -> Iterator[Shape]:
        """What the text of a node stands on."""
        fitted, name = self.nodes[index], self.name(index)
        node, box, fill = fitted.node, fitted.box, valid_color(fitted.node.style.fill)
        if node.outline == "none":
            if fill:
                yield Shape(polygon((Box.of(node) if node.width else box).corners), fill=fill)
            elif (
                fitted.label.lines and index not in self.marking.view_links
            ):  # fades a link that runs behind the text
                yield Shape(polygon(box.corners), fill=PAPER, opacity=0.8)
            return
        color = HIGHLIGHT if name in self.marking.highlight else INK if node.kind == "variable" else GREY
        if node.outline in ("clockwise", "anticlockwise"):
            color = self.text_color(index)
        elif node.kind != "comment":
            fill = fill or (STOCK_FILL if self.role(index) == "stock" else PAPER)
        yield from symbols.outline(node.outline, box, color, fill)

    def _upright(self, valve: int) -> bool:
        centre = self.view.nodes[valve].centre
        for pipe in self.view.pipes:
            for start, end in pairwise(pipe.points) if pipe.valve == valve else ():
                if start != end and Box.around([start, end]).grown(4).holds(centre):
                    return abs(end.y - start.y) > abs(end.x - start.x)
        return False

    def _pipe(self, pipe: Pipe) -> Group:
        color, points = self.pipe_color(pipe), list(dict.fromkeys(pipe.points))
        for end, before, index in ((0, 1, pipe.source), (-1, -2, pipe.target)):
            if index is not None:
                points[end] = _meeting(points[before], points[end], self.nodes[index])
        head = pipe.valve is not None and points[-1] != self.view.nodes[pipe.valve].centre
        return Group(
            "pipe highlight" if color == HIGHLIGHT else "pipe",
            tuple(symbols.pipe(points, color, head=head, tail=pipe.two_way)),
            {"variable": self.name(pipe.valve), "from": self.name(pipe.source), "to": self.name(pipe.target)},
        )

    def _links(self) -> Iterator[Group]:
        boxes = [each.box for each in self.nodes]
        tidy = len(self.view.links) <= _MOST_TIDIED
        obstacles = [box.grown(2) for index, box in enumerate(boxes) if tidy and self._is_obstacle(index)]
        pipes = pipe_boxes(self.view)
        distinct = {(link.source, link.target): link for link in reversed(self.view.links)}
        arcs = {
            link: visible_arc(boxes[link.source], link.through, boxes[link.target], obstacles, pipes)
            for link in sorted(distinct.values(), key=self.is_initial)[::-1]
        }
        if any(map(self.polarity, arcs)):
            obstacles += [box for arc in arcs.values() if arc for box in footprint(arc)]
        for link, arc in arcs.items():
            color = self.link_color(link)
            pen = Pen(color, bold=color == HIGHLIGHT, dashed=self.is_initial(link) or self._is_unused(link))
            marks: list[Shape | Text] = []
            if self.marking.brackets and link.through:
                marks += bracket(boxes[link.source], link.through.x, boxes[link.target], pen)
            elif arc:
                marks += arrow(arc, pen, delayed=link.delayed)
                if polarity := self.polarity(link):
                    marks += sign(polarity, arc, color, obstacles)
            data = {"from": self.name(link.source), "to": self.name(link.target)}
            data |= {"link": str(self.view.links.index(link))} if self.marking.editable else {}
            classes = "link" + " highlight" * pen.bold + " unused" * self._is_unused(link)
            yield Group(classes, tuple(marks), data)


def _meeting(before: Point, end: Point, fitted: Fitted) -> Point:
    """Where a pipe's last stretch meets a node, which may be drawn at another size than its author's."""
    left, top, right, bottom = fitted.box
    if fitted.box.holds(before):
        return end
    if before.y == end.y and top <= end.y <= bottom:
        return Point(left if before.x < left else right, end.y)
    if before.x == end.x and left <= end.x <= right:
        return Point(end.x, top if before.y < top else bottom)
    return Arc(end, before).exit(fitted.box) if fitted.box.holds(end) else end
