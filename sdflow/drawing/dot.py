"""Writes a drawing in Graphviz's language, with every node pinned to its place."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import graphviz

from sdflow.drawing.lettering import FONT_FAMILIES, printable
from sdflow.drawing.notation import Drawing
from sdflow.drawing.structure import control_title
from sdflow.drawing.symbols import GREY

_POINTS_PER_INCH = 72
_SHAPES = {"none": "plaintext", "circle": "ellipse", "clockwise": "circle", "anticlockwise": "circle"}


def dot_text(drawing: Drawing) -> str:
    font = {"fontname": FONT_FAMILIES[0]}
    graph = graphviz.Digraph(
        graph_attr={
            "tooltip": _literal(drawing.view.name),
            "layout": "neato",
            "inputscale": str(_POINTS_PER_INCH),
        },
        node_attr=font | {"fixedsize": "shape"},
        edge_attr=font | {"arrowsize": "0.7"},
    )
    for index in range(len(drawing.nodes)):
        graph.node(f"n{index}", **_node_attributes(drawing, index))
    for source, target, attributes in _edges(drawing):
        graph.edge(f"n{source}", f"n{target}", **attributes)
    return str(graph.source)


def _node_attributes(drawing: Drawing, index: int) -> dict[str, str]:
    fitted = drawing.nodes[index]
    node, box, label = fitted.node, fitted.box, fitted.label
    lines = [*label.lines, label.caption] if label.caption else label.lines
    attributes = {
        "label": graphviz.nohtml("\\n".join(map(_literal, lines))),
        "tooltip": _literal(drawing.name(index)),
        "class": drawing.role(index),
        "shape": _SHAPES.get(node.outline, node.outline),
        "pos": f"{box.centre.x:.0f},{-box.centre.y:.0f}!",
        "width": f"{box.width / _POINTS_PER_INCH:.2f}",
        "height": f"{box.height / _POINTS_PER_INCH:.2f}",
        "fontsize": f"{label.size:g}",
        "fontcolor": drawing.text_color(index),
    }
    if node.kind in ("valve", "cloud"):
        attributes |= {"label": "⋈" if node.kind == "valve" else "☁", "fontsize": "22"}
    elif node.control:
        title = control_title(node.control, drawing.structure.wording)
        attributes |= {"label": graphviz.nohtml(_literal(title)), "shape": "box"}
    return attributes


def _edges(drawing: Drawing) -> Iterator[tuple[int, int, dict[str, str]]]:
    nodes = drawing.view.nodes
    for pipe in drawing.view.pipes:
        color = drawing.pipe_color(pipe)
        stops = [stop for stop in (pipe.source, pipe.valve, pipe.target) if stop is not None]
        for source, target in pairwise(stops):
            head = "normal" if target == pipe.target else "none"
            yield source, target, {"color": f"{color}:invis:{color}", "arrowhead": head, "weight": "8"}
    labels = {node.name: index for index, node in enumerate(nodes) if node.kind == "variable"}
    for index, node in enumerate(nodes):
        if node.kind == "valve" and node.name in labels:
            yield labels[node.name], index, {"color": GREY, "style": "dotted", "arrowhead": "none"}
    for link in drawing.view.links:
        attributes = {"color": drawing.link_color(link)}
        if drawing.is_initial(link):
            attributes["style"] = "dashed"
        if polarity := drawing.polarity(link):
            attributes["headlabel"] = polarity
        yield link.source, link.target, attributes


def _literal(text: str) -> str:
    """Graphviz reads backslashes, entities and a leading `<` as markup."""
    literal: str = graphviz.escape(printable(text).replace("&", "&amp;"))
    return literal
