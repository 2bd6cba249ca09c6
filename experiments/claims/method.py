"""Claims about the optimisation problem, the second-order rules, and the cone and settling disc."""

from collections.abc import Iterator

import numpy as np

from sysid import project, regions
from sysid.priors import Priors, zeta_from_overshoot

from ..simulation.specification import Transfer
from ..simulation.step_tests import ideal_step
from .criteria import ERRATUM, GRID, STABLE, Claim, Finding, at_most, grade, same_set

S_PLANE = np.log(GRID)
"""The poles s that the `GRID` stands for when Ts = 1."""

UNSTABLE = np.array([[0.98, 0.35], [-0.30, 0.95]])


def problem() -> Iterator[Claim]:
    region = regions.damping_ellipse(0.36) & regions.frequency_cone(1.27, 0.3)
    found = project(UNSTABLE, region, "clarabel")
    P, Q = 1e-6 * found.P, 1e-6 * found.A @ found.P
    M = np.kron(region.lam, P) + np.kron(region.beta, Q) + np.kron(region.beta.T, Q.T)
    feasible = np.linalg.eigvalsh(M)[0] >= -1e-15
    shrink = float(np.linalg.norm(UNSTABLE @ P - Q) / found.cost) ** 2
    inside = project(found.A * 0.99, region, "clarabel").cost
    yield Claim(
        "sdp-has-minimum",
        "§2",
        "Minimising the cost over P ≻ 0 and Q yields the constrained matrix.",
        "P = Pᵀ > 0",
        *Finding(
            "For an A* with a pole outside the region, scaling a feasible (P, Q) down must not "
            "keep it feasible at a lower cost, or there is no minimum: an erratum.",
            f"scaled by 1e-6 it is {'' if feasible else 'in'}feasible, at {shrink:.0e} of the cost;"
            f" an A* that is inside already does have a minimum, of {inside:g}",
            grade(not (feasible and shrink < 1), otherwise=ERRATUM),
            [round(np.log10(shrink), 2)],  # Further digits are the solver's.
        ),
    )


def rules() -> Iterator[Claim]:
    zetas = np.linspace(0.1, 0.7, 7)
    steps = [ideal_step(Transfer((1,), (1, 2 * zeta, 1)), 0.05, 1200) for zeta in zetas]
    excess = [zeta_from_overshoot(100 * (y.max() - 1), "paper") for _, y in steps] - zetas
    yield Claim(
        "overshoot-rule",
        "§3",
        "A bound on the overshoot gives a lower bound on the damping ratio.",
        "ζ ≥ 0.6 (1 − Os/100)",
        *Finding(
            "On noise-free steps with ζ = 0.1 to 0.7 the rule never exceeds the true ζ; partly if "
            "by at most 0.1.",
            f"too high by up to {excess.max():.3f}; it gives {0.2 + excess[1]:.3f} for ζ = 0.2",
            grade(excess.max() <= 0, excess.max() <= 0.1),
            [excess.max(), excess[1]],
        ),
    )
    times = {
        "settling": ("4.6/(ζ wn)", 4.6 / zetas, [t[np.abs(y - 1) > 0.01][-1] for t, y in steps]),
        "rise": (
            "1.8/wn",
            1.8 + 0 * zetas,
            [t[np.argmax(y >= 0.9)] - t[np.argmax(y >= 0.1)] for t, y in steps],
        ),
        "peak": ("π/w_d", np.pi / np.sqrt(1 - zetas**2), [t[y.argmax()] for t, y in steps]),
    }
    for name, (printed, rule, simulated) in times.items():
        error = float(np.median(np.abs(rule / simulated - 1)))
        yield Claim(
            f"{name}-time-rule",
            "§3",
            f"The rule gives the {name} time of a second-order step (tried: ζ = 0.1 to 0.7).",
            printed,
            *at_most("median relative error", error, 0.1, 0.3, ".1%"),
        )


def other_regions() -> Iterator[Claim]:
    a, b = regions.damping_ellipse(0.36), regions.frequency_cone(0.6, 1)
    stacked = regions.custom((a & b).lam, (a & b).beta)
    yield Claim(
        "intersection",
        "Lemma 4.1",
        "Stacking characteristic functions on a diagonal gives the intersection of the regions.",
        "f = diag(f₁, …, f_N)",
        *same_set([(stacked.contains(GRID), a.contains(GRID) & b.contains(GRID))]),
    )
    yield Claim(
        "cone-lmi",
        "Fact 4.6",
        "The cone's LMI holds exactly the poles whose damped frequency is within the bound.",
        "θ = w_d Ts",
        *same_set(
            [
                (regions.frequency_cone(wd, 1).contains(GRID), np.abs(S_PLANE.imag) <= wd)
                for wd in (0.2, 0.8, np.pi / 2)
            ]
        ),
    )
    angles = np.linspace(0.001, 3.1, 3100)
    convex = angles[np.abs(np.angle(np.exp(1j * angles) + np.exp(-1j * angles))) <= angles]
    fewest = float(2 * np.pi / convex.max())
    yield Claim(
        "four-samples",
        "Remark 3",
        "The frequency region is convex only with at least four samples a period.",
        "Ts ≤ T_d/4",
        *Finding(
            "The midpoint of the sector's two edges leaves it below 4 samples a period, ±0.01.",
            f"it leaves below {fewest:.2f} samples a period",
            grade(abs(fewest - 4) <= 0.01),
            [fewest],
        ),
    )
    yield Claim(
        "settling-lmi",
        "§4.3",
        "A centred disc holds exactly the poles that decay at least at the given rate.",
        "r = exp(−ζ wn Ts)",
        *same_set(
            [
                (regions.settling_disc(decay, 1).contains(GRID), S_PLANE.real <= -decay)
                for decay in (0, 0.1, 1)
            ]
        ),
    )
    moved = project(UNSTABLE, regions.disc(1), "clarabel").A
    radius = float(np.abs(np.linalg.eigvals(moved)).max())
    yield Claim(
        "unit-disc-stable",
        "§4.3",
        "A disc of radius 1 ensures that the model is stable.",
        "r = 1",
        *Finding(
            f"An unstable matrix comes back with |z| ≤ {STABLE}; partly if on the unit circle, "
            "where its mode neither grows nor decays.",
            f"|z| = {radius:.4f}, because the LMI (4) is not strict",
            grade(radius <= STABLE, radius <= 1 + 1e-9),
            [round(radius, 4)],
        ),
    )
    lost = 0
    for zeta in (0.2, 0.5, 0.8):
        tight = Priors(zeta, 0.8, 0.1).region(1, "ellipse")
        wide = Priors(zeta, 0.8, 0.1, 0.1, 0.2, 0.05).region(1, "ellipse")
        lost += int(np.sum(tight.contains(GRID) & ~wide.contains(GRID)))
    yield Claim(
        "margins-widen",
        "§4.4, Figure 6",
        "The margins Δ only enlarge a region.",
        "ζ − Δ, w_d + Δ, ζ wn − Δ",
        *at_most("number of grid points lost", lost, 0, None),
    )
