"""Which of two models of one record is preferred."""

import numpy as np
import pytest
from logged import sampled
from scipy import signal

from sysid.refinement.likelihood.predictor import predict
from sysid.refinement.model import modes, series
from sysid.refinement.model.structure import Disturbance, Model
from sysid.refinement.search.choice import score
from sysid.refinement.search.descent import descend


def in_series(poles, data):
    poles = np.array(poles, complex)
    chain = modes.assemble(poles, np.ones((len(poles), 1), complex), None)
    white = Disturbance((np.empty(0),), state=False, transient=False)
    return descend(predict(Model(chain, (0,), False, False, (white,), zeros=(0,)), data), 1e-3, 50)[
        0
    ]


@pytest.mark.parametrize(("noise", "kept"), [(0.02, False), (0.002, True)])
def test_a_ringing_that_never_dies_needs_more_than_significance(noise, kept):
    """A step starts it, as it starts the ripple of an encoder once the shaft turns."""
    u = np.r_[np.zeros(2000), np.ones(8000)]
    rates = np.array([-1 / 800, -1e-5 + 0.3j, -1e-5 - 0.3j])
    b, a = sampled(([0.09 / 800], np.poly(rates)))
    y = signal.lfilter(b, a, u) + noise * np.random.default_rng(0).standard_normal(len(u))
    data = [series.laid_out(u[:, None], y[:, None], True)]
    lag, ringing = in_series(np.exp(rates[:1]), data), in_series(np.exp(rates), data)
    assert lag.deviance - ringing.deviance > 100
    assert (score(ringing) < score(lag)) == kept
