"""The Cramér-Rao bound of an example, as the errors of an estimator that attains it.

The record is Gaussian, with the mean μ(θ) and a covariance Σ that the noise filter fixes. θ holds
the plant's transfer-function coefficients and whichever of D and x₀ are unknown, so an unbiased
estimator has a covariance of at least (Jᵀ Σ⁻¹ J)⁻¹, where J = ∂μ/∂θ. Not knowing Σ would not change
this, as it shares no parameter with the plant. The priors are not counted: a biased estimator, such
as a constrained one, can do better. Independent records of one plant add their Jᵀ Σ⁻¹ J.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg, signal

from sysid.numerics.simulation import powers
from sysid.support.types import Array

from ..simulation import metrics
from ..simulation.records import ANGLES, Rig


def efficient_errors(
    rig: Rig,
    draws: int,
    rng: np.random.Generator,
    at_rest: bool,
    others: Sequence[Rig] = (),
    offsets: bool = False,
    no_zeros: bool = False,
) -> dict[str, Array]:
    """Pole and frequency-response errors, to first order, for draws of θ at the bound.

    `at_rest` says that D = 0 and x₀ = 0 are known. `others` are further records of the plant, and
    with `offsets` each record's output has an unknown level. `no_zeros` says that the plant is also
    known to have none in continuous time.
    """
    (b,), a = signal.ss2tf(*rig.plant)
    n = len(a) - 1
    root = root_covariance(rig, at_rest, others, offsets)
    if no_zeros:
        free = _without_zeros(a, b[1:])
        root = free @ np.linalg.inv(np.linalg.qr(np.linalg.solve(root, free)).R)
    delta = rng.standard_normal((draws, root.shape[1])) @ root.T
    da, db = delta[:, :n], delta[:, n:]

    # A root p of a moves by −δa(p) / a′(p), and G = b/a by (δb − G δa) / a.
    dp = da @ np.vander(rig.poles, n).T / np.polyval(np.polyder(a), rig.poles)
    z = np.exp(1j * ANGLES)
    dG = db @ np.vander(z, db.shape[1]).T - np.polyval(b, z) / np.polyval(a, z) * (
        da @ np.vander(z, n).T
    )
    pole, response, _ = metrics.ERRORS
    return {
        pole: np.sqrt(np.mean(np.abs(dp) ** 2, axis=1)),
        response: np.linalg.norm(dG / np.polyval(a, z), axis=1) / np.linalg.norm(rig.response),
    }


def _without_zeros(a: Array, b: Array) -> Array:
    """The changes of (a₁ … aₙ, b₁ … bₙ) that keep a plant free of zeros, as columns."""

    def numerator(a: Array) -> Array:
        den = np.poly(np.log(np.roots(a).astype(complex))).real
        return signal.cont2discrete(([1.0], den), 1.0)[0][0, 1:]

    n, plain = len(b), numerator(a)
    slopes = [(numerator(a + h) - numerator(a - h)) / 2e-6 for h in 1e-6 * np.eye(n + 1)[1:]]
    return np.block(
        [[np.eye(n, n + 1)], [b.sum() / plain.sum() * np.transpose(slopes), b[:, None]]]
    )


def root_covariance(
    rig: Rig, at_rest: bool, others: Sequence[Rig] = (), offsets: bool = False
) -> Array:
    """L such that L Lᵀ is the bound on (a₁ … aₙ, b₀ … bₙ), without b₀ if `at_rest`."""
    factors = [_information(each, at_rest, offsets) for each in (rig, *others)]
    return np.linalg.inv(np.linalg.qr(np.vstack(factors)).R)


def _information(rig: Rig, at_rest: bool, offset: bool) -> Array:
    """R such that Rᵀ R is what one record tells of the plant, its own unknowns allowed for."""
    _, a = signal.ss2tf(*rig.plant)
    n, samples = len(a) - 1, len(rig.u)

    def delayed(x: Array, lags: range) -> list[Array]:
        return [signal.lfilter(np.eye(n + 1)[lag], a, x) for lag in lags]

    own = [np.ones(samples)] * offset + delayed(np.eye(1, samples)[0], range(n * (not at_rest)))
    J = [*own, *delayed(-rig.clean, range(1, n + 1)), *delayed(rig.u, range(at_rest, n + 1))]
    whitened = linalg.solve_triangular(
        np.linalg.cholesky(noise_covariance(rig)), np.array(J).T, lower=True
    )
    return np.linalg.qr(whitened).R[len(own) :, len(own) :]


def noise_covariance(rig: Rig) -> Array:
    """Σ, (samples, samples). The filter starts at rest, so the first sample needs a jitter."""
    A, B, C, D = rig.noise_filter
    impulse = np.vstack([D, powers(C, A, len(rig.u) - 1)[:, 0] @ B])
    sigma = impulse @ impulse.T
    for row in range(1, len(sigma)):
        sigma[row, 1:] += sigma[row - 1, :-1]
    return sigma + 1e-10 * sigma.max() * np.eye(len(sigma))
