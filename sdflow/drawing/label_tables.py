"""Where labels come from: a table with a column for each language, a dict, or the model's descriptions."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, cast

from sdflow.drawing.catalogue import OVERVIEW, WHOLE_MODEL, Catalogue, catalogue_of
from sdflow.drawing.structure import TIME_NAME
from sdflow.drawing.wording import Subject, Topic, Wording, reworded
from sdflow.errors import InputError, Location, Problem, did_you_mean, warn_of
from sdflow.model import Model, canonical
from sdflow.sheets.grid import Fault, Sheet

Labels: TypeAlias = bool | str | os.PathLike[str] | Mapping[str, str | Mapping[str, str]]

DESCRIPTIONS = "descriptions"
_NAME_HEADINGS = ("name", "variable", "nom")
_REMARK_HEADINGS = ("description", "units", "unit", "note", "notes", "comment", "unités", "commentaire")
_ANY_LANGUAGE = "label"
_PREFIXED = re.compile(r"(view|note|unit)\s*:(.+)", re.IGNORECASE | re.DOTALL)
_FIRST_CLAUSE = re.compile(r"(?:\([\d, ]+\) )?(.*?)(?:[.;:](?: |$)|$)")  # after an equation's number
_LONGEST_DESCRIPTION = 60
_MOST_SUGGESTIONS = 20  # each takes a search of all names


class _Row(NamedTuple):
    name: str
    texts: Mapping[str, str]  # by language, in the order of the columns
    location: Location | None = None


class LabelTable:
    """The labels of one model, in all their languages."""

    def __init__(self, model: Model, labels: Labels) -> None:
        rows = _rows(model, labels)
        self.languages = list(dict.fromkeys(language for row in rows for language in row.texts))
        self._texts = _by_subject(catalogue_of(model), rows)

    def wording(self, language: str | None = None) -> Wording:
        """In the first language, unless another is named. A gap is filled from the first that has a label."""
        chosen = language.lower() if language else next(iter(self.languages), "")
        labels = (
            (subject, texts.get(chosen) or next(iter(texts.values())))
            for subject, texts in self._texts.items()
        )
        return Wording(frozenset(labels), chosen)

    def speaks(self, language: str) -> bool:
        return language.lower() in self.languages or _ANY_LANGUAGE in self.languages


def write_labels(model: Model, path: str | os.PathLike[str], languages: Sequence[str] = ("en",)) -> None:
    """Write a table of labels to fill in, as .csv or .xlsx: a row for each view, name and note."""
    from sdflow.sheets.export import write_table

    if Path(path).suffix.lower() not in (".csv", ".xlsx"):
        raise InputError("A table of labels is written as .csv or .xlsx.", Location(str(path)))
    if os.path.lexists(path):
        raise InputError(
            "This file is there already, and may hold labels. Choose a new name.", Location(str(path))
        )
    languages = [languages] if isinstance(languages, str) else languages
    catalogue = catalogue_of(model)
    about = {sector.name: sector.doc for sector in model.sectors}
    names = dict.fromkeys(name for page in catalogue.pages.values() for name in page)
    rows = [
        *((f"view: {title}", about.get(title, ""), "") for title in catalogue.pages),
        *((subscript.name, subscript.doc, "") for subscript in model.subscripts),
        *((name, model[name].doc, model[name].units) for name in names),
        *((f"note: {note}", "", "") for note in _notes(catalogue)),
    ]
    blanks = [None] * len(languages)
    cells = ([name, *blanks, " ".join(doc.split()), units] for name, doc, units in rows)
    write_table(path, ["name", *languages, "description", "units"], cells)


def _rows(model: Model, labels: Labels) -> list[_Row]:
    if isinstance(labels, Mapping):
        return [_given_row(name, texts) for name, texts in labels.items()]
    if not isinstance(labels, bool | str | os.PathLike):
        raise InputError(
            f"Labels are True, a file, '{DESCRIPTIONS}' or a dict, not a {type(labels).__name__}."
        )
    if labels == DESCRIPTIONS:
        return list(_described_rows(model))
    return _file_rows(_own_file(model) if isinstance(labels, bool) else Path(labels), model)


def _given_row(name: object, texts: object) -> _Row:
    by_language: Mapping[Any, Any] = texts if isinstance(texts, Mapping) else {_ANY_LANGUAGE: texts}
    if not all(isinstance(each, str) for each in (name, *by_language, *by_language.values())):
        raise InputError(
            f"The label of {name!r} has to be a text, or a dict of texts by language: {texts!r}."
        )
    return _Row(str(name), {language.lower(): text.strip() for language, text in by_language.items()})


def _described_rows(model: Model) -> Iterator[_Row]:
    """The first clause of each description, if it is short and tells its variable from the others."""
    clauses = {each.name: _FIRST_CLAUSE.findall(" ".join(each.doc.split()))[0] for each in model.variables}
    counts = Counter(clauses.values())
    for name, clause in clauses.items():
        if len(clause) <= _LONGEST_DESCRIPTION and counts[clause] == 1:
            yield _Row(name, {_ANY_LANGUAGE: clause})


def _own_file(model: Model) -> Path:
    advice = "Name a table, or start one with `sdflow diagram MODEL --write-labels labels.csv`."
    if model.source is None:
        raise InputError(f"The model was not read from a file, so it has no labels of its own. {advice}")
    file = model.source.path
    for stem in (f"{file.stem}.labels", "labels"):
        found = [path for suffix in (".csv", ".xlsx") if (path := file.with_name(stem + suffix)).is_file()]
        if len(found) > 1:
            raise InputError(
                f"Both {stem}.csv and {stem}.xlsx lie beside the model. Name one.", Location(str(file))
            )
        if found:
            return found[0]
    raise InputError(f"No labels.csv or labels.xlsx lies beside the model. {advice}", Location(str(file)))


def _file_rows(path: Path, model: Model) -> list[_Row]:
    from sdflow.sheets.opening import read_sheets

    sheets = read_sheets(path, encoding=model.data_options.encoding)
    filled = [sheet for sheet in sheets if not sheet.hidden and _filled_rows(sheet)]
    tables = [sheet for sheet in filled if _text(sheet, _filled_rows(sheet)[0], 0).lower() in _NAME_HEADINGS]
    shape = "A table of labels starts with the heading 'name', and then one for each language, such as 'en'."
    if not tables:
        raise InputError(shape, Location(str(path)))
    skipped = (sheet for sheet in filled if sheet not in tables)
    warn_of([Problem(f"This sheet is not read. {shape}", sheet.location(0, 0)) for sheet in skipped])
    return [row for sheet in tables for row in _sheet_rows(sheet)]


def _sheet_rows(sheet: Sheet) -> Iterator[_Row]:
    top, *body = _filled_rows(sheet)
    columns: dict[str, int] = {}
    for column in range(1, sheet.width):
        heading = _text(sheet, top, column).lower()
        if heading in columns:
            raise InputError(f"Two columns are headed '{heading}'.", sheet.location(top, column))
        if heading and heading not in _REMARK_HEADINGS:
            columns[heading] = column
        elif not heading and (stray := [row for row in body if _text(sheet, row, column)]):
            advice = "Head it with a language, or put a label that holds a comma in quotation marks."
            raise InputError(f"This cell's column has no heading. {advice}", sheet.location(stray[0], column))
    if not columns:
        raise InputError("The table has no column for a language, such as 'en'.", sheet.location(top, 1))
    for row in body:
        texts = {language: _text(sheet, row, column) for language, column in columns.items()}
        if name := _text(sheet, row, 0):
            yield _Row(name, texts, sheet.location(row, 0))
        elif any(texts.values()):
            raise InputError("This row has a label, but no name.", sheet.location(row, 0))


def _filled_rows(sheet: Sheet) -> list[int]:
    return [row for row, cells in enumerate(sheet.rows) if any(cell not in (None, "") for cell in cells)]


def _text(sheet: Sheet, row: int, column: int) -> str:
    cell = sheet.cell(row, column)
    if isinstance(cell, Fault):
        raise InputError(f"This cell {cell.cause}.", sheet.location(row, column))
    return "" if cell is None else cell.strip() if isinstance(cell, str) else f"{cell:.15g}"


def _by_subject(catalogue: Catalogue, rows: list[_Row]) -> dict[Subject, dict[str, str]]:
    known = _subjects(catalogue)
    found: dict[Subject, dict[str, str]] = {}
    strangers: list[Problem] = []
    for row in rows:
        if not (texts := {language: text for language, text in row.texts.items() if text}):
            continue
        if (subject := _subject(row.name, known)) is None:
            near = did_you_mean(row.name, known.values()) if len(strangers) < _MOST_SUGGESTIONS else ""
            strangers.append(
                Problem(f"'{row.name}' has a label, but is not in the model.{near}", row.location)
            )
            continue
        for language, text in texts.items():
            if (first := found.setdefault(subject, {}).setdefault(language, text)) != text:
                raise InputError(f"'{row.name}' has two labels: '{first}' and '{text}'.", row.location)
    warn_of(strangers)
    return found


def _subjects(catalogue: Catalogue) -> dict[Subject, str]:
    """All that can have a label, and how a table spells it."""
    model = catalogue.structure.model
    subscripts = (subscript.name for subscript in model.subscripts)
    elements = (element for subscript in model.subscripts for element in subscript.members)
    spellings: dict[Topic, list[str]] = {
        "name": [TIME_NAME, *elements, *subscripts, *(variable.name for variable in model.variables)],
        "view": [OVERVIEW, WHOLE_MODEL, *catalogue.titles],
        "note": _notes(catalogue),
        "unit": [variable.units for variable in model.variables if variable.units],
    }
    return {
        (topic, canonical(name)): name if topic == "name" else f"{topic}: {name}"
        for topic, names in spellings.items()
        for name in names
    }


def _notes(catalogue: Catalogue) -> list[str]:
    """What authors wrote on the views and their controls, unless it is translated there."""
    found: list[str] = []

    def collect(text: str) -> str:
        found.append(" ".join(text.split()))
        return text

    for view in (*catalogue.own.values(), *catalogue.panels.values()):
        if not view.translations:
            reworded(view, collect)
    return [text for text in dict.fromkeys(found) if any(map(str.isalpha, text))]


def _subject(name: str, known: Mapping[Subject, str]) -> Subject | None:
    """A view needs its prefix only where a variable has the same name."""
    candidates: list[Subject] = [("name", canonical(name)), ("view", canonical(name))]
    if prefixed := _PREFIXED.fullmatch(name):
        candidates.append((cast("Topic", prefixed[1].lower()), canonical(prefixed[2])))
    return next((subject for subject in candidates if subject in known), None)
