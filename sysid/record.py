"""Evenly sampled records of inputs and outputs."""

import numbers
from dataclasses import dataclass, field

import numpy as np

from .errors import InputError
from .support.types import Array


@dataclass(frozen=True, eq=False)
class Record:
    """Evenly sampled signals, in the units of their source.

    Attributes:
        u: Inputs, (samples, inputs), with no columns if none was asked for.
        y: Outputs, (samples, outputs).
        dt: Sampling period in seconds; None if the source does not tell and none was given.
        t: The even grid t₀ + k·dt in seconds, (samples,). Dates start at 0, and without `dt` it is
            0, 1, 2 …
        u_names, y_names: Names without their units; "column 3" where there is none.
        u_units, y_units: Units; "" where there is none.
        notes: Everything that was inferred or repaired, in plain sentences.
        warnings: What was read, but may make a model wrong.

    A sample that is missing is NaN. From arrays, build one as `Record(u, y, dt)`.
    """

    u: Array
    y: Array
    dt: float | None
    t: Array = field(default_factory=lambda: np.empty(0))
    u_names: tuple[str, ...] = ()
    y_names: tuple[str, ...] = ()
    u_units: tuple[str, ...] = ()
    y_units: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not len(self.t):
            period = self.dt if isinstance(self.dt, numbers.Real) else 1.0
            object.__setattr__(self, "t", np.arange(len(self.y)) * period)

    def require_dt(self) -> float:
        """Return the sampling period, or raise `InputError` with the ways to supply it."""
        if self.dt is None:
            raise InputError(
                "The data does not tell its sampling period. Give dt (--dt) in seconds, or name "
                "the time column with time (--time) and its unit with time_unit (--time-unit)."
            )
        return self.dt
