"""When the held-out samples are spent on the model, and when they must stay out of it."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from logged import LAGS, PI, logged, loop, prbs, said, warned

from sysid import Record, estimate, validate
from sysid.workflow import refit
from sysid.workflow.stages import Stages

pytestmark = pytest.mark.filterwarnings("ignore::sysid.SysidWarning")

LAG = [2], [20, 1]
SETPOINT = np.sign(np.sin(np.arange(1500) / 25))
SCARCE = {
    "a loop": lambda: loop(LAG, PI, SETPOINT, load=0.3),
    "a level": lambda: logged(([0.02], [5, 1, 0]), prbs(600, 6), noise=0.15),
}


@pytest.mark.parametrize("name", SCARCE)
def test_a_scarce_record_that_wanders_is_used_whole_unless_a_share_is_given(name):
    record, fractions = SCARCE[name](), []
    result = estimate(record, progress=lambda _, fraction: fractions.append(fraction))
    held = estimate(record, holdout=0.3)
    assert result.fit.poles == pytest.approx(estimate(record, holdout=0).fit.poles, abs=1e-4)
    assert result.validation_fit == pytest.approx(validate(result.fit, record.u, record.y).fit)
    assert "fitted to" in result.validated_on
    assert said(result, f"had a fit of {held.validation_fit:.1f} % there")
    assert held.fit.refinement.samples <= 0.7 * len(record.y) < result.fit.refinement.samples
    assert fractions == sorted(fractions)


def test_any_other_model_does_not_depend_on_the_held_out_samples():
    record = logged(LAGS, prbs(600, 10), noise=0.2)
    other = logged(LAGS, prbs(600, 10), noise=0.2, seed=2)
    result = estimate(record)
    mixed = estimate(replace(record, y=np.r_[record.y[:420], other.y[420:]]))
    assert np.array_equal(result.fit.A, mixed.fit.A)
    assert said(result, "with --holdout 0.")


def test_a_loop_that_is_known_well_keeps_its_validation():
    result = estimate(loop(LAG, PI, SETPOINT, load=0.02))
    assert result.fit.refinement.feedback
    assert result.validated_on == "the last 30 % of the record"
    assert not said(result, "--holdout")


@pytest.mark.parametrize("closed", [True, False])
def test_a_misfit_that_only_all_the_samples_reveal_is_not_hidden_in_a_loop(closed):
    level = estimate(SCARCE["a level"](), holdout=0.3).fit
    first = Stages(600, {"unconstrained": level}, closed=closed)
    lacking = replace(first, found=SimpleNamespace(whole=False))
    assert refit.attempted(lambda: lacking, first) is (lacking if closed else None)


def test_the_end_of_a_loop_whose_plant_has_changed_stays_out():
    before, after = (loop(([gain], [20, 1]), PI, SETPOINT, load=0.3) for gain in (2, 8))
    u, y = (np.r_[a[:1050], b[1050:]] for a, b in ((before.u, after.u), (before.y, after.y)))
    result = estimate(Record(u, y, 1.0))
    assert result.fit.gain.item() == pytest.approx(2, rel=0.1)
    assert result.validated_on == "the last 30 % of the record"
    assert warned(result, "may have changed") or warned(result, "fit is under")
