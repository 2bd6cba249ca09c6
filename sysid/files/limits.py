"""How large a file may be. Each limit is checked before the data is unpacked or parsed."""

from ..errors import InputError

LIMITS = {"bytes": 2_000_000_000, "rows": 50_000_000, "columns": 10_000, "cells": 250_000_000}

# A spreadsheet's cells become Python objects, which take several times the memory of an array's.
SHEET_CELLS = 50_000_000


def check(what: str, count: int, limit: int | None = None) -> None:
    """Refuse `count` bytes, rows, columns or cells if that is past the limit."""
    limit = LIMITS[what] if limit is None else limit
    if count > limit:
        raise InputError(
            f"It holds {count:,} {what}, and the limit is {limit:,}. "
            "Save only the columns and the stretch of time that you need."
        )


def check_shape(rows: int, columns: int) -> None:
    check("rows", rows)
    check("columns", columns)
    check("cells", rows * columns)


def most_points(samples: int) -> int:
    """How many points of a grid may be without a sample, where there are so many samples."""
    return max(10 * samples, 100_000)
