"""The plots on the page of `sysid identify`."""

import warnings
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..fit import Fit
from ..fit.refinement import KEPT_START
from ..plots import drawing
from ..plots.drawing import WIDTH, curve, legend, literal, z_plane
from ..plots.step import plot_step
from ..report.document import Picture
from ..steps import StepPriors
from ..support.types import Array
from . import responses
from .outcome import Outcome
from .reading import labels

LOOKS: dict[str, dict[str, Any]] = {
    "unconstrained": {"color": "#1f5fbf", "ls": "-", "lw": 1.8},
    "constrained": {"color": "#f08000", "ls": "--"},
    "refined": {"color": "#1a9641", "ls": "-."},
}
MARKERS = dict(zip(LOOKS, "v*o", strict=True))
MAX_OUTPUTS, MAX_INPUTS, MAX_SAMPLES = 6, 4, 3000


def pictures(outcome: Outcome) -> dict[str, list[Picture]]:
    """For each section of the report."""
    p, m = outcome.final.fit.D.shape
    cut = f" Only the first {MAX_OUTPUTS} outputs and {MAX_INPUTS} inputs are drawn."
    cut *= p > MAX_OUTPUTS or m > MAX_INPUTS
    bands = " The band is the refined model's, at 95 %." * _has_bands(outcome.final.fit)
    plan = [
        (
            "Validation",
            "Simulation",
            _simulation,
            f"On {outcome.validated_on}, up to {MAX_SAMPLES} samples.{cut}",
        ),
        (
            "Validation",
            "Residual correlations",
            _correlations,
            "Autocorrelation only shows the colour of the noise. Correlation with an earlier "
            "input, beyond the shaded 95 % bound, points to dynamics that the model lacks.",
        ),
        ("Poles", "Poles and region", _poles, "The zoom is on the slowest poles."),
        ("Poles", "Singular values", _singular_values, "Those left of the line are the model's."),
        ("Responses", "Bode plot", _bode, f"In the units of the data.{bands}"),
        (
            "Responses",
            "Step response",
            _steps,
            "For a step of one unit, about the operating point.",
        ),
    ]
    found: dict[str, list[Picture]] = {}
    with drawing.style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # A name in a script that the font lacks.
        if isinstance(outcome.priors, StepPriors):
            drawn = drawing.png(step_test(outcome.priors, outcome.step_label))
            found["Prior"] = [
                Picture(drawn, "Step test", "With the fitted response and its picks.")
            ]
        for section, title, draw, caption in plan:
            found.setdefault(section, []).append(
                Picture(drawing.png(draw(outcome)), title, caption)
            )
    return found


def step_test(priors: StepPriors, label: str) -> Figure:
    figure = Figure(figsize=(WIDTH, 3.6))
    plot_step(priors, figure.subplots(), xlabel="time (s)", ylabel=label)
    return figure


def _has_bands(fit: Fit) -> bool:
    return fit.refinement is not None and fit.refinement.status != KEPT_START


def _grid(rows: int, columns: int) -> tuple[Figure, Array]:
    figure = Figure(figsize=(WIDTH, 1.3 + 1.5 * rows))
    return figure, figure.subplots(rows, columns, sharex=True, squeeze=False)


def _names(outcome: Outcome) -> tuple[list[str], list[str]]:
    """Of the outputs and the inputs that are drawn, short enough for an axis."""
    fit = outcome.final.fit
    y, u = labels(fit.y_names, fit.y_units), labels(fit.u_names, fit.u_units)
    y, u = ([literal(n if len(n) < 24 else n[:22] + "…") for n in names] for names in (y, u))
    return y[:MAX_OUTPUTS], u[:MAX_INPUTS]


def _limit(ax: Axes, values: Array) -> None:
    """Keep an unstable model from flattening the other curves."""
    low, high = values.min(), values.max()
    if np.isfinite(room := high - low) and room > 0:
        bottom, top = ax.get_ylim()
        ax.set_ylim(max(bottom, low - room / 2), min(top, high + room / 2))


def _tame(values: Array) -> Array:
    return np.where(np.abs(values) < 1e100, values, np.nan)


def _simulation(outcome: Outcome) -> Figure:
    outputs, _ = _names(outcome)
    figure, axes = _grid(len(outputs), 1)
    y = outcome.held_out[:MAX_SAMPLES]
    t = np.arange(len(y)) * outcome.final.fit.dt
    for i, (ax, name) in enumerate(zip(axes[:, 0], outputs, strict=True)):
        ax.plot(t, y[:, i], color="0.6", lw=0.8, label="measured")
        for c in outcome.candidates:
            ax.plot(t, _tame(c.checks[0].simulated[: len(y), i]), label=c.name, **LOOKS[c.name])
        _limit(ax, y[:, i])
        ax.set_ylabel(name)
    axes[-1, 0].set_xlabel("time (s)")
    legend(figure, 4)
    return figure


def _correlations(outcome: Outcome) -> Figure:
    outputs, inputs = _names(outcome)
    figure, axes = _grid(len(outputs), 1 + len(inputs))
    for (i, j), ax in np.ndenumerate(axes):
        for c in outcome.candidates:
            check = c.checks[0]
            values = check.cross_correlation[:, i, j - 1] if j else check.autocorrelation[:, i]
            ax.plot(values, label=c.name, **LOOKS[c.name])
        if j and np.isfinite(bound := outcome.final.checks[0].cross_bound[i, j - 1]):
            ax.axhspan(-bound, bound, color="0.5", alpha=0.15, lw=0)
    _label(axes, outputs, ["with itself", *(f"with {name}" for name in inputs)], "lag (samples)")
    legend(figure, 3)
    return figure


def _label(axes: Array, rows: list[str], columns: list[str], xlabel: str) -> None:
    for ax, name in zip(axes[:, 0], rows, strict=True):
        ax.set_ylabel(name)
    for top, bottom, name in zip(axes[0], axes[-1], columns, strict=True):
        top.set_title(name)
        bottom.set_xlabel(xlabel)


def _poles(outcome: Outcome) -> Figure:
    figure = Figure(figsize=(WIDTH, 4))
    whole, zoom = figure.subplots(1, 2)
    region = outcome.final.fit.region
    for ax, title in ((whole, "all poles"), (zoom, "zoom")):
        z_plane(ax, title)
        if region is not None:
            curve(ax, region.boundary(2000), color="k", lw=0.9, label="region")
        for c in outcome.candidates:
            look = {"color": LOOKS[c.name]["color"], "marker": MARKERS[c.name], "mfc": "none"}
            curve(ax, c.fit.poles, ls="", ms=7, label=c.name, **look)
    poles = np.array([c.fit.poles for c in outcome.candidates])
    drawing.frame(whole, np.r_[poles.ravel(), 1, -1, 1j, -1j], 0.05)
    slow = poles[:, : max(2, (poles.shape[1] + 1) // 2)].ravel()
    drawing.frame(
        zoom, np.r_[slow.real + 1j * np.abs(slow.imag), np.exp(1j * abs(np.angle(slow[0])))], 0.25
    )
    zoom.locator_params(nbins=5)
    legend(figure, 5)
    return figure


def _singular_values(outcome: Outcome) -> Figure:
    figure, axes = _grid(1, 1)
    ax, fit = axes[0, 0], outcome.final.fit
    values = fit.singular_values[: max(20, 2 * fit.order)]
    ax.semilogy(np.arange(1, len(values) + 1), values, "o", color="k", ms=4)
    ax.axvline(fit.order + 0.5, color="0.4", ls="--")
    ax.locator_params(axis="x", integer=True)
    ax.set(xlabel="index", ylabel="singular value")
    return figure


def _bode(outcome: Outcome) -> Figure:
    outputs, inputs = _names(outcome)
    figure, axes = _grid(2 * len(outputs), len(inputs))
    omega = responses.frequencies([c.fit for c in outcome.candidates])
    final = outcome.final.fit
    bands = final.frequency_bands(omega) if _has_bands(final) else None
    for c in outcome.candidates:
        G = responses.bode(c.fit, omega)
        phases = np.unwrap(np.angle(G), axis=0)
        for (row, j), ax in np.ndenumerate(axes):
            i, is_phase = divmod(row, 2)
            values = np.degrees(phases[:, i, j]) if is_phase else _decibels(G[:, i, j])
            ax.semilogx(omega, values, label=c.name, **LOOKS[c.name])
            if bands and c.fit is final:
                ends = (
                    (bands.phase_low, bands.phase_high)
                    if is_phase
                    else (bands.magnitude_low, bands.magnitude_high)
                )
                low, high = ((np.degrees if is_phase else _decibels)(end[:, i, j]) for end in ends)
                ax.set_ylim(ax.get_ylim())
                ax.fill_between(omega, low, high, color=LOOKS[c.name]["color"], alpha=0.18, lw=0)
    rows = [f"{name}\n{part}" for name in outputs for part in ("gain (dB)", "phase (°)")]
    _label(axes, rows, [f"from {name}" for name in inputs], "frequency (rad/s)")
    legend(figure, 3)
    return figure


def _decibels(gain: Array) -> Array:
    return 20 * np.log10(np.maximum(np.abs(gain), 1e-30))


def _steps(outcome: Outcome) -> Figure:
    outputs, inputs = _names(outcome)
    figure, axes = _grid(len(outputs), len(inputs))
    final = outcome.final.fit
    samples = responses.step_length(final)
    for j, column in enumerate(axes.T):
        ys = [responses.step(c.fit, samples, j) for c in outcome.candidates]
        for i, ax in enumerate(column):
            for c, y in zip(outcome.candidates, ys, strict=True):
                ax.plot(
                    np.arange(samples) * final.dt, _tame(y[:, i]), label=c.name, **LOOKS[c.name]
                )
            _limit(ax, ys[-1][:, i])
    _label(axes, outputs, [f"from {name}" for name in inputs], "time (s)")
    legend(figure, 3)
    return figure
