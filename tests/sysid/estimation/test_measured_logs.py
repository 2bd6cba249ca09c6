"""The default estimate of public measurements, against other tools and their owners' models."""

import numpy as np
import pytest

from experiments.studies.measured import CASES
from sysid import estimate, read_record

pytestmark = pytest.mark.filterwarnings("ignore::sysid.SysidWarning")


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case.peer])
def test_measured_daisy_records_come_within_2_points_of_the_best_peer(measured, name):
    case = CASES[name]
    result = estimate(read_record(measured / case.path, case.u, case.y), order=case.order)
    assert result.validation_fit > case.peer - 2
    assert abs(result.fit.poles[0]) <= 1


def test_measured_levitation_is_unstable_under_feedback(measured):
    path = measured / "maglev/MagnetoShield_ID_Data.mat"
    fit = estimate(read_record(path, "result:2", "result:1", dt=0.00325, rows="100:")).fit
    assert fit.refinement.feedback
    assert np.log(fit.poles[0].real) / fit.dt == pytest.approx(52, rel=0.1)


def test_measured_chirp_has_one_stable_mode(measured):
    fit = estimate(read_record(measured / "scope_chirp/scope_37.csv", "1", "2")).fit
    s = np.log(fit.poles[0])
    assert (fit.order, -s.real / abs(s)) == (2, pytest.approx(0.4, abs=0.05))


def test_measured_heater_has_its_gain(measured):
    record = read_record(measured / "tclab/exceldata12_H1.xlsx", 1, 3, time=5)
    assert estimate(record).fit.gain.item() == pytest.approx(0.6, rel=0.1)
