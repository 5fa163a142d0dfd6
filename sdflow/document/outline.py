"""The appendix as a run of headings, tables and pictures, which HTML and Markdown both write."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from sdflow.document.contents import Contents, Curves, Elements, Parameter
from sdflow.document.overview import signature, size_sentence, time_sentence, time_settings
from sdflow.document.sparklines import MOST_CURVES, sparkline
from sdflow.model import Macro, Table, Variable, element_name
from sdflow.model.descriptions import facts, prose, range_text, row_of
from sdflow.model.notation import expression_text, number_text

_MOST_VALUES = 2000  # of one variable
_MOST_COLUMNS, _MOST_SOURCES = 12, 3
_SEE_WORKBOOK = "The appendix as a workbook (.xlsx) has them all."


class Heading(NamedTuple):
    level: int
    text: str


class Paragraph(NamedTuple):
    text: str


class Code(NamedTuple):
    text: str


class Picture(NamedTuple):
    title: str
    svg: str


class Grid(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: range = range(0)  # the columns that hold numbers


class Card(NamedTuple):
    """All about one variable."""

    name: str
    facts: str
    parts: Sequence[Block]


Block: TypeAlias = Heading | Paragraph | Code | Picture | Grid | Card


def outline(contents: Contents) -> Iterator[Block]:
    model = contents.model
    yield Heading(1, model.name)
    yield from _paragraphs(*model.doc.split("\n\n"), size_sentence(model))
    sections = {
        "Time settings": _time(contents),
        "Diagrams": _diagrams(contents),
        "Subscripts": _grid(("Subscript", "Elements", "Description"), contents.subscript_rows()),
        "Equations": _equations(contents),
        "Macros": (block for macro in model.macros for block in _macro(macro)),
        "Parameters": _parameters(contents.parameters),
        "Lookups": map(_curves, contents.lookups),
        "Data": map(_curves, contents.data),
        "Reality checks": (
            Card(each.name, "", [Code(each.text), *_paragraphs(each.doc)]) for each in model.reality_checks
        ),
    }
    for title, blocks in sections.items():
        if listed := list(blocks):
            yield from (Heading(2, title), *listed)


def _time(contents: Contents) -> Iterator[Block]:
    yield Paragraph(time_sentence(contents.model))
    rows = (
        (each.name, expression_text(each.equations[0].value), each.units, prose(each.doc))
        for each in time_settings(contents.model)
    )
    yield from _grid(("Setting", "Value", "Units", "Description"), rows)


def _diagrams(contents: Contents) -> Iterator[Block]:
    yield from _paragraphs(contents.hidden_sentence)
    for each in contents.diagrams():
        yield from (Heading(3, each.title), Picture(each.title, each.svg()))


def _equations(contents: Contents) -> Iterator[Block]:
    if contents.groups:
        yield Paragraph(
            "The notation is Vensim's. A stock is INTEG(net flow, initial value)."
            + " In a sum, x[s!] runs over every element of s." * bool(contents.model.subscripts)
        )
    for title, description, variables in contents.groups:
        if title:
            yield Heading(3, title)
        yield from _paragraphs(description)
        yield from map(_equation, variables)


def _equation(variable: Variable) -> Card:
    return _card(variable, [Code(row_of(variable).equation)])


def _macro(macro: Macro) -> Iterator[Block]:
    yield Heading(3, signature(macro))
    yield from map(_equation, macro.variables)


def _parameters(parameters: Sequence[Parameter]) -> Iterator[Block]:
    rows = (
        (
            element_name(variable.name, elements),
            _value(value),
            variable.units,
            range_text(variable.range),
            prose(f"{variable.doc} {source}"),
        )
        for variable, _, values, source in parameters
        if len(values) == 1
        for elements, value in values
    )
    yield from _grid(("Parameter", "Value", "Units", "Range", "Description"), rows, range(1, 2))
    for each in parameters:
        if len(each.values) != 1:
            name = element_name(each.variable.name, each.subscripts)
            yield _card(each.variable, _source(each.source), _array(each))._replace(name=name)


def _array(parameter: Parameter) -> Iterator[Block]:
    """With the last subscript across the page, if it fits."""
    values, subscripts = parameter.values, parameter.subscripts
    if len(values) > _MOST_COLUMNS and len({value for _, value in values}) == 1:
        yield Paragraph(f"All {len(values):,} values are {_value(values[0][1])}.")
        return
    shown = values[:_MOST_VALUES]
    columns = list(dict.fromkeys(elements[-1] for elements, _ in shown))
    if len(columns) <= _MOST_COLUMNS:
        cells: dict[Elements, dict[str, str]] = {}
        for elements, value in shown:
            cells.setdefault(elements[:-1], {})[elements[-1]] = _value(value)
        header = [*subscripts[:-1], *columns]
        rows = [[*row, *(own.get(column, "") for column in columns)] for row, own in cells.items()]
        yield Grid(header, rows, range(len(subscripts) - 1, len(header)))
    else:
        rows = [[*elements, _value(value)] for elements, value in shown]
        yield Grid([*subscripts, "Value"], rows, range(len(subscripts), len(subscripts) + 1))
    if len(shown) < len(values):
        yield Paragraph(f"These are the first {len(shown):,} of {len(values):,} values. {_SEE_WORKBOOK}")


def _curves(curves: Curves) -> Card:
    variable = curves.variable
    tables = [(", ".join(elements), table) for elements, table in curves.tables]
    chart = sparkline(variable.name, tables)
    parts: list[Block] = [Picture(variable.name, chart)] if chart else []
    if len(tables) > MOST_CURVES:
        parts.append(Paragraph(f"The chart has the first {MOST_CURVES} of {len(tables):,} curves."))
    return _card(variable, _source(curves.source), [*parts, *_points(tables)])


def _points(tables: Sequence[tuple[str, Table]]) -> Iterator[Block]:
    rows, room = [], _MOST_VALUES // 2
    for label, table in tables:
        if room > 0:
            rows.append(
                (label, " ".join(f"({number_text(x)},{number_text(y)})" for x, y in table.points[:room]))
            )
        room -= len(table.xs)
    yield (
        Grid(("Element", "Points"), rows)
        if any(label for label, _ in rows)
        else Code("\n".join(text for _, text in rows))
    )
    if room < 0:
        shown = _MOST_VALUES // 2
        yield Paragraph(f"These are the first {shown:,} of {shown - room:,} points. {_SEE_WORKBOOK}")


def _card(variable: Variable, before: Iterable[Block], after: Iterable[Block] = ()) -> Card:
    return Card(variable.name, facts(variable), [*before, *_paragraphs(variable.doc), *after])


def _source(calls: str) -> list[Block]:
    lines = calls.splitlines()
    more = [f"... and {len(lines) - _MOST_SOURCES:,} more"] * (len(lines) > _MOST_SOURCES)
    return [Code("\n".join([*lines[:_MOST_SOURCES], *more]))] if lines else []


def _grid(header: Sequence[str], rows: Iterable[Sequence[str]], numeric: range = range(0)) -> Iterator[Grid]:
    """Without the columns after the second that are empty throughout."""
    if listed := list(rows):
        kept = [at for at in range(len(header)) if at < 2 or any(row[at] for row in listed)]
        yield Grid([header[at] for at in kept], [[row[at] for at in kept] for row in listed], numeric)


def _paragraphs(*texts: str) -> list[Paragraph]:
    return [Paragraph(prose(text)) for text in texts if text.strip()]


def _value(value: float | str) -> str:
    return f"'{value}'" if isinstance(value, str) else number_text(value)
