"""How much a refinement takes on."""

import numpy as np

from ..errors import InputError
from ..support.types import Records
from .model import noise

MAX_ENTRIES = 4_000_000
"""Of the tables of one model: samples × outputs × signals."""
MAX_PARAMETERS = 500
MAX_RECORDS = 200


def longest(records: Records, n: int) -> int:
    """The common greatest length to which the records must be cut for a model of order n.

    Raises:
        InputError: no length would do.
    """
    m, p = (signal.shape[1] for signal in records[0])
    plant, filters = n * (m + p) + p * m, 3 * noise.MAX_ORDER
    if (width := plant + n + filters * p) > MAX_PARAMETERS or len(records) > MAX_RECORDS:
        raise InputError(
            f"Refinement takes up to {MAX_PARAMETERS} parameters and {MAX_RECORDS} records, but "
            f"this has {width} and {len(records)}. Use a lower order, or fewer channels or records."
        )
    lengths = np.sort([len(u) for u, _ in records])
    # If the k shortest records stay whole, the others share what is left.
    left = MAX_ENTRIES // (p * (n * (m + 2) + m + filters)) - np.cumsum(lengths) + lengths
    length = int(np.max(left // np.arange(len(lengths), 0, -1)))
    samples = int(np.minimum(lengths, length).sum())
    if samples * p <= 2 * (plant + n * len(records)):
        raise InputError(
            f"{samples} samples are too few to refine {plant + n * len(records)} parameters. "
            "Use longer records or a lower order."
        )
    return length
