"""Claims about the circle and the ellipses that approximate the cardioid (Section 4.1).

The closed forms here are typed from the paper and share nothing with `sysid.regions`.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from scipy import optimize

from sysid import regions
from sysid.support.types import Array

from .criteria import (
    ERRATUM,
    GRID,
    OBSERVATION,
    Claim,
    Finding,
    at_most,
    follows_from,
    grade,
    rounds_to,
    same_set,
)

ZETAS = (0.1, 0.36, 0.5, 0.7, 0.9)
Shape = Callable[[float], regions.Region]


def printed_axes(zeta: float) -> tuple[float, float, float]:
    """c, a and b = r."""
    beta = np.arccos(zeta)
    gamma = np.exp(-beta / np.tan(beta))
    c = gamma * np.cos(-beta)
    return c, c + np.exp(-np.pi / np.tan(beta)), gamma * np.sin(beta)


def critical_damping() -> float:
    """The ζ at which the inner ellipse is a circle (Fact 4.4)."""
    return float(optimize.brentq(lambda zeta: np.subtract(*printed_axes(zeta)[1:]), 0.3, 0.9))


def in_ellipse(c: float, a: float, b: float) -> Array:
    return ((GRID.real - c) / a) ** 2 + (GRID.imag / b) ** 2 <= 1


def overlap(shape: Shape, zeta: float) -> tuple[float, float]:
    """The share of the cardioid that the region covers, and the share of the region outside it.

    Areas are counted on a fine grid over the upper half plane.
    """
    edge = shape(zeta).boundary()
    upper = edge[: len(edge) // 2 + 1][::-1]
    x, y = np.linspace(-1, 1.3, 1200), (np.arange(500) + 0.5) / 500 * 1.1 * upper.imag.max()
    region = y[:, None] <= np.interp(x, upper.real, upper.imag, left=0, right=0)
    s = np.log(x + 1j * y[:, None])
    cardioid = -s.real >= zeta * np.abs(s)
    both = np.sum(region & cardioid)
    return float(both / cardioid.sum()), float(1 - both / region.sum())


def claims() -> Iterator[Claim]:
    shapes = regions.damping_circle, regions.damping_inner_ellipse, regions.damping_ellipse
    covered, spilt = np.array([[overlap(s, zeta) for zeta in ZETAS] for s in shapes]).transpose(
        2, 0, 1
    )
    yield from _inner(spilt)
    yield from _limits_and_orientation(covered)
    yield from _proposed(covered)


def _inner(spilt: Array) -> Iterator[Claim]:
    axes = list(map(printed_axes, ZETAS))
    facts = {
        "circle": ("Fact 4.2", regions.damping_circle, [(c, b, b) for c, _, b in axes], "r"),
        "ellipse": ("Fact 4.3", regions.damping_inner_ellipse, axes, "r_e"),
    }
    for (name, (place, shape, sizes, radius)), spill in zip(facts.items(), spilt[:2], strict=True):
        lmis = [shape(zeta).contains(GRID) for zeta in ZETAS]
        yield Claim(
            f"{name}-lmi",
            place,
            f"The LMI describes the {name} with the stated centre and size.",
            "centre c",
            *same_set([(lmi, in_ellipse(*size)) for lmi, size in zip(lmis, sizes, strict=True)]),
        )
        uncentred = [in_ellipse(0, a, b) for _, a, b in sizes]
        found = same_set(list(zip(lmis, uncentred, strict=True)), otherwise=ERRATUM)
        if name == "ellipse":
            once = "Fact 4.3 repeats the wording of Fact 4.2, so this is counted there."
            found = found._replace(criterion=once, verdict=OBSERVATION)
        yield Claim(
            f"{name}-set",
            place,
            f"The {name}'s LMI is equivalent to the printed set, which lacks the centre c.",
            f"|z| ≤ {radius}",
            *found,
        )
        yield Claim(
            f"{name}-is-inner",
            "§4.1, Figure 4",
            f"The {name} lies inside the cardioid (tried: ζ = {_listed(ZETAS)}).",
            "inner",
            *at_most("largest share of its area outside", spill.max(), 0.001, 0.05, ".1%"),
        )


def _limits_and_orientation(covered: Array) -> Iterator[Claim]:
    (c0, a0, b0), (c1, a1, b1) = printed_axes(1e-9), printed_axes(1 - 1e-12)
    yield Claim(
        "limits",
        "Remark 1",
        "The inner ellipse's c, a and b tend to the first three values as ζ → 0, and its c and b "
        "to the last two as ζ → 1.",
        *rounds_to("0.000, 1.000, 1.000, 0.368, 0.000", c0, a0, b0, c1, b1),
    )
    settles = abs(a1 - printed_axes(1 - 1e-9)[1]) < 1e-6
    yield Claim(
        "limit-of-a",
        "Remark 1",
        "The inner ellipse's real semi-axis a has no limit as ζ → 1.",
        "a → ∄",
        *Finding(
            "a still moves by 1e-6 between ζ = 1 − 1e-9 and 1 − 1e-12; otherwise an erratum.",
            f"a → {a1:.5f}",
            grade(not settles, otherwise=ERRATUM),
            [a1],
        ),
    )
    gains = covered[1] / covered[0]
    yield Claim(
        "ellipse-gains-with-damping",
        "§4.1, Figure 4",
        "The larger ζ is, the better the inner ellipse does against the circle.",
        "better as ζ grows",
        *Finding(
            f"The ratio of the cardioid areas that they cover rises over ζ = {_listed(ZETAS)}; "
            "partly if it does from the second on.",
            _listed(gains),
            grade(np.all(np.diff(gains) > 0), np.all(np.diff(gains[1:]) > 0)),
            gains.tolist(),
        ),
    )
    critical = critical_damping()
    yield Claim(
        "circle-beats-upright-ellipse",
        "Remark 2",
        "The circle serves better while the inner ellipse is upright, and worse from then on.",
        "a < b",
        *Finding(
            f"At ζ = {_listed(ZETAS)}, the circle covers more of the cardioid exactly where a < b.",
            f"the ellipse covers {_listed(gains)} times as much; a < b below ζ = {critical:.5f}",
            grade(np.array_equal(gains < 1, np.less(ZETAS, critical))),
            [critical],
        ),
    )
    yield Claim(
        "critical-damping",
        "Fact 4.4",
        "The inner ellipse turns horizontal at this damping ratio, the cosine of the angle β.",
        *follows_from("0.6128", lambda beta: float(np.cos(np.radians(beta))), "52.2"),
    )
    beta = np.arccos(critical)
    yield Claim(
        "critical-angle",
        "Fact 4.4, proof",
        "The inner ellipse is a circle at this angle β = arccos ζ, in degrees.",
        *rounds_to("52.2", np.degrees(beta)),
    )
    gamma = np.exp(-beta / np.tan(beta))
    residual = gamma * np.cos(-beta) + np.exp(-np.pi / np.tan(beta)) - gamma * np.sin(-beta)
    corrected = abs(residual - 2 * gamma * np.sin(beta))
    yield Claim(
        "critical-equation",
        "Fact 4.4, proof",
        "The angle at which the inner ellipse is a circle solves the equation in the proof.",
        "γ cos(−β) + exp(−π/tan β) = γ sin(−β)",
        *Finding(
            "The residual is below 1e-6; otherwise an erratum.",
            f"residual {residual:.3f}; with sin(+β), {corrected:.3f}",
            grade(abs(residual) < 1e-6, otherwise=ERRATUM),
            [residual],
        ),
    )


def _proposed(covered: Array) -> Iterator[Claim]:
    stretched = [(c / (a + c), a / (a + c), b) for c, a, b in map(printed_axes, ZETAS)]
    lmis = [regions.damping_ellipse(zeta).contains(GRID) for zeta in ZETAS]
    yield Claim(
        "proposed-lmi",
        "Fact 4.5",
        "The LMI describes the ellipse whose centre and real semi-axis are scaled by μ.",
        "μ = 1/(a + c)",
        *same_set([(lmi, in_ellipse(*size)) for lmi, size in zip(lmis, stretched, strict=True)]),
    )
    edges = [regions.damping_ellipse(zeta).boundary() for zeta in np.linspace(0.01, 0.99, 25)]
    yield Claim(
        "proposed-in-unit-disc",
        "Fact 4.5, proof",
        "The proposed ellipse touches the unit circle from inside (tried: ζ = 0.01 to 0.99).",
        "x_max = 1",
        *at_most("gap or excess", max(abs(np.abs(e).max() - 1) for e in edges), 1e-9, None, ".9f"),
    )
    aspect = max(np.ptp(edge.imag) / np.ptp(edge.real) for edge in edges)
    yield Claim(
        "proposed-is-horizontal",
        "Fact 4.5, proof",
        "The proposed ellipse is wider than it is tall for every ζ (tried: 0.01 to 0.99).",
        "0 < ζ < 1",
        *at_most("largest ratio of height to width", aspect, 1, None, ".4f"),
    )
    roundest = max(b / a for _, a, b in stretched)
    yield Claim(
        "proposed-is-circle",
        "Fact 4.5, proof",
        "The ellipse becomes a circle when it is stretched to reach z = 1.",
        "a circle if x_max = 1",
        *Finding(
            f"Its semi-axes agree to 0.1 % at any of ζ = {_listed(ZETAS)}; otherwise an erratum.",
            f"its height is at most {roundest:.3f} of its width; it is a circle only in the limit "
            "ζ → 0, and the proof does not need the remark",
            grade(roundest >= 0.999, otherwise=ERRATUM),
            [roundest],
        ),
    )
    missed = 1 - covered[2]
    worst = optimize.minimize_scalar(
        lambda zeta: overlap(regions.damping_ellipse, zeta)[0],
        bounds=(0.01, 0.99),
        options={"xatol": 0.01},
    )
    most, where = max(1 - worst.fun, missed.max()), round(worst.x, 2)
    yield Claim(
        "proposed-is-outer",
        "§1",
        "The proposed ellipse is an outer approximation of the cardioid.",
        "outer",
        *Finding(
            "It covers at least 99.9 % of the cardioid at every ζ from 0.01 to 0.99.",
            f"it misses up to {most:.1%}, near ζ = {where}; at ζ = {_listed(ZETAS)} it covers "
            + ", ".join(f"{share:.1%}" for share in covered[2]),
            grade(most <= 0.001),
            [*covered[2].tolist(), most],
        ),
    )
    yield Claim(
        "proposed-covers-most",
        "§4.1, Figure 5",
        "Unlike the inner shapes, the proposed ellipse encloses most of the cardioid.",
        "most",
        *Finding(
            f"It misses at most 10 %, and less than either inner shape at ζ = {_listed(ZETAS)}; "
            "partly if at most half.",
            f"it misses up to {most:.1%}, and they up to {1 - covered[:2].min():.1%}",
            grade(most <= 0.1 and np.all(covered[2] > covered[:2]), most <= 0.5),
            [most, covered[:2].min()],
        ),
    )
    shapes = regions.damping_circle, regions.damping_inner_ellipse, regions.damping_ellipse
    circle, inner, proposed = (sum(bool(s(zeta).contains(0.99)) for zeta in ZETAS) for s in shapes)
    yield Claim(
        "proposed-reaches-one",
        "§4.1, Figure 5",
        "Of the three shapes, only the proposed ellipse takes in the poles near z = 1.",
        "only the proposed one",
        *Finding(
            f"At each of ζ = {_listed(ZETAS)}, z = 0.99 is in that ellipse alone.",
            f"circle {circle}, inner ellipse {inner}, proposed {proposed}, of {len(ZETAS)}",
            grade((circle, inner, proposed) == (0, 0, len(ZETAS))),
            [circle, inner, proposed],
        ),
    )


def _listed(values: Iterable[float]) -> str:
    return ", ".join(f"{value:.3g}" for value in values)
