"""From what a logger wrote to what was measured."""

from collections.abc import Sequence

from ..record import Record
from . import frozen


def prepared(records: Sequence[Record], *, outliers: bool = True) -> list[Record]:
    """The records with NaN for each value that is no reading.

    Give all records of one plant in one call, those to validate on included. What was done is
    added to the end of each record's `notes`, and what is doubtful to its `warnings`.

    Args:
        records: with signals of the shape (samples, channels).
        outliers: False keeps readings that are frozen.
    """
    return [frozen.left_out(record) if outliers else record for record in records]
