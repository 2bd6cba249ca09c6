"""How much a refinement takes on."""

from ..errors import InputError
from ..prepare.series import Data
from ..prepare.thinning import thinned
from ..support.types import Records
from .constants import FIRST_SAMPLES, MAX_NOISE_ORDER, SEARCH_SAMPLES

MAX_ENTRIES = 2_000_000
"""Of the regressors of one piece of a record: samples × outputs × signals."""
MAX_PARAMETERS = 500
MAX_RECORDS = 200


def check(records: Records, n: int) -> None:
    """Raise `InputError` if a model of order n cannot be refined on these records."""
    m, p = (signal.shape[1] for signal in records[0])
    plant, samples = n * (m + p) + p * m, sum(len(u) for u, _ in records)
    if (width := plant + n + 3 * MAX_NOISE_ORDER * p) > MAX_PARAMETERS or len(
        records
    ) > MAX_RECORDS:
        raise InputError(
            f"Refinement takes up to {MAX_PARAMETERS} parameters and {MAX_RECORDS} records, but "
            f"this has {width} and {len(records)}. Use a lower order, or fewer channels or records."
        )
    if samples * p <= 2 * (plant + n * len(records)):
        raise InputError(
            f"{samples} samples are too few to refine {plant + n * len(records)} parameters. "
            "Use longer records or a lower order."
        )


def piece(data: Data, n: int) -> int:
    """How many samples of a record are tuned on at a time, for a model of order n."""
    m, p = len(data[0].u), len(data[0].y)
    return max(MAX_ENTRIES // (p * (n * (m + 2) + m + 3 * MAX_NOISE_ORDER)), searched(data))


def searched(data: Data) -> int:
    """How many samples a search takes at most."""
    return max(SEARCH_SAMPLES // (len(data[0].u) * len(data[0].y)), FIRST_SAMPLES)


def searchable(data: Data) -> Data:
    """As much of the data as a search takes, at their own rate."""
    return thinned(data, searched(data), False)
