"""The appendix as a workbook: every value in a cell of its own, and never a formula."""

from __future__ import annotations

import io
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.chart import Reference, ScatterChart, Series
from openpyxl.drawing.image import Image
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from sdflow.charts.colours import COLOURS
from sdflow.document.contents import Contents, Curves
from sdflow.document.overview import size_sentence, time_sentence, time_settings
from sdflow.drawing import Diagram
from sdflow.drawing.lettering import printable
from sdflow.files import replacing
from sdflow.model import Number
from sdflow.model.descriptions import prose, row_of
from sdflow.model.notation import expression_text
from sdflow.model.variables import Range
from sdflow.sheets.export import _EXCEL_ROWS, _EXCEL_TEXT, Row, _excel_cell

_BOLD, _WRAPPED = Font(bold=True), Alignment(wrap_text=True, vertical="top")
_ROW_PIXELS, _WIDEST_DIAGRAM, _DIAGRAM_SCALE = 20, 1400, 1.5
_CHARTS_ACROSS, _CHART_COLUMNS, _CHART_ROWS, _MOST_CHARTS = 3, 7, 16, 300

# The width of each column, by its heading.
_MODEL = {"Item": 22, "Value": 80, "Units": 16}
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


def write_workbook(contents: Contents, path: Path) -> None:
    book = Workbook(write_only=True)
    try:
        _add_table(book, "Model", _MODEL, _model_rows(contents), wrapped=True)
        _add_diagrams(book, contents.diagrams())
        _add_table(book, "Subscripts", _SUBSCRIPTS, contents.subscript_rows(), wrapped=True)
        _add_table(book, "Equations", _EQUATIONS, _equation_rows(contents), wrapped=True)
        _add_table(book, "Parameters", _PARAMETERS, _parameter_rows(contents))
        for title, across, curves in (("Lookups", "x", contents.lookups), ("Data", "Time", contents.data)):
            columns = {
                "Variable": 36,
                "Element": 26,
                across: 12,
                "Value": 14,
                "Units": 22,
                "Description": 70,
                "Source": 50,
            }
            _add_table(book, title, columns, _point_rows(curves))
        if contents.lookups:
            _add_charts(book, contents.lookups)
        with replacing(path) as scratch:
            book.save(scratch)
    finally:
        for sheet in book.worksheets:
            if not sheet.closed:
                sheet.close()


def _model_rows(contents: Contents) -> Iterator[Row]:
    model = contents.model
    yield "Name", model.name
    if model.doc:
        yield "Description", prose(model.doc)
    yield "Size", size_sentence(model)
    yield "Time", time_sentence(model)
    for setting in time_settings(model):
        value = setting.equations[0].value
        yield (
            setting.name,
            value.value if isinstance(value, Number) else expression_text(value),
            setting.units,
        )
    yield from ((f"Group: {each.name}", prose(each.doc)) for each in model.sectors if each.doc.strip())


def _equation_rows(contents: Contents) -> Iterator[Row]:
    macros = {
        f"Macro {each.name}({', '.join(each.inputs)})": each.variables for each in contents.model.macros
    }
    for group, variables in (*contents.equations.items(), *macros.items()):
        yield from (row_of(each)._replace(sector=group) for each in variables)
    for check in contents.model.reality_checks:
        yield check.name, "reality check", check.text, check.units, prose(check.doc)


def _parameter_rows(contents: Contents) -> Iterator[Row]:
    for variable, _, values, source in contents.parameters:
        notes: Row = (*(variable.range or Range())[:2], prose(variable.doc), source)
        for elements, value in values:
            yield variable.name, ", ".join(elements), value, variable.units, *notes
            notes = ()


def _point_rows(curves: Sequence[Curves]) -> Iterator[Row]:
    for variable, tables, source in curves:
        notes: Row = (variable.units, prose(variable.doc), source)
        for elements, table in tables:
            for x, y in table.points:
                yield variable.name, ", ".join(elements), x, y, *notes
                notes = ()


def _add_table(
    book: Any, title: str, columns: Mapping[str, int], rows: Iterable[Row], wrapped: bool = False
) -> None:
    """No sheet if there are no rows, and several if one cannot hold them."""
    sheet = None
    for number, row in enumerate(part for each in rows for part in _continued(each)):
        page, place = divmod(number, _EXCEL_ROWS - 1)
        if sheet is None or not place:
            sheet = book.create_sheet(f"{title} {page + 1}" if page else title)
            sheet.freeze_panes = "A2"
            for column, width in enumerate(columns.values(), 1):
                sheet.column_dimensions[get_column_letter(column)].width = width
            sheet.append([_styled(sheet, heading, font=_BOLD) for heading in columns])
        values = (None if value == "" else value for value in row)
        sheet.append(
            [
                _styled(sheet, each, alignment=_WRAPPED) if wrapped else _excel_cell(sheet, each)
                for each in values
            ]
        )


def _continued(row: Row) -> Iterator[Row]:
    """A text that is too long for a cell goes on in the rows below."""
    yield row
    longest = max(len(each) if isinstance(each, str) else 0 for each in row)
    for start in range(_EXCEL_TEXT, longest, _EXCEL_TEXT):
        yield [each[start : start + _EXCEL_TEXT] if isinstance(each, str) else None for each in row]


def _styled(sheet: Any, value: Any, **style: Any) -> Any:
    cell = _excel_cell(sheet, value)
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
            scale = min(1 / _DIAGRAM_SCALE, _WIDEST_DIAGRAM / image.width)
            image.width, image.height = round(image.width * scale), round(image.height * scale)
            sheet.append([_styled(sheet, diagram.title, font=_BOLD)])
            sheet.add_image(image, f"A{row + 1}")
            gap = image.height // _ROW_PIXELS + 3
            for _ in range(gap):
                sheet.append([])
            row += 1 + gap


def _add_charts(book: Any, lookups: Sequence[Curves]) -> None:
    """Excel's own charts, which read the first sheet of lookups."""
    sheet, source, first, count = book.create_sheet("Lookup charts"), book["Lookups"], 2, 0
    sheet.sheet_view.showGridLines = False
    for curves in lookups[:_MOST_CHARTS]:
        last = first + sum(1 for row in _point_rows([curves]) for _ in _continued(row))
        if last > _EXCEL_ROWS:
            break
        down, across = divmod(count, _CHARTS_ACROSS)
        place = f"{get_column_letter(1 + across * _CHART_COLUMNS)}{2 + down * _CHART_ROWS}"
        sheet.add_chart(_chart(curves, source, first), place)
        first, count = last, count + 1
    sheet.append(
        [f"Charts of {count:,} of the {len(lookups):,} lookups, with up to {len(COLOURS)} elements each."]
    )


def _chart(curves: Curves, source: Any, row: int) -> Any:
    chart: Any = ScatterChart()
    chart.title, chart.width, chart.height = printable(curves.variable.name), 11.5, 7.5
    chart.title.overlay = chart.x_axis.delete = chart.y_axis.delete = chart.varyColors = False
    chart.x_axis.majorGridlines = chart.y_axis.majorGridlines = None
    for (elements, table), colour in zip(curves.tables, COLOURS, strict=False):
        xs, ys = (Reference(source, column, row, column, row + len(table.xs) - 1) for column in (3, 4))
        series = Series(ys, xs, title=printable(", ".join(elements) or curves.variable.name))
        series.smooth, series.marker.symbol = False, "none"
        series.graphicalProperties.line.solidFill, series.graphicalProperties.line.width = colour[1:], 19050
        chart.series.append(series)
        row += len(table.xs)
    if len(curves.tables) == 1:
        chart.legend = None
    return chart
