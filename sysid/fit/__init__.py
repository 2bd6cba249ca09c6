"""An identified model, and how it was found."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..projection import Projection
from ..regions import PerMode, Region
from ..support import checks
from ..support.types import Array
from .refinement import KEPT_START, FrequencyBands, Refinement, frequency_bands

if TYPE_CHECKING:
    import control


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Fit:
    """The model x[k+1] = A x[k] + B (u[k] − u0), y[k] − y0 = C x[k] + D (u[k] − u0).

    Attributes:
        A, B, C, D: in the units of the data.
        dt: the sampling period.
        initial_states: (records, n). `x0` is the first.
        singular_values: of the block L₃₂ of the LQ factor, not divided by the record's length.
        method, horizon: how the subspace was estimated.
        detrended: whether each record's means were removed.
        u0, y0: the operating point: the means over all records, or zeros.
        offsets: (records, outputs): how far each record's outputs lie above y0 at the input u0.
        u_scale, y_scale: what each channel was divided by during the estimation, or ones.
        region: the region that holds the poles, or None.
        projection: the answer of the semidefinite program, with the solver that gave it, or None.
            After a refinement it is the record of the starting point.
        refinement: the criterion, the noise model and the standard errors, or None.
        u_names, y_names, u_units, y_units: the channels' labels, where the command has read them.
    """

    A: Array
    B: Array
    C: Array
    D: Array
    dt: float
    initial_states: Array
    singular_values: Array
    method: str
    horizon: int
    detrended: bool
    u0: Array
    y0: Array
    u_scale: Array
    y_scale: Array
    offsets: Array
    region: Region | PerMode | None = None
    projection: Projection | None = None
    refinement: Refinement | None = None
    u_names: tuple[str, ...] = ()
    y_names: tuple[str, ...] = ()
    u_units: tuple[str, ...] = ()
    y_units: tuple[str, ...] = ()

    def __repr__(self) -> str:
        poles = np.array2string(self.poles, precision=4, separator=", ", max_line_width=10**6)
        return f"Fit({self.method}, dt={self.dt:g}, region={self.region}, poles={poles})"

    @property
    def order(self) -> int:
        """The number of states."""
        return len(self.A)

    @property
    def x0(self) -> Array:
        """The initial state of the first record, (n,)."""
        return self.initial_states[0]

    @property
    def poles(self) -> Array:
        """The eigenvalues of A, slowest first."""
        poles = np.linalg.eigvals(self.A).astype(complex)
        return poles[np.lexsort((-poles.imag, -np.abs(poles)))]

    def frequency_bands(self, omega: ArrayLike, confidence: float = 0.95) -> FrequencyBands:
        """Magnitude and phase of a refined model at `omega` (rad/s), with pointwise bands."""
        if self.refinement is None:
            raise InputError("Only a refined model has bands. Identify it with refine=True.")
        if self.refinement.status == KEPT_START:
            raise InputError(
                "This model has no bands, because the refinement found nothing better than its "
                "start. Try another order or a wider region."
            )
        omega = np.atleast_1d(checks.real_array("omega", omega))
        system = self.A, self.B, self.C, self.D
        return frequency_bands(system, self.dt, self.refinement.deviations, omega, confidence)

    @cached_property
    def model(self) -> "control.StateSpace":
        """The model as a python-control system."""
        import control  # It takes a second to import, and sweeps do not need it.

        return control.StateSpace(self.A, self.B, self.C, self.D, self.dt)
