"""Read CSV, TSV and whitespace-separated text. Python sees the first rows; pandas parses all."""

import csv
import io
import re
import statistics
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import InputError
from ...support.types import Array
from .. import limits
from ..tables.cells import decimal_mark, is_numeric
from ..tables.layout import HEAD, Layout, Row, assemble, find_layout, is_value, sample_of
from ..tables.stamps import CLOCK, DAY
from ..tables.table import Table
from .decode import to_utf8

# A spreadsheet's #N/A, #DIV/0! and ##### are values that went missing, not comments.
_COMMENT = r"[ \t]*(?:#(?!N/A|[A-Z/0]+[!?]|#{3,}[,;\t])|%(?![,;\t])|//|```)"
_SPACE = " "
# Before 3.1, pandas rounds the last digit of a number wrongly unless it is asked not to.
_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT = {"float_precision": "round_trip"} if _OLD_PANDAS else {}
_LONGEST_LINE = 1_000_000


def read_text(data: bytes, decimal: str | None, encoding: str | None) -> Table:
    notes: list[str] = []
    data = to_utf8(data, encoding, notes)
    if not data or data.isspace():
        raise InputError("It is empty. Save or export the data again.")
    limits.check("rows", data.count(b"\n"))
    lines = _first_lines(data)
    separator = _separator(lines, decimal)
    head, line_of = _split(lines, separator)
    sample = sample_of(head)
    width = statistics.mode(len(row.cells) for row in sample) if sample else 0
    limits.check_shape(data.count(b"\n"), width)
    layout = _layout(head, [lines[k] for k in line_of], separator, width)
    if separator == "," and not decimal:
        _check_commas(layout, sample, width)
    layout = _align_names(layout, sample, notes)

    skip = sum(len(line.encode()) + 1 for line in lines[: line_of[len(layout.above)]])
    body = _without_comments(data[skip:])
    tail = _split(body[-20_000:].decode(errors="replace").split("\n")[1:][-40:], separator)[0]
    evidence = head[len(layout.above) :][:40] + sample + tail
    seen = decimal or decimal_mark(c for row in evidence if not row.is_comment for c in row.cells)
    if seen == "," and not decimal:
        notes.append("Read commas as decimal marks.")
    width = max(width, len(layout.names.cells))
    cells = _parse(body, separator, width + 1, seen or ".", notes)
    ragged = _ragged(body, separator, cells, layout, sample)
    if not body.endswith(b"\n"):
        _blank_cut_cell(cells, tail, layout)
    table = assemble(layout, cells[:width], notes)
    return replace(table, decimal=seen, ragged=len(layout.above) + 1 + ragged)


def _first_lines(data: bytes) -> list[str]:
    lines: list[str] = []
    size, stream = 0, io.BytesIO(data)
    while (
        len(lines) < HEAD and size < 2 * _LONGEST_LINE and (line := stream.readline(_LONGEST_LINE))
    ):
        if len(line) == _LONGEST_LINE:
            raise InputError(
                f"Row {len(lines) + 1} is longer than {_LONGEST_LINE:,} bytes. "
                "Save the data with one sample a row and one column a signal."
            )
        size += len(line)
        lines.append(line.removesuffix(b"\n").decode())
    return lines


def _split(lines: list[str], separator: str) -> tuple[list[Row], list[int]]:
    """Split lines into rows. Also return the line on which each row starts."""
    comments = [bool(re.match(_COMMENT, line)) for line in lines]
    lines = [
        re.sub(r"^\s*[#%/`]+ *(?i:columns?: *)?", "", line).replace('"', "") if comment else line
        for line, comment in zip(lines, comments, strict=True)
    ]
    if separator == _SPACE:
        lines = [line.replace("\t", " ").strip() for line in lines]
    for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_NONE):
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, quoting=quoting)
        rows, starts = [], [0]
        try:
            for cells in reader:
                rows.append(Row([cell.strip() for cell in cells], comments[starts[-1]]))
                starts.append(reader.line_num)
        except csv.Error:
            continue
        if np.diff(starts).max(initial=0) < 10:  # or else a quote was left open
            return rows, starts[:-1]
    raise InputError("A cell is too long for a table. Save the data with one sample a row.")


def _separator(lines: list[str], decimal: str | None) -> str:
    if declared := re.fullmatch(r'(?i)"?sep=([,;|\t])"?', lines[0].strip(" ")):
        return declared[1]
    lines = [line for line in lines if re.search(r"\d", line) and not re.match(_COMMENT, line)]
    lines = [line[:2000] for line in lines[len(lines) // 4 :][-30:]]

    def share(rows: list[Row]) -> float:
        cells = [cell for row in rows for cell in row.cells if cell]
        return sum(map(is_value, cells)) / max(len(cells), 1)

    for separator in "\t;|,":
        if separator == decimal and not any('"' in line for line in lines):
            continue
        rows = _split(lines, separator)[0]
        split = [row for row in rows if len(row.cells) > 1 and any(map(is_value, row.cells))]
        if 2 * len(split) > len(rows):
            spaced = share(_split(lines, _SPACE)[0])
            return _SPACE if spaced > 0.95 and share(rows) < 0.8 else separator
    return _SPACE


def _layout(head: list[Row], lines: list[str], separator: str, width: int) -> Layout:
    """Find the layout, splitting headings again where they are not written like the samples."""
    layout = find_layout(head)
    head, first = list(head), head[len(layout.above)]
    width = len(first.cells) if separator == _SPACE and not width else width
    dated = DAY.fullmatch(first.cell(0)) and CLOCK.fullmatch(first.cell(1))
    for k, row in enumerate(layout.above):
        if len(row.cells) == width or (separator != _SPACE and len(row.cells) > 1):
            continue
        if separator != _SPACE and not row.is_comment:
            continue
        line = re.sub(r"^\s*[#%/]+ *(?i:columns?: *)?", "", lines[k]).strip()
        splits = [re.split(p, line) for p in (r"\t+", r"\s{2,}", "[,;]", r"\s+(?![(\[])")]
        if dated:
            splits += [["", *cells] for cells in splits]
        cells = next((cells for cells in splits if len(cells) == width), [line])
        head[k] = replace(row, cells=[cell.strip() for cell in cells])
    return find_layout(head)


def _check_commas(layout: Layout, sample: list[Row], width: int) -> None:
    """Refuse "1,5" where it could be one number or two."""
    whole = all(re.fullmatch(r"-?\d+", cell) for row in sample for cell in row.cells)
    names = len(layout.names.cells)
    if whole and ((width == 2 and not names) or 0 < names <= width / 2):
        raise InputError(
            f"In rows like {','.join(sample[0].cells)[:40]!r} a comma could separate columns or "
            "mark decimals. Give decimal (--decimal) as '.' if it separates columns, or as ',' if "
            "there is one column. With several, save the file with semicolons between them."
        )


def _align_names(layout: Layout, sample: list[Row], notes: list[str]) -> Layout:
    """Drop names that are too few, unless they evidently belong to the first columns."""
    names = layout.names.cells
    if not names or len(names) > layout.filled[-1]:
        return layout
    firsts = [row.cell(0) for row in sample]
    numbered = all(map(str.isdecimal, firsts)) and set(np.diff(np.array(firsts, float))) == {-1}
    if not numbered and all(any(row.cell(k) for row in sample) for k in range(len(names))):
        return layout
    notes.append(f"The heading has {len(names)} names for {layout.filled[-1] + 1} columns.")
    return replace(layout, names=Row([]), units=Row([]))


def _without_comments(body: bytes) -> bytes:
    if any(mark in body for mark in (b"#", b"%", b"/" * 2, b"`")):
        return re.sub(rb"\n" + _COMMENT.encode() + rb"[^\n]*", b"\n", body)
    return body


def _parse(body: bytes, separator: str, width: int, mark: str, notes: list[str]) -> list[Array]:
    """Return `width` columns, NaN where a cell is empty, with one row for each row of `body`."""
    heading = separator.join(map(str, range(width))).encode() + b"\n"

    def parse(quoting: int) -> pd.DataFrame:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            return pd.read_csv(
                io.BytesIO(heading + body),
                sep=r"\s+" if separator == _SPACE else separator,
                decimal=mark,
                usecols=range(width),
                index_col=False,
                quoting=quoting,
                skipinitialspace=True,
                skip_blank_lines=False,
                keep_default_na=False,
                na_values=[""],
                **_EXACT,
            )

    try:
        frame = parse(csv.QUOTE_MINIMAL)
    except pd.errors.ParserError:  # A quote that never closes is an ordinary character.
        frame = parse(csv.QUOTE_NONE)
    if b'"' in body and (lost := body.count(b"\n") - len(frame)) > 0:
        notes.append(f"Read {lost:,} line break(s) between quotes as part of a cell, not as rows.")
    return [frame[name].to_numpy() for name in frame]


def _ragged(
    body: bytes, separator: str, cells: list[Array], layout: Layout, sample: list[Row]
) -> Array:
    """Return the rows with a field too few or too many, whose values may have slipped sideways."""
    last = layout.filled[-1]
    short = pd.isna(cells[last]) & ~pd.isna(cells[layout.filled[0]])
    if separator != _SPACE and short.any():  # An empty field is not a lost one.
        codes = np.frombuffer(body + b"\n", np.uint8)
        ends = np.flatnonzero(codes == ord("\n"))
        counts = np.diff(np.searchsorted(np.flatnonzero(codes == ord(separator)), ends), prepend=0)
        short &= counts[: len(short)] < last if len(ends) - len(short) <= 1 else False
    long = np.zeros(len(short), bool)
    unused = last + 1 >= len(layout.names.cells)
    unused &= 2 * sum(bool(row.cell(last + 1)) for row in sample) < len(sample)
    for spill in [cells[-1], *([cells[last + 1]] if unused and last + 2 < len(cells) else [])]:
        present = np.flatnonzero(~pd.isna(spill))[:1000]
        long[present] |= np.array([is_numeric(str(cell)) for cell in spill[present]], bool)
    return np.flatnonzero(short | long)


def _blank_cut_cell(cells: list[Array], tail: list[Row], layout: Layout) -> None:
    """Blank the file's last cell if it is shorter than all above it, which share one format."""
    k = layout.filled[-1]
    if len(tail) < 10 or len(tail[-1].cells) != k + 1:
        return
    *above, last = (row.cell(k) for row in tail)
    shape, *others = {_shape(cell) for cell in above}
    is_fixed = not others and len(shape) > 2 and any(c[-1] == "0" or "e" in shape for c in above)
    if is_fixed and shape != _shape(last) and shape.startswith(_shape(last)):
        cells[k] = np.append(cells[k][:-1], np.nan)


def _shape(cell: str) -> str:
    """Return the format of a number from its decimal mark on: ".00e-00" for "12.75E+03"."""
    return re.sub(r"\d", "0", cell.lower()).lstrip("+-0").replace("+", "-")
