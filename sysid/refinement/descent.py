"""One run of scipy's trust-region least squares, over the poles, mode shapes and noise models."""

from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from ..support.types import Array
from . import noise
from .modes import Mode
from .predictor import Model, Prediction, Signals, eliminate, predict, sensitivities


class Problem:
    """The weighted prediction errors as a function of a vector θ in a box, around a start.

    The optimiser needs only ‖e‖, Jᵀe and JᵀJ, which a rotation keeps. So it is given the triangular
    factor of [e, J] in place of the tall matrices: the residual is (‖e‖, 0, …, 0).
    """

    def __init__(self, start: Model, signals: Signals) -> None:
        self.start, self.signals = start, signals
        self.shapes = [mode.shapes() for mode in start.modes]
        pieces, bounds = [], []
        for mode, shapes in zip(start.modes, self.shapes, strict=True):
            pieces += [mode.box.locate(mode.block), np.zeros(len(shapes))]
            bounds += mode.box.bounds + [(-np.inf, np.inf)] * len(shapes)
        pieces += start.noises
        bounds += [(-noise.LIMIT, noise.LIMIT)] * sum(map(len, start.noises))
        ends = np.cumsum([0, *map(len, pieces)])
        self.spans = list(map(slice, ends[:-1], ends[1:]))
        self.bounds = np.transpose(bounds)
        self.theta = np.clip(np.concatenate(pieces), *self.bounds)
        self._last: tuple[bytes, Prediction, Array] | None = None

    def at(self, theta: Array) -> tuple[Prediction, Array]:
        """The prediction at θ, and the derivative of the model's parameters by θ."""
        if self._last is None or self._last[0] != theta.tobytes():
            spans, modes, chain = iter(self.spans), [], np.eye(len(theta))
            for mode, shapes in zip(self.start.modes, self.shapes, strict=True):
                poles, amounts = next(spans), theta[next(spans)]
                block, chain[poles, poles] = mode.box.block(theta[poles])
                modes.append(Mode(mode.box, block, mode.C + (shapes.T @ amounts).T))
            model = replace(self.start, modes=modes, noises=[theta[span].copy() for span in spans])
            self._last = theta.tobytes(), predict(model, self.signals), chain
        return self._last[1:]

    def residual(self, theta: Array) -> Array:
        """(‖e‖, 0, …, 0)."""
        out = np.zeros(len(theta) + 1)
        out[0] = np.sqrt(sum(np.vdot(e, e) for e in self.at(theta)[0].errors))
        return out

    def jacobian(self, theta: Array) -> Array:
        """Kaufman's (1975) Jacobian, rotated like the residual. Its gradient is exact."""
        found, chain = self.at(theta)
        tables = [
            np.concatenate([regressors, errors[None], sensitivities(found, self.shapes, record)])
            for record, (regressors, errors) in enumerate(
                zip(found.regressors, found.errors, strict=True)
            )
        ]
        shared = found.B.size + found.D.size
        R = eliminate(tables, len(found.regressors[0]) - shared, shared)[1][shared:, shared:]
        return np.copysign(1, R[0, 0]) * R[:, 1:] @ chain


def descend(
    start: Model, signals: Signals, tolerance: float, steps: int, hold: bool = False
) -> tuple[Prediction, int]:
    """The local minimum below `start`, or the best of `steps` steps; and the number of steps taken.

    The descent ends when a step gains less than `tolerance` in −2 log likelihood. With `hold`,
    pairs on the boundary keep their real part.
    """
    problem = Problem(start, signals)
    first = problem.at(problem.theta)[0]
    if first.exact:
        return first, 0
    free = np.ones(len(problem.theta), bool)
    for mode, span in zip(start.modes, problem.spans[::2], strict=False):
        free[span.start] = not (hold and mode.at_edge)

    def whole(part: Array) -> Array:
        theta = problem.theta.copy()
        theta[free] = part
        return theta

    result = least_squares(
        lambda part: problem.residual(whole(part)),
        problem.theta[free],
        lambda part: problem.jacobian(whole(part))[:, free],
        problem.bounds[:, free],
        ftol=tolerance / (first.samples * len(first.D)),
        xtol=1e-12,
        gtol=None,
        max_nfev=steps,
    )
    return problem.at(whole(result.x))[0], result.nfev
