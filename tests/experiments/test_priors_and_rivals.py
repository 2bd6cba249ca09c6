"""Where priors come from, and the rivals of the paper's program, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import sysid
from experiments.examples import EXAMPLE_1, EXAMPLE_3
from experiments.simulation import monte_carlo, placement, records, step_reading
from experiments.simulation.panel import run_panels
from experiments.simulation.specification import Estimator, Transfer
from experiments.simulation.trial import Trial
from experiments.studies import procedure, ringing_rig, rivals
from experiments.sweep import definition
from reproduce import report
from sysid import regions
from sysid.priors import Priors
from sysid.support import formats

pytestmark = pytest.mark.filterwarnings("ignore::sysid.SysidWarning")


def point(estimators, example=1, **fixed):
    content = {"example": example, "estimators": estimators, "set": fixed, "vary": {"kappa": [1e3]}}
    return definition.build(content).points[0][1]


def results(example, runs=3):
    return monte_carlo.run([example], runs, 0)[0]


@pytest.mark.parametrize(("zeta", "wn", "gain"), [(0.2, 1, 0.7), (0.4, 3, -5), (0.1, 50, 1e-3)])
def test_the_picks_on_a_clean_step_give_the_paper_s_rules(zeta, wn, gain):
    t = np.arange(6000) * 0.02 / wn
    y = signal.step(([gain * wn**2], [1, 2 * zeta * wn, wn**2]), T=t)[1]
    read, root = step_reading.picked(y, t[1]), np.sqrt(1 - zeta**2)
    assert read.wd == pytest.approx(wn * root, rel=0.01)
    assert read.zeta == pytest.approx(0.6 * (1 - np.exp(-np.pi * zeta / root)), rel=0.01)
    assert read.decay == pytest.approx(zeta * wn, rel=0.1)


def test_a_step_that_does_not_ring_gives_only_a_decay_rate_and_says_so():
    t = 0.05 * np.arange(400)
    read = step_reading.picked(1 - np.exp(-2 * t), 0.05)
    assert (read.zeta, read.wd, read.decay) == (None, None, pytest.approx(2, rel=0.05))
    asked = Estimator("", zeta=0.3, wd=1, delta_wd=0.2, prior="picked")
    estimator, notes = step_reading.given(asked, read, 0.05)
    assert (str(estimator.region(0.05)), len(notes)) == ("stable()", 2)
    assert step_reading.picked(0 * t, 0.05) == Priors()


def test_a_cone_that_is_not_convex_is_left_out():
    asked = Estimator("", zeta=0.3, wd=1, prior="picked", margin=0.5)
    estimator, (note,) = step_reading.given(asked, Priors(0.2, 4), 0.3)
    assert (estimator.wd, estimator.priors.zeta_min, "π/2" in note) == (None, 0.1, True)


def test_the_true_priors_are_those_of_the_dominant_mode():
    first, third = step_reading.true(EXAMPLE_1.plant), step_reading.true(EXAMPLE_3.plant)
    assert [first.zeta, first.wd, first.decay] == pytest.approx([0.2, 0.96**0.5, 0.2])
    assert [third.wd, third.decay] == pytest.approx([99.75**0.5, 0.5])
    double = step_reading.true(Transfer((1,), (1, 6, 9)))
    assert (double.wd, double.decay) == (None, pytest.approx(3))


@pytest.mark.parametrize(("number", "paper"), [(1, EXAMPLE_1), (3, EXAMPLE_3)])
def test_a_prior_without_values_bounds_what_the_paper_does(number, paper):
    example = point({"a": {"prior": "printed"}, "b": {"prior": "picked"}}, number)
    printed, picked = example.estimators[1:]
    assert printed.priors == paper.estimators[-1].priors
    has = [[value is None for value in (e.zeta, e.wd, e.decay)] for e in (printed, picked)]
    assert has[0] == has[1]
    assert picked.delta_wd == 0


def test_each_run_reads_a_fresh_step_at_the_stated_snr():
    rig = records.build_rig(EXAMPLE_1)
    trials = [Trial(EXAMPLE_1, rig, 0, number) for number in range(300)]
    noise = np.array([trial.step(12) - rig.step for trial in trials])
    assert 10 * np.log10(np.mean(rig.step**2) / np.mean(noise**2)) == pytest.approx(12, abs=0.3)
    of_record = np.array([trial.y - rig.clean for trial in trials])
    assert abs(np.corrcoef(noise.ravel(), of_record.ravel())[0, 1]) < 0.1
    assert len({trial.read("picked", 12).zeta for trial in trials}) > 250


def test_a_model_lies_in_the_region_of_its_own_run():
    example = point({"picked": {"prior": "picked", "delta_wd": 0.1}, "fitted": {"prior": "fitted"}})
    found, rig = results(example, 2), records.build_rig(example)
    for number in range(2):
        trial = Trial(example, rig, 0, number)
        read = step_reading.picked(trial.step(5), example.dt)
        region = Priors(read.zeta, read.wd, delta_wd=0.1).region(example.dt, "ellipse")
        assert region.admits(found["picked"]["poles"][number])
        bounds = sysid.step_priors(0.3 * np.arange(133), trial.step(5), np.ones(133))
        hull = replace(example.estimator("fitted"), damping="hull")
        ours, probes = trial.with_priors(hull)[0].region(0.3), np.linspace(0, 1, 50) * (1 + 0.3j)
        np.testing.assert_allclose(
            ours.margin(probes), bounds.region(0.3).margin(probes), atol=1e-5
        )


def test_a_decay_rate_of_zero_asks_for_stability_alone():
    estimators = {"zero": {"decay": 0}, "stable": {"placement": "stable"}}
    found = results(point(estimators, noise=5), 8)
    assert not found["unconstrained"]["stable"].all()
    assert found["zero"]["stable"].all()
    np.testing.assert_array_equal(found["zero"]["A"], found["stable"]["A"])


def test_an_estimator_has_its_own_method():
    own = results(point({"po": {"method": "po-moesp"}}))
    whole = results(point({}, method="po-moesp"))
    np.testing.assert_array_equal(own["po"]["A"], whole["unconstrained"]["A"])
    assert not np.allclose(own["po"]["A"], own["unconstrained"]["A"])


@pytest.mark.parametrize(
    ("region", "z", "expected"),
    [
        (regions.disc(0.5, 0.1), 0.1 + 0.6 - 0.8j, 0.1 + 0.3 - 0.4j),
        (regions.disc(0.5), -2, -0.5),
        (regions.disc(0.5), 0.1 + 0.1j, 0.1 + 0.1j),
        (regions.frequency_cone(np.pi / 4, 1) & regions.disc(1), 0.2 + 0.6j, 0.4 + 0.4j),
        (regions.frequency_cone(np.pi / 4, 1) & regions.disc(1), -1 + 0.2j, 0),
        (regions.frequency_cone(np.pi / 4, 1) & regions.disc(1), 1 + 3j, (1 + 1j) / 2**0.5),
    ],
)
def test_the_nearest_point_has_its_closed_form(region, z, expected):
    assert placement.nearest_point(region, complex(z)) == pytest.approx(expected, abs=1e-6)


def test_the_nearest_placement_moves_only_the_poles_outside():
    V = np.random.default_rng(0).standard_normal((3, 3))
    A = V @ [[0.9, 0.9, 0], [-0.9, 0.9, 0], [0, 0, 0.3]] @ np.linalg.inv(V)
    expected = V @ [[0.5, 0.5, 0], [-0.5, 0.5, 0], [0, 0, 0.3]] @ np.linalg.inv(V)
    np.testing.assert_allclose(placement.nearest(A, regions.disc(0.5**0.5)), expected, atol=1e-6)


@pytest.mark.parametrize("pole", [0.5, 0.95, 1.05])
def test_maciejowski_s_estimate_has_its_closed_form(pole):
    """For Γ = [1, a, …, aˢ⁻¹] it is a (1 − a²ˢ⁻²) / (1 − a²ˢ), which is stable for every a."""
    u = np.random.default_rng(0).standard_normal(80)
    y = signal.lfilter([0, 1], [1, -pole], u)
    found = placement.maciejowski(sysid.identify(u, y, order=1, horizon=6), u, y).item()
    assert found == pytest.approx(pole * (1 - pole**10) / (1 - pole**12))
    assert found < 1


def test_b_and_d_are_fitted_again_as_after_the_program():
    paper = {"zeta": 0.43, "wd": 0.77}
    found = results(point({"sdp": paper, "nearest": paper | {"placement": "nearest"}}))
    np.testing.assert_allclose(*(found[n]["response_error"] for n in ("sdp", "nearest")), rtol=0.1)
    assert not np.allclose(found["nearest"]["B"], found["unconstrained"]["B"], rtol=0.01)


def test_examples_that_share_their_records_keep_their_own_estimators():
    first = replace(EXAMPLE_1, solver="clarabel", estimators=(Estimator("a", wd=0.5),))
    second = replace(first, name="other", estimators=(Estimator("a"), Estimator("b", wd=0.5)))
    one, other = (p.results for p in run_panels([first, second], 1, 0, 1, None).values())
    np.testing.assert_array_equal(one["a"]["A"], other["b"]["A"])
    assert not np.allclose(one["a"]["A"], other["a"]["A"])


def test_the_two_studies_run_and_are_told(monkeypatch):
    """On two start states, and without the estimators that take long."""
    for module in ("simulation.panel", "studies.procedure"):
        monkeypatch.setattr(f"experiments.{module}.START_STATES", range(1, 3))
    monkeypatch.delenv("SYSID_DATA", raising=False)
    monkeypatch.setattr(procedure, "EXAMPLES", procedure.EXAMPLES[:1])
    monkeypatch.setattr(procedure, "SNRS", (5.0, 60.0))
    monkeypatch.setattr(rivals, "EXAMPLES", rivals.EXAMPLES[:1])
    steps, others = (formats.plain(module.study(1, 0, 1)) for module in (procedure, rivals))
    found = steps["examples"]["example1"]
    assert found["misses"]["picked, 60 dB, margin 0.3"] == 0
    assert not any(each["failed"] for each in found["estimators"].values())
    assert report.procedure.ratio(steps, "example1", "joint, 60 dB").value < 0.1
    printed = report.procedure.ratio(steps, "example1", "printed")
    assert printed == report.procedure.ratio(others, "example1", "paper")
    assert report.procedure.parts(steps)
    assert report.procedure.appendix(steps)
    assert report.rivals.parts(others)
    assert len(report.rivals.table(others).rows) == len(rivals.LABELS)


def test_the_procedure_on_a_planted_rig():
    plant = signal.lti([5.4], [1, 1.05, 5.4])
    u = np.r_[np.zeros(20), records.prbs(10, 1, 400)]
    y = signal.lsim(plant, u, 0.1 * np.arange(len(u)), interp=False)[1]
    edge = 1.0 * (np.arange(1500) >= 100)
    rise = signal.lsim(plant, edge, 0.01 * np.arange(1500), interp=False)[1]
    noise = np.random.default_rng(0).normal(0, 1e-3, 1500)
    record = sysid.Record(u[:, None], y[:, None], 0.1)
    step = sysid.Record(edge[:, None], (3 + rise + noise)[:, None], 0.01)
    found = ringing_rig.compared(record, step, [0.3], np.random.default_rng(0))
    assert found["picked"]["wd"] == pytest.approx(2.26, rel=0.08)
    assert found["cases"]["whole"]["picked, margin 0.3"]["fit"] > 99.9
    assert found["cases"]["short and noisy"]["picked, margin 0.3"]["unstable"] == 0


def test_the_procedure_on_the_measured_rig(measured):
    found = ringing_rig.study(measured, [0.3], 0)
    assert found["picked"]["wd"] == pytest.approx(2.33 * np.sqrt(1 - 0.227**2), rel=0.08)
    assert found["cases"]["whole"]["picked, margin 0.3"]["fit"] > 95
