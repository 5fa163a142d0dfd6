"""Draws the controls of a panel. What cannot be shown is a frame that says what it stands for."""

from __future__ import annotations

from collections.abc import Iterator

from sdflow.drawing.geometry import Box
from sdflow.drawing.graphs import graph_marks
from sdflow.drawing.lettering import Label, shortened, text_width, wrapped
from sdflow.drawing.readings import Line, Plot, Readings
from sdflow.drawing.scales import short_number
from sdflow.drawing.scene import Shape, Text, polygon, polyline
from sdflow.drawing.structure import control_title
from sdflow.drawing.symbols import GREY, INK, LINK, PAPER, RULE, lettering, line_of_text, outline
from sdflow.model import Control, Curve, Graph, LookupEditor, Point, ScenarioList, Slider
from sdflow.model.sliders import constant_value, slider_range
from sdflow.results.result import Floats

_PADDING, _SIZE, _SMALL, _ROW = 8, 12, 10.5, 20
_LONG_TAIL = 0.75  # of a lookup's span, which one level piece may take before it is cut off


def frame_marks(title: str, box: Box, remarks: list[str] | None = None) -> list[Shape | Text]:
    width = max(box.width - 2 * _PADDING, 40)
    lines = wrapped(title, width, _SIZE)[: max(int(box.height / _ROW) - bool(remarks), 1)]
    label = Label(lines, _SIZE, caption=shortened("; ".join(remarks or ()), width, _SMALL))
    return [Shape(polygon(box.corners), RULE, PAPER, dashed=True), *lettering(label, box.centre, GREY)]


def control_marks(control: Control, box: Box, readings: Readings) -> list[Shape | Text]:
    ground, title = Shape(polygon(box.corners), RULE, PAPER), control_title(control, readings.wording)
    if isinstance(control, ScenarioList):
        return [ground, *_scenarios(control, box)]
    if isinstance(control, Graph):
        plot = readings.plot(control)
        if not plot.lines:
            return frame_marks(title, box, plot.remarks)
        return [ground, *graph_marks(control, title, plot, box)]
    if not isinstance(control, Slider | LookupEditor):
        return frame_marks(title, box)
    if not readings.elements(control.variable):
        return frame_marks(title, box, ["Not in the model"])
    if isinstance(control, Slider):
        return [ground, *_slider(control, box, readings)]
    return _lookup(control, box, readings, ground)


def _slider(slider: Slider, box: Box, readings: Readings) -> Iterator[Shape | Text]:
    """Its name, and under that the track, with the ends and the value below."""
    low, high, _ = slider_range(readings.model, slider.variable, slider)
    value = constant_value(readings.model, slider.variable)
    left, right = box.left + _PADDING, box.right - _PADDING
    rows = max(int((box.height - 30) / 14), 1)
    lines = wrapped(control_title(slider, readings.wording), right - left, _SIZE)
    lines = (*lines[: rows - 1], shortened(" ".join(lines[rows - 1 :]), right - left, _SIZE))
    label = Label(tuple(filter(None, lines)), _SIZE)
    top = box.centre.y - (label.height + 24) / 2
    yield from lettering(label, Point(box.centre.x, top + label.height / 2), INK)
    y = top + label.height + 7
    yield Shape(polyline([Point(left, y), Point(right, y)]), RULE, width=3)
    ends = short_number(low), short_number(high)
    yield line_of_text(ends[0], Point(left, y + 12), _SMALL, GREY, reach=1)
    yield line_of_text(ends[1], Point(right, y + 12), _SMALL, GREY, reach=-1)
    if value is not None:
        x = left + (right - left) * min(max((value - low) / (high - low), 0), 1)
        yield from outline("circle", Box.at(x, y, 9, 9), LINK, LINK)
        room = right - left - 2 * max(text_width(end, _SMALL) for end in ends) - _PADDING
        text = f"{short_number(value)} {readings.units(slider.variable)}".strip()
        text = text if text_width(text, _SMALL, bold=True) <= room else short_number(value)
        yield line_of_text(text, Point(box.centre.x, y + 12), _SMALL, LINK, bold=True)


def _lookup(editor: LookupEditor, box: Box, readings: Readings, ground: Shape) -> list[Shape | Text]:
    elements, title = readings.elements(editor.variable), control_title(editor, readings.wording)
    tables = {element: table for element in elements if (table := readings.table(element))}
    if not tables:
        return frame_marks(title, box, ["It has no table"])
    curve = Curve(editor.variable, min=0 if all(ys.min() >= 0 for _, ys in tables.values()) else None)
    legend = readings.wording.name if readings.wording.labels else str
    lines = [
        Line(curve, legend(element) * (len(tables) > 1), "", *table) for element, table in tables.items()
    ]
    graph = Graph(curves=(curve,), x_max=max(_last_of_interest(*table) for table in tables.values()))
    return [ground, *graph_marks(graph, title, Plot(lines, "", []), box)]


def _last_of_interest(xs: Floats, ys: Floats) -> float:
    has_tail = len(xs) > 2 and ys[-1] == ys[-2] and xs[-1] - xs[-2] > _LONG_TAIL * (xs[-1] - xs[0])
    return float(xs[-2] if has_tail else xs[-1])


def _scenarios(scenarios: ScenarioList, box: Box) -> Iterator[Shape | Text]:
    left, y = box.left + _PADDING, box.top + _PADDING + _ROW / 2
    if scenarios.label:
        label = shortened(scenarios.label, box.width - 2 * _PADDING, _SIZE, bold=True)
        yield line_of_text(label, Point(left, y), _SIZE, INK, reach=1, bold=True)
        y += _ROW
    for number, (name, label) in enumerate(scenarios.choices):
        yield from outline("circle", Box.at(left + 5, y + number * _ROW, 9, 9), GREY, PAPER)
        text = shortened(label or name, box.width - 2 * _PADDING - 16, _SIZE)
        yield line_of_text(text, Point(left + 16, y + number * _ROW), _SIZE, INK, reach=1)
