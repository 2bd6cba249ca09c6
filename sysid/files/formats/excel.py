"""Read a sheet of a workbook: .xlsx, .xlsm, .xlsb, .xls or .ods."""

import re
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum

from ...errors import InputError
from .. import limits
from ..tables.cells import decimal_mark
from ..tables.layout import HEAD, Row, assemble, find_layout
from ..tables.table import ColumnKey, Table, find, is_number, matches
from ..tables.tags import answering


def read_workbook(path: Path, sheet: str | int | None, wanted: Sequence[ColumnKey]) -> Table:
    """Read `sheet`, or else the one sheet that has most of the `wanted` columns."""
    if zipfile.is_zipfile(path):
        _check_extent(path)
    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    names = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    if sheet is not None or len(names) == 1:
        return _read_sheet(book, names[0] if sheet is None else _named(names, sheet))
    tables, scores, failures = {}, {}, []
    for name in names:
        try:
            tables[name] = answering(_read_sheet(book, name), wanted)
        except InputError as error:
            failures.append(f"Sheet {name!r}: {error}")
            continue
        lacks = [
            f"Sheet {name!r}: {fault}" for key in wanted if (fault := _fault(tables[name], key))
        ]
        scores[name] = len(wanted) - len(lacks)
        failures += lacks[:1]
    best = max(scores.values(), default=0)
    tables = {name: table for name, table in tables.items() if scores[name] == best}
    if not tables or (best < len(wanted) and len(tables) > 1):
        raise InputError(" ".join(["No sheet can be used.", *failures[:5]]))
    if len(tables) > 1:
        raise InputError(
            f"The sheets {', '.join(map(repr, tables))} all have these columns. "
            "Choose one with sheet (--sheet)."
        )
    name, table = tables.popitem()
    return replace(table, notes=[f"Read sheet {name!r}.", *table.notes])


def _fault(table: Table, key: ColumnKey) -> str:
    try:
        find(table, key, [])
    except InputError as error:
        return str(error)
    return ""


def _named(names: list[str], sheet: str | int) -> str:
    if found := matches(names, sheet) if isinstance(sheet, str) else []:
        return names[found[0]]
    if is_number(sheet) and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise InputError(f"There is no sheet {sheet!r}. Choose from: {', '.join(map(repr, names))}.")


def _check_extent(path: Path) -> None:
    """Refuse a sheet with a stray cell far out, for the reader fills in all the cells up to it."""
    with zipfile.ZipFile(path) as archive:
        for member in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
                continue
            xml = archive.read(member)
            # Columns A to Z stay within the limit however many rows there are.
            if wide := set(re.findall(rb' r="([A-Z]{2,3})\d', xml)):
                letters = max(wide, key=lambda name: (len(name), name))
                columns = sum((code - 64) * 26**k for k, code in enumerate(reversed(letters)))
                rows = max(map(int, re.findall(rb'row [^>]*?r="(\d+)"', xml)), default=1)
                limits.check("cells", rows * columns, limits.SHEET_CELLS)


def _read_sheet(book: CalamineWorkbook, name: str) -> Table:
    sheet = book.get_sheet_by_name(name)
    height, width = (k + 1 for k in sheet.end or (0, 0))
    limits.check("cells", height * width, limits.SHEET_CELLS)
    limits.check("columns", width)
    rows = sheet.to_python(skip_empty_area=False)
    head = [_row(cells) for cells in rows[:HEAD]]
    layout = find_layout(head)
    start = len(layout.above)
    grid = np.array(rows[start:], dtype=object)
    grid[(grid == "") | (grid == " ")] = np.nan
    table = assemble(layout, list(grid.T), [])
    texts = (cell for cell in grid[:50].flat if isinstance(cell, str))
    return replace(table, decimal=decimal_mark(texts))


def _row(cells: Sequence[object]) -> Row:
    texts = [
        str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell).strip()
        for cell in cells
    ]
    return Row(texts)
