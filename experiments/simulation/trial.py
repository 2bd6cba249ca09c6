"""One run: a noisy record, and what each kind of estimator makes of it."""

import dataclasses
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy import linalg

import sysid
from sysid import Fit, regions
from sysid.priors import Priors
from sysid.support.types import Array

from . import joint, own, placement, step_reading
from .records import Matrices, Rig, generator, step_rig
from .specification import Estimator, Example

_STEP, _READER = range(2)
"""The streams of random numbers that a run has besides its record's."""

_STABLE = regions.stable()


class Trial:
    """All estimators see its record and its step test, and share what they have in common."""

    def __init__(self, example: Example, rig: Rig, seed: int, number: int) -> None:
        self.example, self.rig, self._key = example, rig, (seed, example, number)
        self.y = rig.clean + rig.noise(generator(*self._key))
        self.start, self.read = cache(self._start), cache(self._read)

    def rng(self, stream: int) -> np.random.Generator:
        return generator(*self._key).spawn(stream + 1)[stream]

    def step(self, snr: float) -> Array:
        """A fresh step test, as long as the record. Its noise differs between SNRs only in size."""
        test = step_rig(self.example, snr, self.example.samples)
        return test.clean + test.noise(self.rng(_STEP))

    def with_priors(self, estimator: Estimator) -> tuple[Estimator, list[str]]:
        """The estimator with this run's priors, and a note on each bound that it had to drop."""
        if estimator.prior in (None, "printed"):
            return estimator, []
        read = self.read(estimator.prior, estimator.prior_snr)
        return step_reading.given(estimator, read, self.example.dt)

    def fitted(self, estimator: Estimator) -> tuple[Fit, list[str]]:
        """The model of one of our estimators, and a note if it set its step test aside."""
        example, u, y = self.example, self.rig.u, self.y
        if estimator.joint:
            fit = joint.fit(example, estimator, u, y, self.rng(_STEP))
            return fit, [joint.SET_ASIDE] * (not (fit.refinement and fit.refinement.steps))
        fit, region = self.start(estimator.method or example.method), estimator.region(example.dt)
        if estimator.placement == "maciejowski":
            A, region = placement.maciejowski(fit, u, y), None
            fit = placement.with_matrix(fit, A, u, y, example.refit)
        else:
            fit = _in_basis(fit, example.basis)
        if estimator.placement == "stable":
            region = _STABLE
        elif estimator.placement == "nearest":
            assert isinstance(region, regions.Region)
            fit = placement.with_matrix(fit, placement.nearest(fit.A, region), u, y, example.refit)
            region = region if estimator.refine else None
        if region is None and not estimator.refine:
            return fit, []
        options: dict[str, Any] = {k: getattr(example, k) for k in ("solver", "kappa", "refit")}
        return sysid.constrain(fit, u, y, region, refine=estimator.refine, **options), []

    def called(self, estimator: Estimator) -> Matrices:
        """The model of a reader's function. It gets copies, so it cannot change what others see."""
        assert estimator.call is not None
        offered: dict[str, Callable[[], Any]] = {
            "u": self.rig.u.copy,
            "y": self.y.copy,
            "dt": lambda: self.example.dt,
            "order": lambda: self.example.order,
            "region": lambda: estimator.region(self.example.dt),
            "step": lambda: self.step(estimator.prior_snr),
            "rng": lambda: self.rng(_READER),
        }
        return own.model(estimator.call, estimator.source, offered, self.example.dt)

    def _start(self, method: str) -> Fit:
        e = self.example
        return sysid.identify(
            self.rig.u, self.y, e.dt, order=e.order, horizon=e.horizon, method=method
        )

    def _read(self, prior: str, snr: float) -> Priors:
        if prior == "true":
            return step_reading.true(self.example.plant)
        y, dt = self.step(snr), self.example.dt
        if prior == "picked":
            return step_reading.picked(y, dt)
        return step_reading.fitted(sysid.step_priors(dt * np.arange(len(y)), y, np.ones(len(y))))


def _in_basis(fit: Fit, basis: str) -> Fit:
    if basis == "singular-vectors":
        return fit
    if basis == "scaled":
        T = np.diag(np.sqrt(fit.singular_values[: fit.order]))
    else:
        T = linalg.cdf2rdf(*np.linalg.eig(fit.A))[1]
    inverse = np.linalg.inv(T)
    return dataclasses.replace(
        fit,
        A=inverse @ fit.A @ T,
        B=inverse @ fit.B,
        C=fit.C @ T,
        initial_states=fit.initial_states @ inverse.T,
    )
