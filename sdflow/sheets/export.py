"""Writes tables as CSV, tab-delimited text, xlsx or Parquet: all or nothing, and never a formula."""

from __future__ import annotations

import codecs
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sdflow.errors import InputError, Location, import_extra
from sdflow.files import replacing, write_bytes
from sdflow.model import NA

Row: TypeAlias = Sequence[Any]
"""Text, numbers, and None for an empty cell. `:NA:` is written as an empty cell too."""

_DELIMITERS = {".csv": ",", ".tab": "\t", ".tsv": "\t", ".txt": "\t"}
EXCEL_ROWS, EXCEL_COLUMNS, EXCEL_TEXT, _EXCEL_SHEET_NAME = 1_048_576, 16_384, 32_767, 31
_PRINTED_AT_ONCE = 2**15
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_HARMLESS = re.compile(r"[-+]?[\d.,]*(?:\d[eE][-+]?\d+)?%?")  # a number, or the dash that means no unit
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NOT_IN_SHEET_NAME = re.compile(r"[\[\]:*?/\\]|^'|'$")


def require_table_format(path: Path) -> None:
    """Refuse a file that could not be written, before the work that fills it."""
    suffix = path.suffix.lower()
    if suffix == ".parquet":
        import_extra("pyarrow", "parquet", "Writing Parquet")
    elif suffix != ".xlsx" and suffix not in _DELIMITERS:
        raise InputError("A table's name has to end in .csv, .tab, .xlsx or .parquet.", Location(str(path)))


def write_table(path: str | os.PathLike[str], header: Sequence[str], rows: Iterable[Row]) -> None:
    """Write a table in the format that the file's extension names."""
    path = Path(path)
    require_table_format(path)
    if path.suffix.lower() == ".xlsx":
        write_workbook(path, {path.stem: chain([header], rows)})
    elif path.suffix.lower() == ".parquet":
        columns = list(zip(*rows, strict=True)) or [()] * len(header)
        _write_parquet(path, header, [list(map(_typed_column, columns))])
    else:
        write_bytes(path, delimited_bytes(chain([header], rows), _DELIMITERS[path.suffix.lower()]))


def write_numbers(
    path: str | os.PathLike[str], header: Sequence[str], blocks: Iterable[NDArray[np.float64]], height: int
) -> None:
    """Write a large table of `height` rows, holding one block of rows in memory at a time."""
    path = Path(path)
    require_table_format(path)
    if path.suffix.lower() == ".xlsx":
        _require_excel_size(path, height + 1, len(header))
        write_table(path, header, (row.tolist() for block in blocks for row in block))
    elif path.suffix.lower() == ".parquet":
        masked = (np.ma.masked_equal(np.asfortranarray(block), NA, copy=False) for block in blocks)
        _write_parquet(path, header, (list(block.T) for block in masked))
    else:
        delimiter = _DELIMITERS[path.suffix.lower()]
        with replacing(path) as scratch, scratch.open("wb") as file:
            file.write(delimited_bytes([header], delimiter))
            for block in blocks:
                step = max(1, _PRINTED_AT_ONCE // len(header))
                for first in range(0, len(block), step):
                    file.write(_number_lines(block[first : first + step], delimiter))


def delimited_bytes(rows: Iterable[Row], delimiter: str = ",") -> bytes:
    """UTF-8, with the mark that Excel needs if there is more than ASCII."""
    text = "".join(delimiter.join(map(_field, row)) + "\n" for row in rows)
    return (b"" if text.isascii() else codecs.BOM_UTF8) + text.encode(errors="replace")


def write_workbook(path: Path, sheets: Mapping[str, Iterable[Row]]) -> None:
    """Write a sheet for each entry. A name that Excel would refuse is shortened and made unique."""
    with new_workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.create_sheet(_sheet_name(name, book.sheetnames))
            for number, row in enumerate(rows, 1):
                _require_excel_size(path, number, len(row))
                if number == 1:
                    _fit_columns(sheet, row)
                sheet.append([excel_cell(sheet, value) for value in row])


@contextmanager
def new_workbook(path: Path) -> Iterator[Any]:
    """One to append rows to. It is saved only if the block ends well."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    try:
        yield book
        with replacing(path) as scratch:
            book.save(scratch)
    finally:
        for sheet in book.worksheets:
            if not sheet.closed:
                sheet.close()


def _plain(value: Any) -> str | float | None:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, int | float):
        return None if value == NA else value + 0  # the sum makes a number of a bool
    return value if value is None else str(value)


def _field(cell: Any) -> str:
    value = _plain(cell)
    if not isinstance(value, str):
        return "" if value is None else repr(value).removesuffix(".0")
    if _FORMULA.match(value) and not _HARMLESS.fullmatch(value):
        value = f"'{value}"
    return '"' + value.replace('"', '""') + '"' if _NEEDS_QUOTES.search(value) else value


def _number_lines(rows: NDArray[np.float64], delimiter: str) -> bytes:
    """orjson prints the same shortest digits as `repr`, many times faster, but all else as null."""
    import orjson

    missing, not_finite = rows == NA, ~np.isfinite(rows)
    numbers = np.ascontiguousarray(np.where(missing, np.nan, rows))
    text = b"\n".join([orjson.dumps(row, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1] for row in numbers])
    if not_finite.any():
        spelled = tuple(_field(value).encode() for value in rows[missing | not_finite])
        text = text.replace(b"null", b"%b") % spelled
    elif missing.any():
        text = text.translate(None, b"nul")
    return (text if delimiter == "," else text.replace(b",", delimiter.encode())) + b"\n"


def excel_cell(sheet: Any, value: Any) -> Any:
    from openpyxl.cell import WriteOnlyCell

    value = _plain(value)
    if value is None:
        return None
    if isinstance(value, str) or not math.isfinite(value):
        text, kind = _NOT_IN_XML.sub(" ", str(value))[:EXCEL_TEXT], "s"
    elif float(f"{value:.16g}") == value:
        return value
    else:
        text, kind = repr(value), "n"  # openpyxl would drop the seventeenth digit
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = kind
    return cell


def _fit_columns(sheet: Any, header: Row) -> None:
    from openpyxl.utils import get_column_letter

    for number, title in enumerate(header, 1):
        sheet.column_dimensions[get_column_letter(number)].width = min(max(len(str(title)) + 2, 12), 50)


def _sheet_name(name: str, taken: Sequence[str]) -> str:
    stem = _NOT_IN_SHEET_NAME.sub(" ", _NOT_IN_XML.sub(" ", name)[:_EXCEL_SHEET_NAME]).strip() or "Sheet"
    name, number = stem, 1
    while name.lower() in map(str.lower, taken):
        number += 1
        name = f"{stem[: _EXCEL_SHEET_NAME - len(str(number)) - 1]} {number}"
    return name


def _require_excel_size(path: Path, height: int, width: int) -> None:
    for size, limit, unit in ((height, EXCEL_ROWS, "rows"), (width, EXCEL_COLUMNS, "columns")):
        if size > limit:
            raise InputError(
                f"An Excel sheet holds {limit:,} {unit}, and this table needs {size:,}. "
                "Choose fewer outputs or a larger SAVEPER, or write .csv or .parquet.",
                Location(str(path)),
            )


def _typed_column(column: Iterable[Any]) -> list[Any]:
    """A Parquet column has one type, so numbers among text become text."""
    values = list(map(_plain, column))
    if any(isinstance(value, str) for value in values):
        return [value if value is None else str(value) for value in values]
    return values


def _write_parquet(path: Path, header: Sequence[str], groups: Iterable[Sequence[Any]]) -> None:
    """Each group is a list of columns. There has to be one at least."""
    import pyarrow as pa
    from pyarrow import parquet

    tables = (pa.table([pa.array(column) for column in group], names=list(header)) for group in groups)
    first = next(tables)
    with replacing(path) as scratch, parquet.ParquetWriter(scratch, first.schema) as writer:
        for table in chain([first], tables):
            writer.write_table(table)
