"""Draw the manual's pictures. From the project's root: python -m docs.pictures.make"""

import tempfile
import warnings
from pathlib import Path

import control
import numpy as np
from matplotlib.figure import Figure
from scipy.signal import lfilter

import sysid
from sysid import regions
from sysid.cli import example, run
from sysid.plots import drawing
from sysid.report import figures

BLUE, ORANGE, RED = "#1f5fbf", "#f08000", "#c0392b"
ZETA, WD, DECAY, DT = 0.4, 2.0, 0.3, 0.4


def panels(count: int, height: float = 2.6) -> tuple[Figure, np.ndarray]:
    figure = Figure((drawing.WIDTH, height))
    return figure, figure.subplots(1, count, squeeze=False)[0]


def planes(shapes: dict[str, np.ndarray], height: float) -> tuple[Figure, np.ndarray]:
    """One z-plane for each closed curve, shaded inside."""
    figure, axes = panels(len(shapes), height)
    for ax, (title, z) in zip(axes, shapes.items(), strict=True):
        drawing.z_plane(ax, title)
        ax.fill(z.real, z.imag, color=ORANGE, alpha=0.4, lw=0, label="where poles may lie")
        ax.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), xticks=[-1, 0, 1], yticks=[-1, 0, 1])
        ax.label_outer()
    return figure, axes


def bounds() -> Figure:
    cone, disc = regions.frequency_cone(WD, DT), regions.settling_disc(DECAY, DT)
    shapes = {
        "damping: cardioid": regions.cardioid(ZETA),
        "frequency: cone": cone.boundary(),
        "decay rate: disc": disc.boundary(),
        "all three": (regions.damping_hull(ZETA) & cone & disc).boundary(),
    }
    figure, _ = planes(shapes, 2.5)
    drawing.legend(figure, 2)
    return figure


def damping() -> Figure:
    zeta = 0.7
    shapes = {
        "the inner ellipse": regions.damping_inner_ellipse(zeta).boundary(),
        "the paper's ellipse": regions.damping_ellipse(zeta).boundary(),
        "our hull": regions.damping_hull(zeta).boundary(),
    }
    figure, axes = planes(shapes, 2.4)
    for ax in axes:
        drawing.curve(ax, regions.cardioid(zeta), color=RED, label=f"cardioid of ζ = {zeta}")
        ax.set(xlim=(-0.2, 1.1), ylim=(-0.45, 0.45), xticks=[0, 0.5, 1], yticks=[-0.4, 0, 0.4])
    drawing.legend(figure, 3)
    return figure


def demo(name: str) -> sysid.Record:
    with tempfile.TemporaryDirectory() as folder:
        run(["example", folder])
        return sysid.read_record(Path(folder, f"{name}.csv"), "drive", "position")


def step() -> Figure:
    test, (figure, (ax,)) = demo("step"), panels(1, 3)
    priors = sysid.step_priors(test.t, test.y, test.u)
    sysid.plot_step(priors, ax, xlabel="time (s)", ylabel="position (mm)")
    ax.legend(loc=(0.75, 0.12))
    return figure


def plan() -> Figure:
    return figures.of_design(sysid.design_input(demo("step"), 60, 0.2))


def joint() -> Figure:
    record, omega = demo("run"), np.geomspace(0.5, 20, 400)
    z, den = np.exp(1j * omega * record.dt), np.poly(example.POLES).real
    truth = control.c2d(control.tf(example.GAIN * den[-1], den), record.dt)(z)
    alone, joint = (
        sysid.estimate(record, steps=steps).fit.model(z) for steps in ((), demo("step"))
    )
    figure, (gain, phase) = panels(2)
    for response, look in (
        (truth, {"color": "k", "lw": 3.5, "alpha": 0.3, "label": "true plant"}),
        (alone, {"color": BLUE, "label": "the record alone"}),
        (joint, {"color": ORANGE, "label": "with the step test"}),
    ):
        gain.loglog(omega, np.abs(response), **look)
        phase.semilogx(omega, np.degrees(np.unwrap(np.angle(response))), **look)
    gain.set(xlabel="frequency (rad/s)", ylabel="gain (mm/V)", ylim=(0.05, 60))
    phase.set(xlabel="frequency (rad/s)", ylabel="phase (°)")
    drawing.legend(figure, 3)
    return figure


def troubles() -> Figure:
    """A lag behind a dead time. The subspace method gets a straight line across the gap."""
    rng, t = np.random.default_rng(0), np.arange(900)
    plant = np.r_[np.zeros(16), 0.1], [1, -0.95]
    u = np.repeat(rng.choice([-1.0, 1.0], 30), 30)
    y = 50 + lfilter(*plant, u) + t / 200 + 0.1 * rng.standard_normal(len(t))
    y[rng.choice(len(t), 8)] += 4
    y[400:450] = np.nan
    figure, (log, response) = panels(2)
    log.plot(t, y, color="0.4", lw=0.7)
    log.set(title="a log with drift, spikes and a gap", xlabel="time (s)", ylabel="output")
    known, unit = np.isfinite(y), np.ones(150)
    plain = sysid.identify(u, np.interp(t, t[known], y[known]), detrend=True)
    found = sysid.estimate(sysid.Record(u, y, 1.0)).fit
    response.plot(lfilter(*plant, unit), color="k", lw=3.5, alpha=0.3, label="true plant")
    for fit, colour, label in ((plain, BLUE, "subspace method"), (found, ORANGE, "our estimator")):
        simulated = control.forced_response(fit.model, U=unit).outputs
        response.plot(simulated, color=colour, label=f"{label}: order {fit.order}")
    response.set(title="step responses of its models", xlabel="time (s)")
    response.legend()
    return figure


if __name__ == "__main__":
    warnings.simplefilter("ignore", sysid.SysidWarning)
    with drawing.style():
        for picture in (bounds, damping, step, plan, joint, troubles):
            Path(__file__).with_name(f"{picture.__name__}.png").write_bytes(
                drawing.png(picture(), 170)
            )
