"""Whether a model that was read from a file holds together."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ..support.types import Array
from . import dead_time

if TYPE_CHECKING:
    from . import Fit

_SLACK = 1.0
"""Samples by which a pair's dead time may lie outside its input's delay line."""


def check(fit: "Fit") -> None:
    """Raise `ValueError` with the name of the first field that is wrong."""
    if not 0 < fit.dt < math.inf:
        raise ValueError(f"dt is {fit.dt}, and must be above 0")
    if fit.D.ndim != 2 or fit.A.ndim != 2 or fit.initial_states.ndim != 2:
        raise ValueError("A, D and initial_states must be matrices")
    (p, m), states, records = fit.D.shape, len(fit.A), len(fit.initial_states)
    _shapes(fit, A=(states, states), B=(states, m), C=(p, states), D=(p, m), u0=(m,), y0=(p,))
    _shapes(fit, u_scale=(m,), y_scale=(p,), initial_states=(records, states), offsets=(records, p))
    if fit.singular_values.size:  # An early MAT file has none.
        _shapes(fit, singular_values=(fit.singular_values.size,))
    if min(fit.u_scale.min(), fit.y_scale.min()) <= 0:
        raise ValueError("u_scale and y_scale must be above 0")
    for name in ("u_names", "u_units", "y_names", "y_units"):
        labels, count = getattr(fit, name), m if name[0] == "u" else p
        if len(labels) not in (0, count) or not all(isinstance(text, str) for text in labels):
            raise ValueError(f"{name} must be empty, or {count} text(s)")
    _delays(fit)
    n, poles = fit.order, len(fit.poles)
    if fit.projection:
        size = (len(fit.projection.A),) * 2
        _shapes(fit.projection, "projection.", A=size, P=size)
    if report := fit.refinement:
        taps = report.noise_numerator.shape[-1:] or (0,)
        _shapes(report, "refinement.", noise_numerator=(p, *taps), noise_denominator=(p, *taps))
        _shapes(report, "refinement.", noise_covariance=(p, p), on_boundary=(poles,))
        if report.deviations.size:  # There are none if the start was kept.
            sizes = (len(report.deviations), n + p, n + m)
            _shapes(report, "refinement.", deviations=sizes, pole_errors=(poles, 2))
    if fit.region is not None and not fit.region.admits(fit.poles):
        raise ValueError(f"the poles of A are outside the stored region, {fit.region}")


def _shapes(owner: object, prefix: str = "", **shapes: tuple[int, ...]) -> None:
    for name, shape in shapes.items():
        value: Array = getattr(owner, name)
        if value.shape != shape or not value.size:
            raise ValueError(f"{prefix}{name} has the shape {value.shape}, and should have {shape}")
        if not np.isfinite(value).all():
            raise ValueError(f"{prefix}{name} holds a null")


def _delays(fit: "Fit") -> None:
    p, m = fit.D.shape
    for name in ("delay_samples", "stagger"):
        lengths = getattr(fit, name)
        whole = all(isinstance(length, int) and length >= 0 for length in lengths)
        if not whole or len(lengths) not in (0, m) or sum(lengths) >= len(fit.A):
            raise ValueError(f"{name} must be a whole number for each input, within A's size")
    for name in ("dead_times", "dead_time_errors"):
        rows = getattr(fit, name)
        numbers = all(isinstance(x, int | float | None) for row in rows for x in row)
        if rows and not (numbers and [*map(len, rows)] == [m] * p):
            raise ValueError(
                f"{name} must have a row for each output, with a number for each input"
            )
    if fit.dead_times:
        samples = (np.array(fit.dead_times, float) - fit.delay) / fit.dt
        if (samples < -1 - _SLACK).any() or (samples > np.add(fit.stagger or 0, _SLACK)).any():
            raise ValueError("dead_times are not those that A, B, C and D hold")
    plant = dead_time.tapped(fit)
    rebuilt = dead_time.as_states(plant, np.zeros((1, len(plant.A))), [fit.u0[None]], [0])
    if not all(np.array_equal(getattr(fit, key), rebuilt[key]) for key in "ABCD"):
        raise ValueError("A, B, C and D do not hold the dead time of delay_samples and stagger")
