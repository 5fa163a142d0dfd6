"""The appendix as a workbook: every value in a cell of its own, and never a formula."""

from __future__ import annotations

import io
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from openpyxl.cell import WriteOnlyCell
from openpyxl.chart import Reference, ScatterChart, Series
from openpyxl.drawing.image import Image
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from sdflow.charts.colours import COLOURS
from sdflow.document.contents import Contents, Curves
from sdflow.document.overview import signature, size_sentence, time_sentence, time_settings
from sdflow.drawing import Diagram
from sdflow.drawing.lettering import printable
from sdflow.model import Number
from sdflow.model.descriptions import prose, row_of
from sdflow.model.notation import expression_text
from sdflow.model.variables import Range
from sdflow.sheets.export import EXCEL_COLUMNS, EXCEL_ROWS, EXCEL_TEXT, Row, excel_cell, new_workbook

_BOLD, _WRAPPED = Font("Calibri", 11, bold=True), Alignment("left", "top", wrap_text=True)
_LINE_POINTS, _TALLEST_ROW = 15, 409
_ROW_PIXELS, _DIAGRAM_SCALE = 20, 1.5
_CHARTS_ACROSS, _CHART_COLUMNS, _CHART_ROWS, _MOST_CHARTS = 3, 7, 16, 300

# The width of each column, by its heading.
_MODEL = {"Item": 28, "Value": 80, "Units": 16}
_EQUATIONS = {
    "Variable": 32,
    "Kind": 11,
    "Equation": 80,
    "Units": 20,
    "Description": 60,
    "Group": 22,
    "Minimum": 10,
    "Maximum": 10,
}
_PARAMETERS = {
    "Parameter": 36,
    "Element": 26,
    "Value": 14,
    "Units": 22,
    "Minimum": 10,
    "Maximum": 10,
    "Description": 70,
    "Source": 50,
}
_SUBSCRIPTS = {"Subscript": 26, "Elements": 80, "Description": 60}
_POINTS = {"Variable": 32, "Units": 16, "Description": 40, "Element": 22, "Axis": 7, "Points": 10}
_FIRST_POINT, _VALUE = len(_POINTS), "Value"


def write_workbook(contents: Contents, path: Path) -> None:
    with new_workbook(path) as book:
        _add_table(book, "Model", _MODEL, _model_rows(contents), wrapped=True)
        _add_diagrams(book, contents.diagrams())
        _add_table(book, "Subscripts", _SUBSCRIPTS, contents.subscript_rows(), wrapped=True)
        _add_table(book, "Equations", _EQUATIONS, _equation_rows(contents), wrapped=True)
        _add_table(book, "Parameters", _PARAMETERS, _parameter_rows(contents))
        _add_table(book, "Lookups", _POINTS, _point_rows(contents.lookups, "x"))
        _add_table(book, "Data", _POINTS, _point_rows(contents.data, "Time"))
        if contents.lookups:
            _add_charts(book, contents.lookups)


def _model_rows(contents: Contents) -> Iterator[Row]:
    model = contents.model
    yield "Name", model.name
    if model.doc:
        yield "Description", prose(model.doc)
    yield "Size", size_sentence(model)
    yield "Time", time_sentence(model)
    if contents.hidden:
        yield "Diagrams", contents.hidden_sentence
    for setting in time_settings(model):
        value = setting.equations[0].value
        yield (
            setting.name,
            value.value if isinstance(value, Number) else expression_text(value),
            setting.units,
        )
    yield from ((f"Group: {each.name}", prose(each.doc)) for each in model.sectors if each.doc.strip())


def _equation_rows(contents: Contents) -> Iterator[Row]:
    for group in contents.groups:
        yield from (row_of(each)._replace(sector=group.title) for each in group.variables)
    for macro in contents.model.macros:
        yield from (row_of(each)._replace(sector=f"Macro {signature(macro)}") for each in macro.variables)
    for check in contents.model.reality_checks:
        yield check.name, "reality check", check.text, check.units, prose(check.doc)


def _parameter_rows(contents: Contents) -> Iterator[Row]:
    for variable, _, values, source in contents.parameters:
        notes: Row = (*(variable.range or Range())[:2], prose(variable.doc), source)
        for elements, value in values:
            yield variable.name, ", ".join(elements), value, variable.units, *notes
            notes = ()


def _point_rows(curves: Sequence[Curves], across: str) -> Iterator[Row]:
    """A row of values for each element, under the row of x that it shares with those above."""
    room = EXCEL_COLUMNS - _FIRST_POINT
    for variable, tables, source in curves:
        notes, above = (variable.units, prose(f"{variable.doc} {source}")), None
        for elements, table in tables:
            for start in range(0, len(table.xs), room):
                if (xs := table.xs[start : start + room]) != above:
                    yield variable.name, *notes, "", across, *xs
                    notes, above = ("", ""), xs
                yield variable.name, *notes, ", ".join(elements), _VALUE, *table.ys[start : start + room]


def _add_table(
    book: Any, title: str, columns: Mapping[str, int], rows: Iterable[Row], wrapped: bool = False
) -> None:
    """No sheet if there are no rows, and several if one cannot hold them."""
    sheet = None
    for number, row in enumerate(part for each in rows for part in _continued(each)):
        page, place = divmod(number, EXCEL_ROWS - 1)
        if sheet is None or not place:
            sheet = book.create_sheet(f"{title} {page + 1}" if page else title)
            sheet.freeze_panes = "A2"
            for column, width in enumerate(columns.values(), 1):
                sheet.column_dimensions[get_column_letter(column)].width = width
            sheet.append([_styled(sheet, heading, font=_BOLD) for heading in columns])
        if wrapped:
            sheet.row_dimensions[place + 2].height = _height(row, columns.values())
        values = (None if value == "" else value for value in row)
        sheet.append(
            [
                _styled(sheet, each, alignment=_WRAPPED) if wrapped else excel_cell(sheet, each)
                for each in values
            ]
        )


def _height(row: Row, widths: Iterable[int]) -> int:
    """Not every program fits a row to its text on opening."""
    counts = (
        sum(1 + len(line) * 10 // (width * 9) for line in value.split("\n"))
        for value, width in zip(row, widths, strict=False)
        if isinstance(value, str)
    )
    return min(max(counts, default=1) * _LINE_POINTS, _TALLEST_ROW)


def _continued(row: Row) -> Iterator[Row]:
    """A text that is too long for a cell goes on in the rows below."""
    yield row
    longest = max(len(each) if isinstance(each, str) else 0 for each in row)
    for start in range(EXCEL_TEXT, longest, EXCEL_TEXT):
        yield [each[start : start + EXCEL_TEXT] if isinstance(each, str) else None for each in row]


def _styled(sheet: Any, value: Any, **style: Any) -> Any:
    cell = excel_cell(sheet, value)
    cell = cell if hasattr(cell, "data_type") else WriteOnlyCell(sheet, cell)
    for name, setting in style.items():
        setattr(cell, name, setting)
    return cell


def _add_diagrams(book: Any, diagrams: Iterable[Diagram]) -> None:
    sheet, row = book.create_sheet("Diagrams"), 1
    sheet.sheet_view.showGridLines = False
    with tempfile.TemporaryDirectory() as folder:
        for diagram in diagrams:
            diagram.save(file := Path(folder, "diagram.png"), dpi=96 * _DIAGRAM_SCALE)
            image = Image(io.BytesIO(file.read_bytes()))
            image.width, image.height = (round(each / _DIAGRAM_SCALE) for each in (image.width, image.height))
            sheet.append([_styled(sheet, diagram.title, font=_BOLD)])
            sheet.add_image(image, f"A{row + 1}")
            gap = image.height // _ROW_PIXELS + 3
            for _ in range(gap):
                sheet.append([])
            row += 1 + gap


def _add_charts(book: Any, lookups: Sequence[Curves]) -> None:
    """Excel's own charts, which read the first sheet of lookups."""
    sheet, first, count = book.create_sheet("Lookup charts"), 2, 0
    sheet.sheet_view.showGridLines = False
    for curves in lookups[:_MOST_CHARTS]:
        rows = dict(
            enumerate((part for row in _point_rows([curves], "x") for part in _continued(row)), first)
        )
        first += len(rows)
        if first > EXCEL_ROWS:
            break
        down, across = divmod(count, _CHARTS_ACROSS)
        place = f"{get_column_letter(1 + across * _CHART_COLUMNS)}{2 + down * _CHART_ROWS}"
        sheet.add_chart(_chart(curves.variable.name, _series(book["Lookups"], rows)), place)
        count += 1
    sheet.append(
        [f"Charts of {count:,} of the {len(lookups):,} lookups, with up to {len(COLOURS)} elements each."]
    )


def _series(sheet: Any, rows: Mapping[int, Row]) -> Iterator[Any]:
    xs = None
    for number, row in rows.items():
        name, _, _, element, axis, *_ = row
        cells = Reference(sheet, _FIRST_POINT, number, len(row), number)
        if axis == _VALUE:
            yield Series(cells, xs, title=printable(element or name))
        elif axis:
            xs = cells


def _chart(title: str, lines: Iterable[Any]) -> Any:
    chart: Any = ScatterChart()
    chart.title, chart.width, chart.height = printable(title), 11.5, 7.5
    chart.title.overlay = chart.x_axis.delete = chart.y_axis.delete = chart.varyColors = False
    chart.x_axis.majorGridlines = chart.y_axis.majorGridlines = None
    for series, colour in zip(lines, COLOURS, strict=False):
        series.smooth, series.marker.symbol = False, "none"
        series.graphicalProperties.line.solidFill, series.graphicalProperties.line.width = colour[1:], 19050
        chart.series.append(series)
    if len(chart.series) == 1:
        chart.legend = None
    return chart
