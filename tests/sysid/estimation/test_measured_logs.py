"""The default estimate of public measurements, against other tools and their owners' models."""

import pytest

from experiments.studies.estimator import records
from experiments.studies.estimator.answer import Answer
from sysid import estimate

pytestmark = pytest.mark.filterwarnings("ignore::sysid.SysidWarning")


QUICK = (
    *("dryer", "robot arm", "heat exchanger", "DC motor", "flexible link", "ball and beam"),
    *("winding", "levitation", "filter chirp", "heater", "ringing rig", "dSPACE rig"),
)


@pytest.mark.parametrize("name", QUICK)
def test_a_measured_record_gets_its_reference_values_or_its_peers_fit(measured, name):
    (record,), score = records.problem(name, measured)
    result = estimate(record)
    fit = result.fit
    answer = Answer(
        fit.A, fit.B, fit.C, fit.D, len(fit.poles), fit.poles, fit=result.validation_fit
    )
    assert records.misses(name, score(answer)) == []


def test_a_measured_battery_is_in_open_loop(measured):
    result = estimate(records.problem("battery", measured).records)
    assert not result.fit.refinement.feedback
    assert result.fit.D.item() == pytest.approx(-0.01, rel=0.1)
    assert result.validation_fit > 92
