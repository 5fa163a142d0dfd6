"""Small charts of lookups, as SVG. A model may have thousands, which matplotlib would take minutes over."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from sdflow.charts.colours import COLOURS
from sdflow.drawing.lettering import printable
from sdflow.model import NA, Table
from sdflow.results.summary import rounded_text

MOST_CURVES = len(COLOURS)

_LEFT, _RIGHT, _TOP, _BOTTOM, _HEIGHT = 62, 262, 10, 120, 140
_LEGEND_WIDTH, _LEGEND_LINE, _LEGEND_LETTERS, _MOST_MARKERS = 210, 13, 34, 30


def sparkline(title: str, curves: Sequence[tuple[str, Table]]) -> str:
    """The first `MOST_CURVES`, on axes that name their ends. It is empty if there is no point to draw."""
    lines = [
        (label, [each for each in table.points if _is_sound(each)]) for label, table in curves[:MOST_CURVES]
    ]
    if not any(points for _, points in lines):
        return ""
    xs, ys = zip(*(point for _, points in lines for point in points), strict=True)
    (x0, x1), (y0, y1) = (min(xs), max(xs)), (min(ys), max(ys))
    marks = [f'<path d="M{_LEFT},{_TOP}V{_BOTTOM}H{_RIGHT}" fill="none" stroke="#999999"/>']
    for y in dict.fromkeys((y0, y1)):
        marks.append(_text(_LEFT - 5, _placed(y, y0, y1, _BOTTOM, _TOP) + 3, rounded_text(y), "end"))
    for x in dict.fromkeys((x0, x1)):
        label = rounded_text(x).replace(",", "")  # often a year
        marks.append(_text(_placed(x, x0, x1, _LEFT, _RIGHT), _BOTTOM + 14, label, "middle"))
    for number, ((label, points), colour) in enumerate(zip(lines, COLOURS, strict=False)):
        places = [
            f"{_placed(x, x0, x1, _LEFT, _RIGHT):.1f},{_placed(y, y0, y1, _BOTTOM, _TOP):.1f}"
            for x, y in points
        ]
        marks.append(
            f'<polyline points="{" ".join(places)}" fill="none" stroke="{colour}" stroke-width="1.5"/>'
        )
        if len(places) <= _MOST_MARKERS:
            dots = "".join(f"M{place}h0" for place in places)
            marks.append(f'<path d="{dots}" stroke="{colour}" stroke-width="4.5" stroke-linecap="round"/>')
        if len(lines) > 1:
            short = (
                label if len(label) <= _LEGEND_LETTERS else f"{label[:14]}…{label[15 - _LEGEND_LETTERS :]}"
            )
            marks.append(_text(_RIGHT + 18, _TOP + 4 + number * _LEGEND_LINE, short, "start", colour))
    width = _RIGHT + (_LEGEND_WIDTH if len(lines) > 1 else 30)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{_HEIGHT}" '
        f'viewBox="0 0 {width} {_HEIGHT}" role="img" aria-label="{escape(printable(title))}" '
        'font-family="sans-serif" font-size="10">'
        f'<rect width="100%" height="100%" fill="#ffffff"/>{"".join(marks)}</svg>'
    )


def _is_sound(point: tuple[float, float]) -> bool:
    return all(each != NA and abs(each) < 1e300 for each in point)


def _placed(value: float, low: float, high: float, start: float, end: float) -> float:
    return start + (end - start) * ((value - low) / (high - low) if high > low else 0.5)


def _text(x: float, y: float, text: str, anchor: str, colour: str = "#555555") -> str:
    words = escape(printable(text))
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{words}</text>'
