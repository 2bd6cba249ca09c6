"""An identified model, and how it was found."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..projection import Projection
from ..record import Record
from ..regions import PerMode, Region
from ..support import checks
from ..support.console import printable
from ..support.types import Array
from . import channels, continuous, draws, forecast, innovations, pairs, statics, transfer
from .continuous import Continuous
from .dead_time import removed, tapped
from .innovations import Innovations
from .pairs import Channel
from .refinement import KEPT_START, FrequencyBands, Refinement, frequency_bands

if TYPE_CHECKING:
    import control


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Fit:
    """The model x[k+1] = A x[k] + B (u[k] − u0), y[k] − y0 = C x[k] + D (u[k] − u0).

    Attributes:
        A, B, C, D: in the units of the data. They give the whole response, with any dead time as
            further states; `compact` is the plant without it.
        dt: the sampling period.
        initial_states: (records, n). `x0` is the first.
        singular_values: of the block L₃₂ of the LQ factor, not divided by the record's length.
        method, horizon: how the subspace was estimated.
        detrended: whether the operating point was estimated.
        u0, y0: the operating point, or zeros. u0 is the mean input, or that which balances an
            integrator, and y0 the output that goes with it.
        offsets: (records, outputs): how far each record's outputs lie above y0 at the input u0.
        u_scale, y_scale: what each channel was divided by during the estimation, or ones.
        region: the region that holds the poles, or None.
        projection: the answer of the semidefinite program, with the solver that gave it, or None.
            After a refinement it is the record of the starting point.
        refinement: the criterion, the noise model and the standard errors, or None.
        u_names, y_names, u_units, y_units: the channels' labels, where the data had them.
        delay_samples: each input's dead time in samples, or () if there is none. It is the
            shortest to any output, rounded up; the D of `compact` makes up for the rounding.
        stagger: by how many samples each input's dead time to some output is longer than that, or
            () if none is. `compact` ends with so many states, which only pass the input on.
        dead_times, dead_time_errors: as `channels` gives them, in a row for each output, with None
            for a pair without effect. They are () unless the dead times were estimated.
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
    delay_samples: tuple[int, ...] = ()
    stagger: tuple[int, ...] = ()
    dead_times: tuple[tuple[float | None, ...], ...] = ()
    dead_time_errors: tuple[tuple[float | None, ...], ...] = ()

    def __repr__(self) -> str:
        poles = np.array2string(self.poles, precision=4, separator=", ", max_line_width=10**6)
        return f"Fit({self.method}, dt={self.dt:g}, region={self.region}, poles={poles})"

    __str__ = printable

    def _repr_html_(self) -> str:
        from ..report import notebook

        return notebook.of_fit(self)

    @property
    def order(self) -> int:
        """The number of states of `compact`: one for each of `poles`, and those of `stagger`."""
        return len(self.A) - sum(self.delay_samples)

    @property
    def delay(self) -> Array:
        """`delay_samples` in the unit of `dt`, (inputs,). `channels` has each pair's dead time."""
        return np.array(self.delay_samples or [0] * len(self.u0)) * self.dt

    @cached_property
    def compact(self) -> "Fit":
        """The model without its `delay`, whose A is `order` × `order`."""
        return removed(self)

    @cached_property
    def channels(self) -> tuple[Channel, ...]:
        """The gain, dead time and time constants of each input-output pair, output by output."""
        return pairs.of(self)

    @property
    def x0(self) -> Array:
        """The initial state of the first record, (n,)."""
        return self.initial_states[0]

    @property
    def poles(self) -> Array:
        """The plant's poles, slowest first. Those of a dead time, all at 0, are left out."""
        n = self.order - sum(self.stagger)
        poles = np.linalg.eigvals(self.A[:n, :n]).astype(complex)
        return poles[np.lexsort((-poles.imag, -np.abs(poles)))]

    @property
    def time_constants(self) -> Array:
        """1 / (ζ·wn) for each of `poles`: infinite for an integrator, and negative if unstable."""
        with np.errstate(divide="ignore"):
            return self.dt / np.log(1 / np.abs(self.poles))

    @property
    def zeros(self) -> Array:
        """The transmission zeros in the z-plane, if there are as many inputs as outputs."""
        return statics.zeros(self.compact)

    @property
    def gain(self) -> Array:
        """The static gain, (outputs, inputs). It is infinite through an integrator."""
        return statics.gain(self.compact)[0]

    @property
    def gain_error(self) -> Array:
        """The standard error of `gain`. It is NaN unless the model was refined."""
        return statics.gain(self.compact)[1]

    def frequency_bands(self, omega: ArrayLike, confidence: float = 0.95) -> FrequencyBands:
        """Magnitude and phase of a refined model at `omega` (rad/s), with pointwise bands."""
        self._deviations("bands")
        omega = np.atleast_1d(checks.real_array("omega", omega))
        response = partial(statics.response_and_changes, self.compact)
        return frequency_bands(response, self.dt, self.delay, omega, confidence)

    def sample(
        self, n: int, rng: np.random.Generator | int | None = None
    ) -> "list[control.StateSpace]":
        """`n` systems like `model`, drawn from the estimate's covariance, with poles in `region`.

        The doubt about a dead time shows as a change of B and D, so D may be small where that of
        `model` is 0. `rng` is a generator or a seed.

        Raises:
            InputError: if the model was not refined.
        """
        import control

        deviations, n = self._deviations("standard errors"), checks.integer("n", n, 0)
        if not isinstance(rng, np.random.Generator | None):
            rng = checks.integer("rng, if it is no generator,", rng, 0)
        drawn = draws.of(self, deviations, n, np.random.default_rng(rng))
        return [control.StateSpace(*matrices, self.dt) for matrices in drawn]

    def _deviations(self, wanted: str) -> Array:
        if self.refinement is None:
            raise InputError(f"Only a refined model has {wanted}. Identify it with refine=True.")
        if self.refinement.status == KEPT_START:
            raise InputError(
                f"This model has no {wanted}, because the refinement found nothing better than its "
                "start. Try another order or a wider region."
            )
        return self.refinement.deviations

    @cached_property
    def model(self) -> "control.StateSpace":
        """The model as a python-control system, with its default signal names u[0] and y[0]."""
        import control  # It takes a second to import, and sweeps do not need it.

        return control.StateSpace(self.A, self.B, self.C, self.D, self.dt)

    def state_space(self) -> "control.StateSpace":
        """`model` with the channels' names, in which "." and a leading "-" become "_"."""
        import control

        return control.StateSpace(self.model, **channels.labels(self))

    def transfer_function(self) -> "control.TransferFunction":
        """The transfer function in z, with the channels' names and the dead time as a power of z.

        Raises:
            InputError: if the poles crowd so closely that polynomials cannot hold the response.
        """
        plant = tapped(self)
        lags = [([1.0], np.eye(1, k + 1)[0]) for k in plant.lags]
        return transfer.function(plant, lags, self.dt, channels.labels(self), plant.inputs)

    def continuous(self) -> Continuous:
        """The continuous-time plant that gives these samples if each input is held between them.

        Its frequencies are taken to lie below the Nyquist frequency.

        Raises:
            InputError: if there is none, because a pole is at z = 0 or on the negative real axis.
        """
        return continuous.of(self)

    def innovations(self) -> Innovations:
        """The model with its noise: a Kalman gain, and the covariance of the innovations.

        Raises:
            InputError: if the model was not refined.
        """
        return innovations.of(self)

    def simulate(self, u: ArrayLike | Record, x0: ArrayLike | None = None) -> Any:
        """The outputs for the inputs `u`, both in the data's units with the operating point.

        Args:
            u: (samples, inputs), or a `Record`. Its channels, or a DataFrame's columns, are found
                by the model's names if it has them all, and are otherwise taken in order.
            x0: the initial state. By default the plant starts at rest at the operating point.

        Returns:
            (samples, outputs), as a DataFrame on the same index if `u` came from pandas.
        """
        return channels.like(self, u, forecast.simulated(self, u, x0))

    def predict(self, u: ArrayLike | Record, y: ArrayLike | None = None, steps: int = 1) -> Any:
        """Each output as predicted from the inputs, and from the outputs up to `steps` before it.

        The initial state is estimated from the record, so the first predictions are flattered.

        Args:
            u, y: one record, each as in `simulate`, or a `Record` alone. NaN is a missing sample.
                To forecast, go on with planned inputs and with NaN for the outputs.
            steps: how many samples ahead. As it grows, the prediction becomes a simulation.

        Returns:
            As `simulate`, with NaN where an input is missing or from before the record.

        Raises:
            InputError: if the model was not refined.
        """
        form, outputs = innovations.of(self.compact), channels.outputs(u, y)
        return channels.like(self, y, forecast.predicted(self, form, u, outputs, steps))


def fit_of(model: object) -> Fit:
    """The model that a caller gives as a `Fit` or as an `Estimate`."""
    fit = getattr(model, "fit", model)
    if not isinstance(fit, Fit):
        raise InputError(
            f"fit must be a Fit or an Estimate, not a {type(model).__name__}. Get one from "
            "estimate, identify or load_model."
        )
    return fit
