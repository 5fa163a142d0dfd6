"""The sectors of a model: a box for each, which lists its stocks, and the links between them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import permutations
from typing import TypeAlias

from sdflow.drawing.geometry import Arc, Box, distance
from sdflow.drawing.layout.arrangement import place_blocks, ring
from sdflow.drawing.layout.curves import bend_links
from sdflow.drawing.layout.sheet import Sheet
from sdflow.drawing.lettering import Label, wrapped
from sdflow.drawing.structure import Structure
from sdflow.drawing.symbols import GREY, LINK, PAPER, STOCK_FILL
from sdflow.drawing.wording import Wording
from sdflow.model import Link, Node, Point, Style, View

_Shared: TypeAlias = dict[tuple[int, int], dict[str, None]]  # the variables that one sector gives another

_MOST_IN_A_RING, _STOCKS_LISTED, _NAMES_ON_A_LINK = 5, 6, 4
_TEXT_WIDTH, _PADDING, _LEADING, _LINK_ROOM = 210, 12, 4, 100
_ROOM_FOR_LABELS = 1.35  # they are phrases, where names are often one word


def overview(
    structure: Structure, sectors: Mapping[str, Sequence[str]], title: str
) -> tuple[View, dict[int, str], dict[int, str]]:
    """The view, the sector that each node belongs to, and the names behind the nodes that show labels."""
    sheet = Sheet()
    contents = [_contents(structure, sector, names) for sector, names in sectors.items()]
    for texts in contents:
        width = max(130, *(text.width + 2 * _PADDING for text in texts))
        height = sum(text.height + _LEADING for text in texts) + 2 * _PADDING - _LEADING
        sheet.add(Node("comment", "", 0, 0, width, height, "box", Style(fill=STOCK_FILL)))
    homes = {name: box for box, names in enumerate(sectors.values()) for name in names}
    shared: _Shared = {}
    for effect, box in homes.items():
        for cause in structure.causes[effect]:
            if homes.get(cause, box) != box:
                shared.setdefault((homes[cause], box), {})[cause] = None
    listed: dict[int, Sequence[str]] = {}
    if len(sectors) > _MOST_IN_A_RING:
        _as_network(sheet, structure, shared)
    else:
        listed |= _as_ring(sheet, structure, shared)
    owners = dict(enumerate(sectors))
    for box, (sector, texts) in enumerate(zip(sectors, contents, strict=True)):
        top = Box.of(sheet.nodes[box]).top + _PADDING
        for text in texts:
            index = sheet.add(text, (sheet.nodes[box].x, top + text.height / 2))
            owners[index], listed[index] = sector, list(filter(structure.is_stock, sectors[sector]))
            top += text.height + _LEADING
    labelled = {index: names for index, names in listed.items() if any(map(structure.wording.label, names))}
    return sheet.view(title), owners, {index: ", ".join(names) for index, names in labelled.items()}


def _as_network(sheet: Sheet, structure: Structure, shared: _Shared) -> None:
    """Sectors that act on each other have one line with two heads. Sharing a parameter is not acting."""
    acting = [ends for ends, names in shared.items() if not all(map(structure.is_input, names))]
    sheet.links += [Link(a, b) for a, b in acting if a < b or (b, a) not in acting]
    boxes = list(sheet.nodes)
    sheet.nodes[:] = [
        replace(box, width=box.width + _LINK_ROOM, height=box.height + _LINK_ROOM) for box in boxes
    ]
    place_blocks(sheet, thorough=len(sheet.links) < 150)
    sheet.nodes[:] = [replace(box, x=at.x, y=at.y) for box, at in zip(boxes, sheet.nodes, strict=True)]
    bend_links(sheet, range(len(sheet.links)))
    returned = [link for link in sheet.links if (link.target, link.source) in acting]
    sheet.links += [Link(link.target, link.source, link.through) for link in returned]


def _as_ring(sheet: Sheet, structure: Structure, shared: _Shared) -> dict[int, list[str]]:
    """A few sectors leave room to write on each link what it carries. Returns that, by node."""
    count = len(sheet.nodes)
    seats = min(permutations(range(count)), key=lambda seats: _crossings(seats, shared))
    places = ring(count, (330 if count > 3 else 260) * _roominess(structure.wording))
    for box, seat in enumerate(seats):
        x, y = places[seat]
        sheet.move([box], *((round(1.55 * x), y) if count > 2 else (y, 0)))
    arcs = {}
    for source, target in shared:
        start, end = sheet.nodes[source].centre, sheet.nodes[target].centre
        bulges = (-0.24,) if (target, source) in shared else (-0.1, 0.1)
        arcs[source, target] = arc = max((Arc(start, end, bulge) for bulge in bulges), key=_remoteness)
        sheet.links.append(Link(source, target, arc.middle))
    listed = {}
    for ends, arc in arcs.items():
        listed[len(sheet.nodes)] = names = sorted(shared[ends], key=structure.is_input)
        carried = _listed(names, _NAMES_ON_A_LINK, structure.wording)
        others = [other for other in arcs.values() if other is not arc]
        _add_on(
            sheet,
            arc,
            _text(carried, Style(LINK, PAPER, font_size=11), _TEXT_WIDTH * _roominess(structure.wording)),
            others,
        )
    return listed


def _crossings(seats: Sequence[int], shared: _Shared) -> int:
    chords = [sorted((seats[source], seats[target])) for source, target in shared]
    return sum(a < c < b < d for a, b in chords for c, d in chords)


def _remoteness(arc: Arc) -> float:
    return round(distance(arc.middle, Point(0, 0)))


def _add_on(sheet: Sheet, arc: Arc, text: Node, others: Sequence[Arc]) -> None:
    """As near the middle of an arc as there is room."""
    taken = [Box.of(node).grown(18) for node in sheet.nodes]
    taken += [Box.at(x, y, 14, 14) for other in others for x, y in other.points(6)]
    spots = sorted(arc.points(5), key=lambda spot: round(distance(spot, arc.middle)))
    boxes = (Box.at(x, y, text.width, text.height) for x, y in spots)
    sheet.add(text, min(boxes, key=lambda box: box.collision(taken)).centre)


def _contents(structure: Structure, sector: str, names: Sequence[str]) -> list[Node]:
    stocks = [name for name in names if structure.is_stock(name)]
    width = _TEXT_WIDTH * _roominess(structure.wording)
    return [
        _text(structure.wording.title(sector), Style(font_size=15, bold=True), width),
        *(
            [_text(_listed(stocks, _STOCKS_LISTED, structure.wording), Style(font_size=12), width)]
            if stocks
            else []
        ),
        _text(f"{len(names)} variable{'s' * (len(names) != 1)}", Style(GREY, font_size=11, italic=True)),
    ]


def _roominess(wording: Wording) -> float:
    return _ROOM_FOR_LABELS if wording.labels else 1


def _text(text: str, style: Style, width: float = _TEXT_WIDTH) -> Node:
    label = Label(wrapped(text, width, style.font_size, style.bold), style.font_size, style.bold)
    return Node("comment", text, 0, 0, 2 * (label.width // 2 + 1), 2 * (label.height // 2 + 1), style=style)


def _listed(names: Sequence[str], most: int, wording: Wording) -> str:
    names = list(map(wording.name, names))
    return "\n".join(
        names
        if len(names) <= most
        else [*names[: most - 1], wording.phrase("and {} more", len(names) - most + 1)]
    )
