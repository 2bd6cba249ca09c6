"""Measured step tests, with and without their input."""

import math

import numpy as np
import pytest

from sysid.errors import SysidWarning
from sysid.files import read_record
from sysid.steps import step_priors

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(params=[True, False], ids=["with u", "without u"])
def priors_of(request, measured):
    def estimate(name, u, y):
        record = read_record(measured / name, u=u, y=y)
        t = record.dt * np.arange(len(record.y))
        return step_priors(t, record.y, record.u if request.param else None), record.dt

    return estimate


@pytest.mark.parametrize(
    ("name", "u", "y", "wd", "zeta"),
    [
        ("flexible_link/step1.txt", 3, 5, 13.1, 0.16),
        ("scope_steps/NewFile13.csv", "CH1", "CH2", 1900, 0.24),
    ],
)
def test_ringing_records(priors_of, name, u, y, wd, zeta):
    priors, dt = priors_of(name, u, y)
    assert priors.wd == pytest.approx(wd, rel=0.1)
    assert priors.wd_max < 1.2 * wd
    z = np.exp(dt * wd * complex(-zeta / math.sqrt(1 - zeta**2), 1))
    assert priors.region(dt).contains(z)
    assert priors.mode_region(dt).admits([z, z.conjugate()])


@pytest.mark.parametrize(
    ("name", "u", "y"),
    [
        ("dc_motor/DCmotor_step_open_exp.csv", "u", "y"),
        ("tclab/0B.99-Step_Test_Data.csv", "Q1", "T1"),
    ],
)
def test_records_that_do_not_oscillate(priors_of, name, u, y):
    priors, _ = priors_of(name, u, y)
    assert not priors.oscillates
    assert priors.decay_min > priors.decay / 2
    assert any("settling region only" in note for note in priors.notes)


def test_a_record_that_begins_at_the_edge(priors_of):
    priors, _ = priors_of("rlc_timestamps/Trans_2.3-oscilloscope.csv", "V_S", "V_C")
    assert priors.oscillates
    assert priors.overshoot == pytest.approx(69, abs=1)


@pytest.mark.parametrize("with_u", [True, False])
def test_a_pendulum_with_dry_friction(measured, with_u):
    t, y, u = np.loadtxt(measured / "aeropendulum/step_39_open.csv", delimiter=",", skiprows=1).T
    with pytest.warns(SysidWarning):
        priors = step_priors(1e-6 * t, y, u if with_u else None)
    assert priors.codes[0] == "step-friction"
    assert priors.reliable
    assert (priors.wd, priors.overshoot) == pytest.approx((9.8, 70), rel=0.03)
    assert (priors.edges[0].before, priors.edges[0].after) == pytest.approx((-86, -49), abs=1)
