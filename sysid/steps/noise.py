"""The noise on a step test: a stationary process of unknown colour and level.

The discrete cosine transform leaves stationary noise almost uncorrelated, so that whitening is a
weight on each coefficient. The spectrum is a broad shape (white, or a low-pass on a white floor)
times at most one resonance, which stops hum or a ringing disturbance from passing for a mode.
The likelihood is averaged over a bank of such spectra, so no single one has to be chosen.
A missing sample is an unknown that is integrated out, so its filled-in value has no weight.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import solve_triangular

from ..support.types import Array
from .samples import FLOOR, Samples, cosines

# The average over the bank is the dearest part of a fit. Single precision halves its cost, and
# errs by about 0.001 in the deviance.
_PRECISION = np.float32
_NEGLIGIBLE = -30.0  # A log probability is raised to this, since subnormal numbers are slow.
_BANDS = 80  # of equal ratio. The spectra are smooth, so each is taken as flat within a band.


@dataclass(frozen=True, eq=False)
class Noise:
    """What a residual of n samples says about the noise."""

    samples: Samples
    weights: Array  # (n − 1,) reciprocal standard deviation of each cosine coefficient
    deviance: float = np.inf  # −2 log likelihood, up to a constant that depends on the samples
    excess: float = 0.0  # the variance of the residual that is too large to be noise

    def whiten(self, x: Array) -> Array:
        """Weighted cosine coefficients of x, which do not depend on its missing samples."""
        return self.weigh(cosines(x))

    def weigh(self, coefficients: Array) -> Array:
        """`whiten`, for cosine coefficients that are at hand."""
        white = coefficients * self.weights
        if not len(self.samples.gaps):
            return white
        free, rows = self._gaps[0], white.reshape(-1, white.shape[-1])
        return white - (rows @ free.T @ free).reshape(white.shape)

    def given(self, residual: Array) -> "Noise":
        """The noise that this residual shows. Missing samples are averaged over under `self`.

        The part of its variance that is over the samples' ceiling is a fault of the fit. It is
        counted as white, so that no spectrum, however steep, can make it cheap.
        """
        samples, entropy = self.samples, 0.0
        power = (self.whiten(residual) / self.weights) ** 2
        if len(samples.gaps):
            free, entropy = self._gaps
            power += np.sum(free**2, axis=0) / self.weights**2
        excess = max(0.0, float(np.var(residual[~samples.missing])) - samples.ceiling)
        weights, log_likelihood = _average(power + FLOOR**2 + excess)
        return Noise(samples, weights, -2 * (log_likelihood + entropy), excess)

    @cached_property
    def for_descent(self) -> "Noise":
        """The weights whose least squares has the slope of the deviance.

        An excess adds to the power of every coefficient, so each then counts for the mean weight
        as well as for its own.
        """
        if not self.excess:
            return self
        return Noise(self.samples, np.sqrt(self.weights**2 + np.mean(self.weights**2)))

    @cached_property
    def _gaps(self) -> tuple[Array, float]:
        """Orthonormal rows that span what the missing samples can change, and their entropy."""
        white = self.samples.gaps * self.weights
        root = np.linalg.cholesky(white @ white.T)
        return solve_triangular(root, white, lower=True), -float(np.log(root.diagonal()).sum())


def white_noise(samples: Samples, x: Array) -> Noise:
    """White noise as loud as x: a start that assumes nothing."""
    return Noise(samples, np.full(len(x) - 1, 1 / max(float(np.std(x)), FLOOR)))


@dataclass(frozen=True)
class _Bank:
    starts: Array  # (bands,) first coefficient of each frequency band
    counts: Array  # (bands,)
    broad: Array  # (shapes, bands) reciprocal spectra
    peaks: Array  # (resonances, bands) reciprocal spectra
    log_prior: Array  # (shapes, resonances), with the determinants


def _average(squares: Array) -> tuple[Array, float]:
    """Weigh each spectrum S by p(S) det(S)^(−1/2) (rᵀS⁻¹r)^(−m/2), for m cosine coefficients r."""
    m = len(squares)
    bank = _bank(m)
    level = float(squares.mean())
    power = (np.add.reduceat(squares, bank.starts) / (m * level)).astype(_PRECISION)
    variance = (bank.broad * power) @ bank.peaks.T
    log_posterior = bank.log_prior - m / 2 * np.log(variance)
    top = float(log_posterior.max())
    posterior = np.exp(np.maximum(log_posterior - top, _NEGLIGIBLE))
    total = float(posterior.sum())
    precision = (bank.broad * ((posterior / variance) @ bank.peaks)).sum(axis=0, dtype=float)
    weights = np.repeat(np.sqrt(precision / total / level), bank.counts)
    return weights, top + math.log(total) - m / 2 * math.log(level)


@lru_cache(maxsize=8)
def _bank(m: int) -> _Bank:
    """A table of spectra, spaced so that any of these kinds lies close to one of them."""
    starts = np.unique(np.geomspace(1, m + 1, _BANDS).astype(int))[:-1] - 1
    counts = np.diff(starts, append=m)
    w = np.pi * (starts + (counts + 1) / 2) / (m + 1)

    def lag(a: float) -> Array:
        return (1 - a) ** 2 / (1 - 2 * a * np.cos(w) + a**2)

    first_order = [
        lag(a) for a in (-0.6, -0.3, 0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.87, 0.93, 0.97, 0.995)
    ]
    on_a_floor = [
        lag(a) ** order + floor
        for a in (0.3, 0.55, 0.75, 0.87, 0.94, 0.98)
        for order, floors in ((1, (0.1, 0.01)), (2, (0.2, 0.03, 3e-3, 3e-4, 1e-5)))
        for floor in floors
    ]
    broad, broad_prior = _stack(([np.ones_like(w)], 0.25), (first_order, 0.5), (on_a_floor, 0.25))
    centres = np.geomspace(2 * w[0], w[-1], 48)
    resonances = [
        1 + gain / (1 + ((w**2 - centre**2) / (0.1 * centre**2)) ** 2)
        for centre in centres
        for gain in (15, 100, 1000)
    ]
    notched = [
        ((w**2 - (ratio * centre) ** 2) ** 2 + (0.4 * ratio * centre * w) ** 2)
        / ((w**2 - centre**2) ** 2 + (width * centre * w) ** 2)
        for centre in centres
        for ratio, width in ((1.5, 0.1), (2.2, 0.15), (0.6, 0.1))
    ]
    peaks, peak_prior = _stack(([np.ones_like(w)], 0.6), (resonances, 0.2), (notched, 0.2))
    log_prior = np.add.outer(
        np.log(broad_prior) - np.log(broad) @ counts / 2,
        np.log(peak_prior) - np.log(peaks) @ counts / 2,
    )
    return _Bank(starts, counts, *(x.astype(_PRECISION) for x in (1 / broad, 1 / peaks, log_prior)))


def _stack(*families: tuple[list[Array], float]) -> tuple[Array, Array]:
    """All the spectra, and a prior that shares each family's probability among its members."""
    spectra = [spectrum for members, _ in families for spectrum in members]
    prior = [share / len(members) for members, share in families for _ in members]
    return np.array(spectra), np.array(prior)
