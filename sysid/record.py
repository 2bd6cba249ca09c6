"""Evenly sampled records of inputs and outputs."""

import numbers
from dataclasses import dataclass, field, replace

import numpy as np

from .errors import InputError
from .support import frames
from .support.console import printable
from .support.types import Array
from .support.units import split_unit

_SHOWN = 6
"""Names in a `repr`."""


@dataclass(frozen=True, eq=False, repr=False)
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

    A sample that is missing is NaN. From arrays, build one as `Record(u, y, dt)`. A pandas Series
    or DataFrame brings its names, and its time index gives `dt`. `record[100:500]` is a record of
    those samples, and `len(record)` counts them.
    """

    u: Array
    y: Array
    dt: float | None = None
    t: Array = field(default_factory=lambda: np.empty(0))
    u_names: tuple[str, ...] = ()
    y_names: tuple[str, ...] = ()
    u_units: tuple[str, ...] = ()
    y_units: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        fields, start = vars(self), 0.0
        if self.dt is None and (clock := frames.clock_of(self.u, self.y)):
            start, fields["dt"] = clock
        for name in ("u_names", "y_names", "u_units", "y_units", "notes", "warnings"):
            texts = [fields[name]] if isinstance(fields[name], str) else fields[name]
            try:
                fields[name] = tuple(map(str, () if texts is None else texts))
            except TypeError:
                raise InputError(f"{name} must be a list of texts, not {texts!r}.") from None
        for side in "uy":
            given = fields[side]
            if not fields[f"{side}_names"] and (labels := frames.labels_of(given)):
                names, units = zip(*map(split_unit, labels), strict=True)
                fields[f"{side}_names"] = names if len(set(names)) == len(names) else labels
                fields[f"{side}_units"] = fields[f"{side}_units"] or units
            if frames.is_pandas(given):
                fields[side] = frames.values_of(given if given.ndim == 2 else given.to_frame())
        try:
            samples, stamps = len(self.y), len(self.t)
        except TypeError:
            raise InputError("y and t must be arrays, with a row for each sample.") from None
        period = self.dt if isinstance(self.dt, numbers.Real) else 1.0
        fields["t"] = frames.values_of(self.t) if stamps else start + np.arange(samples) * period

    def __len__(self) -> int:
        return len(self.y)

    def __getitem__(self, samples: slice) -> "Record":
        try:
            step = samples.indices(len(self))[2]
        except (AttributeError, TypeError, ValueError):
            step = 0
        if step < 1:
            raise InputError(
                "A Record is sliced by the numbers of its samples, as in record[100:500], not by "
                f"{samples!r}. Its signals are record.u and record.y."
            )
        return replace(
            self,
            u=self.u if self.u is None else self.u[samples],
            y=self.y[samples],
            t=self.t[samples],
            dt=self.dt and self.dt * step,
        )

    __iter__ = None  # Slices alone do not make it a sequence.

    def __repr__(self) -> str:
        period = f" every {self.dt:.6g} s" if isinstance(self.dt, numbers.Real) else ""
        parts = [f"{len(self):,} samples{period}"]
        for side, signals in (("u", self.u), ("y", self.y)):
            count = 0 if signals is None else np.size(signals) // max(len(signals), 1)
            channels = (channel(self, side, k) for k in range(min(count, _SHOWN)))
            shown = ", ".join(f"{name} ({unit})" if unit else name for name, unit in channels)
            more = f" and {count - _SHOWN} more" * (count > _SHOWN)
            parts.append(f"{side}: {shown or 'none'}{more}")
        told = {"note(s)": self.notes, "warning(s)": self.warnings}
        parts += [f"{len(lines)} {kind}" for kind, lines in told.items() if lines]
        return f"<Record of {'; '.join(parts)}>"

    __str__ = printable

    def require_dt(self) -> float:
        """Return the sampling period, or raise `InputError` with the ways to supply it."""
        if self.dt is None:
            raise InputError(
                "The data does not tell its sampling period. Give dt (--dt) in seconds, or name "
                "the time column with time (--time) and its unit with time_unit (--time-unit)."
            )
        return self.dt


def channel(record: Record, side: str, k: int) -> tuple[str, str]:
    """The name and the unit of input ("u") or output ("y") number `k`, counted from 0."""
    names, units = getattr(record, f"{side}_names"), getattr(record, f"{side}_units")
    several = np.shape(getattr(record, side))[1:] > (1,)
    name = names[k] if k < len(names) else ""
    return name or side + f"{k + 1}" * several, units[k] if k < len(units) else ""
