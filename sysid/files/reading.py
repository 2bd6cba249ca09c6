"""The functions that read records from files, DataFrames and arrays."""

from collections.abc import Iterable
from typing import Any

from ..errors import InputError
from ..record import Record
from .blame import blaming
from .request import Request, checked
from .tables.table import ColumnKey

Keys = ColumnKey | Iterable[ColumnKey] | None


def read_record(
    source: Any,
    u: Keys = (),
    y: Keys = (),
    *,
    dt: float | None = None,
    time: Keys = None,
    time_unit: str | None = None,
    rows: str | tuple[int | None, int | None] | None = None,
    missing: str = "refuse",
    markers: float | Iterable[float] = (),
    resample: bool = False,
    record: str | int | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Record:
    """Read inputs `u` and outputs `y` from a file, a list of files, a DataFrame or a 2-D array.

    Files may be text (CSV, TSV, whitespace), Excel, MAT (v4 to v7.3), TDMS, Parquet, .npy or
    .npz. The keywords are needed only where the source is ambiguous, and the error then says which
    to give.

    Args:
        source: What to read. In an array, the samples lie along the longer axis.
        u, y: The columns, each a name or a number counted from 1, the time column included. If a
            heading is a number, "2" means the heading and 2 the position. In a list of files,
            "FILE:COLUMN" says which one has it. An `iddata` needs neither.
        dt: Sampling period in seconds. It chooses the grid where the stamps are uneven or there are
            several clocks. Otherwise it must be within 1 % of the source's own, if there is one.
        time: The time column, or "none" to ignore all that the source says about time. Of
            several, each signal has the nearest to its left.
        time_unit: "s", "ms", "us", "ns", "min", "h" or "d". Times like 12:30 and serial dates
            need it.
        rows: The rows to keep, as "FIRST:LAST" or a pair. Both ends count, either may be left
            out, and rows are numbered from 1 at the top of the file, as in messages.
        missing: "refuse" cells without a good reading and gaps in time, or "keep" them as NaN,
            which the commands call "skip".
        markers: Numbers that stand for a bad reading, and become NaN. `estimate` finds the usual
            ones, such as −9999, by itself.
        resample: Place the rows by their stamps even if they pass for even samples.
        record: Which of a file's several records to read, by name or number.
        sheet: A workbook's sheet, by name or number. By default, the one that has the columns.
        decimal: The decimal mark, "." or ",". It is needed if only numbers like 1,234 show it.
        encoding: The encoding of a text file without a byte-order mark. Text that is not UTF-8,
            UTF-16 or UTF-32 is otherwise read as Windows-1252, which never affects digits.

    Raises:
        InputError: With the row or column and the remedy, if the source is unusable or ambiguous.

    **Text and sheets.** Titles, metadata and units within the first 1,000 rows do no harm. Nor do
    totals below the samples, blank rows, trailing separators, junk in other columns, or comments
    after `#`, `%` or `//`, which may hold the names. Numbers may have decimal commas, thousands
    separators, the typographic minus, exponents like `1.5D+00`, or a unit after each.

    **Variables** of one length stand side by side: the length of those asked for, or the longest.

    **Finding the time.** A signal with a time of its own, such as `t_u`, uses it. Otherwise the
    time is the first of these:

    1. Numbers named as time: `t`, `Time (ms)`, `timestamp`, `Zeit` and the like.
    2. Dates or times of day. Write dates as 2024-01-31 if day and month could be swapped.
    3. The first row of a Simulink array.
    4. An evenly rising column whose name hints at time, such as `T` or `millis`.
    5. An unnamed, evenly rising first column that is not all whole numbers; or such a last column,
       if the period is unknown.

    Without one, the period comes from the header (`Increment`, `Sample rate: 2 kHz`), from a scalar
    such as `Ts` or `fs`, or from `dt`. A time without a unit is in seconds, unless it is Unix time
    or a known period shows otherwise.

    **The sampling period** is the least-squares slope of the stamps, rounded to the fewest digits
    that their scatter allows. Stamps may jitter by 0.4 of a step, or be rounded until they repeat.
    Wandering by over half a step gives a warning. A doubled first stamp moves one step earlier.
    If the period is a power of ten, losing a sample at regular intervals of seven or fewer leaves
    the same stamps as rounding, and is read as rounding.

    **Other stamps** place their rows on a grid, by default at the slowest output's mean step. An
    input is held, and averaged over each step. It is missing only where it is logged all the time
    and then not for ten steps. An output runs straight between readings up to two usual steps
    apart. Rows that repeat count once, and different rows under one tick of a coarse clock are
    spread over it. Time that runs backwards or comes in bursts is refused.

    **Missing samples.** With `missing="keep"`, these become NaN, with a note:

    - a cell that is empty, infinite or text, or whose quality is not good (192 to 219 in OPC's
      codes). An input whose values are scattered among empty cells is held instead;
    - a row with too many or too few fields, or without its time;
    - rows less than half a step apart, if they are at most 2 % of all;
    - the samples lost in a gap, rounded to whole steps.

    A signal that lacks half its samples gives a warning. Gaps of over 100,000 samples and ten times
    the record are refused. A last number that is cut off is noticed only if those above it have a
    fixed count of digits.
    """
    timing: dict[str, Any] = {"dt": dt, "time": time, "time_unit": time_unit, "rows": rows}
    layout: dict[str, Any] = {"sheet": sheet, "decimal": decimal, "encoding": encoding}
    mending: dict[str, Any] = {"missing": missing, "markers": markers, "resample": resample}
    request = checked(u, y, record=record, **timing, **layout, **mending)
    return _read(source, request, several=False)[0]


def read_records(source: Any, u: Keys = (), y: Keys = (), **keywords: Any) -> list[Record]:
    """Read every record of a file, with the arguments of `read_record`.

    Records are the cells of cell arrays, the elements of a struct array, the experiments of an
    `iddata` and the groups of a TDMS file.
    """
    return _read(source, checked(u, y, **keywords), several=True)


def _read(source: Any, request: Request, several: bool) -> list[Record]:
    # These import pandas, which `import sysid` should not wait for.
    from .formats.sources import load
    from .selection import record_of

    with blaming(source):
        found = load(source, request)
        if len(found) > 1 and not several:
            raise InputError(
                f"It holds {len(found)} records. Choose one with record (--record), such as "
                f"{found[0][0].record!r}, or read them all with read_records."
            )
        return [record_of(tables, request) for tables in found]
